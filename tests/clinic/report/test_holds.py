"""What went wrong in a hold, and who was called, as the report tells it. All EEG is synthetic."""

import re

import pytest

from edge.control.faults import TABLE, Fault
from edge.dsp.words import from_microvolts
from tests.clinic.files.writers import eeg_uv, record

GRIP = "press arm; wait 6; switch short; wait 3; switch short; wait 3; expect phase grasp"
LET_GO = "switch short; wait 3; switch short; wait 3; expect off"


@pytest.fixture
def rehearsed(brainswitch, report, tmp_path):
    def text(steps):
        (tmp_path / "script.txt").write_text(steps.replace("; ", "\n"))
        result = brainswitch("rehearse", tmp_path / "script.txt", "--state-dir", tmp_path / "state")
        assert result.exit_code == 0, result.output
        return report(tmp_path / "state").text

    return text


@pytest.fixture
def logged(report, tmp_path):
    def text(*logs):
        for log in logs:
            record(tmp_path / "state", from_microvolts(eeg_uv(20)), log)
        return report(tmp_path / "state").text

    return text


def test_a_grip_that_the_user_ended_is_no_loss(rehearsed):
    text = rehearsed(f"{GRIP}; {LET_GO}")
    assert "cut short" not in text
    assert "Electrode contact|Good" in text


@pytest.mark.parametrize(
    ("spoil", "mend", "fault"),
    [("impedance 80", "impedance 5", Fault.POOR_CONTACT), ("lift signal", "seat signal", Fault.LEAD_OFF)],
)
def test_contact_that_drops_a_grip_is_not_good_however_brief(rehearsed, spoil, mend, fault):
    by_bursts = GRIP.replace("switch short", "insist short")
    text = rehearsed(f"{by_bursts}; {spoil}; wait 30 until off; {mend}; wait 300")
    tile = re.search(r"Electrode contact\|(\w+)\|.*?Usable (\d+)% of the time. Bad contact ended 1 hold", text)
    assert tile[1] == "Poor"
    assert 90 < int(tile[2]) < 100
    assert f"Holds cut short|1|{TABLE[fault].meaning}" in text


def test_a_hold_that_a_power_cut_ended_is_shown_with_its_stimulation(rehearsed):
    text = rehearsed(f"{GRIP}; wait 17; power-cycle; wait 5")
    assert re.search(r"Recording 1 at 0:(29|30)\|grasp\|(19|20) s\|The power was cut", text)
    assert re.search(r"Finger flexors\|(19|20) s\|1\|", text)


START, GRASP = (0, "start", {}), (5, "phase", {"phase": "grasp"})


def test_a_hold_that_goes_on_in_the_next_recording_is_no_loss(logged):
    assert "cut short" not in logged([START, GRASP], [(0, "mode", {"mode": "armed"}), (4, "phase", {"phase": "rest"})])


def test_a_log_that_ends_in_a_hold_claims_no_cause(logged):
    assert "the power was cut, or the box was still running" in logged([START, GRASP])


def test_contact_that_dropped_a_grip_in_another_recording_still_counts(logged):
    dropped = [START, GRASP, (6, "fault", {"fault": "lead_off"}), (11, "phase", {"phase": "rest"})]
    good = [START, (1, "contact", {"impedance_kohm": 8.0}), (5, "short", {"acted": True})]
    assert "Electrode contact|Fair|Impedance 8.0 kΩ. Usable 100% of the time. Bad contact" in logged(dropped, good)


def test_calls_are_counted_by_reason_and_once_across_a_restart(logged):
    def call(t_s, reason):
        return t_s, "call", {"answered": False, "reason": reason}

    answer = (9, "call", {"answered": True})
    text = logged([START, call(5, "lead_off")], [START, call(0, "unanswered"), answer, call(12, "user")])
    assert "Calls for help|2|1 not answered" in text
    assert f"{TABLE[Fault.LEAD_OFF].meaning}|1|0|The user called|1|1" in text


def test_sleep_is_told(logged):
    text = logged([START, (4, "sleep", {"asleep": True}), (16, "sleep", {"asleep": False})])
    assert "Seemed asleep|12 s|Once." in text


def test_every_fault_of_the_table_is_put_in_words(logged):
    text = logged([START, *((5, "fault", {"fault": fault.value}) for fault in Fault)])
    assert [fault for fault, row in TABLE.items() if f"|{row.meaning}|1 time" not in text] == []
    assert "Starts no new grip. In use, calls for help|The battery is empty" in text
    assert "Put it down now" not in text
