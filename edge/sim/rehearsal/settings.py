"""The step `set`: a config's text with one key changed."""

import json
import tomllib
from typing import Any

from edge.errors import InputError


def with_setting(config_text: str, key: str, value_text: str) -> str:
    try:
        value = tomllib.loads(f"value = {value_text}")["value"]
    except tomllib.TOMLDecodeError:
        value = value_text  # a bare word, as in `set stimulator.kind p24`
    config = table = tomllib.loads(config_text)
    *path, last = key.split(".")
    for name in path:
        table = table.setdefault(name, {})
        if not isinstance(table, dict):
            raise InputError(f"`{name}` is no table. Compare with `brainswitch config show`.")
    table[last] = value
    return "".join(f"{_toml(name)} = {_toml(item)}\n" for name, item in config.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(name)} = {_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)
