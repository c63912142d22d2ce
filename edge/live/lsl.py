"""Lab Streaming Layer: an EEG stream in, and the switches out as markers."""

import configparser
import itertools
import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from edge.clinic.files.channels import tidy_name
from edge.clinic.files.libraries import need
from edge.clinic.files.roles import Heading, Role, find_roles
from edge.clinic.files.units import UV_PER_UNIT, voltage_unit
from edge.clinic.progress import note
from edge.control.values import Symbol
from edge.errors import HardwareError, InputError
from edge.live.habits import MUSE, MuseLslNumbers
from edge.live.source import Chunk, Habits, numbered

MARKER_STREAM = "brainswitch"
MARKER_CODES = {Symbol.SHORT: 1, Symbol.LONG: 2}

_SEARCH_S = 5.0
_OTHERS_ANSWER_S = 1.0
_ANSWER_S = 2.0
_RETRY_S = 0.5
_BUFFER_S = 30
_FIRST_ROWS_S, _FIRST_WAIT_S = 0.2, 1.0
_MOST_ROWS = 4096
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL states a unit
# A query to the loopback address reaches only one outlet. As a known peer, each is asked on its own port.
_THIS_COMPUTER = """
[ports]
IPv6 = disable
{ports}
[multicast]
ResolveScope = machine
[lab]
KnownPeers = {{127.0.0.1}}
{lab}
[log]
level = -3
"""
# The settings in a lab's lsl_api.cfg without which its streams are not found. None leads off this computer.
_LAB_KEYS = {"ports": ("MulticastPort", "BasePort", "PortRange"), "lab": ("SessionID",)}


@cache
def open_lsl(network: bool) -> ModuleType:
    """With `network`, liblsl keeps its own settings, and the user's lsl_api.cfg."""
    try:
        pylsl = need("pylsl", "LSL", "live")
        if not network:
            pylsl.set_config_content(_THIS_COMPUTER.format_map(_lab_settings()))
    except RuntimeError:  # no liblsl, or one too old to be kept off the network
        raise InputError(
            "This computer's pylsl has no liblsl of version 1.17.7 or later. Install one, and name it in PYLSL_LIB."
        ) from None
    return pylsl


