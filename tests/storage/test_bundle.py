import gzip
import io
import json
import tracemalloc
from contextlib import closing

import edfio
import mne
import numpy as np
import pytest

from edge.clinic.files import read_recording
from edge.control.detector import Detector
from edge.control.profile import decode_profile
from edge.control.values import Event
from edge.dsp.words import FULL_SCALE, UNTRUSTED, UV_PER_COUNT, from_microvolts, to_counts
from edge.storage.bundle import write_bundle
from edge.storage.profiles import ProfileStore
from edge.storage.recordings import list_recordings
from tests.storage.helpers import (
    CONFIG,
    PROFILE,
    PROFILE_JSON,
    begun,
    counting,
    export,
    json_lines,
    record,
    trusted_counts,
    unpack,
)


def with_mne(path):
    raw = mne.io.read_raw_bdf(path, verbose="warning")
    return raw.get_data(units="uV")[0], [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]


def with_pyedflib(path):
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as file:
        return file.readSignal(0), list(zip(*file.readAnnotations(), strict=True))


def with_edfio(path):
    bdf = edfio.read_bdf(path)
    return bdf.signals[0].data, [(a.onset, a.duration or 0, a.text) for a in bdf.annotations]


@pytest.fixture(params=[with_mne, with_pyedflib, with_edfio])
def read_export(request, tmp_path):
    def read():
        (tmp_path / "a.bdf").write_bytes(export(tmp_path)["recordings/000001.bdf"])
        microvolts, annotations = request.param(tmp_path / "a.bdf")
        return microvolts, sorted((round(onset, 4), round(length, 4), text) for onset, length, text in annotations)

    return read


def test_the_bundle_holds_recordings_events_config_and_profiles(tmp_path):
    ProfileStore(tmp_path).save(PROFILE)
    record(tmp_path, counting(0, 500), [Event(125, "short", {"acted": True, "t": "not the time"})])
    bundle = export(tmp_path)
    assert decode_profile(bundle.pop("profiles/000001.json"), "") == PROFILE
    assert bundle.pop("recordings/000001.profile.json") == PROFILE_JSON
    assert bundle.pop("recordings/000001.config.toml").decode() == CONFIG
    assert json_lines(bundle.pop("recordings/000001.events.jsonl")) == [
        {"recording": 1, "sample": 125, "t": 0.5, "event": "short", "acted": True}
    ]
    manifest = json.loads(bundle.pop("manifest.json"))
    assert (manifest["version"], manifest["profiles"], manifest["recordings"][0]["samples"]) == (1, [1], 500)
    assert list(bundle) == ["recordings/000001.bdf"]


