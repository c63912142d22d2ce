"""A call, as `status` shows it and `answer` ends it."""

from edge.control.sentences import SENTENCES
from edge.remote.wording import call_text, sentences
from tests.calibrated import calibrated_profile
from tests.remote.virtual_box import VirtualBox


def test_status_prints_the_call_and_answer_ends_it(tmp_path, brainswitch):
    with VirtualBox(tmp_path, profile=calibrated_profile()) as box:
        assert "Nobody is calling" in brainswitch("answer", "--state-dir", tmp_path).stdout
        box.call_by_bursts()
        shown = brainswitch("status", "--state-dir", tmp_path).stdout
        assert ("The user is calling for help" in shown, SENTENCES["call"] in shown) == (True, True)
        assert "is answered" in brainswitch("answer", "--state-dir", tmp_path).stdout
        assert "CALL" not in brainswitch("status", "--state-dir", tmp_path).stdout


def test_a_call_that_the_box_made_names_its_cause():
    assert (
        call_text({"calling": True, "call_reason": "lead_off"})
        == "The box is calling for help. A head electrode is off"
    )
    assert call_text({"calling": True, "call_reason": "of a later release"}) == "The box is calling for help"


def test_a_familys_words_are_shown_as_plain_text_and_an_unknown_sentence_is_left_out():
    says = [{"key": "ready", "text": "{place} \x1b[2J"}, {"key": "electrode_loose", "electrode": "C1"}, {"key": "new"}]
    own, loose = sentences({"says": says})
    assert ("{place}" in own, "\x1b" in own, loose) == (True, False, "The left electrode, C1, is loose.")
