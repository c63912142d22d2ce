"""Checks a WAV file before it is played: `aplay` would play any other file as loud noise."""

import struct

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PLAYABLE = {(_PCM, 8), (_PCM, 16), (_PCM, 24), (_PCM, 32), (_FLOAT, 32)}  # encoding and bits


def duration_s(wav: bytes) -> float:
    """Raises ValueError with the reason. Python's own `wave` refuses what many recorders save."""
    if wav[:4] != b"RIFF" or wav[8:12] != b"WAVE":
        raise ValueError("is not a WAV file, whatever its name")
    at, bytes_per_s = 12, 0
    while at + 8 <= len(wav):
        name, size = struct.unpack_from("<4sI", wav, at)
        chunk = memoryview(wav)[at + 8 : at + 8 + size]
        if name == b"fmt " and len(chunk) >= 16:
            encoding, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
            if encoding == _EXTENSIBLE:
                encoding = int.from_bytes(chunk[24:26], "little")
            if (encoding, bits) not in _PLAYABLE:
                raise ValueError("is compressed, or has an unusual encoding")
            bytes_per_s = channels * rate_hz * bits // 8
        elif name == b"data" and bytes_per_s and len(chunk):
            return len(chunk) / bytes_per_s
        at += 8 + size + size % 2
    raise ValueError("holds no sound")


def silence(seconds: float) -> bytes:
    rate_hz = 16_000
    size = 2 * round(seconds * rate_hz)
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, _PCM, 1, rate_hz, 2 * rate_hz, 2, 16)
    return (
        struct.pack("<4sI4s", b"RIFF", 36 + size, b"WAVE") + layout + struct.pack("<4sI", b"data", size) + bytes(size)
    )
