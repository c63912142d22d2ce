"""Configs for running any built-in program on any kind of emulated stimulator."""

import re

from edge.sim.rig import simulated_config_text

_ROBOT_CHANNELS = """
[channels.grab]
number = 1
current_ma = 2

[channels.place]
number = 2
current_ma = 2
"""
_LINE_PINS = {"1": 17, "2": 20, "3": 21, "4": 22}


def config_text_for(program: str = "grasp", kind: str = "lines", **settings: object) -> str:
    """`settings` gives other keys new values, as TOML, and switches on those that are commented out."""
    text = simulated_config_text() + _ROBOT_CHANNELS
    text = re.sub(r"(?m)^number = (\d).*$", lambda found: f"{found[0]}\nline_pin = {_LINE_PINS[found[1]]}", text)
    for key, value in (settings | {"program": f'"{program}"', "kind": f'"{kind}"'}).items():
        text, found = re.subn(rf"(?m)^(# )?{key} = .*$", f"{key} = {value}".replace("\\", r"\\"), text)
        if not found:
            raise KeyError(key)
    return text
