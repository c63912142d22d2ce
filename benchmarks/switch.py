"""The switch on PhysioNet's eegmmidb (physionet.org/content/eegmmidb). FOLDER holds its folders, such as S001.

    python -m benchmarks.switch planted FOLDER    synthetic bursts in runs with no foot task
    python -m benchmarks.switch feet FOLDER       real feet: calibrated on two runs, tested on the third

--clenches takes OpenBCI-sampleData-1-blinks-jawClench-alpha.txt from the repository OpenBCI/OpenBCI_GUI.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks import planting
from benchmarks.planting import FEET_CHANNEL, FEET_RUNS, HAND_RUNS, RATE_HZ, REST_RUNS, Planter, fit, motor_run, replay
from edge.control.profile import Verdict
from edge.control.schedule import Cue
from edge.control.scoring import combine, score
from edge.control.values import Symbol

DRIFT_DB = 4.0
CLENCHES_S = ((8.3, 11.0), (11.0, 14.5), (81.8, 85.3), (85.8, 88.3))
FEET_WINDOW_S = 6.6


def background(person: Path, runs: tuple[int, ...]) -> np.ndarray:
    """Cz-FCz of these runs, joined without a step."""
    high_pass = signal.butter(2, 0.5, "high", fs=RATE_HZ, output="sos")
    parts = (signal.sosfiltfilt(high_pass, motor_run(person, run, "Cz-FCz")[0]) for run in runs)
    return np.concatenate([x * signal.windows.tukey(len(x), 0.1 * RATE_HZ / len(x)) for x in parts])


def with_clenches(microvolts: np.ndarray, user: Planter, path: Path) -> planting.Cued:
    """Real jaw clenches, each as strong in the personal band as a burst."""
    third, fourth = np.loadtxt(path, delimiter=",", comments="%", usecols=(3, 4), unpack=True)
    jaw = signal.sosfiltfilt(signal.butter(2, 2, "high", fs=250, output="sos"), third - fourth)
    jaw = signal.resample_poly(signal.filtfilt(*signal.iirnotch(60, 15, fs=250), jaw), RATE_HZ, 250)
    clenched, spans = microvolts.copy(), []
    for cue in user.cues(len(microvolts)):
        start_s, end_s = CLENCHES_S[user.rng.integers(len(CLENCHES_S))]
        wave = jaw[int(start_s * RATE_HZ) : int(end_s * RATE_HZ)]
        gain = np.sqrt(user.power_uv2 / planting.band_power(wave, user.centre_hz)[RATE_HZ:].mean())
        clenched[int(cue.onset_s * RATE_HZ) :][: len(wave)] += gain * wave * signal.windows.tukey(len(wave), 0.1)
        spans.append(Cue(cue.onset_s, end_s - start_s, cue.symbol))
    return clenched, spans


def planted(person: Path, seed: int, options: argparse.Namespace) -> dict[str, float]:
    before, after, rest = (background(person, runs) for runs in (HAND_RUNS[:2], HAND_RUNS[2:], REST_RUNS))
    user, idle = Planter(person, seed, before, options.shape, options.snr_db), np.append(after, rest)
    cues = user.cues(len(before))
    profile = fit([(user.plant(before, cues)[0], cues)])
    tally, hours = planting.answers(profile, *user.plant(after)), len(idle) / RATE_HZ / 3600
    row = {
        "accepted": profile.verdict is not Verdict.REJECTED,
        "accepted_without_bursts": fit([(before, cues)]).verdict is not Verdict.REJECTED,
        "hit": tally.hit_rate,
        "wrong": tally.wrong / tally.cues,
        "false_per_hour": len(replay(profile, idle)) / hours,
        "false_per_hour_drift": len(replay(profile, idle * np.logspace(0, DRIFT_DB / 20, len(idle)))) / hours,
        "short_after_end_s": np.median(planting.after_shorts_s(tally) or np.nan),
        "long_after_onset_s": np.median(tally.delays_s(Symbol.LONG) or np.nan),
    }
    if options.clenches:
        on_clenches = planting.answers(profile, *with_clenches(after, user, options.clenches))
        row["fired_on_clench"] = 1 - on_clenches.misses / on_clenches.cues
    return row


def feet(person: Path, _seed: int, _options: argparse.Namespace) -> dict[str, float]:
    """A second switch in a cue's window is a false one."""
    row = {}
    for task, numbers in FEET_RUNS.items():
        runs = [motor_run(person, number, FEET_CHANNEL) for number in numbers]
        profiles = [fit(runs[:left_out] + runs[left_out + 1 :]) for left_out in range(len(runs))]
        tally = combine(
            score(replay(profile, x), cues, len(x) / RATE_HZ, lead_s=0.5)
            for profile, (x, cues) in zip(profiles, runs, strict=True)
        )
        hit = 1 - tally.misses / tally.cues
        false_per_s = (tally.false_switches + sum(len(a.switches[1:]) for a in tally.answers)) / tally.idle_s
        row |= {
            f"{task}_accepted": np.mean([profile.verdict is not Verdict.REJECTED for profile in profiles]),
            f"{task}_hit": hit,
            f"{task}_false_per_min": 60 * false_per_s,
            f"{task}_above_chance": hit + math.expm1(-false_per_s * FEET_WINDOW_S),
        }
    return row


def means(rows: list[dict[str, float]]) -> dict[str, float]:
    return {name: round(float(np.nanmean([row[name] for row in rows])), 3) for name in rows[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("planted", "feet"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--clenches", type=Path)
    parser.add_argument("--shape", choices=planting.SHAPES, default="steady")
    parser.add_argument("--snr-db", type=float, default=12.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--people", action="store_true", help="also print a row for each person")
    options = parser.parse_args()
    people = sorted(options.folder.glob("S[0-9][0-9][0-9]"))
    if not people:
        parser.error(f"{options.folder} has no folder such as S001")
    suite, rows = {"planted": planted, "feet": feet}[options.suite], []
    for person in people:
        rows.append(means([suite(person, seed, options) for seed in options.seeds]))
        if options.people:
            print(json.dumps({"person": person.name} | rows[-1]), flush=True)
    print(json.dumps({"people": len(rows)} | means(rows)))


if __name__ == "__main__":
    main()
