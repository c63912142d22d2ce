import numpy as np
import openpyxl
import pytest

from edge.clinic.files import read_recording
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv

CZ, FCZ = (eeg_uv(2) + 34_000).round(2), eeg_uv(2, seed=1).round(2)
HEADER = "Time (s),Cz (µV),FCz (µV)"
ROWS = [f"{i / 250:.3f},{a:.2f},{b:.2f}" for i, (a, b) in enumerate(zip(CZ, FCZ, strict=True))]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **options):
    path = tmp_path / "a.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(path, **options)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def quoted(text, separator):
    return lines(*(",".join(f'"{cell}"' for cell in line.split(separator)) for line in text.splitlines()))


RESAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": GERMAN.encode("cp1252"),
    "one stray byte": CLEAN.replace("\n", ",x\n").encode()[:-2] + b"\xe9\n",
    "old mac": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + GERMAN,
    "quoted": quoted(CLEAN, ","),
    "quoted decimal commas": quoted(GERMAN, ";"),
    "thousands": GERMAN.replace(";34", ";34.").replace(";33", ";33."),
    "spaces": lines("t Cz FCz", *(row.replace(",", "   ") for row in ROWS)),
    "titles": "Session 3\nPatient,7\n2024,,\n\n" + CLEAN,
    "units row": lines("Time,Cz,FCz", "s,uV,uV", *ROWS),
    "units twice": lines(HEADER, "s,µV,µV", *ROWS),
    "blank rows": lines(HEADER, "", *ROWS[:9], ",,", " ", *ROWS[9:], ",,", ""),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "no last newline": CLEAN[:-1],
    "cut row": CLEAN + "2.000,340",
    "cut at a separator": CLEAN + "2.000,34001.25,",
    "footer": CLEAN + "Total,1,2\nExported by a spreadsheet\n",
    "joined files": lines(HEADER, *ROWS[:200], HEADER, *ROWS[200:]),
    "pandas index": lines("," + HEADER, *(f"{i},{row}" for i, row in enumerate(ROWS))),
    "unicode minus": CLEAN.replace("-", "−"),
    "milliseconds": lines("timestamp,Cz,FCz", *(f"{4 * i},{row[6:]}" for i, row in enumerate(ROWS))),
    "clock": lines("Clock,Cz,FCz", *(f"23:59:5{row}" for row in ROWS)),
    "stated rate": lines("# Sampling rate: 250 Hz", "Cz,FCz", *(row[6:] for row in ROWS)),
    "motion": lines(HEADER + ",AccX,gyro_y,az", *(row + ",0.1,0.2,0.9" for row in ROWS)),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_table_reads_as_the_clean_one(tmp_path, form):
    recording = read(tmp_path, RESAVED[form])
    assert (recording.channels, recording.rate_hz) == (["Cz", "FCz"], 250)
    assert recording.channel("Cz").microvolts.tolist() == CZ.tolist()
    assert recording.channel("FCz").microvolts.tolist() == FCZ.tolist()


@pytest.mark.parametrize("form", ["{}", "EEG\n{}", "sample\n{}", "uV\n{}"])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(tmp_path, form, mark):
    text = form.format(lines(*(f"{value:.2f}".replace(".", mark) for value in CZ)))
    assert read(tmp_path, text, rate_hz=250).channel().microvolts.tolist() == CZ.tolist()


def test_a_last_number_that_lost_digits_is_no_spike(tmp_path):
    assert read(tmp_path, lines("Cz", *CZ) + "34", rate_hz=250).channel().microvolts.tolist() == CZ.tolist()


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "inf", "1e999", "about 3"])
@pytest.mark.parametrize("row", [0, 100])
def test_a_cell_without_a_number_is_a_gap(tmp_path, cell, row):
    rows = [f"{i / 250:.3f},{cell},1.5" if i == row else text for i, text in enumerate(ROWS)]
    recording = read(tmp_path, lines(HEADER, *rows))
    assert np.flatnonzero(np.isnan(recording.channel("Cz").microvolts)).tolist() == [row]
    assert (recording.samples, recording.channel("FCz").gaps_s) == (500, [])


def test_rows_missing_from_the_clock_are_a_gap(tmp_path):
    recording = read(tmp_path, lines(HEADER, *ROWS[:100], *ROWS[150:]))
    assert (recording.rate_hz, recording.channel("Cz").gaps_s) == (250, [(0.4, 0.6)])


@pytest.mark.parametrize(("rate_hz", "decimals"), [(256, 3), (512, 4), (173.61, 9), (1000, 3)])
def test_the_rate_comes_from_rounded_times(tmp_path, rate_hz, decimals):
    text = lines("time,Cz", *(f"{i / rate_hz:.{decimals}f},{value}" for i, value in enumerate(CZ)))
    recording = read(tmp_path, text)
    assert (recording.rate_hz, recording.samples) == (pytest.approx(rate_hz, abs=1e-4), 500)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (lines("Cz", *CZ), {}, "no sample rate.*--rate"),
        (lines("time,Cz", *(f"{i},{value}" for i, value in enumerate(CZ))), {}, "no sample rate.*--rate"),
        (lines("Cz", *(FCZ / 1e6)), {"rate_hz": 250}, "no unit.*--unit"),
        (lines("Cz", *(FCZ / 1e3)), {"rate_hz": 250}, "no unit.*--unit"),
        (lines(*(f"{i % 7 + 10},{i % 5 + 10}" for i in range(99))), {"rate_hz": 250}, "one number or two.*header"),
        (lines(HEADER), {}, "no samples"),
        (lines(*[",".join(["1.5"] * 2000)] * 2), {"rate_hz": 250}, "a row a sample"),
    ],
    ids=["no rate", "time counts", "volts", "millivolts", "commas", "header alone", "sideways"],
)
def test_what_is_ambiguous_names_its_mend(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options).channel("1")


