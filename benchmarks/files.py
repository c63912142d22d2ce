"""Times `replay` and `report` on long synthetic recordings. Exits 1 if a target is missed.

Give `tables` to measure the long CSV files alone. They need pyarrow, and 700 MB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import pyarrow.csv

from edge.config.reader import default_config_text
from edge.control.values import Event
from edge.dsp.words import from_microvolts
from edge.storage.recorder import Recorder

RATE_HZ = 250
CUE_EVERY_S = 30
REPEATS = 3


def synthetic_uv(seconds: int, rate_hz: int) -> tuple[np.ndarray, list[edfio.EdfAnnotation]]:
    """Noise on 20 mV of offset, with a 17 Hz burst after each cue, short and long by turns."""
    microvolts = 20_000 + 10 * np.random.default_rng(seconds).standard_normal(seconds * rate_hz)
    cues = []
    for number, onset_s in enumerate(range(20, seconds - 10, CUE_EVERY_S)):
        label, duration_s = ("long", 3) if number % 2 else ("short", 1)
        start, samples = round((onset_s + 0.4) * rate_hz), duration_s * rate_hz
        microvolts[start : start + samples] += 25 * np.sin(2 * np.pi * 17 * np.arange(samples) / rate_hz)
        cues.append(edfio.EdfAnnotation(onset_s, duration_s, label))
    return microvolts, cues


def write_bdf(path: Path, seconds: int, rate_hz: int = RATE_HZ) -> Path:
    microvolts, cues = synthetic_uv(seconds, rate_hz)
    signal = edfio.BdfSignal(microvolts, rate_hz, label="Cz", physical_dimension="uV", physical_range=(-187500, 187500))
    edfio.Bdf([signal], annotations=cues).write(path)
    return path


def write_bundle(folder: Path, seconds: int, profile: Path) -> Path:
    """As the box would log it: contact every 10 s, and a command, a phase and stimulation for each burst."""
    microvolts, cues = synthetic_uv(seconds, RATE_HZ)
    words = from_microvolts(microvolts)
    recorder = Recorder(folder / "state", 1000)
    recorder.begin(RATE_HZ, default_config_text(), profile.read_bytes())
    recorder.add_event(Event(0, "mode", {"mode": "armed"}))
    commands = {round(cue.onset): cue.text for cue in cues}
    for second in range(0, seconds, 10):
        sample = second * RATE_HZ
        recorder.add_samples(sample, words[sample : sample + 10 * RATE_HZ].tobytes())
        recorder.add_event(Event(sample, "contact", {"impedance_kohm": 8 + second / 3600, "hum_uv": 20.0}))
        if second in commands:
            sample += 2 * RATE_HZ
            recorder.add_event(Event(sample, commands[second], {"acted": True}))
            recorder.add_event(Event(sample, "phase", {"phase": "grasp" if commands[second] == "short" else "rest"}))
            recorder.add_event(Event(sample, "stimulation", {"channel": "thumb", "seconds": 15.0}))
        if second % 600 == 0:
            recorder.flush()
    recorder.close()
    run("logs", "export", "--state-dir", folder / "state", "--out", folder / "bundle.tar.gz")
    return folder / "bundle.tar.gz"


def run(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "edge", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, done.stdout


def write_csv(path: Path, seconds: int, channels: int) -> Path:
    """A column of times, then noise with the bursts on it. Written in pieces, so that this process stays small."""
    names = ["Time (s)", *(f"Ch{number + 1} (uV)" for number in range(channels))]
    with pyarrow.csv.CSVWriter(path, pyarrow.schema([(name, "float64") for name in names])) as writer:
        for start_s in range(0, seconds, 600):
            microvolts = synthetic_uv(min(600, seconds - start_s), RATE_HZ)[0] - 20_000
            times_s = (start_s + np.arange(len(microvolts)) / RATE_HZ).round(3)
            columns = [np.roll(microvolts, shift).round(2) for shift in range(channels)]
            writer.write_table(pyarrow.table([times_s, *columns], names))
    return path


def cost(*arguments: object, exit_codes: tuple[int, ...] = (0,)) -> np.ndarray:
    """Of one Python process: seconds by the wall clock, seconds of CPU, and its peak memory in MB."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in exit_codes:
        sys.exit(f"{arguments} failed")
    return np.array([time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6])


