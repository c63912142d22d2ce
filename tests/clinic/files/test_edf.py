import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.clinic.files import read_recording
from edge.clinic.files.edf import read_edf
from edge.dsp.words import is_untrusted
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv, overwrite, patch, write_edf

RECORDS_FIELD = 236


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize(("unit", "uv_per_unit"), [("uV", 1), ("mV", 1e3), ("V", 1e6), ("UV", 1)])
def test_values_units_and_annotations(tmp_path, bdf, unit, uv_per_unit):
    cz, fcz = eeg_uv(4), eeg_uv(4, seed=1)
    signals = {"Cz..": cz / uv_per_unit, "Fcz.": fcz / uv_per_unit}
    span = (-100 / uv_per_unit, 100 / uv_per_unit)
    path = write_edf(tmp_path / "WRONG.CSV", signals, 250, [(1.5, 2, "Füße")], unit, bdf, span)
    recording = read_recording(path)
    assert (recording.channels, recording.rate_hz, recording.samples) == (["Cz", "Fcz"], 250, 1000)
    assert recording.annotations == [(1.5, 2, "Füße")]
    assert recording.channel("Cz-FCz").microvolts == pytest.approx(cz - fcz, abs=0.01)
    assert recording.notes == []


@pytest.mark.parametrize("spelling", [b"\xb5V ", b"\xc2\xb5V", b"\xce\xbcV", b"\x83\xcaV"])
def test_micro_in_any_code_page(tmp_path, spelling):
    path = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(2)})
    patch(path, b"uV ", spelling)
    assert read_recording(path).tracks[0].unit == "uV"


@pytest.mark.parametrize("claim", [b"-1      ", b"0       ", b"2       ", b"99999999"])
def test_the_files_size_outweighs_its_count_of_records(tmp_path, claim):
    path = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(4)})
    overwrite(path, RECORDS_FIELD, claim)
    recording = read_recording(path)
    assert recording.samples == 1000
    assert len(recording.notes) == (int(claim) > 0)


def test_a_cut_file_is_read_as_far_as_it_goes_or_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(4)})
    data = path.read_bytes()
    path.write_bytes(data[:-7])
    assert read_recording(path).samples == 750
    assert "cut short" in read_recording(path).notes[0]
    for length in (100, 300, 800):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="cut short"):
            read_recording(path)


def discontinuous(tmp_path, stamp):
    path = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(3)}, annotations=[(0.5, 1, "room for a longer stamp")])
    patch(path, b"EDF+C", b"EDF+D")
    patch(path, b"+2\x14\x14".ljust(16, b"\0"), (stamp + b"\x14\x14").ljust(16, b"\0"))
    return path


def test_a_discontinuous_file_keeps_its_times(tmp_path):
    signal = read_recording(discontinuous(tmp_path, b"+7.5")).channel()
    assert signal.gaps_s == [(2, 7.5)]
    assert signal.microvolts[-250:] == pytest.approx(eeg_uv(3)[-250:], abs=0.01)


@pytest.mark.parametrize(("stamp", "message"), [(b"+99999999", "limit is 100,000,000"), (b"+0", "starts before")])
def test_impossible_times_are_refused(tmp_path, stamp, message):
    with pytest.raises(InputError, match=message):
        read_recording(discontinuous(tmp_path, stamp))


def test_status_and_other_quantities_are_no_signals_and_rates_may_differ(tmp_path):
    status = np.full(500, 0x100000)
    status[100:110] += 7
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(eeg_uv(2), 250, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(np.array([97.0, 98.0]), 1, label="SpO2", physical_dimension="%"),
        edfio.BdfSignal(eeg_uv(2, 500), 500, label="EMG", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 250, label="Status", physical_range=whole),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    recording = read_recording(tmp_path / "a.bdf")
    assert (recording.channels, recording.other_channels) == (["Cz", "EMG"], ["SpO2", "Status"])
    assert recording.annotations == [(0.4, 0.04, "7")]
    assert [recording.channel(spec).rate_hz for spec in "12"] == [250, 500]
    with pytest.raises(InputError, match="one rate"):
        recording.channel("1-2")


def test_a_rail_of_either_channel_is_untrusted_but_a_peak_is_not(tmp_path):
    cz, fcz = eeg_uv(4), eeg_uv(4, seed=1)
    cz[100], fcz[500:600] = 200, -200
    path = write_edf(tmp_path / "a.edf", {"Cz": cz, "FCz": fcz}, physical_range=(-200, 200))
    untrusted = is_untrusted(read_recording(path).channel("1-2").words(250))
    assert np.flatnonzero(untrusted).tolist() == list(range(500, 600))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("edf") / "a.edf"
    return write_edf(path, {"Cz": eeg_uv(2)}, annotations=[(1, 1, "go")]).read_bytes()


@given(
    field=st.integers(23, 95), text=st.sampled_from(["", "0", "-1", "nan", "1e300", "1e-300", "x", "99999999", "2.5"])
)
def test_a_damaged_header_is_read_or_refused_in_words(clean, field, text):
    data = clean[: 8 * field] + text.ljust(8).encode() + clean[8 * field + 8 :]
    try:
        tracks = read_edf(np.frombuffer(data, np.uint8), "a.edf").tracks
    except InputError:
        return
    assert all(len(track.load()) == track.samples for track in tracks)
