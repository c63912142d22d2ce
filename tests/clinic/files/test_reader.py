import gzip
import os
import sys
import tarfile

import mne
import numpy as np
import pytest

from edge.clinic.files import find_cues, read_recording
from edge.dsp.words import FULL_SCALE, UNTRUSTED, is_untrusted
from edge.errors import InputError
from tests.clinic.files import writers
from tests.clinic.files.writers import eeg_uv, write_edf


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(5000), "no format"),
        (np.random.default_rng(0).bytes(5000), "no format"),
        (b"Dear therapist,\nhere is the file.\n", "no samples"),
        (gzip.compress(b"1\n2\n"), "Unpack"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), r"\.xlsx"),
        (b"PK\x03\x04" + bytes(50), "workbook"),
        (b"XDF:\x01", "XDF|no stream"),
        (b"GDF 2.20" + bytes(20), "GDF"),
        (b"SQLite format 3\0", "folder"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "is a MATLAB file.*writematrix"),
        (bytes.fromhex("0040f59505ab3684c8d8") + bytes(600), "is an OpenViBE stream file.*openvibe-convert"),
        (b"BCI2000V= 1.1 HeaderLen= 60 SourceCh= 2" + bytes(600), "BCI2000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording_is_named(tmp_path, content, message):
    (tmp_path / "a.edf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "a.edf")


def test_what_is_no_file_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in (("absent", "no file"), (".", "folder"), ("pipe", "pipe"), ("x" * 300, "too long")):
        with pytest.raises(InputError, match=message):
            read_recording(tmp_path / name)


def test_a_text_past_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "a.csv").write_text("1.5\n" * 2000)
    os.truncate(tmp_path / "a.csv", 2100 * 10**6)
    with pytest.raises(InputError, match=r"2,100 MB.*2000 MB"):
        read_recording(tmp_path / "a.csv")


@pytest.mark.parametrize("options", [{"rate_hz": 0}, {"rate_hz": float("nan")}, {"rate_hz": -5}, {"unit": "ohm"}])
def test_impossible_options(tmp_path, options):
    with pytest.raises(InputError, match=r"--rate|--unit"):
        read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(2)}), **options)


def test_a_given_rate_overrules_the_file_and_cues_keep_their_samples(tmp_path):
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(4)}, 250, [(1, 2, "go")]), rate_hz=125)
    assert (recording.duration_s, recording.annotations, len(recording.notes)) == (8, [(2, 4, "go")], 1)


@pytest.mark.parametrize("name", ["a.gdf", "a.bin"])
def test_gdf(tmp_path, name):
    counts = np.rint(10 * eeg_uv(2))
    signal = read_recording(writers.write_gdf(tmp_path / name, counts, 250)).channel("Cz")
    assert (signal.rate_hz, signal.microvolts) == (250, pytest.approx(counts / 10, abs=1e-6))


@pytest.mark.parametrize("name", ["run.vhdr", "run.eeg", "run.vmrk", "RUN.VHDR"])
def test_brainvision_by_any_of_its_files(tmp_path, name):
    header = writers.write_brainvision(tmp_path, eeg_uv(3), 250)
    if name.isupper():
        header.rename(tmp_path / name)
    recording = read_recording(tmp_path / name)
    assert recording.channel().microvolts == pytest.approx(eeg_uv(3), abs=1e-4)
    assert find_cues([recording], "s1") == [[(1, 1, "short")]]


def test_brainvision_without_its_samples(tmp_path):
    header = writers.write_brainvision(tmp_path, eeg_uv(3), 250)
    (tmp_path / "run.eeg").unlink()
    with pytest.raises(InputError, match=r"run\.eeg beside it"):
        read_recording(header)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_fif_counts_time_from_its_first_sample(tmp_path, name):
    info = mne.create_info(["Cz", "STI 014"], 250, ["eeg", "stim"])
    raw = mne.io.RawArray([eeg_uv(3) / 1e6, 5 * (np.arange(750) == 500)], info, first_samp=1000, verbose="error")
    raw.set_annotations(mne.Annotations([1], [0.5], ["feet"])).save(tmp_path / name, verbose="error")
    recording = read_recording(tmp_path / name)
    assert recording.channel().microvolts == pytest.approx(eeg_uv(3), abs=1e-4)
    assert recording.annotations == [(1, 0.5, "feet"), (2, 0.004, "5")]


def test_xdf_with_a_break_and_a_marker_after_it(tmp_path):
    stamps_s = 5000 + np.r_[:500, 1500:2000] / 250
    eeg = ("EEG", 250, {"Cz": "millivolts"}, stamps_s, eeg_uv(4)[:, None] / 1e3)
    recording = read_recording(
        writers.write_xdf(tmp_path / "a.xdf", ("Markers", 0, {"m": ""}, [5007], [["feet"]]), eeg)
    )
    signal = recording.channel("Cz")
    assert signal.gaps_s == [(2, 6)]
    assert signal.microvolts[1500:] == pytest.approx(eeg_uv(4)[500:])
    assert recording.annotations == [(pytest.approx(7), 0, "feet")]


def test_a_missing_library_names_the_extra_and_edf_needs_none(tmp_path, monkeypatch):
    for module in ("mne", "pyxdf", "openpyxl"):
        monkeypatch.setitem(sys.modules, module, None)
    assert read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(2)})).samples == 500
    for head in (b"XDF:", b"Brain Vision Data Exchange Header File"):
        (tmp_path / "a").write_bytes(head)
        with pytest.raises(InputError, match="extra `clinic`"):
            read_recording(tmp_path / "a")


def test_the_boxs_words_come_back_exactly_from_its_folder_and_its_export(tmp_path):
    words = np.random.default_rng(0).integers(-FULL_SCALE, FULL_SCALE, 2500).astype(np.int32)
    words[10:20], words[30:40], words[50:53] = FULL_SCALE, -FULL_SCALE - 1, FULL_SCALE - 1
    words[60:70] = -FULL_SCALE
    words[np.r_[0, 15, 777, 900:1300, 2499]] += UNTRUSTED
    folder = writers.record(tmp_path / "state", words, [(2, "cue", {"symbol": "long", "duration_s": 3.0})])
    with tarfile.open(writers.export(tmp_path / "state", tmp_path / "b.tar.gz")) as archive:
        (tmp_path / "a.bdf").write_bytes(archive.extractfile("recordings/000001.bdf").read())
    for path in (folder, next(folder.glob("*.sqlite")), tmp_path / "a.bdf"):
        recording = read_recording(path)
        assert recording.channel().words(250).tolist() == words.tolist()
        assert (np.isnan(recording.channel().microvolts) == is_untrusted(words)).all()
        assert find_cues([recording], "cue_long") == [[(2, 3, "short")]]
    with pytest.raises(InputError, match="000001"):
        read_recording(tmp_path / "state")