def measure_tables(folder: Path) -> list[bool]:
    """Start-up is what the same command takes on a minute of the same table. The runs take turns."""
    met, small, long = [], folder / "minute.csv", folder / "long.csv"
    replay = ("-m", "edge", "replay", "--channel", "Ch1")
    library = ("-c", "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])")
    for channels, most_mb in ((1, 500), (8, 1000)):
        write_csv(small, 60, channels)
        size_mb = write_csv(long, 10 * 3600, channels).stat().st_size / 1e6
        if not run("replay", long, "--channel", "Ch1", "--json")[1]:
            sys.exit(f"replay found no switch in {long.name}")
        runs = [[cost(*how, path) for how in (replay, library) for path in (long, small)] for _ in range(REPEATS)]
        ours, our_start, theirs, their_start = np.median(runs, axis=0)
        what = f"replay, 10 h CSV, {channels} ch, {size_mb:.0f} MB"
        met.append(show(what, f"{ours[2]:.0f} MB", f"under {most_mb} MB", ours[2] < most_mb))
        for clock, own_s, their_s in zip(("wall", "CPU"), ours - our_start, theirs - their_start, strict=False):
            figure = f"{own_s:.1f} s, pyarrow {their_s:.1f} s, {own_s / their_s:.1f} x"
            if channels > 1:
                met.append(show(f"  less start-up, {clock}", figure, "2 x at most", own_s <= 2 * their_s))
    long.unlink()
    return met


def replay_s(path: Path, *options: object) -> float:
    """The median of a few runs. A replay that found nothing would prove nothing."""
    runs = [run("replay", path, "--json", *options) for _ in range(REPEATS)]
    if not runs[0][1]:
        sys.exit(f"replay found no switch in {path.name}")
    return float(np.median([seconds for seconds, _ in runs]))


def show(what: str, figure: str, target: str, met: bool) -> bool:
    print(f"{what:<42}{figure:<34}target: {target:<22}{'met' if met else 'MISSED'}", flush=True)
    return met


def measure(folder: Path) -> list[bool]:
    profile, met = folder / "profile.json", []
    cued = write_bdf(folder / "cued.bdf", 620)
    run("calibrate", cued, "--cue", "short", "--long-cue", "long", "--out", profile)  # also fills Numba's cache
    day = write_bdf(folder / "day.bdf", 8 * 3600)
    for what, path, options in (
        ("published", day, ()),
        ("calibrated", day, ("--profile", profile)),
        ("calibrated, from 256 Hz", write_bdf(folder / "256.bdf", 8 * 3600, 256), ("--profile", profile)),
    ):
        seconds = replay_s(path, *options)
        speed = 8 * 3600 / seconds
        met.append(show(f"replay, 8 h, {what}", f"{seconds:.2f} s, {speed:,.0f} x real time", "5,000 x", speed >= 5000))
    one_s, ten_s = (replay_s(write_bdf(folder / "grow.bdf", hours * 3600), "--profile", profile) for hours in (1, 10))
    growth = f"{one_s:.2f} s to {ten_s:.2f} s, {ten_s / one_s:.1f} x"
    met.append(show("replay, 1 h to 10 h, calibrated", growth, "10 x at most", ten_s <= 10 * one_s))
    page = folder / "report.html"
    for what, source in (("BDF", (day, "--profile", profile)), ("bundle", (write_bundle(folder, 8 * 3600, profile),))):
        seconds, megabytes = run("report", *source, "--out", page)[0], page.stat().st_size / 1e6
        figure = f"{seconds:.2f} s, {megabytes:.2f} MB"
        met.append(show(f"report, 8 h, {what}", figure, "under 30 s and 5 MB", seconds < 30 and megabytes < 5))
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = measure_tables(Path(scratch))
        sys.exit(not all(results + ([] if sys.argv[1:] == ["tables"] else measure(Path(scratch)))))
