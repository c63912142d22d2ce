"""A kill keeps what the kernel has cached, so files cut short and overwritten stand in for the rest of a power cut."""

import json
import os
import random
import shutil
import signal
import time
from contextlib import closing
from itertools import count

import numpy as np
import pytest
from msgspec.structs import replace

from edge.control.profile import decode_profile
from edge.control.values import Event
from edge.storage.profiles import ProfileStore
from edge.storage.recordings import list_recordings
from tests.storage.helpers import PROFILE, begun, counting, export, json_lines, newest, record, trusted_counts

try:
    import pyedflib
except ImportError:  # from Python 3.13 on; `trusted_counts` has opened the file with another reader
    pyedflib = None

BLOCK = 1000


def box(state_dir, report):
    """Records and calibrates without pause, and reports each step that has become durable."""
    store = ProfileStore(state_dir)
    recorder = begun(state_dir)
    for first in count(0, BLOCK):
        recorder.add_samples(first, counting(first, BLOCK).tobytes())
        recorder.add_event(Event(first, "short"))
        recorder.flush()
        report(samples=first + BLOCK, recording=recorder.number)
        if first % (8 * BLOCK) == 0:
            report(saving=True)
            report(profile=store.save(PROFILE), saving=False)


def run_until_killed(state_dir, reports, delay_s):
    """Kills the box `delay_s` after that many reports, so that a slow machine meets the same moments."""
    reader, writer = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            os.write(writer, b"{}\n")
            box(state_dir, lambda **step: os.write(writer, json.dumps(step).encode() + b"\n"))
        finally:
            os._exit(1)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        lines = [pipe.readline() for _ in range(reports)]
        time.sleep(delay_s)
        os.kill(pid, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL  # and not by an error of its own
        return {key: value for line in [*lines, *pipe] for key, value in json.loads(line).items()}


def check_bundle(bundle, scratch):
    """Every file opens, and no trusted sample is wrong. Returns the trusted samples of each recording."""
    trusted = {}
    for name, data in bundle.items():
        if name.endswith(".bdf"):
            positions, counts = trusted_counts(data)
            assert np.array_equal(
                counts - positions, np.full(len(counts), counts[0] - positions[0] if len(counts) else 0)
            )
            trusted[name] = counts
            if pyedflib:
                scratch.write_bytes(data)
                pyedflib.EdfReader(str(scratch)).close()
        elif name.endswith(".jsonl"):
            assert all(line["event"] == "short" for line in json_lines(data))
        elif "profile" in name:
            decode_profile(data, name)
    return trusted


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.usefixtures("small_parts")
def test_200_kills_lose_nothing_that_was_flushed(tmp_path):
    rng = random.Random(5)
    state_dir = tmp_path / "state"
    store = ProfileStore(state_dir)
    saved = store.save(PROFILE)
    numbers, kills_while_saving = [], 0
    for _ in range(200):
        done = run_until_killed(state_dir, rng.choice([1, 3, rng.randrange(1, 30)]), rng.random() ** 2 * 0.003)
        kills_while_saving += done.get("saving", False)
        saved = done.get("profile", saved)
        loaded = store.load()
        assert (loaded.profile, loaded.fell_back) == (PROFILE, False)
        assert loaded.number >= saved
        for old in sorted((state_dir / "profiles").glob("*.json"))[:-2]:  # or each export would be slower
            old.unlink()
        bundle = export(state_dir, list_recordings(state_dir)[-1:])
        assert json.loads(bundle["manifest.json"])["problems"] == []
        trusted = check_bundle(bundle, tmp_path / "scratch.bdf")
        if "recording" in done:
            numbers.append(done["recording"])
            counts = trusted[f"recordings/{done['recording']:06d}.bdf"]
            assert np.array_equal(counts[: done["samples"]], counting(0, done["samples"]))
            assert len(newest(state_dir).events()) >= done["samples"] // BLOCK
    assert numbers == sorted(set(numbers))
    assert len(numbers) >= 100
    assert kills_while_saving >= 5
    assert len(check_bundle(export(state_dir), tmp_path / "scratch.bdf")) >= len(numbers)


@pytest.fixture
def after_a_cut(tmp_path, small_parts):
    """A state folder as a power cut leaves it: two profiles, finished parts, and an open part with its log."""
    for reason in ("first", "second"):
        ProfileStore(tmp_path / "live").save(replace(PROFILE, reason=reason))
    with closing(begun(tmp_path / "live")) as recorder:
        for first in range(0, 22 * BLOCK, BLOCK):
            recorder.add_samples(first, counting(first, BLOCK).tobytes())
            recorder.add_event(Event(first, "short"))
            recorder.flush()
        return shutil.copytree(tmp_path / "live", tmp_path / "cut")


def cut_short(data, rng):
    return data[: rng.choice([0, rng.randrange(len(data)), rng.randrange(len(data))])]


def overwrite(data, rng):
    start = rng.randrange(len(data))
    patch = rng.choice([bytes(512), rng.randbytes(512), rng.randbytes(1)])[: len(data) - start]
    return data[:start] + patch + data[start + len(patch) :]


@pytest.mark.parametrize("damage", [cut_short, overwrite])
def test_damaged_files_never_stop_a_start_or_an_export(after_a_cut, tmp_path, damage):
    rng = random.Random(7)
    files = sorted(path.relative_to(after_a_cut) for path in after_a_cut.rglob("*") if path.is_file())
    assert any(path.name.endswith("-wal") for path in files)
    for turn in range(100):
        state_dir = shutil.copytree(after_a_cut, tmp_path / "damaged")
        for path in {files[turn % len(files)], *rng.sample(files, rng.choice([0, 2, len(files)]))}:
            (state_dir / path).write_bytes(damage((state_dir / path).read_bytes(), rng))
        loaded = ProfileStore(state_dir).load()
        assert (loaded.profile and loaded.profile.reason, loaded.fell_back) in [
            ("second", False),
            ("first", True),
            (None, True),
        ]
        record(state_dir, counting(0, 300))
        assert newest(state_dir).number > 1
        trusted = check_bundle(export(state_dir), tmp_path / "scratch.bdf")
        assert list(trusted.values())[-1].tolist() == list(range(300))
        shutil.rmtree(state_dir)


def test_a_full_part_cut_short_is_salvaged_up_to_the_cut(tmp_path):
    record(tmp_path, counting(0, 300_000))
    part = tmp_path / "recordings/000001/000000.sqlite"
    part.write_bytes(part.read_bytes()[:500_000])
    bundle = export(tmp_path)
    positions, counts = trusted_counts(bundle["recordings/000001.bdf"])
    assert np.array_equal(positions, counts)
    assert positions[110_000] == 110_000
    assert positions[-1] == 299_999
    assert json.loads(bundle["manifest.json"])["problems"] == [
        "Recording 1 was saved in part: part 000000.sqlite is damaged."
    ]


def test_a_log_cut_short_keeps_each_commit_before_the_cut(after_a_cut):
    log = next(after_a_cut.rglob("*-wal"))
    data, lengths = log.read_bytes(), []
    for size in [*range(0, len(data), 1500), len(data)]:
        log.write_bytes(data[:size])
        lengths.append(len(words := newest(after_a_cut).words()))
        assert np.array_equal(words, counting(0, len(words)))
    assert lengths == sorted(lengths)
    assert sorted(set(lengths)) == list(range(lengths[0], 22 * BLOCK + 1, BLOCK))
    assert lengths[0] < 20 * BLOCK
