"""On synthetic eyes."""

import numpy as np
import pytest

from benchmarks.gaze import EYES_M, RATE_HZ, Person, on_table, write_table
from edge.clinic.gaze.fitting import calibrate
from edge.clinic.gaze.reach import Robot, follow
from edge.clinic.gaze.tables import read_looks, read_tracking

GLASS_M = on_table(0.6, 0)
POSE_DEG = np.array([5.0, 28, 3])
ROBOT = Robot((0.2, 0.8), 10)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return calibrate(read_looks(write_table(tmp_path_factory.mktemp("gaze") / "c.csv", Person(1).calibration())))[0]


@pytest.fixture
def steps(model, tmp_path):
    def run(rows, switches_s=(2.9,), robot=ROBOT):
        return list(follow(switches_s, read_tracking(write_table(tmp_path / "eyes.csv", rows)), model, robot))

    return run


def test_a_steady_look_gives_the_glass_and_the_papers_waypoints(steps):
    (step,) = steps(Person(1).look(GLASS_M, 3, np.array([0.0, 30, 0])))
    assert step.target_m == pytest.approx(GLASS_M, abs=0.015)
    assert step.distance_m == pytest.approx(0.6, abs=2 * step.distance_sd_m)
    points = {name: np.subtract(point, step.target_m) for name, point in step.waypoints_m.items()}
    assert points["approach"] == pytest.approx([-0.1, 0, 0], abs=0.003)
    assert points["close"] == pytest.approx([0.1, 0, 0], abs=0.003)
    assert not points["place"].any()
    assert step.waypoints_m["drink"] == pytest.approx(np.add(EYES_M, [0.15 - 0.06, 0, -0.104]), abs=0.005)


@pytest.mark.parametrize("pose_deg", [(35, 25, 0), (10, 45, 20), (20, 20, -20)])
def test_the_pose_of_the_head_does_not_move_the_target(steps, pose_deg):
    (step,) = steps(Person(1).look(on_table(0.6, 20), 3, np.array(pose_deg)))
    assert step.target_m == pytest.approx(on_table(0.6, 20), abs=0.02)


def test_the_robot_grabs_only_from_home(steps):
    found = steps(Person(1).look(GLASS_M, 30, POSE_DEG), (1, 3, 12.9, 13.1, 23, 24))
    assert [s.reason or s.event for s in found] == ["not_tracked", "grab", "not_home", "place", "not_home", "grab"]
    assert found[3].target_m == found[1].target_m


@pytest.mark.parametrize("start_s", [0.9, 1.8, 2.8])
@pytest.mark.parametrize("columns", [slice(0, 4), slice(2, 4), slice(4, 10)], ids=["eyes", "one eye", "head"])
@pytest.mark.parametrize("mark", [np.nan, 0, -1])
def test_a_blink_or_a_loss_anywhere_in_the_two_seconds_gives_no_target(steps, start_s, columns, mark):
    rows = Person(1).look(GLASS_M, 6, POSE_DEG)
    rows[round(start_s * RATE_HZ) :][:7, columns] = mark
    during, after = steps(rows, (2.9, 5.5))
    assert (during.event, during.target_m, after.event) == ("refused", None, "grab")


@pytest.mark.parametrize("columns", [slice(0, 2), slice(0, 4), slice(4, 10)])
def test_a_frozen_tracker_is_no_steady_look(steps, columns):
    rows = Person(1).look(GLASS_M, 3, POSE_DEG)
    rows[20:, columns] = rows[20, columns]
    assert steps(rows)[0].reason == "not_tracked"


def test_a_head_rest_and_a_dropped_frame_do_no_harm_but_the_tables_end_does(steps):
    rows = Person(1).look(GLASS_M, 3, POSE_DEG)
    rows[:, 4:10], rows[100, :4] = (*EYES_M, *POSE_DEG), np.nan
    assert steps(rows)[0].event == "grab"
    assert steps(rows, (3.2,))[0].reason == "not_tracked"


@pytest.mark.parametrize(
    ("turn_deg", "glass_deg", "reason"), [(3, 0, "head_moved"), (0, 4, "gaze_moved"), (0, 1, None)]
)
def test_movement_over_two_degrees_is_refused(steps, turn_deg, glass_deg, reason):
    person = Person(1)
    later = person.look(on_table(0.6, glass_deg), 1, np.add(POSE_DEG, (turn_deg, 0, 0)))
    assert steps(np.vstack([person.look(GLASS_M, 2, POSE_DEG), later]))[0].reason == reason


def test_a_head_that_slides_is_refused(steps):
    rows = Person(1).look(GLASS_M, 3, POSE_DEG)
    rows[120:, 5] += 0.03
    assert steps(rows)[0].reason == "head_moved"


@pytest.mark.parametrize(
    ("target_m", "pose_deg", "reason"),
    [
        (EYES_M + 2 * (GLASS_M - EYES_M), POSE_DEG, "too_far"),  # staring through the glass
        (EYES_M + 20 * (GLASS_M - EYES_M), POSE_DEG, "too_far"),
        (np.add(EYES_M, (0.6, 0, 0.1)), (0, 0, 0), "off_table"),
        (on_table(0.85, 40), (40, 20, 0), "outside_workspace"),
        (on_table(0.45, -60), (-60, 45, 0), "outside_workspace"),
    ],
)
def test_a_look_that_the_robot_cannot_follow_is_refused(steps, target_m, pose_deg, reason):
    assert steps(Person(1).look(target_m, 3, np.array(pose_deg)))[0].reason == reason


def test_a_slipped_camera_is_refused(steps):
    rows = Person(1).look(GLASS_M, 3, POSE_DEG)
    rows[:, 1] += 60
    assert steps(rows)[0].reason == "uncertain"
