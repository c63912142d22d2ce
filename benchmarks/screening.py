"""The figures of `screen` and `decode`. From the project's root: python -m benchmarks.screening DATA [TABLE...]

DATA holds folders such as S001, each with runs 5, 6, 9, 10, 13 and 14 of the EEG Motor Movement/Imagery Dataset:
https://physionet.org/content/eegmmidb/1.0.0/
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.files import cost
from edge.clinic.decoding.cap import Cap, load_cap
from edge.clinic.decoding.csp import CspLda
from edge.clinic.decoding.epochs import Cues, cues_by_label, cut_trials
from edge.clinic.decoding.evaluation import accuracy, held_out, stratified_folds
from edge.clinic.decoding.pairs import csp_inputs
from edge.clinic.decoding.study import MethodResult, Plan, run_study
from edge.clinic.files import read_recording
from edge.clinic.screening.choice import Chooser
from edge.clinic.screening.folds import all_but, make_folds, whole_runs
from edge.clinic.screening.measures import measure
from edge.clinic.screening.screen import above_chance, screen
from edge.control.profile import Grade
from edge.control.schedule import Cue
from edge.control.scoring import Tally, combine
from edge.control.values import Symbol
from tests.clinic.decoding.caps import MOTOR, Take
from tests.clinic.decoding.reference import BAND_HZ, INTERVAL_S, decoded_by_mne

TASKS = {"moved": (5, 9, 13), "imagined": (6, 10, 14)}
FISTS, FEET = "T1", "T2"
FIXED = ("Cz-C1+C2", "FCz-CPz")
SYNTHETIC_PEOPLE = 5

Rows = Iterator[Sequence[object]]


def files_of(person: Path, task: str) -> list[Path]:
    return [person / f"{person.name}R{run:02}.edf" for run in TASKS[task]]


def load(files: Sequence[Path], *labels: str, skip: Sequence[str] = ()) -> tuple[Cap, Cues]:
    recordings = [read_recording(file) for file in files]
    return load_cap(recordings, 512, skip), cues_by_label(recordings, labels)


def shuffled(cap: Cap, cues: Cues, rng: np.random.Generator) -> Cues:
    """The same cues in random order at random times, at least 3 s apart."""
    moved: dict[str, list[list[Cue]]] = {label: [[] for _ in cap.recordings] for label in cues}
    for run, recording in enumerate(cap.recordings):
        labels = rng.permutation([label for label, runs in cues.items() for _ in runs[run]])
        cue_s = max(cue.duration_s for runs in cues.values() for cue in runs[run])
        slack_s = np.sort(rng.uniform(2, recording.duration_s - len(labels) * (cue_s + 3), len(labels)))
        for n, label in enumerate(labels):
            moved[label][run].append(Cue(float(slack_s[n]) + n * (cue_s + 3), cue_s, Symbol.SHORT))
    return moved


def on_fixed(chooser: Chooser, cap: Cap, cues: Cues, channel: str) -> Tally:
    folds = make_folds(whole_runs(cues[FEET], [recording.duration_s for recording in cap.recordings]))
    profiles = [chooser.fit(channel, all_but(folds, n)) for n in range(len(folds))]
    return combine(chooser.test(channel, p, piece) for p, fold in zip(profiles, folds, strict=True) for piece in fold)


def channels(people: Sequence[Path]) -> Rows:
    yield "Feet", "Usable", "Daily, supervised, practice", "Chosen channel", *FIXED
    for task in TASKS:
        scores, usable, grades = [], 0, []
        for person in people:
            cap, cues = load(files_of(person, task), FEET)
            chooser = Chooser(cap)
            (movement,) = screen(chooser, cap, cues)
            tallies = [movement.expected, *(on_fixed(chooser, cap, cues, channel) for channel in FIXED)]
            scores.append([(above_chance(tally), tally.false_per_min) for tally in tallies])
            usable += movement.usable
            grades.append(movement.profile.grade)
        means = (f"{score:.2f} ({false:.1f})" for score, false in np.mean(scores, axis=0))
        yield task.capitalize(), f"{usable} of {len(people)}", ", ".join(str(grades.count(g)) for g in Grade), *means


def pairs(people: Sequence[Path]) -> Rows:
    yield "Best of three pairs", "Over 70%", "Beta over theta"
    measures = [measure(*load(files_of(person, "imagined"), FISTS, FEET)) for person in people]
    accuracies, ratios = [m.pairs[0].accuracy for m in measures], [m.beta_over_theta for m in measures]
    yield (
        f"{min(accuracies):.0%} to {max(accuracies):.0%}, mean {np.mean(accuracies):.0%}",
        f"{sum(m.pairs[0].passes_gate for m in measures)} of {len(people)}",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
    )


def synthetic_fingers(seed: int, folder: Path) -> tuple[Cap, Cues]:
    """Four fingers at 500 Hz, each with a slow wave and high gamma on its own channel, and a kinematic channel."""
    fingers = ["thumb", "index", "middle", "little"]
    labels = np.random.default_rng(seed).permutation(fingers * 12)
    take = Take(seed, labels, channels=fingers, rate_hz=500, every_s=6, cue_s=1)
    for finger in fingers:
        take.microvolts[finger] += 30 * take.during(finger)
        for hz in (22, *range(64, 96, 4)):
            take.rhythm(finger, finger, hz, microvolts=6)
    take.microvolts["hand"] = 100 * sum(map(take.during, fingers)) + take.rng.standard_normal(len(take.times_s))
    return load([take.write(folder / f"{seed}.edf")], *fingers, skip=["hand"])


def decoders(people: Sequence[Path]) -> Rows:
    yield "Signal", "Decoder", "Chance", "True cues", "Above chance", "Shuffled cue times", "Above chance"
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        real = (load(files_of(person, "imagined"), FISTS, FEET) for person in people)
        synthetic = (synthetic_fingers(seed, Path(folder)) for seed in range(SYNTHETIC_PEOPLE))
        for name, caps, plan in (
            ("Imagined fists or feet", real, Plan(folds=5, permutations=39)),
            ("Four synthetic fingers", synthetic, Plan(("slow", "gamma", "histogram"), ["hand"], permutations=59)),
        ):
            studies = [
                [run_study(cap, c, plan).decoders for c in (cues, shuffled(cap, cues, rng))] for cap, cues in caps
            ]
            for n, first in enumerate(studies[0][0]):
                true, false = ([both[which][n] for both in studies] for which in (0, 1))
                yield name, first.method, f"{np.mean([r.chance for r in true]):.0%}", *_pooled(true), *_pooled(false)


def _pooled(results: Sequence[MethodResult]) -> tuple[str, str]:
    return f"{np.mean([r.accuracy for r in results]):.0%}", f"{sum(r.above_chance for r in results)} of {len(results)}"


def checks(people: Sequence[Path]) -> Rows:
    yield "Check", "Result", "Target"
    rng, usable, ours, theirs, truths = np.random.default_rng(0), [], [], [], []
    for person in people:
        for task in TASKS:
            cap, cues = load(files_of(person, task), FISTS, FEET)
            chooser = Chooser(cap)
            usable.append(screen(chooser, cap, shuffled(cap, {FEET: cues[FEET]}, rng))[0].usable)
            trials = cut_trials(cap.microvolts, cap.rate_hz, cues, 4.0)
            samples, folds = csp_inputs(trials, cap)[1], stratified_folds(trials.labels, 10, 0)
            ours.append(held_out(CspLda(band_hz=BAND_HZ, interval_s=INTERVAL_S), samples, trials.labels, folds))
            theirs.append(decoded_by_mne(samples, trials.labels, folds))
            truths.append(trials.labels)
    yield "Screenings with shuffled cue times that say usable", f"{sum(usable)} of {len(usable)}", "at most 1 in 20"
    ours, theirs, truths = map(np.concatenate, (ours, theirs, truths))
    same = f"{np.sum(ours == theirs)} of {len(ours)}"
    scores = f"accuracy {accuracy(truths, ours):.1%}, and MNE's {accuracy(truths, theirs):.1%}"
    yield "Trials that CSP with LDA names as MNE's pipeline does", f"{same}; {scores}", "they agree"
    yield f"`screen` on three runs of {people[0].name}, start-up included", timed(files_of(people[0], "moved")), "60 s"


def timed(files: Sequence[Path]) -> str:
    wall_s, cpu_s, _ = cost("-m", "edge", "screen", *files, "--cue", FEET, "--json", exit_codes=(0, 3))
    return f"{wall_s:.0f} s ({cpu_s:.0f} s of CPU)"


def speed(_people: Sequence[Path]) -> Rows:
    """On three synthetic runs of 16 channels at 250 Hz, with a cue every 8 s. Start-up is included."""
    yield "Command", "Minutes", "Seconds of CPU", "Peak memory in MB"
    # Another process writes the files, since a command's peak memory would count this one's.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        for command, cues, more in (("decode", 30, ("--cue", "hand")), ("screen", 30, ()), ("screen", 300, ())):
            files = list(writer.map(partial(write_run, Path(folder), cues), range(3)))
            _, cpu_s, peak_mb = cost("-m", "edge", command, *files, "--cue", "feet", *more, "--json")
            yield f"`{command}`", 3 * cues * 8 // 60, f"{cpu_s:.1f}", f"{peak_mb:.0f}"


def write_run(folder: Path, cues: int, seed: int) -> Path:
    labels = np.random.default_rng(seed).permutation(["feet", "hand"] * (cues // 2))
    take = Take(seed, labels, channels=(*MOTOR, "Fz", "Pz", "F3", "F4", "Oz"), rate_hz=250, every_s=8, cue_s=3)
    return take.rhythm("feet", "Cz..").rhythm("hand", "C3..", hz=11).write(folder / f"{seed}.edf")


def markdown(rows: Rows) -> str:
    heading, *body = (f"| {' | '.join(map(str, row))} |" for row in rows)
    return "\n".join([heading, "|" + "---|" * (heading.count("|") - 1), *body])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = {table.__name__: table for table in (speed, channels, pairs, decoders, checks)}
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"{', '.join(tables)}; by default all")
    options = parser.parse_args()
    people = sorted(options.data.glob("S???"))
    if not people:
        parser.error(f"no folders such as S001 in {options.data}")
    if missing := [
        file for person in people for task in TASKS for file in files_of(person, task) if not file.is_file()
    ]:
        parser.error(f"{missing[0]} is missing")
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no table named {', '.join(unknown)}")
    for name in options.tables or tables:
        print(f"{name}\n{markdown(tables[name](people))}\n", flush=True)


if __name__ == "__main__":
    main()
