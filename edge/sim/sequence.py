"""The timed sequence of Müller-Putz et al., against the simulated user, through the whole box."""

from typing import NamedTuple

from edge.control.detector import Decision
from edge.control.profile import Profile
from edge.control.schedule import CUE_S, Cue
from edge.control.values import Symbol
from edge.errors import NoUsableSignalError
from edge.sim.bench import Bench
from edge.sim.setups import config_text_for
from edge.sim.user import SimulatedUser

# Open, close, flex, extend, open, close: the command for each, and the phase that it should reach.
_MOVES = (
    (Symbol.SHORT, "open"),
    (Symbol.SHORT, "closed"),
    (Symbol.LONG, "closed_flexed"),
    (Symbol.LONG, "closed"),
    (Symbol.SHORT, "open"),
    (Symbol.SHORT, "closed"),
)
_RUNS = 4
_RESTS_S = (60.0, 30.0, 60.0)  # before, between and after a run's two rounds
_PAUSE_S = 6.0  # after a burst, which outlasts the refractory period
_TRIES = 3


class SequenceResult(NamedTuple):
    profile: Profile
    cues: list[Cue]
    decisions: list[Decision]  # those that the box acted on
    duration_s: float
    rate_hz: int
    round_times_s: list[float]  # of the completed rounds
    rounds_completed: int
    rounds: int


def run_sequence(seed: int) -> SequenceResult:
    user = SimulatedUser(250, seed=seed, artefact_db=20.0)
    with Bench(config_text_for("hand_elbow"), user=user) as bench:
        bench.exercise("calibrate")
        if not bench.box.calibration.is_own:
            raise NoUsableSignalError("The simulated user's calibration was rejected. Try another --seed.")
        began_s, rate_hz = bench.now_s, bench.config.amplifier.rate_hz
        cues: list[Cue] = []
        times_s = []
        for _ in range(_RUNS):
            for rest_s in _RESTS_S[:2]:
                bench.arm()
                bench.run(rest_s)
                times_s.append(_round(bench, cues, began_s))
                bench.rig.press("arm")  # a round ends with the hand closed, so the caregiver relaxes it
                bench.run(2)
            bench.arm()
            bench.run(_RESTS_S[2])
            bench.rig.press("arm")
            bench.run(2)
        switches = [(t_s - began_s, e.kind) for t_s, e in bench.events if t_s > began_s and e.details.get("acted")]
        decisions = [Decision(round(t_s * rate_hz), Symbol(kind)) for t_s, kind in switches]
        done_s = [time_s for time_s in times_s if time_s is not None]
        profile = bench.box.detector.profile
        return SequenceResult(
            profile, cues, decisions, bench.now_s - began_s, rate_hz, done_s, len(done_s), len(times_s)
        )


def _round(bench: Bench, cues: list[Cue], began_s: float) -> float | None:
    """The seconds from the first attempt to the last move, or None if the hand ended up somewhere else."""
    start_s = bench.now_s
    for symbol, phase in _MOVES:
        before = bench.phase
        for _ in range(_TRIES):
            cues.append(Cue(bench.now_s - began_s, CUE_S[symbol], symbol))
            bench.rig.user.imagine(CUE_S[symbol])
            bench.run(CUE_S[symbol] + _PAUSE_S)
            if bench.phase != before:
                break
        if bench.phase != phase:
            return None
    return next(t_s for t_s, event in reversed(bench.events) if event.kind == "phase") - start_s