def test_units_come_from_the_header_or_the_option_or_with_a_note(tmp_path):
    stated = read(tmp_path, lines("Cz [mV]", *(FCZ / 1e3)), rate_hz=250)
    given = read(tmp_path, lines("Cz", *(FCZ / 1e6)), rate_hz=250, unit="V")
    assumed = read(tmp_path, lines("Cz", *FCZ), rate_hz=250)
    for recording in (stated, given, assumed):
        assert recording.channel().microvolts == pytest.approx(FCZ)
        assert ["taken as microvolts" in note for note in recording.notes] == [True] * (recording is assumed)


@pytest.mark.parametrize("last", [490, 491, 492])
def test_openbci_with_the_accelerometer_on_some_rows(tmp_path, last):
    rows = [f"{i % 256}{f', {value}' * 8}{', 0.04, 0.42, 0.23' * (i % 10 == 0)}" for i, value in enumerate(CZ[:last])]
    recording = read(tmp_path, lines("%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", *rows))
    assert (len(recording.channels), recording.channel("8").microvolts.tolist()) == (8, CZ[:last].tolist())


def test_rows_run_together_and_stray_quotes_cost_only_their_row(tmp_path):
    recording = read(tmp_path, lines(HEADER, *ROWS[:100], ROWS[100] + ROWS[101], *ROWS[102:]))
    assert recording.channel("FCz").gaps_s == [(0.4, 0.404)]
    text = quoted(CLEAN, ",").replace(f'{FCZ[7]:.2f}"\n', f"{FCZ[7]:.2f}\n")
    assert read(tmp_path, text).channel("FCz").microvolts.tolist() == FCZ.tolist()


def test_a_marker_column_gives_cues(tmp_path):
    for label, idle in (("feet", ""), ("3", "0")):
        text = lines(HEADER + ",Marker", *(f"{row},{label if 250 <= i < 375 else idle}" for i, row in enumerate(ROWS)))
        assert read(tmp_path, text).annotations == [(1, 0.5, label)]


@pytest.mark.parametrize("channels", [4, 8, 16])
@pytest.mark.parametrize("stamp", ["", ", 12:00:53.329", ", 12:00:53.329, 1557936053329"])
def test_openbci_without_column_names(tmp_path, channels, stamp):
    rows = [f"{i % 256}{f', {value}' * channels}, 0.04, 0.42, 0.23{stamp}" for i, value in enumerate(CZ)]
    recording = read(tmp_path, lines("%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", *rows[:250], *rows[260:]))
    assert (len(recording.channels), recording.rate_hz) == (channels, 250)
    assert recording.channel(str(channels)).gaps_s == [(1, 1.04)]


@pytest.mark.parametrize(
    ("channels", "others", "rate_hz", "stride"), [(8, 13, 250, 1), (16, 13, 125, 2), (8, 0, 250, 1)]
)
def test_brainflow_with_time_stamps_in_bunches(tmp_path, channels, others, rate_hz, stride):
    microvolts = eeg_uv(20, rate_hz)
    count = np.arange(len(microvolts))
    stamps = 1.7e9 + (count // 60 + 1) * 60 / rate_hz + count % 60 * 1e-5
    columns = [count * stride % 256, *[microvolts] * channels, *[0 * count] * others, stamps, 2 * (count == rate_hz)]
    np.savetxt(tmp_path / "b.csv", np.column_stack(columns), "%f", "\t")
    recording = read_recording(tmp_path / "b.csv")
    assert (recording.format, len(recording.channels), recording.rate_hz) == ("BrainFlow", channels, rate_hz)
    assert recording.channel("1").microvolts == pytest.approx(microvolts, abs=1e-6)
    assert recording.annotations == [(1, 1 / rate_hz, "2")]


@pytest.mark.parametrize("as_text", [False, True])
def test_a_workbook_with_a_cover_a_title_and_a_margin(tmp_path, as_text):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 2024])
    sheet = book.create_sheet("EEG")
    for row in (["Session 3"], [], [None, *HEADER.split(",")]):
        sheet.append(row)
    for row in ROWS:
        sheet.append([None, *(cell.replace(".", ",") if as_text else float(cell) for cell in row.split(","))])
    book.save(tmp_path / "a.XLS")
    recording = read_recording(tmp_path / "a.XLS")
    assert (recording.channels, recording.rate_hz) == (["Cz", "FCz"], 250)
    assert recording.channel("Cz").microvolts.tolist() == CZ.tolist()
