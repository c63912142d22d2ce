"""Decides which sentence is said now. Pure: the time and the player are passed in."""

from typing import Protocol

from edge.clock import NS_PER_MS
from edge.control.sentences import Urgency, Utterance

LATEST_CUE_NS = 250 * NS_PER_MS  # a cue that cannot start within this is left to the tone


class Player(Protocol):
    def start(self, utterance: Utterance) -> bool:
        """False if its sound is not ready yet."""

    def is_playing(self) -> bool: ...

    def stop(self) -> None: ...


class Speaker:
    """Starts each number once at most, the most urgent first, and only while it is true."""

    def __init__(self, player: Player) -> None:
        self._player = player
        self._true_since_ns: dict[int, int] = {}  # by number
        self._waiting: list[Utterance] = []
        self._saying: Utterance | None = None

    @property
    def busy(self) -> bool:
        return bool(self._saying or self._waiting)

    @property
    def finished(self) -> tuple[int, ...]:
        """The numbers that are still true, and need no more saying."""
        unfinished = {utterance.number for utterance in (self._saying, *self._waiting) if utterance}
        return tuple(number for number in self._true_since_ns if number not in unfinished)

    def follow(self, utterances: tuple[Utterance, ...], since_ns: int) -> None:
        """`utterances` is all that is true, as of `since_ns`."""
        known = self._true_since_ns
        self._waiting = [each for each in utterances if each.number not in known or each in self._waiting]
        self._true_since_ns = {each.number: known.get(each.number, since_ns) for each in utterances}

    def step(self, now_ns: int) -> None:
        if self._saying and not self._player.is_playing():
            self._saying = None
        if self._saying and self._saying.number not in self._true_since_ns:
            self._cut_off()
        self._waiting = [each for each in self._waiting if not self._is_missed_cue(each, now_ns)]
        if not self._waiting:
            return
        first = max(self._waiting, key=lambda each: each.urgency)
        if self._saying and (first.urgency > self._saying.urgency or first.urgency == Urgency.CUE):
            self._cut_off()
        if not self._saying and self._player.start(first):
            self._saying = first
            self._waiting.remove(first)

    def _is_missed_cue(self, utterance: Utterance, now_ns: int) -> bool:
        if utterance.urgency != Urgency.CUE:
            return False
        behind_alarm = any(each and each.urgency > Urgency.CUE for each in (self._saying, *self._waiting))
        return behind_alarm or now_ns - self._true_since_ns[utterance.number] > LATEST_CUE_NS

    def _cut_off(self) -> None:
        self._player.stop()
        self._saying = None
