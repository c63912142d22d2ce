"""The box's memory, and how much of it the recorder has put on the disk."""

from typing import Any

from msgspec.structs import replace

from edge.control.memory import Memory
from edge.service.loop.journal import Journal
from edge.service.messages import Remember


class Remembered:
    def __init__(self, memory: Memory, journal: Journal) -> None:
        self.now = self.on_disk = memory
        self._journal = journal
        self._number = self._stored_number = 0

    def update(self, **changes: Any) -> None:
        if (changed := replace(self.now, **changes)) != self.now:
            self.now, self._number = changed, self._number + 1
            self.resend()

    def stored(self, number: int) -> None:
        """The number of the last `Remember` that the recorder has synced."""
        if number == self._number:
            self.on_disk, self._stored_number = self.now, number
        self.resend()

    def resend(self) -> None:
        if self._stored_number != self._number:
            self._journal.send(Remember(self._number, self.now))
