"""Any board that BrainFlow drives."""

import contextlib
import difflib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from serial.tools.list_ports import comports

from edge.clinic.files.libraries import need
from edge.errors import HardwareError, InputError
from edge.live.source import Chunk, numbered
from edge.storage.event_text import printable

_BUFFER_S = 60
_COUNTER_STRIDES = {"cyton": 1, "cyton_daisy": 2, "synthetic": 1}  # a Daisy sample is two packets
_DONGLE_BOARDS = ("cyton", "cyton_daisy")
_DONGLE_USB_ID = (0x0403, 0x6015)  # FTDI's FT231X
_PRESUMED_NAMES = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"  # BrainFlow's names for boards whose leads go wherever one puts them
_SWITCH_ON = "Switch the board on (a Cyton to PC, its dongle to GPIO 6), charge it and bring it nearer."
_MENDS = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Close other programs that use the board, and check --port.",
    "SET_PORT_ERROR": "That is no serial port. Check --port.",
    "INVALID_ARGUMENTS_ERROR": "Give what BrainFlow's page for this board asks for, with --port or --set KEY=VALUE.",
}


class Board:
    def __init__(self, board: str, port: str | None, settings: Mapping[str, str]) -> None:
        self._brainflow = brainflow = need("brainflow", "--board", "live")
        brainflow.BoardShim.disable_board_logger()
        kind, number = self._find(board)
        parameters = self._parameters(settings)
        parameters.serial_port = port or parameters.serial_port
        if kind in _DONGLE_BOARDS and not parameters.serial_port:
            raise _which_port()
        _check_port(parameters.serial_port)
        self.name = printable(f"{kind} on {parameters.serial_port}" if parameters.serial_port else kind)
        self.mend = f"{_SWITCH_ON} If it was off or unplugged, start `live` again."
        self._shim: Any = None
        try:
            self._shim = brainflow.BoardShim(number, parameters)
            self._describe(self._shim.get_board_id())
            self._shim.prepare_session()
            self._shim.start_stream(round(_BUFFER_S * self.rate_hz))
        except brainflow.BrainFlowError as error:
            self.close()
            cause = brainflow.BrainFlowExitCodes(error.exit_code).name
            raise HardwareError(
                f"BrainFlow cannot start {self.name} ({cause}). {_MENDS.get(cause, _SWITCH_ON)}"
            ) from None

    def read(self) -> Chunk | None:
        try:
            data = self._shim.get_board_data()
        except self._brainflow.BrainFlowError:
            return None  # which becomes a fault if it lasts
        if not data.shape[1]:
            return None
        return Chunk(data[self._eeg_rows].T, data[self._stamp_row], data[self._counter_row])

    def close(self) -> None:
        shim, self._shim = self._shim, None  # left until Python ends, its destructor prints a traceback
        if shim is not None:
            with contextlib.suppress(self._brainflow.BrainFlowError):
                shim.release_session()

    def _describe(self, number: int) -> None:
        """Of the board behind the data, which for a playback is its master board."""
        described = self._brainflow.BoardShim.get_board_descr(number)
        if not described.get("eeg_channels"):
            raise InputError(f"The board {self.name} has no EEG channel. Choose another with --board.")
        self._eeg_rows = described["eeg_channels"]
        self._stamp_row, self._counter_row = described["timestamp_channel"], described["package_num_channel"]
        names = described.get("eeg_names", "")
        known = names.count(",") + 1 == len(self._eeg_rows) and names and not names.startswith(_PRESUMED_NAMES)
        self.channels: Sequence[str] = names.split(",") if known else numbered(len(self._eeg_rows))
        self.rate_hz: float = described["sampling_rate"]
        self.counter_stride = _COUNTER_STRIDES.get(_plain(self._brainflow.BoardIds(number).name))

    def _find(self, text: str) -> tuple[str, int]:
        boards = {_plain(board.name): int(board) for board in self._brainflow.BoardIds if board.name != "NO_BOARD"}
        for kind, number in boards.items():
            if _plain(text) == kind or text == str(number):
                return kind, number
        near = difflib.get_close_matches(_plain(text), boards, 4) or boards
        raise InputError(f"BrainFlow has no board '{printable(text)}'. Give --board one of: {', '.join(near)}.")

    def _parameters(self, settings: Mapping[str, str]) -> Any:
        parameters = self._brainflow.BrainFlowInputParams()
        defaults = vars(parameters)
        for key, text in settings.items():
            if key not in defaults:
                raise InputError(f"BrainFlow has no setting '{printable(key)}'. --set takes: {', '.join(defaults)}.")
            try:
                defaults[key] = self._find(text)[1] if key == "master_board" else type(defaults[key])(text)
            except ValueError:
                raise InputError(f"--set {key} takes a whole number, not '{printable(text)}'.") from None
        return parameters


def _plain(name: str) -> str:
    return name.lower().replace("-", "_").replace("_board", "")


def _which_port() -> InputError:
    """Named, never tried: a stimulator may sit behind the same USB chip, and must get no bytes from us."""
    found = [port.device for port in comports() if (port.vid, port.pid) == _DONGLE_USB_ID]
    if not found:
        return InputError("No Cyton dongle is plugged in. Plug it in, and give its port, such as --port /dev/ttyUSB0.")
    return InputError(f"Say which port is the Cyton's dongle. It looks like: --port {' or --port '.join(found)}")


def _check_port(port: str) -> None:
    if port and not Path(port).exists():
        raise HardwareError(
            f"There is no port {printable(port)}. Plug the dongle in; `ls /dev/ttyUSB*` shows its name."
        )
    if port and not os.access(port, os.R_OK | os.W_OK):
        raise HardwareError(f"No permission for {printable(port)}. Run `sudo adduser $USER dialout`, and log in again.")
