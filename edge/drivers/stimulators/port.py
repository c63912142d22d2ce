"""A serial port that never makes the loop wait."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import serial


class Line(NamedTuple):
    baud: int
    parity: str
    stop_bits: int
    rts_cts: bool


class Port(Protocol):
    """Every method but `close` raises OSError when the device is gone."""

    def open(self) -> None: ...

    def read(self) -> bytes:
        """What has arrived, which may be nothing."""

    def write(self, data: bytes) -> None:
        """What does not fit in the buffer is lost, as on a bad cable."""

    def drop_unsent(self) -> None: ...

    def close(self) -> None: ...


class SerialPort:
    """pyserial opens, locks and sets up the line. Its read and write can spin or wait, so the descriptor is used."""

    def __init__(self, path: str, line: Line) -> None:
        self.path = path
        self._line = line
        self._serial: serial.Serial | None = None
        self._fd = -1

    def open(self) -> None:
        import termios  # here, since a rehearsal on Windows loads this file and opens no port

        import serial

        line = self._line
        # A pseudo-terminal has no parity, and refuses the setting when it is opened a second time.
        parity = serial.PARITY_NONE if os.path.realpath(self.path).startswith("/dev/pts/") else line.parity
        try:
            self._serial = serial.Serial(
                self.path, line.baud, parity=parity, stopbits=line.stop_bits, rtscts=line.rts_cts, exclusive=True
            )
        except (termios.error, ValueError) as error:
            raise OSError(str(error)) from error
        self._fd = self._serial.fileno()
        os.set_blocking(self._fd, False)

    def read(self) -> bytes:
        try:
            return os.read(self._fd, 512)  # bounds the work that a babbling device can cause in one turn
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._fd, data)

    def drop_unsent(self) -> None:
        import termios

        try:
            termios.tcflush(self._fd, termios.TCOFLUSH)
        except termios.error as error:
            raise OSError(*error.args) from error

    def close(self) -> None:
        if self._serial is None:
            return
        with suppress(OSError):
            self.drop_unsent()  # else Linux waits up to 30 s for a device that holds CTS off
        with suppress(OSError):
            self._serial.close()
        self._serial, self._fd = None, -1
