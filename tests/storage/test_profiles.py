import os

import pytest
from msgspec.structs import replace

from edge.control.profile import Verdict
from edge.errors import InputError
from edge.storage.folder import StorageError
from edge.storage.profiles import ProfileStore
from tests.storage.helpers import PROFILE

SECOND = replace(PROFILE, reason="the second")


@pytest.fixture
def store(tmp_path):
    store = ProfileStore(tmp_path)
    assert [store.save(PROFILE), store.save(SECOND)] == [1, 2]
    return store


def test_no_profile_is_no_fallback(tmp_path):
    assert ProfileStore(tmp_path / "missing").load() == (None, None, False)


def test_the_newest_is_in_force(store):
    assert store.load() == (SECOND, 2, False)


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: bytes(len(data)), "damaged"),
        (lambda data: data.replace(b"20000", b"10000"), "damaged"),  # still a valid profile, with another threshold
        (lambda data: data.replace(b"second", b"\xff"), "damaged"),
        (lambda data: b'{"version": 2}', "newer brainswitch"),
    ],
)
def test_a_damaged_profile_falls_back_and_is_named(store, tmp_path, damage, problem):
    path = tmp_path / "profiles/000002.json"
    path.write_bytes(damage(path.read_bytes()))
    assert store.load() == (PROFILE, 1, True)
    assert problem in store.history()[1].problem
    with pytest.raises(InputError, match=problem):
        store.get(2)
    assert store.save(SECOND) == 3
    assert store.load() == (SECOND, 3, False)


def test_losing_every_profile_counts_as_a_fallback(store, tmp_path):
    for path in tmp_path.glob("profiles/*"):
        path.write_text("{")
    assert store.load() == (None, None, True)


def test_a_rejected_calibration_never_replaces_a_good_one(store):
    with pytest.raises(InputError, match="rejected"):
        store.save(replace(PROFILE, verdict=Verdict.REJECTED))
    assert store.load() == (SECOND, 2, False)


def test_restore_adds_to_the_history(store):
    assert store.get(1) == PROFILE
    store.save(store.get(1))
    assert [entry.profile for entry in store.history()] == [PROFILE, SECOND, PROFILE]
    with pytest.raises(InputError, match="no profile 9"):
        store.get(9)


def test_an_unwritable_folder_is_a_storage_error(tmp_path):
    (tmp_path / "profiles").write_text("a file in the way")
    with pytest.raises(StorageError, match="writable"):
        ProfileStore(tmp_path).save(PROFILE)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_what_root_saves_belongs_to_the_service(tmp_path):
    os.chown(tmp_path, 1234, 4321)
    ProfileStore(tmp_path).save(PROFILE)
    assert [(path.stat().st_uid, path.stat().st_gid) for path in tmp_path.rglob("*")] == [(1234, 4321)] * 2
