"""A day with the box on emulators: chewed meals, a nap, a slipped lead, a drying electrode and a falling battery.

    python -m benchmarks.day                        every signal is synthetic
    python -m benchmarks.day --rest PERSON... --clenches FILE --sleep FILE

PERSON is a folder as in days.py: the morning's calibration is on first.edf, and the day on all its recordings in turn.
--clenches is as in switch.py. --sleep is an excerpt of the DREAMS Sleep Spindles Database, with its hypnogram beside
it. The bursts and the stimulator's artefact are always synthetic.

The helper is in another room, comes when the buzzer asks, and does what the light and the card say.
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from benchmarks import lives
from benchmarks.lives import RATE_HZ, Life
from edge.control.signals import Light, Sound
from edge.sim.bench import Bench
from edge.sim.rehearsal.settings import with_setting
from edge.sim.rig import rehearsal_config_text
from edge.sim.user import SimulatedUser

# As shares of the day.
MEALS, NAP = (0.03, 0.2, 0.38, 0.55, 0.85), (0.7, 0.82)
LEAD_BLIP, LEAD_OFF, STALL, DRYING_FROM, BATTERY_LASTS = 0.12, 0.3, 0.45, 0.5, 0.9
HELPER_TAKES_S = 120.0
GOOD_KOHM, DRY_KOHM = 10.0, 70.0
MOUTHFUL_S = (10, 30)
MORNING_TRIES, BURST_TRIES, BURST_TAKES_S = 3, 12, 8
COUNTS = ("grasps_wanted", "grasps", "dropped", "unmeant", "bursts", "bursts_repeated", "warnings_too_late")
SUMMONS = (Sound.ACT_NOW, Sound.CALL, Sound.ACT_SOON)


class Day:
    def __init__(self, life: Life, hours: float, grasps_a_meal: int, burst_hz: float, seed: int, folder: Path) -> None:
        text = with_setting(rehearsal_config_text(), "stimulator.check", "required")
        self.user = SimulatedUser(RATE_HZ, seed=seed, burst_hz=burst_hz, artefact_db=20.0)
        self.user.rest_on(life.morning)
        self.bench = Bench(text, user=self.user, state_dir=folder)
        self.counts = Counter(dict.fromkeys(COUNTS, 0))
        self.visits: list[str] = []
        self._life, self._hours, self._grasps_a_meal, self._rng = life, hours, grasps_a_meal, random.Random(seed)
        self._began_s = self._charged = self._tried_s = 0.0
        self._gelled = self._was_on = False
        self._summoned_s: float | None = None
        self._upsets: list[tuple[float, Callable[[], None]]] = [
            (LEAD_BLIP, self._blip),
            (LEAD_OFF, lambda: self.bench.rig.on_head("lift", "signal")),
            (STALL, lambda: self.bench.stall(250)),
        ]

    @property
    def share(self) -> float:
        return (self.bench.now_s - self._began_s) / (3600 * self._hours)

    def live(self) -> None:
        """A user whom the morning does not clear for free use has no day."""
        if not self._morning():
            return
        self.user.rest_on(self._life.day)
        self._began_s = self.bench.now_s
        for share, doing in sorted([*((meal, self._meal) for meal in MEALS), (NAP[0], self._nap)], key=lambda x: x[0]):
            self._idle_until(share)
            doing()
        self._idle_until(1.0)

    def _morning(self) -> bool:
        bench = self.bench

        def calibrate() -> bool:
            bench.ask("start", kind="full")
            bench.run(1)
            bench.run_until(lambda: Light.DISARMED in bench.shown.lights, 600)
            bench.run(2)
            return bench.box.status()["profile"]["grade"] == "daily"

        def check() -> bool:
            bench.ask("stim_check")
            bench.arm()
            bench.run_until(lambda: bench.box.status()["stim_check"] != "none", 90)
            bench.run(4)
            return bench.box.status()["stim_check"] == "passed"

        return self._repeat("calibrations", calibrate) and self._repeat("checks", check) and bench.arm()

    def _repeat(self, name: str, succeeds: Callable[[], bool]) -> bool:
        for _ in range(MORNING_TRIES):
            self.counts[name] += 1
            if succeeds():
                return True
        return False

    def _idle_until(self, share: float) -> None:
        while self.share < share:
            self._pass(1)
            self._go_to("rest")

    def _nap(self) -> None:
        self.user.rest_on(self._life.nap)
        while self.share < NAP[1]:
            self._pass(1)
            self.counts.update(nap_s=1, nap_noticed_s=self.bench.box.status()["asleep"])
        self.user.rest_on(self._life.day)

    def _meal(self) -> None:
        """The user chews with the fork in their hand, and again once they have put it down."""
        for _ in range(self._grasps_a_meal):
            self.counts["grasps_wanted"] += 1
            if self._go_to("grasp"):
                self.counts["grasps"] += 1
                self._pass(self._rng.uniform(3, 10))
                self._chew()
                self.counts["dropped"] += 1 not in self.bench.rig.stimulator.output()
            self._go_to("rest")
            self._chew()

    def _chew(self) -> None:
        self.user.add(self._life.chewing)
        self._pass(self._rng.uniform(*MOUTHFUL_S))
        self.user.add(None)
        self._pass(2)

    def _go_to(self, phase: str) -> bool:
        """A long burst lets go, as the clinician teaches."""
        for _ in range(BURST_TRIES):
            if self.bench.phase == phase:
                return True
            before, self._tried_s = self.bench.phase, self.bench.now_s
            self.bench.rig.press("long" if before == "grasp" else "short")
            self._pass(BURST_TAKES_S)
            self.counts.update(bursts=1, bursts_repeated=self.bench.phase == before)
        return self.bench.phase == phase

    def _pass(self, seconds: float) -> None:
        bench = self.bench
        for _ in range(round(seconds)):
            self._wear()
            bench.run(1.0)
            self._count_events()
            on = bool(bench.rig.stimulator.output())
            self.counts["unmeant"] += on and not self._was_on and bench.now_s - self._tried_s > BURST_TAKES_S + 1
            self._was_on = on
            summons = bench.shown.sound in SUMMONS or Light.DISARMED in bench.shown.lights
            self._summoned_s = (self._summoned_s or bench.now_s) if summons else None
            if self._summoned_s and bench.now_s - self._summoned_s > HELPER_TAKES_S:
                self._visit()

    def _count_events(self) -> None:
        for _, event in self.bench.events:
            if event.details.get("reason") == "asleep":
                self.counts["refused_as_sleep"] += 1
            elif event.kind == "fault":
                self.counts[f"fault {event.details['fault']}"] += 1
        self.bench.events.clear()

    def _wear(self) -> None:
        bench = self.bench
        if self._upsets and self.share >= self._upsets[0][0]:
            self._upsets.pop(0)[1]()
        if self.share > DRYING_FROM and not self._gelled:
            bench.rig.amplifier.set_impedance(GOOD_KOHM + (DRY_KOHM - GOOD_KOHM) * (self.share - DRYING_FROM) / 0.3)
        percent = max(round(100 * (1 - (self.share - self._charged) / BATTERY_LASTS)), 0)
        bench.link.health = replace(bench.link.health, battery_percent=percent, under_voltage=not percent)

    def _blip(self) -> None:
        self.bench.rig.on_head("lift", "signal")
        self.bench.run(4.5)
        self.bench.rig.on_head("seat", "signal")

    def _visit(self) -> None:
        bench, status, lights = self.bench, self.bench.box.status(), self.bench.shown.lights
        self.visits.append(", ".join(status["faults"]) or status["call_reason"] or status["mode"])
        self.counts["warnings_too_late"] += bool({"poor_contact", "battery_empty"} & set(status["faults"]))
        if Light.HEAD in lights:
            bench.rig.on_head("seat", "signal")
            bench.rig.on_head("set_impedance", GOOD_KOHM)
            self._gelled = self.share > DRYING_FROM
        if Light.BATTERY in lights:
            self._charged = self.share
            bench.link.health = replace(bench.link.health, battery_percent=100, under_voltage=False)
            bench.power_cycle()
        bench.run(10)
        if Light.DISARMED in bench.shown.lights:
            bench.arm()  # which answers a call too
        elif bench.shown.sound is Sound.CALL:
            bench.press("calibrate")
        self._summoned_s = None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rest", type=Path, nargs="+", default=[None], metavar="PERSON")
    parser.add_argument("--clenches", type=Path, metavar="FILE")
    parser.add_argument("--sleep", type=Path, metavar="FILE")
    parser.add_argument("--hours", type=float, default=12.0)
    parser.add_argument("--grasps-a-meal", type=int, default=12)
    parser.add_argument("--burst-hz", type=float, default=15.0, help="the default lies among sleep spindles")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for seed, person in enumerate(options.rest, options.seed):
        life = lives.life(person, options.clenches, options.sleep, seed)
        with tempfile.TemporaryDirectory() as folder:
            day = Day(life, options.hours, options.grasps_a_meal, options.burst_hz, seed, Path(folder))
            with day.bench:
                day.live()
        print(json.dumps({"person": person and person.name, **day.counts, "visits": day.visits}), flush=True)


if __name__ == "__main__":
    main()
