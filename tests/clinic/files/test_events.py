import pytest

from edge.clinic.files import find_cues, read_recording
from edge.clinic.files.events import parse_events
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv, write_edf

BIDS = "onset\tduration\tvalue\ttrial_type\n1.5\t2\t1\tfeet\n6\tn/a\t2\tboth hands\nn/a\t1\t3\tlost\n"


@pytest.mark.parametrize(
    "text",
    [
        BIDS,
        "Session 3\n\nOnset (s);Duration (s);Label\n1,5;2;feet\n;;\n6;;both hands\n",
        'label,start_ms,end_ms\nfeet,1500,3500\n"both hands",6000,6000\n',
        "onset,duration,Direction\n1.5,2,feet\n6,0,both hands\n",
        'onset,duration,label,remark\n1.5,2,feet,"moved\nthe lead"\n6,0,"both\nhands",\n',
        "1.5, 2, feet\n6, 0, both hands",
        "time,duration,event\n0:01.5,2,feet\n0:06,,both hands\n",
    ],
)
def test_tables_of_cues(text):
    found = [(onset_s, duration_s, labels[0]) for onset_s, duration_s, labels in parse_events(text, "t", [])]
    assert found == [(1.5, 2, "feet"), (6, 0, "both hands")]


@pytest.mark.parametrize(
    ("text", "message"), [("a,b\n1,2\n", "header row"), ("\n", "header row"), ("onset,label\nsoon,feet\n", "'soon'")]
)
def test_a_bad_table(text, message):
    with pytest.raises(InputError, match=message):
        parse_events(text, "t", [])


@pytest.fixture
def edf(tmp_path):
    annotations = [(1, 1, "feet"), (4, 1, "rest")]
    return write_edf(tmp_path / "sub-1_eeg.edf", {"Cz": eeg_uv(10)}, annotations=annotations)


@pytest.mark.parametrize("name", ["sub-1_events.tsv", "given.tsv"])
def test_a_table_takes_the_place_of_the_same_labels(edf, name):
    table = edf.with_name(name)
    table.write_text(BIDS, "utf-16")
    recording = read_recording(edf, events=table if name == "given.tsv" else None)
    assert recording.annotations == [(1.5, 2, "feet"), (4, 1, "rest"), (6, 0, "both hands")]
    assert find_cues([recording], "FEET", "both hands") == [[(1.5, 2, "short"), (6, 3, "long")]]


def test_a_bad_table_that_nobody_asked_for_is_only_a_note(edf):
    edf.with_name("sub-1_events.tsv").write_text("a\tb\n")
    assert "left out" in read_recording(edf).notes[0]


def test_labels_that_give_no_cue(edf):
    with pytest.raises(InputError, match=r"--long-cue one of: feet \(1\), rest \(1\)"):
        find_cues([read_recording(edf)], "feet", "hand")
    with pytest.raises(InputError, match="its own label"):
        find_cues([read_recording(edf)], "feet", "Feet")
    edf.with_name("late.csv").write_text("onset,label\n1500,go\n")
    with pytest.raises(InputError, match="outside"):
        find_cues([read_recording(edf, events=edf.with_name("late.csv"))], "go")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("latency,duration,type\n2.0,1.0,go\n6.0,1.0,go", "seconds"),
        ("number\tlatency\tduration\ttype\n1\t501\t250\tgo\n2\t1501\t250\tgo", "samples"),
        ("type,latency,duration\ngo,2000,1000\ngo,6000,1000", "milliseconds"),
        ("sample,duration,trial_type\n500,1,go\n1500,1,go", "samples"),
    ],
)
def test_a_latency_is_in_the_unit_that_fits_the_recording(edf, text, unit):
    edf.with_name("t.csv").write_text(text)
    recording = read_recording(edf, events=edf.with_name("t.csv"))
    assert find_cues([recording], "go") == [[(pytest.approx(2), 1, "short"), (pytest.approx(6), 1, "short")]]
    assert f"read as {unit}" in recording.notes[0]
