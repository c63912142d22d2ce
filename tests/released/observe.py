"""Looks at whichever `edge` is on the path as its users do: by the command line and the stable Python names.

`record` keeps what these functions see of a released commit, and the tests hold today's code to that.
All paths count from the working folder.
"""

import hashlib
import importlib
import inspect
import json
import tarfile
from functools import reduce
from pathlib import Path

import click
from click.testing import CliRunner

from edge.cli.main import cli

STABLE = (
    "edge.clinic.files:read_recording",
    "edge.clinic.files:read_profile",
    "edge.calibration.presets:published_profile",
    "edge.control.detector:Detector",
    "edge.control.detector:Detector.step",
    "edge.control.detector:Detector.process",
)
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def call(line):
    return CliRunner().invoke(cli, line.split(), catch_exceptions=False)


def output(line):
    result = call(line)
    assert result.exit_code == 0, f"`{line}` exited with {result.exit_code}: {result.stderr}"
    return result.stdout


def objects(line):
    return [json.loads(row) for row in output(f"{line} --json").splitlines()]


def keys(value, path=""):
    """The type at each path into a JSON value. A list's items share a path, unless they are named or events."""
    found = {path: _JSON_TYPES.get(type(value))}
    if isinstance(value, dict):
        for key, item in value.items():
            found |= keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            label = item.get("event", item.get("name", "")) if isinstance(item, dict) else ""
            found |= {key: kind or found.get(key) for key, kind in keys(item, f"{path}[{label}]").items()}
    return found


def outcome(line):
    result = call(line)
    printed = [json.loads(row) for row in result.stdout.splitlines()] if "--json" in line else []
    written = [word for word in line.split() if word.startswith("new.") and Path(word).exists()]
    for name in written:
        Path(name).unlink()
    return {"exit_code": result.exit_code, "writes": written, "keys": keys(printed)}


def commands(command=cli, name="brainswitch"):
    """Each command's parameters: options by every spelling, and arguments by position."""
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    named = {f"argument {n}": argument for n, argument in enumerate(arguments, 1)}
    named |= {flag: option for option in command.params if option not in arguments for flag in option.opts}
    found = {name: {key: _parameter(parameter) for key, parameter in named.items()}}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            found |= commands(command.get_command(context, child), f"{name} {child}")
    return found


def _parameter(parameter):
    default = parameter.default
    return {
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "required": parameter.required,
        "choices": [str(choice) for choice in getattr(parameter.type, "choices", ())],
        "default": str(default) if type(default) in (int, float, str) or isinstance(default, Path) else None,
    }


def signature(name):
    """A row for each argument: its name, whether it goes by position, and its default where that is plain data."""
    module, _, path = name.partition(":")
    parameters = inspect.signature(reduce(getattr, path.split("."), importlib.import_module(module))).parameters
    return [[p.name, p.kind.name, _default(p.default)] for p in parameters.values()]


def _default(value):
    return "required" if value is inspect.Parameter.empty else "a function" if callable(value) else repr(value)


def switches(line):
    return [[row["t"], row["event"]] for row in objects(line) if row["event"] in ("short", "long")]


def events(state):
    numbers = [row["recording"] for row in objects(f"logs list --state-dir {state}")]
    return [event for number in numbers for event in objects(f"logs show {number} --state-dir {state}")]


def bundled(bundle):
    """Unpacks a bundle. For each recording: a digest of its samples, its switches again, its events and config."""
    from edge.clinic.files import read_recording

    folder = Path(bundle.removesuffix(".tar.gz"))
    with tarfile.open(bundle) as archive:
        archive.extractall(folder, filter="data")
    return {
        path.stem: {
            "words": hashlib.sha256(read_recording(path).channel().words(250).astype("<i4").tobytes()).hexdigest(),
            "switches": switches(f"replay {path} --profile {path.with_suffix('.profile.json')}"),
            "events": len(path.with_suffix(".events.jsonl").read_text().splitlines()),
            "config": hashlib.sha256(path.with_suffix(".config.toml").read_bytes()).hexdigest(),
        }
        for path in sorted(folder.glob("recordings/*.bdf"))
    }


def configured(name):
    """What a config sets up: its channels and currents, and the pins that the firmware drives from power-on."""
    root = Path(f"root-{name}")
    (root / "etc/brainswitch").mkdir(parents=True)
    (root / "etc/brainswitch/config.toml").write_bytes(Path(name).read_bytes())
    output(f"install --root {root}")
    lines = output(f"config check {name}").splitlines() + (root / "boot/firmware/config.txt").read_text().splitlines()
    return [line.strip() for line in lines if line.startswith(("  channel ", "gpio="))]


def story(logged):
    """What happened to the box and the hand, without the times."""
    told = {"mode": "mode", "phase": "phase", "calibration": "verdict", "fault": "fault"}
    return [f"{event['event']} {event[told[event['event']]]}" for event in logged if event["event"] in told]


def rehearsed(script, options=""):
    """The timeline of a script, whose checks must all hold."""
    return objects(f"rehearse {script} {options}")


def steps(text, options=""):
    """The same for steps that are given as text, with `;` between them."""
    Path("steps.txt").write_text("\n".join(step.strip() for step in text.split(";")))
    return rehearsed("steps.txt", options)


def statuses(timeline):
    return [json.loads(line["output"]) for line in timeline if line.get("command") == "status --json"]


def script(name):
    """What a script's user would notice: the hand's phases, the highest currents, the checks and the JSON keys."""
    timeline = rehearsed(name)
    outputs = [line["output_ma"] for line in timeline if line["event"] == "device"]
    channels = sorted({channel for output in outputs for channel in output})
    return {
        "phases": [line["phase"] for line in timeline if line["event"] == "phase"],
        "peaks_ma": {channel: max(output.get(channel, 0) for output in outputs) for channel in channels},
        "checks": sum(line["event"] == "expect" for line in timeline),
        "keys": keys(timeline),
    }


def morning(name):
    """What a box does with the folder and the config of that name, when it is switched on and Arm is pressed."""
    [status] = statuses(
        steps("wait 6; press arm; wait 8; do status --json", f"--state-dir {name} --config {name}.toml")
    )
    told = {key: status[key] for key in ("mode", "faults", "stim_check")}
    return told | {key: (status["profile"] or {}).get(key) for key in ("verdict", "band_hz", "grade")}
