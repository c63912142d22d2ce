"""How often `gaze reach` hits a 6 cm glass at 40 to 80 cm. All is synthetic: two model eyes in a swaying head.

The tests use the same model. It shares no geometry with the product.
"""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from edge.clinic.gaze.fitting import calibrate
from edge.clinic.gaze.reach import Robot, aim
from edge.clinic.gaze.tables import HEAD, PUPILS, TARGET, read_looks, read_tracking

RATE_HZ = 60
EYES_M = np.array([-0.15, 0.25, 0.35])  # from the robot's base
COLUMNS = (*PUPILS, *HEAD, *TARGET)
GLASS_RADIUS_M, SWEEP_M = 0.03, 0.10
PEOPLE, GLASSES = 20, 50


def turn(yaw_deg: float, pitch_deg: float, roll_deg: float) -> np.ndarray:
    """Left, then down, then to the right shoulder."""
    angles = np.radians([yaw_deg, pitch_deg, roll_deg])
    (cy, cp, cr), (sy, sp, sr) = np.cos(angles), np.sin(angles)
    yaw, pitch = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]), np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    return yaw @ pitch @ np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])


class Person:
    """Each eye is a ball of 12 mm radius before a tilted pinhole camera.

    Noise is a standard deviation for each eye and axis: `noise_deg` anew in each row, `offset_deg` for a whole look.
    """

    def __init__(self, seed: int, noise_deg: float = 0.5, offset_deg: float = 0.0) -> None:
        self.rng = np.random.default_rng(seed)
        self.noise_deg, self.offset_deg = noise_deg, offset_deg
        self.half_apart_m = self.rng.uniform(0.029, 0.034)
        self.cameras = [turn(*self.rng.normal((0, 12, 0), 4)) for _ in range(2)]

    def look(self, target_m: np.ndarray, seconds: float, pose_deg: np.ndarray | None = None) -> np.ndarray:
        """Rows of COLUMNS. Unless posed, the head turns to within 15° of the target. The eyes do the rest."""
        rng, count = self.rng, round(seconds * RATE_HZ)
        if pose_deg is None:
            x, y, z = target_m - EYES_M
            pose_deg = np.degrees([np.arctan2(y, x), np.arctan2(-z, np.hypot(x, y)), 0]) + rng.uniform(-15, 15, 3)
        sway = np.sin(2 * np.pi * (np.arange(count)[:, None] / RATE_HZ * rng.uniform(0.2, 0.5, 6) + rng.random(6)))
        head = np.hstack([EYES_M + 0.002 * sway[:, :3], pose_deg + 0.4 * sway[:, 3:]])
        seen_m = np.array([(target_m - row[:3]) @ turn(*row[3:]) for row in head])
        pupils = []
        for side, camera in zip((1, -1), self.cameras, strict=True):
            x, y, z = (seen_m - [0, side * self.half_apart_m, 0]).T
            wrong = np.radians(rng.normal(0, self.noise_deg, (2, count)) + rng.normal(0, self.offset_deg, (2, 1)))
            left, up = np.array([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]) + wrong
            pupil_mm = 12 * np.column_stack([np.cos(up) * np.cos(left), np.cos(up) * np.sin(left), np.sin(up)]) @ camera
            pupils.append((320, 240) + 600 * pupil_mm[:, 1:] / (45 - pupil_mm[:, :1]))
        head += rng.normal(0, [0.0005] * 3 + [0.1] * 3, head.shape)  # the head tracker's own noise
        return np.hstack([*pupils, head, np.tile(target_m, (count, 1))])

    def calibration(self, targets: int = 60, distances_m: tuple[float, float] = (0.35, 1.2)) -> np.ndarray:
        """A second on each target, within 22° of where the head points."""
        looks = []
        for _ in range(targets):
            pose_deg = self.rng.uniform((-30, 0, -5), (30, 30, 5))
            ahead = turn(*pose_deg) @ turn(*self.rng.uniform(-22, 22, 2), 0)[:, 0]
            looks.append(self.look(EYES_M + self.rng.uniform(*distances_m) * ahead, 1, pose_deg))
        return np.vstack(looks)


def on_table(distance_m: float, bearing_deg: float) -> np.ndarray:
    """The point at that distance from the eyes."""
    return EYES_M * (1, 1, 0) + np.sqrt(distance_m**2 - EYES_M[2] ** 2) * turn(bearing_deg, 0, 0)[:, 0]


def write_table(path: Path, rows: np.ndarray) -> Path:
    timed = np.column_stack([np.arange(len(rows)) / RATE_HZ, rows])
    np.savetxt(path, timed, "%.5f", ",", header=",".join(("time_s", *COLUMNS)), comments="")
    return path


def measure(offset_deg: float, folder: Path) -> None:
    verdicts, outcomes, refusals = [], [], Counter()
    for seed in range(100, 100 + PEOPLE):
        person = Person(seed, offset_deg=offset_deg)
        model, verdict = calibrate(read_looks(write_table(folder / "targets.csv", person.calibration())))
        verdicts.append((verdict.usable, verdict.error_deg, verdict.distance_error_cm, verdict.within_2_sd))
        places = person.rng.uniform((0.4, -30), (0.8, 30), (GLASSES, 2))
        rows = np.vstack([person.look(on_table(*place), 2.5) for place in places])
        tracking = read_tracking(write_table(folder / "eyes.csv", rows))
        for number, (distance_m, bearing_deg) in enumerate(places if verdict.usable else []):
            step = aim(2.5 * number + 2.4, tracking, model, Robot((0, 1), 10))  # every glass is within reach
            refusals[step.reason] += 1
            miss_m = step.target_m - on_table(distance_m, bearing_deg) if step.target_m else np.full(3, np.nan)
            along_m, across_m, _ = np.abs(miss_m @ turn(bearing_deg, 0, 0))
            swept = across_m <= GLASS_RADIUS_M and along_m <= SWEEP_M - GLASS_RADIUS_M
            outcomes.append((distance_m, np.hypot(along_m, across_m) <= GLASS_RADIUS_M, swept))
    usable, error_deg, distance_cm, covered = np.mean(verdicts, axis=0)
    print(f"0.5° of noise in each row, and {offset_deg:g}° that lasts a whole look")
    print(f"  fits: {usable:.0%} accepted, {error_deg:.2f}°, {distance_cm:.1f} cm, {covered:.0%} within 2 SD")
    print(f"  refused, and counted as misses: { {reason: n for reason, n in refusals.items() if reason} }")
    distances_m, hit, swept = np.transpose(outcomes)
    for near_m, far_m in ((0.4, 0.6), (0.6, 0.8), (0.4, 0.8)):
        own = (distances_m >= near_m) & (distances_m < far_m)
        shares = f"point in the glass {hit[own].mean():.1%}, glass in the gripper's sweep {swept[own].mean():.1%}"
        print(f"  {near_m} to {far_m} m, {own.sum()} glasses: {shares}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(0.0, Path(scratch))
        measure(0.5, Path(scratch))
