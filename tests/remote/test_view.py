"""What the page and the monitor say."""

import numpy as np
import pytest

from edge.control.faults import TABLE, Fault
from edge.control.modes import Mode
from edge.control.values import Event
from edge.dsp.words import from_microvolts
from edge.remote.page.head import electrodes, place
from edge.remote.page.traces import Traces
from edge.remote.page.view import describe_box
from edge.remote.terminal_view import LiveView
from edge.remote.wording import event_text, verdict
from edge.service.control_socket import idle_status
from edge.service.messages import Begin, Logged, Samples, Snapshot
from edge.service.recorder.feed import Feed
from edge.sim.bench import Bench
from tests.boxes import kinds_of
from tests.calibrated import calibrated_profile


@pytest.fixture(scope="module")
def status():
    with Bench() as bench:
        return bench.box.status()


def screen(status):
    return "\n".join(LiveView().lines(status, 79, 24))


@pytest.mark.parametrize("outcome", ["good", "single", "rejected", "published", "aborted"])
@pytest.mark.parametrize("grade", ["daily", "supervised", "practice", None, "of a later release"])
def test_only_a_daily_grade_is_called_good(status, outcome, grade):
    judged = {"verdict": outcome, "grade": grade}
    line = {"t": 1, "event": "calibration", "kind": "full"} | judged
    shown = status | {"profile": status["profile"] | judged | {"reason": ""}, "latest_events": [line], "faults": []}
    good = grade == "daily" and outcome in ("good", "single")
    assert (describe_box(shown)["verdict"]["level"] == "good") == good
    assert ("good" in event_text(line)) == ("good" in screen(shown).lower()) == good


def test_a_fault_that_doubts_the_profile_overrules_its_grade(status):
    daily = {"verdict": "good", "grade": "daily", "band_hz": (15, 19)}
    assert describe_box(status | {"profile": daily, "faults": ["hum"]})["verdict"]["level"] == "good"
    for fault in ("not_calibrated", "rate_in_band"):
        assert "Good" not in screen(status | {"profile": daily, "faults": [fault]})
    assert "good" not in event_text(daily | {"event": "calibration", "taken": False})


def test_the_monitor_keeps_a_rejection_and_the_old_verdict_after_the_events_move_on(status):
    result = {"t": 1, "event": "calibration", "kind": "full", "verdict": "rejected", "reason": "Too few hits."}
    burst = {"t": 2, "event": "short", "acted": False, "reason": "calibrating"}
    text = screen(status | {"last_result": result, "latest_events": [burst] * 8})
    assert "no usable signal. Too few hits." in text
    assert verdict(status["profile"]).title in text
    assert "# over the threshold" in text
    assert "Short burst seen" in text
    assert "not acted on" not in text
    assert "not acted on" in event_text(burst | {"reason": "lead_off"})


@pytest.mark.parametrize("kind", ["full", "practice", "quiet"])
def test_a_burst_in_an_exercise_is_not_called_refused(kind):
    with Bench(profile=calibrated_profile()) as bench:
        bench.ask("start", kind=kind)
        bench.run(4)
        bench.rig.user.imagine(1)
        assert bench.run_until(lambda: kinds_of(bench, "short"), 5)
        assert event_text({"event": "short"} | kinds_of(bench, "short")[0]) == "Short burst seen"


def test_many_faults_push_explanations_off_the_monitor_before_any_fault(status):
    faults = list(Fault)[:8]
    text = " ".join(screen(status | {"faults": faults}).split())
    assert [fault for fault in faults if TABLE[fault].meaning not in text] == []
    assert "Verdict" in text


def test_every_fault_and_mode_has_its_words(status):
    for fault, row in TABLE.items():
        view = describe_box(status | {"faults": [fault.value]})
        assert [(alert["title"], alert["mend"]) for alert in view["alerts"]] == [(row.meaning, row.remedy.action)]
    assert all(describe_box(status | {"mode": mode.value, "faults": []})["mode_text"] for mode in Mode)
    assert describe_box(status | {"faults": ["lead_off"]})["mode_text"] == ""
    desk = status | {"faults": ["drdy_silent"], "mends": {"drdy_silent": "Plug the dongle in."}}
    assert describe_box(desk)["alerts"][0]["mend"] == "Plug the dongle in."
    assert not describe_box(idle_status("starting"))["enabled"]["start"]


def test_contact_is_good_only_where_it_was_measured_and_no_fault_doubts_it():
    status = {"electrodes": {"Cz": 8, "C1": 30, "C2": 90, "C3": 8, "REF": None}, "leads_off": ["C3", "BIAS"]}
    levels = [electrode["level"] for electrode in electrodes(status | {"faults": []})]
    assert levels == ["good", "fair", "poor", "poor", "unknown", "poor"]
    assert electrodes(status | {"faults": ["poor_contact"]})[0]["level"] == "fair"


def test_sites_lie_where_the_10_20_system_has_them():
    expected = {"Cz": (0, 0), "c3..": (-0.4, 0), "T4": (0.8, 0), "Fz": (0, 0.4), "Oz": (0, -0.8), "Fp1": (-0.25, 0.76)}
    for name, at in expected.items():
        assert place(name) == pytest.approx(at, abs=0.01)
    assert place("EXG 3") is None


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_the_trace_keeps_eeg_and_drops_offset_and_hum_and_the_spectrum_has_its_unit(rate_hz):
    t = np.arange(5 * rate_hz) / rate_hz
    words = from_microvolts(30_000 + 10 * np.sin(2 * np.pi * 17 * t) + 200 * np.sin(2 * np.pi * 50 * t))
    traces = Traces(rate_hz)
    batches = [traces.batch(first / rate_hz, words[first : first + 25]) for first in range(0, len(words), 25)]
    shown_uv = np.concatenate([batch["uv"] for batch in batches])
    assert np.abs(shown_uv).max() < 200
    assert shown_uv[-rate_hz:].std() == pytest.approx(10 / 2**0.5, rel=0.03)
    power = 10 ** (np.array(traces.spectrum_db()) / 10)
    assert (power.argmax() + 1, power.sum()) == (17, pytest.approx(50, rel=0.03))
    assert not traces.batch(5, from_microvolts(np.array([np.nan])))["trusted"]
    assert traces.spectrum_db() is None


def test_the_feed_gives_each_report_once_on_one_time_line_and_keeps_few():
    feed, report = Feed(), [Samples(0, bytes(100)), Snapshot({"margin_db": 1.5, "vetoed": False})]
    for message in (Begin(250, "", b""), *report):
        feed.take(message)
    cursor = feed.since(None)["cursor"]
    for message in (Begin(250, "", b""), Logged(Event(25, "long", {})), *report, Samples(25, bytes(100))):
        feed.take(message)
    news = feed.since(cursor)
    assert news["batches"] == [(0.1, bytes(100)), (0.2, bytes(100))]
    assert (news["scores"], news["switches"]) == ([(0.2, 1.5, False)], [(0.2, "long")])
    assert len(feed.since(["another recorder", 99])["batches"]) == 3
    for message in report * 1000:
        feed.take(message)
    assert len(feed.since(cursor)["batches"]) <= 100
