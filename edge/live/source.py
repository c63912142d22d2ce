"""What every amplifier, stream or file looks like to the rest of `live`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from edge.clinic.files.spans import Floats
from edge.live.counters import Counter, UnknownCounter
from edge.live.rails import KNOWN_RAILS_UV


class Chunk(NamedTuple):
    """Samples as they came: some may be missing, late or old."""

    microvolts: Floats  # a row a sample, a column a channel
    stamps_s: Floats | None  # on any one clock. Without them, the time of reading serves
    counters: Floats | None = None  # the packets' own numbers


class Habits(NamedTuple):
    """What is known of a source beforehand."""

    rails_uv: tuple[float, ...] = KNOWN_RAILS_UV  # where its converter may end
    counter: Callable[[], Counter] = UnknownCounter
    states_unit: bool = True
    is_file: bool = False  # its gaps stay open, so that it gives the switches of its replay


class Source(Protocol):
    name: str
    channels: Sequence[str]
    rate_hz: float
    habits: Habits
    mend: str  # what to do when it falls silent

    def read(self) -> Chunk | None:
        """All that has come since the last call. It does not wait."""

    def close(self) -> None: ...


def numbered(count: int) -> list[str]:
    """Names for inputs whose place on the head is not known."""
    return [f"ch{number}" for number in range(1, count + 1)]
