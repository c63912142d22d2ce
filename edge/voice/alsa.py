"""Plays one WAV through ALSA's `aplay`, without waiting for it."""

import contextlib
import os
import subprocess
import time

from edge.errors import HardwareError
from edge.voice import wav

GRACE_S = 3.0  # beyond the sound's own length, before the speaker counts as hung
_RELEASE_S = 0.2  # for a killed player to give the device back
_MEND = "Plug the speaker in, and set `voice.device` to a name from `aplay -L` that starts with plughw."


class Playback:
    """Starting it, and asking whether it is over, raise HardwareError with the cause and the mend."""

    def __init__(self, sound: bytes, device: str) -> None:
        self._device = device
        self._give_up_s = time.monotonic() + wav.duration_s(sound) + GRACE_S
        try:
            with os.fdopen(os.memfd_create("sound"), "w+b") as source:  # a pipe would make us wait for a hung player
                source.write(sound)
                source.seek(0)
                self._process = subprocess.Popen(
                    ["aplay", "--quiet", f"--device={device}"],
                    stdin=source,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                )
        except (OSError, ValueError) as error:
            raise HardwareError(
                f"aplay cannot be started ({error}). Install it: sudo apt-get install alsa-utils"
            ) from None
        assert self._process.stderr
        self._complaints = self._process.stderr
        os.set_blocking(self._complaints.fileno(), False)

    def is_over(self) -> bool:
        exit_code = self._process.poll()
        if exit_code is None:
            if time.monotonic() < self._give_up_s:
                return False
            self.stop()
            raise HardwareError(f"The speaker {self._device!r} hangs. Unplug it, and plug it in again.")
        with self._complaints:
            lines = (self._complaints.read() or b"").decode(errors="replace").splitlines()
        if exit_code:
            cause = lines[-1] if lines else f"exit code {exit_code}"
            raise HardwareError(f"The speaker {self._device!r} does not play ({cause}). {_MEND}")
        return True

    def stop(self) -> None:
        self._process.kill()
        self._complaints.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_RELEASE_S)
