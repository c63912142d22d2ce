"""An OpenBCI Cyton and its dongle on a pseudo-terminal, after the maker's SDK and data format pages."""

import os
import select
import termios
import threading
import time
from collections.abc import Container

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 250
_UV_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
_USB_LATENCY_S = 0.016  # the FTDI chip's default, so that packets come in bunches
_BANNER = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%sLIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
_DAISY_LINE = b"On Daisy ADS1299 Device ID: 0x3E\n"
_DEFAULTS_SET = b"updating channel settings to default$$$"
_NO_BOARD = b"Failure: Communications timeout - Device failed to poll Host$$$"


class EmulatedCyton:
    """From `b` on it sends the rows of `microvolts` once, in real time, and then falls silent.

    Eight columns are a Cyton at 250 Hz, and sixteen one with a Daisy at 125 Hz. The packets numbered in `lost` never
    cross the radio. It knows the commands v, d, b and s, and keeps any other byte in `unknown`.
    """

    def __init__(self, microvolts: NDArray[np.float64], *, lost: Container[int] = (), switched_on: bool = True) -> None:
        self.switched_on, self.streaming = switched_on, False
        self.unknown = bytearray()
        self._daisy = microvolts.shape[1] == 16
        if self._daisy:  # the even packets are the Daisy's
            microvolts = np.roll(microvolts, 8, axis=1).reshape(-1, 8)
        self._counts = np.clip(np.rint(microvolts / _UV_PER_COUNT), -(2**23), 2**23 - 1).astype(np.int64)
        self._lost = lost
        self._sent, self._began_s = 0, 0.0
        self._ours, self._theirs = os.openpty()
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._closing = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _run(self) -> None:
        while not self._closing:
            if select.select([self._ours], [], [], _USB_LATENCY_S)[0]:
                for command in os.read(self._ours, 256):
                    if termios.tcgetattr(self._theirs)[5] == termios.B115200:  # at another speed it hears noise
                        self._obey(bytes([command]))
            if self.streaming:
                due = min(int((time.monotonic() - self._began_s) * RATE_HZ), len(self._counts))
                numbers, self._sent = range(self._sent, due), due
                if self.switched_on:
                    self._send(b"".join(self._packet(number) for number in numbers if number not in self._lost))

    def _obey(self, command: bytes) -> None:
        if not self.switched_on:
            self._send(_NO_BOARD)
        elif command == b"v":
            self.streaming = False
            self._send(_BANNER % (_DAISY_LINE if self._daisy else b""))
        elif command == b"d":
            self._send(b"" if self.streaming else _DEFAULTS_SET)
        elif command == b"b":
            self.streaming, self._began_s = True, time.monotonic() - self._sent / RATE_HZ
        elif command == b"s":
            self.streaming = False
        else:
            self.unknown += command

    def _packet(self, number: int) -> bytes:
        channels = b"".join(count.to_bytes(3, "big", signed=True) for count in self._counts[number].tolist())
        return bytes([0xA0, number % 256]) + channels + bytes(6) + b"\xc0"

    def _send(self, data: bytes) -> None:
        try:
            os.write(self._ours, data)
        except BlockingIOError:
            return  # a dongle that nobody reads overflows
