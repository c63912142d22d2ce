"""Long tables are read in blocks, by pyarrow or without it, and gaps cost nothing."""

import sys
import tracemalloc

import numpy as np
import pytest

from edge.clinic.files import blocks, read_recording, signal, table, text
from edge.dsp.words import is_untrusted
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv

CZ, FCZ = eeg_uv(20).round(2), eeg_uv(20, seed=1).round(2)
HEADER = "Time (s),Cz (µV),FCz (µV),Task"
ROWS = [f"{i / 250:.3f},{CZ[i]},{FCZ[i]},{'Füße' * (4000 <= i < 4250)}" for i in range(5000)]
CLEAN = "\n".join([HEADER, *ROWS, ""])
FORMS = {
    "clean": CLEAN.encode(),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "untidy": "\n".join([HEADER, *ROWS[:2000], ",,,", "#a,1,2,x", "", HEADER, *ROWS[2000:], "Total,1,2,"]).encode(),
    "line breaks": "\n".join([HEADER + ",Remark", *(row + ',"a\n1,""b"""' for row in ROWS)]).encode(),
    "units in cells": "\n".join(
        ["t,Cz,FCz,Task", *(f"{4 * i} ms,{CZ[i]} µV,{FCZ[i]}uV,{row.split(',')[3]}" for i, row in enumerate(ROWS))]
    ).encode(),
    "clock": "\n".join([HEADER, *(f"12:00:{'0' * (i < 2500)}{row}" for i, row in enumerate(ROWS))]).encode(),
}


@pytest.fixture(params=["pyarrow", "without"])
def path(request, tmp_path, monkeypatch):
    """Of a file that will count as long."""
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 20_001)
    monkeypatch.setattr(text, "_SMALL_CELLS", 0)
    if request.param == "without":
        monkeypatch.setitem(sys.modules, "pyarrow.csv", None)
    return tmp_path / "a.csv"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_in_blocks(path, form):
    path.write_bytes(FORMS[form])
    recording = read_recording(path)
    assert (recording.channels, recording.rate_hz, recording.annotations) == (["Cz", "FCz"], 250, [(16, 1, "Füße")])
    assert recording.channel("Cz-FCz").microvolts.tolist() == (CZ - FCZ).tolist()
    assert recording.notes == []


def test_only_the_column_asked_for_is_parsed(path):
    path.write_text(CLEAN.replace(ROWS[3000], "12.000,,smudge,"))
    recording = read_recording(path)
    assert (recording.channel("Cz").gaps_s, recording.notes) == ([(12, 12.004)], [])
    assert recording.channel("FCz").gaps_s == [(12, 12.004)]
    assert "'smudge'" in recording.notes[0]


def test_a_cell_in_another_unit_is_converted(path):
    path.write_text(CLEAN.replace(ROWS[3000], "12.000,0.012 mV,12 kg,"))
    recording = read_recording(path)
    assert recording.channel("Cz").microvolts[3000] == 12
    assert recording.channel("FCz").gaps_s == [(12, 12.004)]


def test_a_file_that_shrinks_or_grows_while_it_is_read(path):
    path.write_text(CLEAN)
    recording = read_recording(path)
    path.write_text(CLEAN + ROWS[0])
    assert recording.channel("Cz").microvolts.tolist() == CZ.tolist()
    path.write_text(CLEAN[:50_000])
    with pytest.raises(InputError, match="changed"):
        recording.channel("FCz")


def test_too_many_rows_are_refused(path, monkeypatch):
    monkeypatch.setattr(table, "MAX_TABLE_ROWS", 4999)
    path.write_text(CLEAN)
    with pytest.raises(InputError, match="limit of 4,999 rows"):
        read_recording(path)


@pytest.mark.parametrize("rate_hz", [250, 256])
def test_a_gap_of_days_takes_no_memory(tmp_path, rate_hz):
    times_s = np.arange(1000) / rate_hz + 4 * 86_400 * (np.arange(1000) >= 500)
    np.savetxt(tmp_path / "a.csv", np.column_stack([times_s, CZ[:1000]]), "%.4f", ",", header="t,Cz", comments="")
    tracemalloc.start()
    channel = read_recording(tmp_path / "a.csv").channel()
    trusted = sum(np.count_nonzero(~is_untrusted(block)) for block in channel.word_blocks(250))
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert channel.gaps_s == [pytest.approx((500 / rate_hz, 500 / rate_hz + 4 * 86_400))]
    assert 900 < trusted <= 1000
    assert peak_mb < 50


@pytest.mark.parametrize("rate_hz", [160, 250, 1000])
def test_words_do_not_depend_on_the_size_of_a_block(tmp_path, monkeypatch, rate_hz):
    values, kept = CZ.copy(), np.r_[:1000, 1003:2000, 3000:5000]
    values[300:700], values[3500:3600] = 7, np.nan
    rows = np.column_stack([kept / rate_hz, values[kept]])
    np.savetxt(tmp_path / "a.csv", rows, "%.5f", ",", header="t,Cz", comments="")
    channel = read_recording(tmp_path / "a.csv").channel()
    whole = signal.Signal(channel.microvolts, rate_hz, "Cz").words(250)
    monkeypatch.setattr(signal, "_BLOCK_SAMPLES", 97)
    assert channel.words(250).tolist() == whole.tolist()


def test_a_tidy_column_is_left_to_pyarrow(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 10_000)
    monkeypatch.setattr(text, "_SMALL_CELLS", 0)
    by_hand, parse_any = [], table.parse_any
    monkeypatch.setattr(table, "parse_any", lambda lines, *rest: by_hand.append(lines) or parse_any(lines, *rest))
    np.savetxt(tmp_path / "a.csv", np.tile(CZ, 3), "%.2f")
    assert read_recording(tmp_path / "a.csv", rate_hz=250).channel().microvolts.tolist() == 3 * CZ.tolist()
    assert len(by_hand) == 1  # the first rows, which tell the columns apart
