import os
import resource
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

from edge.control.values import Event
from edge.dsp.words import UNTRUSTED, is_untrusted
from edge.errors import InputError
from edge.storage.folder import StorageError, make_private_folder, number_of
from edge.storage.profiles import ProfileStore
from edge.storage.recorder import Recorder
from edge.storage.recordings import list_recordings, open_recording
from tests.storage.helpers import CONFIG, PROFILE, PROFILE_JSON, begun, contents, counting, export, newest, record


@contextmanager
def full_disk():
    """The kernel refuses every write to a file, root's too."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def numbers(state_dir):
    return [number_of(path) for path in list_recordings(state_dir)]


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_what_was_flushed_reads_back_while_the_recorder_is_open(tmp_path):
    events = [Event(3, "note", {"text": "Grüße"}), Event(7, "short", {"acted": True})]
    with closing(begun(tmp_path, rate_hz=500)) as recorder:
        recorder.add_samples(0, counting(0, 10).tobytes())
        for event in events:
            recorder.add_event(event)
        recorder.flush()
        recorder.add_samples(10, counting(10, 5).tobytes())
        recording = newest(tmp_path)
    assert (recording.number, recording.rate_hz, recording.samples) == (1, 500, 10)
    assert (recording.config_text, recording.profile_json) == (CONFIG, PROFILE_JSON)
    assert recording.words().tolist() == list(range(10))
    assert recording.events() == events
    assert newest(tmp_path).samples == 15


def test_a_gap_holds_the_last_count_as_untrusted(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        recorder.add_samples(1, np.array([5, UNTRUSTED - 7], "<i4").tobytes())
        recorder.add_samples(5, np.array([9], "<i4").tobytes())
    assert newest(tmp_path).words().tolist() == [UNTRUSTED, 5, UNTRUSTED - 7, UNTRUSTED - 7, UNTRUSTED - 7, 9]


def test_begin_ends_the_previous_recording(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        recorder.add_samples(0, counting(0, 4).tobytes())
        assert recorder.begin(250, "", b"{}") == 2
    assert [open_recording(path).samples for path in list_recordings(tmp_path)] == [4, 0]


def test_a_number_never_repeats(tmp_path):
    record(tmp_path, [])
    record(tmp_path, [])
    shutil.rmtree(tmp_path / "recordings")
    record(tmp_path, [])
    (tmp_path / "last-recording").write_bytes(b"\0\xff")
    record(tmp_path, [])
    assert numbers(tmp_path) == [3, 4]


def test_the_quota_deletes_the_oldest_first(tmp_path):
    for _ in range(7):
        record(tmp_path, counting(0, 500_000), quota_mb=10)
        assert size(tmp_path) <= 10_000_000
    kept = numbers(tmp_path)
    assert kept == list(range(kept[0], 8))
    assert 1 < kept[0] <= 5
    assert all(open_recording(path).samples == 500_000 for path in list_recordings(tmp_path)[1:])


def test_the_quota_bounds_one_endless_recording(tmp_path):
    record(tmp_path, counting(0, 100), quota_mb=10)
    with closing(begun(tmp_path, quota_mb=10)) as recorder:
        for first in range(0, 4_000_000, 50_000):
            recorder.add_samples(first, counting(first, 50_000).tobytes())
            recorder.add_event(Event(first + 49_999, "note"))
            recorder.flush()
            assert size(tmp_path) <= 10_000_000
    recording = newest(tmp_path)
    words = recording.words()
    assert numbers(tmp_path) == [2]
    assert 1_500_000 < recording.samples == 4_000_000 - recording.deleted_samples
    assert np.array_equal(words, counting(recording.deleted_samples, recording.samples))
    assert all(words[event.sample] % 50_000 == 49_999 for event in recording.events()[1:])


def test_a_short_spell_of_full_disk_loses_nothing(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        recorder.add_samples(0, counting(0, 100).tobytes())
        for _ in range(2):
            with pytest.raises(StorageError, match="Free some space"), full_disk():
                recorder.flush()
        recorder.add_samples(100, counting(100, 100).tobytes())
    assert newest(tmp_path).words().tolist() == list(range(200))


def test_a_long_spell_of_full_disk_leaves_a_gap_and_holds_little(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        for first in range(0, 100_000, 250):
            recorder.add_samples(first, counting(first, 250).tobytes())
            with pytest.raises(StorageError), full_disk():
                recorder.flush()
    words = newest(tmp_path).words()
    kept = np.flatnonzero(~is_untrusted(words))
    assert 15_000 <= len(kept) <= 40_000
    assert kept.tolist() == words[kept].tolist() == list(range(kept[0], 100_000))


def test_a_recording_that_could_not_begin_does_so_once_the_disk_works(tmp_path):
    state_dir = tmp_path / "state"
    state_dir.write_text("a file in the way")
    with closing(Recorder(state_dir, 10)) as recorder:
        with pytest.raises(StorageError):
            recorder.begin(250, CONFIG, PROFILE_JSON)
        recorder.add_samples(0, counting(0, 3).tobytes())
        assert recorder.number is None
        state_dir.unlink()
        recorder.flush()
        assert recorder.number == 1
    assert newest(state_dir).words().tolist() == [0, 1, 2]


def test_recording_goes_on_after_its_folder_is_deleted(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        shutil.rmtree(tmp_path / "recordings")
        recorder.add_samples(0, counting(0, 2).tobytes())
        with pytest.raises(StorageError, match="deleted"):
            recorder.flush()
        recorder.add_samples(2, counting(2, 2).tobytes())
    assert newest(tmp_path).words().tolist()[2:] == [2, 3]


@pytest.mark.parametrize("umask", [0o000, 0o022, 0o277])
def test_everything_is_private_whatever_the_umask(tmp_path, umask):
    before = os.umask(umask)
    try:
        ProfileStore(tmp_path / "state").save(PROFILE)
        with closing(begun(tmp_path / "state")) as recorder:
            recorder.add_event(Event(0, "note"))
            recorder.flush()
            modes = {path: path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")}
    finally:
        os.umask(before)
    assert any(path.name.endswith("-wal") for path in modes)
    assert modes == {path: 0o700 if path.is_dir() else 0o600 for path in modes}


def test_a_state_folder_that_is_open_to_its_group_stays_so(tmp_path):
    tmp_path.chmod(0o750)
    make_private_folder(tmp_path)
    record(tmp_path, [])
    assert [folder.stat().st_mode & 0o777 for folder in (tmp_path, tmp_path / "recordings")] == [0o750, 0o700]


def test_reading_writes_nothing(tmp_path):
    record(tmp_path / "live", counting(0, 1000))
    with closing(begun(tmp_path / "live")) as recorder:
        recorder.add_samples(0, counting(0, 1000).tobytes())
        recorder.flush()
        cut = shutil.copytree(tmp_path / "live", tmp_path / "cut", ignore=shutil.ignore_patterns("*-shm"))
    before = contents(cut)
    assert len(export(cut)) == 9
    assert newest(cut).samples == 1000
    assert contents(cut) == before


def test_a_reader_beside_the_recorder_always_sees_an_unbroken_beginning(tmp_path):
    def write():
        with closing(recorder):
            for first in range(0, 600_000, 500):
                recorder.add_samples(first, counting(first, 500).tobytes())
                recorder.flush()

    recorder = begun(tmp_path)
    writer = threading.Thread(target=write)
    writer.start()
    lengths = []
    try:
        while writer.is_alive():
            recording = newest(tmp_path)
            assert np.array_equal(recording.words(), counting(0, recording.samples))
            assert recording.problems == []
            lengths.append(recording.samples)
    finally:
        writer.join()
    assert lengths == sorted(lengths)
    assert newest(tmp_path).samples == 600_000


def test_a_newer_format_is_refused(tmp_path):
    record(tmp_path, [1])
    with closing(sqlite3.connect(next(tmp_path.rglob("*.sqlite")))) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="version 2, from a newer brainswitch"):
        newest(tmp_path)


def test_the_recorder_loads_no_numerical_library():
    code = "import sys, edge.storage.recorder; print([m for m in ('numpy', 'numba', 'scipy') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
