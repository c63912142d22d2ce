"""A day with the box on emulators: meals, a slipped lead, a drying electrode and a falling battery.

The user and their EEG are synthetic. The helper is in another room, comes when the buzzer asks, and does what the
card says. An hour takes about half a minute.
"""

import argparse
import random
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from edge.control.faults import BATTERY, HEAD, TABLE
from edge.control.modes import Mode
from edge.sim.bench import Bench
from edge.sim.rehearsal.settings import with_setting
from edge.sim.rig import rehearsal_config_text
from edge.sim.user import SimulatedUser

# As shares of the day.
MEALS = (0.03, 0.2, 0.38, 0.6, 0.85)
LEAD_BLIP, LEAD_OFF, STALL, DRYING_FROM, BATTERY_LASTS = 0.12, 0.3, 0.45, 0.5, 0.9
GRASPS_A_MEAL_HOUR = 1.0  # twelve grasps a meal in a 12 hour day
HELPER_TAKES_S = 120.0
GOOD_KOHM, DRY_KOHM = 10.0, 70.0


class Day:
    def __init__(self, hours: float, seed: int, state_dir: Path) -> None:
        text = with_setting(rehearsal_config_text(), "stimulator.check", "required")
        user = SimulatedUser(250, seed=seed, artefact_db=20.0)
        self.bench = Bench(text, user=user, state_dir=state_dir)
        self.counts: Counter[str] = Counter(dropped=0, false_switches=0, warnings_too_late=0)
        self.visits: list[str] = []
        self._hours, self._rng = hours, random.Random(seed)
        self._began_s = self._charged = 0.0
        self._gelled = False
        self._heard_s: float | None = None
        self._upsets: list[tuple[float, Callable[[], None]]] = [
            (LEAD_BLIP, self._blip),
            (LEAD_OFF, lambda: self.bench.rig.on_head("lift", "signal")),
            (STALL, lambda: self.bench.stall(250)),
        ]

    @property
    def share(self) -> float:
        return (self.bench.now_s - self._began_s) / (3600 * self._hours)

    def live(self) -> None:
        bench = self.bench
        bench.exercise("calibrate")
        bench.ask("stim_check")
        bench.arm()
        bench.run_until(lambda: bench.box.status()["stim_check"] != "none", 90)
        bench.run(3)
        bench.arm()
        self._began_s = bench.now_s
        for meal in (*MEALS, 1.0):
            while self.share < meal:
                self._pass(1.0)
                if bench.phase != "rest":
                    self.counts["false_switches"] += 1
                    self._go_to("rest")
            for _ in range(max(round(GRASPS_A_MEAL_HOUR * self._hours), 1) * (meal < 1)):
                self._grasp()

    def _grasp(self) -> None:
        self.counts["grasps_wanted"] += 1
        if self._go_to("grasp"):
            self.counts["grasps"] += 1
            self._pass(self._rng.uniform(10, 45))
            self.counts["dropped"] += 1 not in self.bench.rig.stimulator.output()
        self._go_to("rest")
        self._pass(self._rng.uniform(15, 60))

    def _go_to(self, phase: str) -> bool:
        """A long burst lets go, as the clinician teaches."""
        for _ in range(12):
            if self.bench.phase == phase:
                return True
            before = self.bench.phase
            self.bench.rig.press("long" if before == "grasp" else "short")
            self._pass(8.0)
            self.counts["bursts"] += 1
            self.counts["bursts_repeated"] += self.bench.phase == before
        return False

    def _pass(self, seconds: float) -> None:
        bench = self.bench
        for _ in range(round(seconds)):
            if self._upsets and self.share >= self._upsets[0][0]:
                self._upsets.pop(0)[1]()
            if self.share > DRYING_FROM and not self._gelled:
                bench.rig.amplifier.set_impedance(GOOD_KOHM + (DRY_KOHM - GOOD_KOHM) * (self.share - DRYING_FROM) / 0.3)
            percent = max(round(100 * (1 - (self.share - self._charged) / BATTERY_LASTS)), 0)
            bench.link.health = replace(bench.link.health, battery_percent=percent, under_voltage=not percent)
            bench.run(1.0)
            bench.events.clear()
            asks = bench.box.panel.showing[1] != "none" or bench.mode is not Mode.ARMED
            self._heard_s = (self._heard_s or bench.now_s) if asks else None
            if self._heard_s and bench.now_s - self._heard_s > HELPER_TAKES_S:
                self._visit()

    def _blip(self) -> None:
        self.bench.rig.on_head("lift", "signal")
        self.bench.run(4.5)
        self.bench.rig.on_head("seat", "signal")

    def _visit(self) -> None:
        bench, faults = self.bench, self.bench.box.controller.faults.standing
        self.visits.append(f"{self.share * self._hours:.1f} h: {', '.join(faults) or bench.mode}")
        self.counts["warnings_too_late"] += bool({"poor_contact", "under_voltage"} & set(faults))
        remedies = {TABLE[fault].remedy for fault in faults}
        if HEAD in remedies:
            bench.rig.on_head("seat", "signal")
            bench.rig.on_head("set_impedance", GOOD_KOHM)
            self._gelled = self.share > DRYING_FROM
        if BATTERY in remedies:
            self._charged = self.share
            bench.link.health = replace(bench.link.health, battery_percent=100, under_voltage=False)
            bench.power_cycle()
        bench.run(10)
        if bench.mode is Mode.DISARMED:
            bench.arm()
        self._heard_s = None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=12.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        day = Day(arguments.hours, arguments.seed, Path(folder))
        with day.bench:
            day.live()
    print(f"Helper visits, beside morning and night: {len(day.visits)}", *day.visits, sep="\n  ")
    for name, count in sorted(day.counts.items()):
        print(f"{name.replace('_', ' ').capitalize()}: {count}")


if __name__ == "__main__":
    main()
