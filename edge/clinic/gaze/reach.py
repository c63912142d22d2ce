"""What a robot arm would do at each switch. Points are in metres from its base, with the table at z = 0."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec
import numpy as np

from edge.clinic.files.spans import Floats
from edge.clinic.gaze.model import GazeModel, angle_deg, direction_of
from edge.clinic.gaze.tables import LONGEST_GAP_S, Tracking, rotation_of

STEADY_S, STEADY_DEG, FARTHEST_M = 2.0, 2.0, 1.0
_SLICES = 10  # steadiness is judged on their means, so that the tracker's noise is not taken for movement
_SWEEP_M, _BEFORE_CHIN_M = 0.10, 0.15
_CHIN_M = (0.0, 0.0, -0.12)  # from between the eyes; the paper gives none

REASONS = {
    "not_home": "the robot is still moving",
    "not_tracked": f"a blink, lost tracking or no rows in the last {STEADY_S:g} s",
    "uncertain": "the eyes are outside what was calibrated",
    "head_moved": f"the head moved over {STEADY_DEG:g}° in the last {STEADY_S:g} s",
    "gaze_moved": f"the gaze moved over {STEADY_DEG:g}° in the last {STEADY_S:g} s",
    "too_far": f"the eyes are focused {FARTHEST_M:g} m away or more",
    "off_table": "the gaze does not meet the table",
    "outside_workspace": "the target is outside the robot's workspace",
}

Point = list[float]


class Robot(NamedTuple):
    workspace_m: tuple[float, float]  # a ring round its base
    move_s: float  # from home to the mouth, and from there to home


class Step(msgspec.Struct, frozen=True, omit_defaults=True):
    t: float
    event: str  # grab, place or refused
    reason: str | None = None  # a key of REASONS
    target_m: Point | None = None
    sd_deg: float | None = None
    distance_m: float | None = None
    distance_sd_m: float | None = None
    waypoints_m: dict[str, Point] | None = None


def follow(switches_s: Iterable[float], tracking: Tracking, model: GazeModel, robot: Robot) -> Iterator[Step]:
    """The switch after a grab puts the glass back, wherever the eyes are."""
    held: Point | None = None
    still_from_s = -np.inf
    for t in switches_s:
        if t < still_from_s:
            step = Step(t, "refused", "not_home")
        elif held:
            step = Step(t, "place", target_m=held)
        else:
            step = aim(t, tracking, model, robot)
        if step.event != "refused":
            held, still_from_s = step.target_m if step.event == "grab" else None, t + robot.move_s
        yield step


def aim(t: float, tracking: Tracking, model: GazeModel, robot: Robot) -> Step:
    """A grab or a refusal, from the rows up to `t` alone."""
    first, last = np.searchsorted(tracking.times_s, (t - STEADY_S, t), side="right")
    if np.diff([t - STEADY_S, *tracking.times_s[first:last], t]).max() > LONGEST_GAP_S:
        return Step(t, "refused", "not_tracked")
    slices = np.array_split(np.arange(first, last), _SLICES)
    pupils = np.array([tracking.pupils[rows].mean(axis=0) for rows in slices])
    eyes_m = np.array([tracking.head[rows, :3].mean(axis=0) for rows in slices])
    turns = rotation_of(tracking.head[first:last])
    turns = turns.concatenate([turns[rows - first].mean() for rows in slices])
    rays = turns.apply(direction_of(model.predict(pupils)[0]))
    (gaze,), (sd,) = model.predict(pupils.mean(axis=0, keepdims=True))
    ray, eye_m, sd_deg = rays.mean(axis=0), eyes_m.mean(axis=0), float(np.hypot(*sd[:2]))
    turned = max((turns * turn.inv()).magnitude().max() for turn in turns)
    shifted_m = np.linalg.norm(eyes_m[:, None] - eyes_m, axis=-1).max()
    target_m = eye_m - ray * eye_m[2] / min(ray[2], -1e-9)
    holds = {
        "uncertain": sd_deg <= STEADY_DEG and gaze[2] > 0,
        "head_moved": max(turned, np.arctan2(shifted_m, gaze[2])) <= np.radians(STEADY_DEG),
        "gaze_moved": angle_deg(rays[:, None], rays).max() <= STEADY_DEG,
        "too_far": gaze[2] < FARTHEST_M,
        "off_table": ray[2] < 0 < eye_m[2],
        "outside_workspace": robot.workspace_m[0] <= np.hypot(*target_m[:2]) <= robot.workspace_m[1],
    }
    if reason := next((reason for reason, held in holds.items() if not held), None):
        return Step(t, "refused", reason)
    head, sweep_m = turns.mean(), _SWEEP_M * _level(ray)
    waypoints_m = {
        "approach": _point(target_m - sweep_m),
        "close": _point(target_m + sweep_m),
        "drink": _point(eye_m + head.apply(_CHIN_M) + _BEFORE_CHIN_M * _level(head.apply((1, 0, 0)))),
        "place": _point(target_m),
    }
    distance_m, distance_sd_m = _point(np.array([gaze[2], sd[2]]))
    return Step(t, "grab", None, _point(target_m), round(sd_deg, 2), distance_m, distance_sd_m, waypoints_m)


def describe(step: Step) -> str:
    line = f"{step.t:9.2f} s  {step.event:<8}"
    if step.reason:
        return line + REASONS[step.reason]
    line += _text(step.target_m or [])
    if step.waypoints_m:
        line += f" ±{step.sd_deg:.1f}°, eyes focused at {step.distance_m:.2f} ±{step.distance_sd_m:.2f} m"
        line += "".join(f"\n{name:>20} {_text(point)}" for name, point in step.waypoints_m.items())
    return line


def _level(direction: Floats) -> Floats:
    """The unit vector along the table that has the same bearing."""
    bearing = np.arctan2(direction[1], direction[0])
    return np.array([np.cos(bearing), np.sin(bearing), 0.0])


def _point(metres: Floats) -> Point:
    return [round(float(value), 3) + 0.0 for value in metres]  # adding 0 turns -0 into 0


def _text(point: Point) -> str:
    return f"({', '.join(f'{value:.3f}' for value in point)}) m"
