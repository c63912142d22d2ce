"""How export and replay grow from 1 to 10 hours of synthetic EEG. Exits with 1 if a target is missed."""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

HOURS = (1, 10)
RATE_HZ = 250
REPEATS = 3
MOST_MEMORY_GROWTH = 1.2


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def record(state_dir: Path, hours: int) -> None:
    """Noise of 20 µV and an event a second, flushed each minute."""
    import numpy as np

    from edge.calibration.presets import published_profile
    from edge.control.profile import encode_profile
    from edge.control.values import Event
    from edge.storage.recorder import Recorder

    rng = np.random.default_rng(0)
    with closing(Recorder(state_dir, 4000)) as recorder:
        recorder.begin(RATE_HZ, "", encode_profile(published_profile()))
        for second in range(hours * 3600):
            recorder.add_samples(second * RATE_HZ, rng.normal(0, 900, RATE_HZ).astype("<i4").tobytes())
            recorder.add_event(Event(second * RATE_HZ, "short", {"acted": True, "reason": None}))
            if second % 60 == 0:
                recorder.flush()


def measure(*arguments: str | Path) -> Cost:
    """The best of a few runs of the whole command, start-up included."""
    costs = []
    for _ in range(REPEATS):
        process = subprocess.Popen(
            [sys.executable, "-m", "edge", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"`brainswitch {' '.join(map(str, arguments))}` failed.")
        costs.append(Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000))
    return min(costs)


def run(hours: int, folder: Path) -> tuple[Cost, Cost]:
    # In a process of its own: a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, __file__, folder, str(hours)], check=True)
    stored_mb = sum(path.stat().st_size for path in folder.rglob("*.sqlite")) / 1e6
    bundle = folder / "logs.tar.gz"
    export = measure("logs", "export", "--state-dir", folder, "--out", bundle)
    with tarfile.open(bundle) as archive, (folder / "eeg.bdf").open("wb") as file:
        shutil.copyfileobj(archive.extractfile("recordings/000001.bdf"), file)
    replay = measure("replay", folder / "eeg.bdf", "--json")
    print(
        f"{hours:>2} h: {stored_mb:4.1f} MB stored, {bundle.stat().st_size / 1e6:4.1f} MB exported; "
        f"export {export.cpu_s:.2f} s CPU, {export.peak_mb:.0f} MB; "
        f"replay {replay.cpu_s:.2f} s CPU, {replay.peak_mb:.0f} MB"
    )
    return export, replay


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        (export_short, replay_short), (export_long, replay_long) = (run(h, Path(scratch, str(h))) for h in HOURS)
    linear = HOURS[1] / HOURS[0]
    growths = [
        ("export time", export_long.cpu_s / export_short.cpu_s, linear),
        ("export memory", export_long.peak_mb / export_short.peak_mb, MOST_MEMORY_GROWTH),
        ("replay time", replay_long.cpu_s / replay_short.cpu_s, linear),
        ("replay memory", replay_long.peak_mb / replay_short.peak_mb, linear),
    ]
    for name, growth, most in growths:
        print(f"{name} grows {growth:.2f} times (target: at most {most:g}) {'ok' if growth <= most else 'MISSED'}")
    print("These are this machine's figures: run the same command on a Pi for the Pi's.")
    sys.exit(any(growth > most for _, growth, most in growths))


if __name__ == "__main__":
    if sys.argv[1:]:
        record(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        main()