def test_counts_are_exact(tmp_path):
    words = [-FULL_SCALE - 1, -FULL_SCALE, -1, 0, 1, FULL_SCALE]
    record(tmp_path, words)
    assert edfio.read_bdf(export(tmp_path)["recordings/000001.bdf"]).signals[0].digital[:6].tolist() == words


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_readers_see_microvolts_events_and_untrusted_spans(tmp_path, read_export, rate_hz):
    counts = np.random.default_rng(1).integers(-4_000_000, 4_000_000, round(3.2 * rate_hz))
    words = counts.copy()
    words[rate_hz : 2 * rate_hz] += UNTRUSTED
    events = [
        Event(0, "note", {"text": "Grüße\x14\0\n"}),
        Event(rate_hz // 5, "cue", {"symbol": "long", "duration_s": 9.0}),
        Event(2 * rate_hz, "fault", {"fault": "hum"}),
        Event(3 * rate_hz, "short", {"acted": False}),
    ]
    record(tmp_path, words, events, rate_hz=rate_hz)
    microvolts, annotations = read_export()
    assert len(microvolts) == 4 * rate_hz
    assert np.array_equal(np.rint(microvolts[: len(counts)] / UV_PER_COUNT), counts)
    assert annotations == [
        (0, 0, "note Grüße"),
        (0.2, 3.8, "cue_long"),
        (1, 1, "BAD_untrusted"),
        (2, 0, "fault hum"),
        (3, 0, "short"),
        (3.2, 0.8, "BAD_untrusted"),
    ]


@pytest.mark.parametrize("samples", [0, 1, 10, 249])
def test_an_empty_or_very_short_recording_opens(tmp_path, read_export, samples):
    record(tmp_path, counting(0, samples), [Event(900, "stop")])
    microvolts, annotations = read_export()
    assert len(microvolts) == 250
    framed = samples - samples % 10
    assert annotations == [(framed / 250, (250 - framed) / 250, "BAD_untrusted"), (0.996, 0, "stop")]


def test_a_flurry_of_events_is_kept_whole_without_widening_every_record(tmp_path, read_export):
    record(tmp_path, counting(0, 250 * 600), [Event(250 * 599, "note", {"text": f"{n:04d}"}) for n in range(1000)])
    assert read_export()[1] == [(599, 0, f"note {n:04d}") for n in range(1000)]
    assert (tmp_path / "a.bdf").stat().st_size < 1.2 * 600 * 250 * 3


def test_padding_yields_no_switch_wherever_a_burst_is_cut(tmp_path):
    seconds = np.arange(2500) / 250
    burst = 30 * np.sin(2 * np.pi * 17 * seconds) * (seconds > 8)
    words = from_microvolts(20_000 + np.random.default_rng(2).normal(0, 3, 2500) + burst)
    (decision,) = Detector(PROFILE).process(words)
    for samples in range(decision.sample - 30, decision.sample + 7):
        record(tmp_path, words[:samples])
        bundle = export(tmp_path, list_recordings(tmp_path)[-1:])
        data = next(data for name, data in bundle.items() if name.endswith(".bdf"))
        (tmp_path / "a.bdf").write_bytes(data)
        replayed = read_recording(tmp_path / "a.bdf").channel().words(250)
        assert np.array_equal(to_counts(replayed)[:samples], words[:samples])
        assert Detector(PROFILE).process(replayed) == [decision] * (samples > decision.sample)


def test_an_unreadable_recording_is_named_and_the_others_are_saved(tmp_path):
    record(tmp_path, [1])
    record(tmp_path, [2])
    (tmp_path / "recordings/000001/000000.sqlite").write_bytes(b"garbage" * 1000)
    bundle = export(tmp_path)
    assert [name for name in bundle if name.endswith(".bdf")] == ["recordings/000002.bdf"]
    assert json.loads(bundle["manifest.json"])["problems"] == [
        "Recording 1 cannot be read: part 000000.sqlite is damaged."
    ]


@pytest.mark.parametrize("deleted_after", ["000001.bdf", "000001.events.jsonl"])
def test_the_quota_may_delete_a_part_in_mid_export(tmp_path, monkeypatch, deleted_after):
    with closing(begun(tmp_path)) as recorder:
        for first in range(0, 600_000, 1000):
            recorder.add_samples(first, counting(first, 1000).tobytes())
            recorder.add_event(Event(first, "short"))

    def write(archive, data, real_write=gzip.GzipFile.write):
        if deleted_after.encode() in data[:100]:
            (tmp_path / "recordings/000001/000000.sqlite").unlink()
        return real_write(archive, data)

    monkeypatch.setattr("gzip.GzipFile.write", write)
    bundle = export(tmp_path)
    positions, counts = trusted_counts(bundle["recordings/000001.bdf"])
    assert np.array_equal(positions, counts)
    assert json_lines(bundle["recordings/000001.events.jsonl"])[-1]["sample"] == 599_000
    assert "deleted by the quota" in json.loads(bundle["manifest.json"])["problems"][0]


def test_a_gap_of_hours_is_exported_in_little_memory(tmp_path):
    with closing(begun(tmp_path)) as recorder:
        recorder.add_samples(10_000_000, counting(0, 250).tobytes())
    out = io.BytesIO()
    tracemalloc.start()
    write_bundle(tmp_path, list_recordings(tmp_path), out)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 12_000_000 < 30_000_000 < len(unpack(out.getvalue())["recordings/000001.bdf"])
