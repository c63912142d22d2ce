from benchmarks import lives
from benchmarks.day import Day


def test_a_short_day_drops_nothing_and_needs_a_helper_only_for_the_lead_the_gel_and_the_battery(tmp_path):
    day = Day(lives.life(None, None, None, 0), hours=1.0, grasps_a_meal=1, burst_hz=15.0, seed=0, folder=tmp_path)
    with day.bench:
        day.live()
    counts = day.counts
    assert [visit.split(",")[0] for visit in day.visits] == ["lead_off", "drying", "low_battery"]
    assert (counts["dropped"], counts["unmeant"], counts["warnings_too_late"]) == (0, 0, 0)
    assert counts["grasps"] == counts["grasps_wanted"] == 5
    assert counts["refused_as_sleep"] > 10
