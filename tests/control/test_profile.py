import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from edge.calibration.presets import published_profile
from edge.control.detector import run_frames
from edge.control.profile import decode_profile, encode_profile
from edge.control.quiet import after_quiet_test
from edge.dsp.formats import ONE
from edge.dsp.words import FULL_SCALE
from edge.errors import InputError
from tests.calibration import eeg


def edited(profile, path, value):
    document = inner = json.loads(encode_profile(profile))
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return json.dumps(document).encode()


def integer_paths(node, path=()):
    if isinstance(node, int):
        yield path
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from integer_paths(child, (*path, key))


@pytest.mark.parametrize("kind", eeg.KINDS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_profile_survives_saving(kind, encoding):
    profile = eeg.profile_for(kind)
    assert decode_profile(encode_profile(profile).decode().replace("\n", "\r\n").encode(encoding), "p") == profile


@pytest.mark.parametrize("data", [b"", b"[]", b"{}", b'{"version": 1}', b"\xff\x00\x01", b"[" * 100_000])
def test_other_files_are_refused_by_name(data):
    with pytest.raises(InputError, match=r"p\.json is not a usable profile"):
        decode_profile(data, "p.json")


def test_a_newer_version_says_so():
    with pytest.raises(InputError, match="version 4 profile"):
        decode_profile(b'{"version": 4, "anything": 1}', "p.json")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("kernel", "window_frames"), 65, "window_frames"),
        (("kernel", "frame_samples"), 41, "window is too long"),
        (("kernel", "lead_frames"), 0, "lead_frames"),
        (("kernel", "notches"), [], "notches"),
        (("kernel", "notches", 0, 2), ONE, "unstable"),
        (("kernel", "notches", 0, 0), 2 * ONE, "too loud"),
        (("kernel", "bands"), [], "bands"),
        (("kernel", "bands", 0, "sections", 0, 0), ONE, "too loud"),
        (("switch", "release_mdb"), 30_000, "release level"),
        (("switch", "long_frames"), 2, "long time"),
        (("switch", "treshold_mdb"), 2, "treshold_mdb"),
        (("band_hz",), [19, 15], "band does not fit"),
    ],
)
def test_unsafe_values_are_refused(path, value, words):
    with pytest.raises(InputError, match=words):
        decode_profile(edited(published_profile(), path, value), "p.json")


@given(st.data())
def test_whatever_is_accepted_keeps_its_levels_in_range_at_full_scale(data):
    profile = eeg.profile_for(data.draw(st.sampled_from(["rebound", "rise"])))
    path = data.draw(st.sampled_from(list(integer_paths(json.loads(encode_profile(profile))))))
    value = data.draw(st.sampled_from([-1, 1])) * (2 ** data.draw(st.integers(0, 26)) - 1)
    try:
        accepted = decode_profile(edited(profile, path, value), "p.json")
    except InputError:
        return
    words = np.random.default_rng(0).choice([1 - FULL_SCALE, FULL_SCALE - 1], 3000).astype(np.int32)
    rests_mdb = np.array([band.rest_mdb for band in accepted.kernel.bands])
    sums_db = (run_frames(accepted, words).levels_mdb + rests_mdb - accepted.kernel.unit_mdb) / 1000
    assert sums_db.min() >= -20
    assert sums_db.max() < 10 * np.log10(2.0**62) + 20


def test_the_recorder_can_load_profiles_without_numba_or_scipy():
    modules = "edge.control.profile, edge.calibration.presets, edge.control.schedule, edge.control.scoring"
    code = f"import sys, {modules}; print(sorted({{'numba', 'scipy'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_version_1_is_written_without_the_fields_that_its_release_would_refuse():
    document = json.loads(encode_profile(published_profile()))
    assert (document["version"], len(document), len(document["kernel"]), len(document["switch"])) == (1, 11, 16, 10)
    assert (eeg.profile_for("rise").version, published_profile().grade) == (3, None)


def test_version_2_is_written_without_sleep_settings_and_may_hold_none():
    new = eeg.profile_for("rise")
    old = replace(new, version=2, sleep=None)
    assert set(json.loads(encode_profile(new))) - set(json.loads(encode_profile(old))) == {"sleep"}
    assert decode_profile(encode_profile(old), "p.json") == old
    assert after_quiet_test(old, 0, 300).version == 2
    with pytest.raises(InputError, match="sleep settings"):
        decode_profile(edited(new, ("version",), 2), "p.json")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("sleep", "slow", "sections", 0, 0), ONE, "too loud"),
        (("sleep", "fast", "hz"), [30, 18], "sleep band"),
        (("stimulation_hz",), 1e-9, "pulse rate"),
        (("stimulation_hz",), -25, "pulse rate"),
    ],
)
def test_unsafe_values_for_the_survey_are_refused(path, value, words):
    with pytest.raises(InputError, match=words):
        decode_profile(edited(eeg.profile_for("rise"), path, value), "p.json")
