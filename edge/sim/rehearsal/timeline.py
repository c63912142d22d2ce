"""A rehearsal's lines in plain words."""

from collections.abc import Callable

from edge.control.values import Event
from edge.sim.rehearsal.stage import Line
from edge.storage.event_text import clock_time, describe, printable

_UNTOLD = ("start", "contact", "cue", "button", "stimulation")
_SETTLED_S = 0.15


class Timeline:
    """A ramp is told once, at its end, and a calibration's bursts not at all."""

    def __init__(self, say: Callable[[str], None], names: dict[int, str]) -> None:
        self._say, self._names = say, names
        self._ramping: list[Line] = []  # the device's latest line, and what came after it
        self._cued = False

    def add(self, line: Line) -> None:
        if self._ramping and line["t"] - self._ramping[0]["t"] >= _SETTLED_S:
            self.close()
        if line["event"] == "device":
            if self._ramping and self._ramping[0]["output_ma"] and line["t"] > self._ramping[0]["t"]:
                del self._ramping[0]
            self.close()
        if line["event"] == "device" or self._ramping:
            self._ramping.append(line)
        else:
            self._tell(line)

    def close(self) -> None:
        while self._ramping:
            self._tell(self._ramping.pop(0))

    def _tell(self, line: Line) -> None:
        kind = line["event"]
        self._cued = line["mode"] in ("calibrating", "practice") if kind == "mode" else self._cued
        if (
            kind in _UNTOLD
            or (self._cued and kind in ("short", "long", "sound"))
            or (kind == "expect" and line["passed"])
        ):
            return
        who, text = self._words(line)
        for part in text.splitlines():
            self._say(f"{clock_time(line['t'])}  {who:<7}  {printable(part)}")

    def _words(self, line: Line) -> tuple[str, str]:
        match line["event"]:
            case "device":
                on = [f"{self._names.get(number, number)} {ma:g} mA" for number, ma in line["output_ma"].items()]
                return "device", ", ".join(
                    on + [f"{name} contact closed" for name in line.get("contacts", ())]
                ) or "off"
            case "panel":
                sound = "" if line["sound"] == "none" else f". Sound: {line['sound']}"
                return "box", f"Light: {'; then '.join(line['lights'])}{sound}"
            case "sound":
                return "box", f"Sound: {line['sound']}"
            case "say":
                return "voice", line["text"]
            case "mark":
                return "-------", line["text"]
            case "power_cycle":
                return "-------", "The power goes off, and on again"
            case "done":
                return "command", f"$ brainswitch {line['command']}\n{line['output']}"
            case "refused":
                return "command", f"$ brainswitch {line['command']}\nRefused: {line['reason']}"
            case "expect":
                found = f"mode {line['mode']}, phase {line['phase']}, faults {', '.join(line['faults']) or 'none'}"
                return "FAILED", f"line {line['line']}: {line['text']} (found {found}, peak {line['peak_ma']:g} mA)"
        return "box", describe(Event(0, line["event"], {k: v for k, v in line.items() if k not in ("t", "event")}))
