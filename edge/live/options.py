"""The command's options, and the source that they name."""

from dataclasses import dataclass
from pathlib import Path

from edge.clinic.files import read_recording
from edge.clinic.files.units import UV_PER_UNIT, voltage_unit
from edge.clock import Clock
from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import InputError
from edge.live.board import Board
from edge.live.cued_run import checked_movements
from edge.live.feed import Choices
from edge.live.lsl import Stream
from edge.live.played import PlayedFile, SimulatedCap
from edge.live.source import Source
from edge.remote.folders import live_home

RATE_HZ = 250  # of the detector, whatever the source's: a profile made here suits a box as it comes


@dataclass(frozen=True)
class Options:
    board: str | None = None
    port: str | None = None
    settings: tuple[str, ...] = ()
    lsl: str | None = None
    lsl_network: bool = False
    file: Path | None = None
    names: str | None = None
    channel: str | None = None
    rate_hz: float | None = None
    unit: str | None = None
    profile_path: Path | None = None
    band_hz: tuple[float, float] | None = None
    threshold_db: float | None = None
    markers: str | None = None
    movements: tuple[str, ...] = ()
    state_dir: Path | None = None
    page: bool = True
    browser: bool = True
    page_port: int = 0

    def __post_init__(self) -> None:
        board, stream, file = (given is not None for given in (self.board, self.lsl, self.file))
        mistakes = {
            "Give one source: --board, --lsl or --source.": board + stream + file > 1,
            "--port and --set need --board. Add it, as in --board cyton.": (self.port or self.settings) and not board,
            "--set takes KEY=VALUE, as in --set timeout=20.": any("=" not in text for text in self.settings),
            "--lsl-network needs --lsl or --markers. Add one.": self.lsl_network and not (stream or self.markers),
            "--unit is for --lsl and --source; a board gives microvolts. Leave it out.": self.unit
            and not (stream or file),
            f"--unit takes one of: {', '.join(UV_PER_UNIT)}.": self.unit and self._unit not in UV_PER_UNIT,
            "The simulated user has its own rate. Leave --rate out, or give a source.": self.rate_hz is not None
            and self.simulated,
            "That folder is the box's own. Give `live` another --state-dir.": self.state_dir
            and self.state_dir.resolve() == SYSTEM_STATE_DIR,
        }
        if mistake := next((text for text, made in mistakes.items() if made), None):
            raise InputError(mistake)
        if self.movements:
            checked_movements(self.movements)

    @property
    def simulated(self) -> bool:
        return self.board is None and self.lsl is None and self.file is None

    @property
    def folder(self) -> Path:
        """By default each kind of source has its own, so that no person is given a synthetic calibration."""
        if self.board is not None:
            kind = "synthetic-board" if self.board.lower().startswith(("synthetic", "-1")) else "board"
        else:
            kind = "simulated" if self.simulated else "file" if self.file else "lsl"
        return self.state_dir or live_home() / kind

    @property
    def choices(self) -> Choices:
        names = self.names.split(",") if self.names is not None else ()
        return Choices(self.channel, names, self.rate_hz, unit_is_known=self.lsl is None or self.unit is not None)

    def open_source(self, clock: Clock) -> Source:
        if self.board is not None:
            return Board(
                self.board, self.port, {key: value for key, _, value in (s.partition("=") for s in self.settings)}
            )
        if self.lsl is not None:
            return Stream(self.lsl, self._unit, self.lsl_network)
        if self.file is not None:
            return PlayedFile(clock, read_recording(self.file, rate_hz=self.rate_hz, unit=self._unit))
        return SimulatedCap(clock, RATE_HZ)

    @property
    def _unit(self) -> str | None:
        return (voltage_unit(self.unit) or self.unit.lower()) if self.unit else None
