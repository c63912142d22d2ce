"""Labels that were saved in one of Windows' older code pages."""

import numpy as np
import pytest

from edge.clinic.files import cues_of, read_recording
from tests.clinic.files.cases import write_lines
from tests.clinic.files.writers import eeg_uv, patch, write_brainvision, write_edf

EEG = eeg_uv(4).round(2)


def labelled(folder, kind, label, page):
    if kind == "column":
        rows = (f"{i / 250},{value},{label * (250 <= i < 500)}" for i, value in enumerate(EEG))
        return write_lines(folder / "a.csv", "t,Cz (uV),label", *rows, encoding=page)
    if kind == "BrainVision":
        return write_brainvision(folder, EEG, 250, markers=[f"Comment,{label},251,250,0"], encoding=page)
    if kind == "EDF":
        stand_in = "x" * len(label.encode(page))
        path = write_edf(folder / "a.edf", {"Cz": np.zeros(1000)}, annotations=[(1, 1, stand_in)])
        patch(path, b"\x14" + stand_in.encode(), b"\x14" + label.encode(page))
        return path
    write_lines(folder / "a_events.csv", "onset,duration,label", f"1,1,{label}", encoding=page)
    return write_edf(folder / "a.edf", {"Cz": EEG})


@pytest.mark.parametrize("kind", ["events", "column", "EDF", "BrainVision"])
@pytest.mark.parametrize(
    ("label", "page"),
    [("Стопы", "cp1251"), ("левая рука", "cp1251"), ("πόδια και χέρια", "cp1253"), ("右手を握る", "cp932")],
)
def test_another_script_is_read_rightly_and_noted(tmp_path, kind, label, page):
    recording = read_recording(labelled(tmp_path, kind, label, page))
    assert [own.label.removeprefix("Comment/") for own in recording.annotations] == [label]
    assert any(f"code page {page[2:]}" in note for note in recording.notes)


@pytest.mark.parametrize(("label", "page"), [("ręka", "cp1250"), ("sağ el", "cp1254"), ("오른손", "cp949")])
def test_a_wrong_guess_is_noted_and_the_true_label_still_finds_its_cue(tmp_path, label, page):
    recording = read_recording(labelled(tmp_path, "events", label, page))
    assert cues_of(recording, label) == [(1, 1, "short")]
    assert any("save it as UTF-8" in note for note in recording.notes)


def test_letters_that_the_latin_pages_share_need_no_note(tmp_path):
    recording = read_recording(labelled(tmp_path, "column", "Füße", "cp1252"))
    assert (recording.annotations, recording.notes) == ([(1, 1, "Füße")], [])
