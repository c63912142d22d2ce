"""Turns text into a WAV: English with Flite, which is the easier to understand, and the rest with eSpeak NG."""

import os
import shutil
import subprocess
import unicodedata

from edge.errors import HardwareError
from edge.voice import wav

TIMEOUT_S = 10.0
_FLITE = ("flite", "-voice", "rms", "--setf", "duration_stretch=1.15")  # a little slower than its own pace
_ESPEAK = ("espeak-ng", "-s", "150", "-b", "1", "-z", "--stdin")  # words a minute; UTF-8; no pause at the end
_INSTALL = "Install it: sudo apt-get install flite espeak-ng"


def synthesise(text: str, language: str) -> bytes:
    """Raises HardwareError with the cause and the mend."""
    with os.fdopen(os.memfd_create("speech"), "rb") as speech:  # in memory, so that a full disk does not matter
        out = f"/proc/self/fd/{speech.fileno()}"
        if language == "en" and shutil.which(_FLITE[0]):
            command, piped = [*_FLITE, "-t", _ascii(text), "-o", out], ""
        else:  # it would read what follows [[ as phonemes
            command, piped = [*_ESPEAK, "-v", language, "-w", out], text.replace("[", "[ ")
        _run(command, piped, speech.fileno())
        sound = speech.read()
    try:
        wav.duration_s(sound)
    except ValueError:
        raise HardwareError(f"{command[0]} made no sound of {text!r}. Check `voice.language`.") from None
    return sound


def _run(command: list[str], piped: str, descriptor: int) -> None:
    name = command[0]
    try:
        done = subprocess.run(
            command, input=piped.encode(), capture_output=True, pass_fds=[descriptor], timeout=TIMEOUT_S, check=False
        )
    except subprocess.TimeoutExpired:
        raise HardwareError(f"The synthesiser {name} hangs. Reinstall it: sudo apt-get reinstall {name}") from None
    except (OSError, ValueError) as error:
        raise HardwareError(f"The synthesiser {name} cannot be started ({error}). {_INSTALL}") from None
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-200:] or f"exit code {done.returncode}"
        raise HardwareError(
            f"The synthesiser {name} failed: {said.rstrip('.')}. Check `voice.language` against `espeak-ng --voices`."
        )


def _ascii(text: str) -> str:
    """Flite spells out each byte of an accent or a curly quote."""
    text = text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace("\N{EM DASH}", ", ")
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
