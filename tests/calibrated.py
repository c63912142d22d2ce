from functools import cache

from edge.sim.bench import Bench


@cache
def calibrated_profile():
    """The simulated user's, made with the button."""
    with Bench() as bench:
        assert bench.exercise("calibrate")
        assert bench.box.calibration.profile.two_symbols
        return bench.box.calibration.profile
