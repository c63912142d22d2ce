"""Does a calibration hold on the same person's other EEG, and is its grade true?

    python -m benchmarks.days days FOLDER      synthetic bursts in real resting EEG
    python -m benchmarks.days grades FOLDER    real feet, nothing added
    python -m benchmarks.days leaks FOLDER     the stimulation check on the same EEG as `days`, with and without a leak

For `days`, FOLDER holds a folder for each person, named like A001, with first.edf (four minutes of rest, eyes open)
and later*.edf: one channel at 160 Hz. Such EEG is in PhysioNet's "Auditory evoked potential EEG-Biometric dataset"
and in Mumtaz 2016 (figshare 4244171). For `grades` it is PhysioNet's eegmmidb, with folders such as S001.
"""

import argparse
import json
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks import planting
from benchmarks.planting import FEET_CHANNEL, FEET_RUNS, HAND_RUNS, REST_RUNS, Planter, fit, motor_run, replay
from edge.clinic.files import read_recording
from edge.control.profile import Grade, Profile
from edge.control.values import Symbol

LEAKS = {"with_no_leak": 0, "at_3_db": 2, "at_6_db": 4}  # a tone's power, in units of the band's resting power
RATIOS = {
    "hit": ("hits", "cues"),
    "wrong": ("wrong", "cues"),
    "false_per_hour": ("false", "hours"),
    "drops_per_hour_held": ("drops", "hours"),
    "long_lets_go": ("long_let_go", "long"),
    "short_lets_go": ("short_let_go", "short"),
    "short_after_end_s": ("short_delay_s", "short_hits"),
    "graded_daily": ("daily", "calibrations"),
    "daily_false_per_hour": ("daily_false", "daily_hours"),
    "percent_taken_for_asleep": ("asleep_percent_hours", "hours"),
    **{f"failed_{name}": (f"failed_{name}", "checks") for name in LEAKS},
}


def at_rest(profile: Profile, idle: list[np.ndarray]) -> Counter:
    hours, daily = sum(map(len, idle)) / planting.RATE_HZ / 3600, profile.grade is Grade.DAILY
    false, drops = (sum(len(replay(profile, x, holding)) for x in idle) for holding in (False, True))
    counts = Counter(calibrations=1, hours=hours, false=false, drops=drops)
    counts.update(asleep_percent_hours=100 * sum(planting.asleep_s(profile, x) for x in idle) / 3600)
    counts.update(daily=daily, daily_hours=daily * hours, daily_false=daily * false)
    return counts


def days(person: Path, seed: int, options: argparse.Namespace) -> Counter:
    paths = [person / "first.edf", *sorted(person.glob("later*.edf"))]
    first, *idle = (read_recording(path).channel().microvolts for path in paths)
    user = Planter(person, seed, first, options.shape, options.snr_db)
    cues = user.cues(len(first))
    profile = fit([(user.plant(first, cues)[0], cues)])
    counts = at_rest(profile, idle)
    for planted in map(user.plant, idle):
        tally = planting.answers(profile, *planted)
        delays_s = planting.after_shorts_s(tally)
        counts.update(cues=tally.cues, hits=tally.hits, wrong=tally.wrong)
        counts.update(short_hits=len(delays_s), short_delay_s=sum(delays_s))
        for answer in planting.answers(profile, *planted, holding=True).answers:
            kind = "long" if answer.cue.symbol is Symbol.LONG else "short"
            counts.update({kind: 1, f"{kind}_let_go": bool(answer.switches)})
    return counts


def leaks(person: Path, seed: int, options: argparse.Namespace) -> Counter:
    """A check in each minute of rest. The leak is a tone in the personal band, during the second of three phases."""
    paths = [person / "first.edf", *sorted(person.glob("later*.edf"))]
    first, *idle = (read_recording(path).channel().microvolts for path in paths)
    user = Planter(person, seed, first, options.shape, options.snr_db)
    cues, t = user.cues(len(first)), np.arange(62 * planting.RATE_HZ) / planting.RATE_HZ
    profile, counts = fit([(user.plant(first, cues)[0], cues)]), Counter(calibrations=1)
    tone = np.sin(2 * np.pi * user.centre_hz * t) * ((t > 32) & (t < 47))
    tone *= np.sqrt(2 * user.power_uv2 / 10 ** (options.snr_db / 10))
    for x in (first, *idle):
        for part in x[: len(x) // len(t) * len(t)].reshape(-1, len(t)):
            counts["checks"] += 1
            for name, power in LEAKS.items():
                counts[f"failed_{name}"] += not planting.passes_check(profile, part + np.sqrt(power) * tone)
    return counts


def grades(person: Path, _seed: int, _options: argparse.Namespace) -> Counter:
    idle = [motor_run(person, run, FEET_CHANNEL)[0] for run in REST_RUNS + HAND_RUNS]
    profiles = (fit([motor_run(person, run, FEET_CHANNEL) for run in runs]) for runs in FEET_RUNS.values())
    return sum((at_rest(profile, idle) for profile in profiles), Counter())


def figures(counts: Counter) -> dict[str, float]:
    pooled = {name: round(counts[part] / counts[whole], 3) for name, (part, whole) in RATIOS.items() if counts[whole]}
    return {name: round(counts[name], 1) for name in ("calibrations", "hours", "checks") if counts[name]} | pooled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("days", "grades", "leaks"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shape", choices=planting.SHAPES, default="waxing")
    parser.add_argument("--snr-db", type=float, default=12.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--half", type=int, choices=(1, 2), help="every other person; the design was chosen on 1")
    parser.add_argument("--people", action="store_true", help="also print a row for each person")
    options = parser.parse_args()
    people = sorted(options.folder.glob("[A-Z][0-9][0-9][0-9]"))
    if not people:
        parser.error(f"{options.folder} has no folder such as A001 or S001")
    suite, total = {"days": days, "grades": grades, "leaks": leaks}[options.suite], Counter()
    for person in people[options.half - 1 :: 2] if options.half else people:
        counts = sum((suite(person, seed, options) for seed in options.seeds), Counter())
        total += counts
        if options.people:
            print(json.dumps({"person": person.name} | figures(counts)), flush=True)
    print(json.dumps(figures(total)))


if __name__ == "__main__":
    main()
