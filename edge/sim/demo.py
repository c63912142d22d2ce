"""A morning with the box, on emulators: calibrate, arm, drink from a glass, and stop."""

from collections.abc import Callable
from pathlib import Path

from edge.control.values import Event
from edge.errors import BrainswitchError
from edge.sim.bench import Bench
from edge.sim.rig import simulated_config_text
from edge.sim.user import SimulatedUser
from edge.storage.event_text import clock_time, describe

_STORY = (
    ("imagines moving their feet, to open the hand", "opens"),
    ("reaches the glass, and imagines it again", "grips the glass"),
    ("drinks, puts the glass down, and imagines it again", "lets go"),
    ("draws back, and imagines it once more", "relaxes"),
)
_UNTOLD = ("start", "contact", "cue", "button", "stimulation")
_TRIES = 3


class _Narrator:
    def __init__(self, bench: Bench, say: Callable[[str], None]) -> None:
        self._bench, self._say = bench, say
        self._told = 0

    def tell(self, who: str, text: str) -> None:
        self.catch_up()
        self._line(self._bench.now_s, who, text)

    def catch_up(self, keep: Callable[[Event], bool] = lambda _: True) -> None:
        for t_s, event in self._bench.events[self._told :]:
            if event.kind not in _UNTOLD and keep(event):
                self._line(t_s, "box", describe(event))
        self._told = len(self._bench.events)

    def tell_arm(self, doing: str) -> None:
        output = self._bench.rig.stimulator.output()
        channels = self._bench.config.used_channels.items()
        on = [f"{name} {output[channel.number]:g} mA" for name, channel in channels if channel.number in output]
        self.tell("hand", f"{doing} ({', '.join(on) or 'no current'})")

    def _line(self, t_s: float, who: str, text: str) -> None:
        self._say(f"{clock_time(t_s)}  {who:<9}  {text}")


def run_demo(state_dir: Path, seed: int, say: Callable[[str], None]) -> None:
    say("The real drivers, kernel and control code on emulated hardware. The user and their EEG are synthetic.\n")
    user = SimulatedUser(250, seed=seed, artefact_db=20.0)
    with Bench(simulated_config_text(), user=user, state_dir=state_dir) as bench:
        narrator = _Narrator(bench, say)
        narrator.tell("caregiver", "holds the Calibrate button")
        bench.exercise("calibrate")
        narrator.catch_up(keep=lambda event: event.kind not in ("short", "long"))
        bench.run(6)
        narrator.tell("caregiver", "presses Arm")
        bench.arm()
        bench.run(10)
        for thought, movement in _STORY:
            _command(bench, narrator, thought, movement)
        _command(bench, narrator, "opens the hand once more", "opens")
        narrator.tell("caregiver", "presses Stop")
        pressed_s = bench.now_s
        bench.rig.press("stop")
        bench.run_until(lambda: not bench.rig.stimulator.output(), 1)
        narrator.tell_arm(f"is released {1000 * (bench.now_s - pressed_s):.0f} ms later")
        bench.run(3)
        status = bench.box.status()
    say(f"\n{status['samples']:,} samples went through the ADS1299 driver, and {status['samples_lost']} were lost.")


def _command(bench: Bench, narrator: _Narrator, thought: str, movement: str) -> None:
    before = bench.phase
    for attempt in range(_TRIES):
        narrator.tell("user", "tries again" if attempt else thought)
        bench.rig.press("short")
        if bench.run_until(lambda: bench.phase != before, 7):
            bench.run(1)
            narrator.tell_arm(movement)
            bench.run(7)
            return
    raise BrainswitchError("The simulated user could not work the switch. Try another --seed.")
