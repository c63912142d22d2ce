"""Finds and checks a board's serial port. No port is opened to see what is behind it."""

import os
import sys
from pathlib import Path
from typing import Any

from edge.errors import HardwareError, InputError
from edge.storage.event_text import printable

_DONGLE_USB_ID = (0x0403, 0x6015)  # FTDI's FT231X


def find_dongle() -> str:
    """The one port that has the USB chip of a Cyton's dongle."""
    found: list[str] = [port.device for port in comports() if (port.vid, port.pid) == _DONGLE_USB_ID]
    if not found:
        raise InputError(f"No Cyton dongle is plugged in. Plug it in, or give its port with --port. {_ports_here()}")
    if len(found) > 1:
        raise InputError(f"Several ports could be the Cyton's dongle. Give --port {' or --port '.join(found)}.")
    return found[0]


def check_port(port: str) -> None:
    if not port:
        return
    if not _exists(port):
        raise HardwareError(f"There is no port {printable(port)}. Plug the dongle in. {_ports_here()}")
    if sys.platform == "linux" and not os.access(port, os.R_OK | os.W_OK):
        raise HardwareError(f"No permission for {printable(port)}. Run `sudo adduser $USER dialout`, and log in again.")


def usb_serial_number(port: str) -> str | None:
    return next((each.serial_number for each in comports() if each.device == port), None) if port else None


def port_now(port: str, serial_number: str | None) -> str | None:
    """A dongle that is plugged in again may get another name, and another device its old one. None if it is gone."""
    if not serial_number:
        return port
    found = [each.device for each in comports() if each.serial_number == serial_number]
    return port if port in found else next(iter(found), None)


def comports() -> list[Any]:
    from serial.tools import list_ports  # only a board on a serial port needs it

    return list(list_ports.comports())


def _exists(port: str) -> bool:
    """On Windows a port, such as COM3, is no file."""
    return any(each.device.casefold() == port.casefold() for each in comports()) or Path(port).exists()


def _ports_here() -> str:
    names = [port.device for port in comports() if port.vid is not None]
    return f"The USB serial ports here are: {', '.join(names)}." if names else "This computer has no USB serial port."
