"""Tells systemd that the service is ready and that its loop still runs."""

import contextlib
import os
import socket


class Notifier:
    def __init__(self) -> None:
        # Taken out of the environment, so that no child process can feed the watchdog.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)

    def send(self, text: str) -> None:
        if self._address:
            with contextlib.suppress(OSError):  # a full socket must not stall the loop
                self._socket.sendto(text.encode(), self._address)

    def close(self) -> None:
        self._socket.close()
