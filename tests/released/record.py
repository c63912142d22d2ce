"""Keeps what a released commit stores and answers, for the tests here: python -m tests.released.record COMMIT

It runs that commit's own code from git, on synthetic EEG, and writes COMMIT.tar.xz and COMMIT.json beside this
file. The tests take up every such pair. It takes some minutes, since the simulated box runs in real time.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.released import inputs

HERE = Path(__file__).resolve().parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}
CONFIGS = ("default.toml", "box.toml", "full.toml")
STORED = ("state", "passed.json", "bundle.tar.gz", "profile.json", "rejected.json", *CONFIGS)
READING = "--channel Cz-C1+C2 --rate 250 --unit uV"
CUED = f"cap.edf {READING} --events cues.tsv --cue feet --long-cue hold"
# A file named new.* must be written, or not, as the release did.
CALLS = (
    "--version",
    "inspect cap.edf --json",
    f"inspect cap.edf {READING} --events cues.tsv --json",
    "inspect missing.edf --json",
    "replay cap.edf --channel Pz --json",
    f"calibrate {CUED} --out new.json --json",
    f"calibrate {CUED} --out new.json --rule paper --box-rate 500 --json",
    "calibrate cap.edf --channel C1 --cue feet --out new.json --json",
    "calibrate cap.edf --channel C1 --cue feet --out new.json --force --json",
    f"evaluate {CUED} --profile profile.json --json",
    f"evaluate {CUED} --band 15 19 --threshold-db 18 --json",
    "evaluate --sequence --seed 1 --json",
    f"report {CUED} --profile profile.json --out new.html",
    f"report {CUED} --band 15 19 --threshold-db 18 --out new.html",
    "report bundle.tar.gz --out new.html",
    "report state --out new.html",
    "screen cap.edf --cue hold --rate 250 --unit uV --events cues.tsv --out new.json --page new.html --json",
    "decode cap.edf --cue feet --cue hold --method csp --method histogram --kinematic Grip --seconds 3 --folds 2 "
    "--permutations 39 --seed 1 --play grasp --short feet --long hold --rate 250 --unit uV --events cues.tsv --json",
    "status --state-dir state --json",
    "logs list --state-dir state --json",
    "logs show 1 --faults --state-dir state --json",
    "logs show 99 --state-dir state",
    "logs export --state-dir state --recording 1 --out new.tar.gz",
    "profiles list --state-dir state",
    "profiles restore 1 --state-dir state",
    "profiles load profile.json --state-dir state",
    "profiles load rejected.json --state-dir state",
    "run --simulate --state-dir state --profile rejected.json",
    "press arm --state-dir state",
    "start practice --state-dir state",
    "try --channel thumb --current-ma 5 --seconds 1 --state-dir state",
    "stim-check --state-dir state",
    "monitor --state-dir state",
    "config show",
    "config check cues.tsv",
    *(f"selftest --simulate --config {name} --json" for name in CONFIGS),
    "doctor --config box.toml --state-dir state --root root --json",
    "install --simulate --engineer someone --root root",
    "uninstall --delete-data --root root",
)
REPLAYS = (
    f"replay cap.edf {READING} --profile profile.json",
    "replay cap.edf --channel 1-2 --band 15 19 --threshold-db 18",
    "replay cap.edf --channel C1 --profile rejected.json",
    "replay bursts.csv --rate 250",
)
PLAYED = {"seconds": 12, "options": ["--source", "bursts.csv", "--channel", "Cz", "--rate", "250", "--unit", "uV"]}


def store(see):
    """Makes what a user of the release would have on their box and their desk."""
    for name, text in zip(CONFIGS, (see.output("config show"), inputs.BOX_CONFIG, inputs.FULL_CONFIG), strict=True):
        Path(name).write_text(text)
    see.output(f"calibrate {CUED} --out profile.json")
    assert see.call("calibrate cap.edf --channel C1 --cue feet --out rejected.json --force").exit_code == 3
    see.output("demo --state-dir state")
    demo = see.events("state")
    with see.running("state") as box:
        assert stimulation_check(see, box, lambda _: "status") == 0
        box.run_on(2)
        shutil.copy("state/stim-check.json", "passed.json")
        statuses = see.grasp(box)
    with see.running("state") as box:
        assert stimulation_check(see, box, lambda _: "press short") == 3
        box.run_on(2)
        subprocess.run(["pkill", "-KILL", "--parent", str(box.process.pid)], check=True)  # as a power cut leaves it
        box.process.kill()
    see.output("logs export --state-dir state --out bundle.tar.gz")
    return {
        "demo": {"story": see.story(demo), "keys": see.keys(demo)},
        "grasp": {"keys": see.keys(statuses), **{key: statuses[0][key] for key in ("phase", "currents_ma", "profile")}},
    }


def stimulation_check(see, box, meanwhile):
    with see.spawn("stim-check", "--state-dir", box.state) as check:
        box.until(lambda status: status["trial"]["state"] == "waiting")
        box.do("press arm")
        box.until(lambda _: check.poll() is not None, meanwhile, most_s=300)
    return check.returncode


def answers(see, commit):
    def afresh(look, *arguments):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            unpack(commit, Path(folder))
            return look(*arguments)

    return {
        "commands": see.commands(),
        "python": {name: see.signature(name) for name in see.STABLE},
        "calls": {line: afresh(see.outcome, line) for line in CALLS},
        "replays": {line: see.switches(line) for line in REPLAYS},
        "configs": {name: see.configured(name) for name in CONFIGS},
        "recordings": see.objects("logs list --state-dir state"),
        "events": see.events("state"),
        "bundle": see.bundled("bundle.tar.gz"),
        "manifest": see.keys(json.loads(Path("bundle/manifest.json").read_text())),
        "played": PLAYED | {"switches": see.played(PLAYED["seconds"], *PLAYED["options"])},
    }


def unpack(commit, folder):
    with tarfile.open(HERE / f"{commit}.tar.xz") as stored:
        stored.extractall(folder, filter="data")
    inputs.write_inputs(folder)


def _nameless(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def _as_lines(value, depth=2):
    """JSON with one entry of each section a line."""
    if depth and isinstance(value, dict):
        return "{\n" + ",\n".join(f"{json.dumps(k)}: {_as_lines(v, depth - 1)}" for k, v in value.items()) + "\n}"
    return json.dumps(value)


def main(commit):
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        source = subprocess.run(["git", "-C", HERE.parents[1], "archive", commit], stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", code], input=source.stdout, check=True)
        sys.path.insert(0, code)
        from tests.released import observe as see

        assert Path(see.edge.__file__).is_relative_to(code)
        inputs.write_inputs(Path(folder))
        seen = store(see)
        with tarfile.open(HERE / f"{commit}.tar.xz", "w:xz") as stored:
            for name in STORED:
                stored.add(name, filter=_nameless)
        (HERE / f"{commit}.json").write_text(_as_lines(seen | answers(see, commit)) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