def _lab_settings() -> dict[str, str]:
    """Lines for each section. Settings that are given as text replace the whole file, so these are carried over."""
    named = os.environ.get("LSLAPICFG", "")
    places = (named, "lsl_api.cfg", Path.home() / "lsl_api" / "lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    lab = configparser.ConfigParser(interpolation=None, strict=False)
    if path := next((place for place in places if os.path.isfile(place)), None):  # noqa: PTH113  (it never raises)
        try:
            lab.read(path, encoding="utf-8-sig")
        except (configparser.Error, UnicodeError):
            raise InputError(f"{path} cannot be read as LSL's settings. Correct it, or move it away.") from None
    return {
        section: "\n".join(f"{key} = {lab[section][key]}" for key in keys if lab.has_option(section, key))
        for section, keys in _LAB_KEYS.items()
    }


class Stream:
    mend = "Check the amplifier, and start the program that sends the stream again. `live` then finds it."

    def __init__(self, wanted: str, unit: str | None, network: bool) -> None:
        """`wanted` is a stream's name or type."""
        self._pylsl = open_lsl(network)
        self._resolver = self._pylsl.ContinuousResolver(forget_after=_SEARCH_S)
        found = self._choose(wanted, network)
        self._stream_name = found.name()
        self.name = f"LSL stream {tidy_name(self._stream_name)}"
        if found.channel_format() == self._pylsl.cf_string:
            raise InputError(f"The {self.name} holds text, not EEG. Give --lsl the name of the amplifier's stream.")
        self._inlet, self._layout = self._connect(found)
        if self._inlet is None:
            raise HardwareError(f"The {self.name} was found but does not answer. {self.mend} Check any firewall.")
        self._other_layouts: set[str] = set()  # the ids of streams with its name and other channels
        self._found_again: Future[Any] | None = None
        self._closed = threading.Event()
        self.rate_hz: float = found.nominal_srate()
        described = self._layout[1:]
        names = [own.name or name for own, name in zip(described, numbered(len(described)), strict=True)]
        self._pulls: list[Any] = []
        self._columns = self._signal_columns(described)
        self.channels: Sequence[str] = [names[n] for n in self._columns]
        stated = (described[n].unit for n in self._columns)
        units = [unit or voltage_unit(text) or _POWERS_OF_TEN.get(text) for text in stated]
        if not any(units):
            note(f"The {self.name} states no unit, so its values are taken as microvolts. --unit gives another.")
        self._uv_per_unit = [UV_PER_UNIT[each or "uV"] for each in units]
        self._resolver = None
        from_muse = self._stream_name == "Muse" and self.rate_hz == 256  # as muse-lsl names it
        self._muse_numbers = MuseLslNumbers(self.rate_hz) if from_muse else None
        self.habits = MUSE if from_muse else Habits(states_unit=any(units))

    def read(self) -> Chunk | None:
        if self._inlet is None:
            self._reconnect()
            return None
        self._pull()
        pulls, self._pulls = self._pulls, []
        if not pulls:
            return None
        values, stamps_s = (np.concatenate(parts) for parts in zip(*pulls, strict=True))
        microvolts = values[:, self._columns].astype(np.float64) * self._uv_per_unit
        if self._muse_numbers:
            return Chunk(microvolts, None, self._muse_numbers.of(stamps_s))
        return Chunk(microvolts, stamps_s)

    def close(self) -> None:
        self._closed.set()
        if self._found_again:
            self._found_again.exception()  # waits for the search to end
        self._inlet = self._found_again = self._resolver = None  # pylsl closes what is no longer referred to

    def _pull(self) -> None:
        """Adds all that has come to what `read` will give next."""
        try:
            while len((pull := self._inlet.pull_chunk(max_samples=_MOST_ROWS, as_numpy=True))[1]):
                self._pulls.append(pull)
                if len(pull[1]) < _MOST_ROWS:
                    break
        except self._pylsl.util.LostError:
            self._inlet = None

    def _signal_columns(self, described: Sequence[Heading]) -> list[int]:
        """By their names and their first samples, as in a file."""
        deadline_s, rows = time.monotonic() + _FIRST_WAIT_S, np.empty((0, len(described)))
        while self._inlet and len(rows) < _FIRST_ROWS_S * self.rate_hz and time.monotonic() < deadline_s:
            time.sleep(0.02)
            self._pull()
            rows = np.concatenate([rows[:0], *(values for values, _ in self._pulls)])
        stated = [own._replace(unit=_POWERS_OF_TEN.get(own.unit, own.unit)) for own in described]
        for headings in (stated, [own._replace(unit="") for own in described]):  # the unit may be the sender's own word
            if columns := [n for n, role in enumerate(find_roles(headings, rows)) if role is Role.SIGNAL]:
                return columns
        return list(range(len(described)))

    def _choose(self, wanted: str, network: bool) -> Any:
        deadline_s = time.monotonic() + _SEARCH_S
        matches: list[Any] = []
        while (now_s := time.monotonic()) < deadline_s:
            time.sleep(0.05)
            seen = self._resolver.results()
            matches = [s for s in seen if s.name() == wanted] or [s for s in seen if s.type().lower() == wanted.lower()]
            if matches:  # wait a little for a second one: it may be another person's head
                deadline_s = min(deadline_s, now_s + _OTHERS_ANSWER_S)
        if len(matches) == 1:
            return matches[0]
        listed = ", ".join(f"'{tidy_name(s.name())}' ({tidy_name(s.type())})" for s in matches or seen)
        if matches:
            raise InputError(f"Several LSL streams fit: {listed}. Give --lsl the name of one, or stop the others.")
        where = "the network" if network else "this computer"
        raise HardwareError(
            f"No LSL stream on {where} has the name or type '{tidy_name(wanted)}'. "
            + (f"Give --lsl one of: {listed}." if listed else "Start the program that sends it.")
            + ("" if network else " If another computer sends it, add --lsl-network.")
        )

    def _connect(self, found: Any) -> tuple[Any, list[Any]]:
        """The inlet or None, and the rate followed by each channel's heading."""
        inlet = self._pylsl.StreamInlet(found, max_buflen=_BUFFER_S, recover=False)
        try:
            info = inlet.info(_ANSWER_S)
            inlet.open_stream(_ANSWER_S)
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError):
            return None, []
        return inlet, [info.nominal_srate(), *itertools.islice(_headings(info), info.channel_count())]

    def _reconnect(self) -> None:
        """liblsl recovers only a stream that has a source id, and without looking at its channels."""
        if self._found_again is None:
            searcher = ThreadPoolExecutor(1)  # connecting takes time, and the loop must go on
            self._found_again = searcher.submit(self._find_again)
            searcher.shutdown(wait=False)
        elif self._found_again.done():
            self._inlet, self._found_again = self._found_again.result(), None

    def _find_again(self) -> Any:
        """An inlet from the same outlet, if only the connection broke, or from a new one like it."""
        resolver = self._pylsl.ContinuousResolver(forget_after=_SEARCH_S)
        while not self._closed.wait(_RETRY_S):
            for found in resolver.results():
                if found.name() == self._stream_name and found.uid() not in self._other_layouts:
                    inlet, layout = self._connect(found)
                    if layout == self._layout:
                        return inlet
                    if inlet is not None:
                        self._other_layouts.add(found.uid())
        return None


class Markers:
    def __init__(self, as_codes: bool, network: bool) -> None:
        pylsl = open_lsl(network)
        self._as_codes = as_codes
        form = pylsl.cf_int32 if as_codes else pylsl.cf_string
        info = pylsl.StreamInfo(MARKER_STREAM, "Markers", 1, pylsl.IRREGULAR_RATE, form, f"{MARKER_STREAM}-{form}")
        self._outlet = pylsl.StreamOutlet(info)

    def send(self, symbol: Symbol) -> None:
        self._outlet.push_sample([MARKER_CODES[symbol] if self._as_codes else symbol.value])

    def close(self) -> None:
        self._outlet = None


def _headings(info: Any) -> Iterator[Heading]:
    """Without end: a channel that is not described has empty ones."""
    channel = info.desc().child("channels").child("channel")
    while True:
        yield Heading(*(tidy_name(channel.child_value(key)) for key in ("label", "unit", "type")))
        channel = channel.next_sibling()
