from benchmarks.day import Day


def test_a_short_day_drops_nothing_and_needs_a_helper_only_for_the_lead_the_gel_and_the_battery(tmp_path):
    day = Day(1.0, 0, tmp_path)
    with day.bench:
        day.live()
    assert [visit.split(": ")[1].split(",")[0] for visit in day.visits] == ["lead_off", "drying", "low_battery"]
    assert (day.counts["dropped"], day.counts["warnings_too_late"]) == (0, 0)
    assert day.counts["grasps"] == day.counts["grasps_wanted"] == 5
