"""What the loop needs from a source of EEG: the box's amplifier, or a desk's feed."""

from typing import Any, NamedTuple, Protocol

from edge.control.values import SignalState
from edge.dsp.words import Words

LONGEST_BLOCK_S = 2


class Block(NamedTuple):
    """Every sample period since the last block, so that the count of samples is the box's clock."""

    words: Words  # a lost sample repeats the last count, untrusted. At most LONGEST_BLOCK_S; valid until the next read
    lost: int = 0  # how many of `words` were lost
    skipped: int = 0  # lost before `words`, and left out because there were too many


class Source(Protocol):
    due: bool  # a tick's worth of sample periods has passed, whether or not their samples came
    state: SignalState  # the same object for as long as nothing changes

    def read(self) -> bool:
        """Wait for one frame, for a few milliseconds at most, and keep it. False if none came."""

    def keep_up(self) -> None:
        """Within a tick that has run long: keep a frame that is waiting, before the next replaces it. Never waits."""

    def take(self) -> Block:
        """Begins a tick, and brings `state` up to date. Stop can bring a tick early, with a short or empty block."""

    def doubt(self) -> str | None:
        """Why the EEG just behind a burst cannot be trusted, though no fault may stand yet."""

    def tend(self) -> None:
        """Ends a tick, once the outputs are written: the work that need not delay them."""

    def status(self) -> dict[str, Any]:
        """`impedance_kohm`, `hum_uv`, `electrodes` and `leads_off`."""
