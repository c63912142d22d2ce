"""The tables of docs/screening.md. From the project's root: python -m benchmarks.screening [--write]"""

import argparse
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from edge.calibration.schedule import Cue
from edge.calibration.scoring import Tally, combine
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
from edge.control.values import Symbol
from tests.clinic.decoding.caps import Take
from tests.clinic.decoding.reference import BAND_HZ, INTERVAL_S, decoded_by_mne

DOC = Path(__file__).parents[1] / "docs/screening.md"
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


def channels(people: Sequence[Path], task: str) -> Rows:
    yield "Person", "Channel from all three runs", "Band, Hz", "Usable", "Hits", "Chosen", *FIXED
    scores, usable = [], 0
    for person in people:
        cap, cues = load(files_of(person, task), FEET)
        chooser = Chooser(cap)
        (movement,) = screen(chooser, cap, cues)
        best, expected = movement.candidates[0], movement.expected
        tallies = [expected, *(on_fixed(chooser, cap, cues, channel) for channel in FIXED)]
        scores.append([(above_chance(tally), tally.false_per_min) for tally in tallies])
        usable += movement.usable
        band, hits = "{:g}-{:g}".format(*best.profile.band_hz), f"{expected.hits} of {expected.cues}"
        cells = (f"{score:.2f} ({false:.1f})" for score, false in scores[-1])
        yield person.name, best.wiring.channel, band, "yes" if movement.usable else "no", hits, *cells
    means = (f"**{score:.2f}** ({false:.1f})" for score, false in np.mean(scores, axis=0))
    yield "Mean", "", "", f"{usable} of {len(people)}", "", *means


def pairs(people: Sequence[Path]) -> Rows:
    yield "Person", "Best pair", "r² band, Hz", "Interval, s", "Accuracy", "Over 70%", "Beta over theta"
    for person in people:
        measures = measure(*load(files_of(person, "imagined"), FISTS, FEET))
        best = measures.pairs[0]
        names = ", ".join({FISTS: "fists", FEET: "feet"}.get(label, "rest") for label in best.classes)
        spans = ("{:g}-{:g}".format(*span) for span in (best.band_hz, best.interval_s))
        gate = "yes" if best.passes_gate else "no"
        yield person.name, names, *spans, f"{best.accuracy:.0%}", gate, f"{measures.beta_over_theta:.2f}"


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
            usable += [screen(chooser, cap, shuffled(cap, {FEET: cues[FEET]}, rng))[0].usable for _ in range(2)]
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
    yield "`screen` on 64 channels and three runs, start-up included", timed(files_of(people[0], "moved")), "60 s"


def timed(files: Sequence[Path]) -> str:
    began_s, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "edge", "screen", *files, "--cue", FEET, "--json"]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{time.perf_counter() - began_s:.0f} s ({cpu_s:.0f} s of CPU)"


def markdown(rows: Rows) -> str:
    heading, *body = (f"| {' | '.join(map(str, row))} |" for row in rows)
    return "\n".join([heading, "|" + "---|" * (heading.count("|") - 1), *body])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="moved, imagined, pairs, decoders or checks; by default all")
    parser.add_argument("--data", type=Path, default=Path("../shared/data/eegmmidb"))
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/screening.md")
    options = parser.parse_args()
    people = sorted(options.data.glob("S???"))
    tables = {task: channels(people, task) for task in TASKS}
    tables |= {"pairs": pairs(people), "decoders": decoders(people), "checks": checks(people)}
    if not people:
        parser.error(f"no folders such as S001 in {options.data}")
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no table named {', '.join(unknown)}")
    for name in options.tables or tables:
        table = markdown(tables[name])
        print(f"{name}\n{table}\n", flush=True)
        if options.write:
            place = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
            DOC.write_text(re.sub(place, f"\n{table}\n\n", DOC.read_text(encoding="utf-8"), count=1), encoding="utf-8")


if __name__ == "__main__":
    main()
