"""Carries out a script's steps, and nothing besides, and notes what the box and the emulated device do."""

import re
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from edge.control.faults import Fault
from edge.errors import BrainswitchError
from edge.sim.bench import Bench
from edge.sim.rehearsal.earlier_words import earlier_words
from edge.sim.rehearsal.script import Step
from edge.sim.rehearsal.settings import with_setting

Line = dict[str, Any]  # `t`, `event` and its details
_TRIES, _TRY_S = 3, 8.0
_WORD = re.compile(r'(?:"[^"]*"|\S)+')  # with spaces only inside quotes


class Stage:
    """`command` runs a command line against this box and returns its output, or raises its refusal."""

    def __init__(self, bench: Bench, emit: Callable[[Line], None], command: Callable[[str], str]) -> None:
        self.failures = 0
        self._bench, self._emit, self._command = bench, emit, command
        self._config_text = bench.config_text  # for the next power-on
        self._zero_s, self._planned_s = bench.now_s, 0.0
        self._since_mark: list[Line] = []
        self._output: tuple[dict[int, float], tuple[str, ...]] = ({}, ())
        self._panel: Line = {}
        self._shown: object = None
        self._peak_ma = 0.0
        self._commands: list[str] = []

    def play(self, steps: list[Step]) -> None:
        self._look()
        for step in steps:
            self._take(step)
            self._look()

    def _take(self, step: Step) -> None:
        bench, rig, link = self._bench, self._bench.rig, self._bench.link
        match step.words:
            case "wait", seconds:
                self._wait(seconds)
            case "wait", seconds, "until", condition:
                self._wait(seconds, lambda: self._holds(condition))
                self._expect(step, condition)
            case (("press" | "burst"), control):
                bench.press(control)
            case "insist", symbol:
                self._insist(symbol)
            case "switch", symbol:
                rig.press(f"switch-{symbol}")
            case "hold", button, seconds:
                rig.hold(button, seconds)
            case "user", "hold_s", seconds:
                rig.follower.longest_burst_s = seconds
            case "user", "eeg", signal:
                rig.user.rest_on(signal)
            case "user", "add", signal:
                rig.user.add(signal)
            case "user", name, value:
                rig.user.change(**{name: value})
            case (("lift" | "seat") as action, lead):
                rig.on_head(action, lead)
            case "impedance", *arguments:
                rig.on_head("set_impedance", *arguments)
            case "hum", rms_uv:
                rig.on_head("set_hum", rms_uv)
            case "mains", *arguments:
                rig.on_head("set_mains", *arguments)
            case "battery", percent:
                link.health = replace(link.health, battery_percent=round(percent))
            case "supply", level:
                link.health = replace(link.health, under_voltage=level == "low")
            case "disk", room:
                link.health = replace(link.health, storage_ok=room == "free")
            case "break", part:
                rig.stimulator.inject(Fault(f"stimulator_{part}"))
            case "reset", _:
                rig.press("reset")
            case "stall", milliseconds:
                bench.stall(milliseconds)
            case "slow", factor:
                bench.slow(factor)
            case "kill", _:
                link.kill()
            case ("power-cycle",):
                self._power_cycle()
            case "set", key, value:
                self._config_text = with_setting(self._config_text, key, value)
            case "do", command:
                self._commands.append(command)
            case "mark", text:
                self._note("mark", text=text)
                self._since_mark, self._peak_ma = [], max(self._output[0].values(), default=0.0)
            case "expect", condition:
                self._expect(step, condition)

    def _wait(self, seconds: float, done: Callable[[], bool] | None = None) -> None:
        bench = self._bench

        def watch() -> bool:
            if bench.events or bench.rig.felt:
                self._look()
                return done is not None and done()
            return False

        self._planned_s += seconds  # so that a thousand waits, each rounded up to a sample, do not drift
        if bench.run_until(watch, self._zero_s + self._planned_s - bench.now_s):
            self._planned_s = bench.now_s - self._zero_s

    def _insist(self, symbol: str) -> None:
        before = self._bench.phase
        for _ in range(_TRIES):
            if self._bench.phase == before:
                self._bench.rig.press(symbol)
                self._wait(_TRY_S, lambda: self._bench.phase != before)

    def _power_cycle(self) -> None:
        """The timeline leaves out the time that the box is off and starting."""
        bench, cut_s = self._bench, self._bench.now_s
        self._note("power_cycle")
        self._deliver({}, ())
        bench.power_cycle(self._config_text)
        self._zero_s += bench.now_s - cut_s
        bench.events[:] = [(bench.now_s, event) for _, event in bench.events]

    def _look(self) -> None:
        bench, rig = self._bench, self._bench.rig
        while self._commands and bench.link.answers and not bench.stalled:  # as a real command waits
            self._do(self._commands.pop(0))
        for at_s, event in bench.events:
            self._note(event.kind, at_s, **event.details)
        bench.events.clear()
        rig.felt = False
        self._deliver(rig.stimulator.output(), rig.contacts())
        for at_s, sound in bench.sounds:
            self._note("sound", at_s, sound=sound.words)
        bench.sounds.clear()
        if bench.shown is not self._shown:
            self._shown = bench.shown
            self._look_at_panel()

    def _look_at_panel(self) -> None:
        lights, sound, _ = self._bench.shown
        words = [light.words for light in lights]
        panel = {"light": words[len(words) > 1], "sound": sound.words if sound else "none", "lights": words}
        if panel != self._panel:
            self._panel = panel
            self._note("panel", **panel)

    def _deliver(self, output_ma: dict[int, float], contacts: tuple[str, ...]) -> None:
        if (output_ma, contacts) != self._output:
            self._output, self._peak_ma = (output_ma, contacts), max([self._peak_ma, *output_ma.values()])
            closed = {} if self._bench.config.stimulator.stimulates else {"contacts": contacts}
            self._note("device", output_ma=output_ma, **closed)

    def _do(self, command: str) -> None:
        self._bench.link.flush()
        try:
            self._note("done", command=command, output=self._command(command))
        except BrainswitchError as refusal:
            self._note("refused", command=command, reason=str(refusal))

    def _expect(self, step: Step, condition: tuple[Any, ...]) -> None:
        passed, status = self._holds(condition), self._bench.box.status()
        self.failures += not passed
        found = {key: status[key] for key in ("mode", "phase", "faults")} | {"peak_ma": self._peak_ma}
        self._note("expect", line=step.line, text=step.text, passed=passed, **found)

    def _holds(self, condition: tuple[Any, ...]) -> bool:
        bench, (output_ma, contacts) = self._bench, self._output
        match condition:
            case ("no", *rest):
                return not self._holds(tuple(rest))
            case ("off",):
                return not output_ma and not contacts
            case "on", names:
                on = {name for name, channel in bench.config.used_channels.items() if channel.number in output_ma}
                return on | set(contacts) == set(names.split())
            case "peak", current_ma:
                return bool(self._peak_ma == current_ma)
            case "at", "most", current_ma:
                return bool(self._peak_ma <= current_ma)
            case (("mode" | "phase") as what, name):
                return bool(getattr(bench, what) == name)
            case "fault", *name:
                return any(not name or fault == name[0] for fault in bench.box.status()["faults"])
            case "event", wanted:
                kind, *details = (word.replace('"', "") for word in _WORD.findall(wanted.lower()))
                lines = (line for line in self._since_mark if line["event"] == kind)
                return any({f"{key}={value}".lower() for key, value in line.items()} >= set(details) for line in lines)
            case "nurse", level:
                return bool(bench.rig.gpio.level(bench.config.pins.nurse_call or 0) == (level == "on"))
        what, words = condition
        showing = self._panel["lights"] if what == "light" else [self._panel["sound"]]
        return words in showing or words in earlier_words(what, bench.box.status())

    def _note(self, event: str, at_s: float | None = None, /, **details: Any) -> None:
        t_s = (self._bench.now_s if at_s is None else at_s) - self._zero_s
        line = {"t": round(max(t_s, 0.0), 3), "event": event} | details
        self._since_mark.append(line)
        self._emit(line)
