"""Hasomed's ScienceMode framing: start, an escaped header with length and CRC, an escaped body, stop."""

import binascii
import re
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple, Protocol

_START, _STOP, _ESCAPE, _KEY = 0xF0, 0x0F, 0x81, 0x55
_MAX_FRAME_BYTES = 1200
_KEPT_FRAMES = 256  # the same polls and answers come round again with each packet number
_SPECIAL = re.compile(rb"[\xf0\x0f\x81]")
_ESCAPED = re.compile(rb"\x81(.)", re.DOTALL)


class Packet(NamedTuple):
    number: int
    command: int
    data: bytes = b""


class Framing(Hashable, Protocol):
    numbers: int  # packet numbers wrap here
    header_bytes: int  # before escaping

    def header(self, escaped_body: bytes) -> bytes: ...

    def prefix(self, number: int, command: int) -> bytes: ...

    def split(self, body: bytes) -> Packet: ...


class ShortFraming:
    """ScienceMode2."""

    numbers = 256
    header_bytes = 2

    def header(self, escaped_body: bytes) -> bytes:
        return bytes((crc8(escaped_body), len(escaped_body) & 0xFF))

    def prefix(self, number: int, command: int) -> bytes:
        return bytes((number, command))

    def split(self, body: bytes) -> Packet:
        return Packet(body[0], body[1], body[2:])


class LongFraming:
    """ScienceMode3 and 4. The length is that of the whole frame, and the CRC is CRC-16/XMODEM."""

    numbers = 64
    header_bytes = 4

    def header(self, escaped_body: bytes) -> bytes:
        return (len(escaped_body) + 10).to_bytes(2) + binascii.crc_hqx(escaped_body, 0).to_bytes(2)

    def prefix(self, number: int, command: int) -> bytes:
        return (number << 10 | command).to_bytes(2)

    def split(self, body: bytes) -> Packet:
        return Packet(*divmod(int.from_bytes(body[:2]), 1 << 10), body[2:])


def _crc8_step(crc: int) -> int:
    for _ in range(8):
        crc = crc << 1 ^ 0x107 if crc & 0x80 else crc << 1
    return crc


_CRC8_TABLE = bytes(map(_crc8_step, range(256)))


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC8_TABLE[crc ^ byte]
    return crc


@lru_cache(maxsize=_KEPT_FRAMES)
def encode_frame(framing: Framing, packet: Packet) -> bytes:
    body = _SPECIAL.sub(lambda found: _escape(found[0]), framing.prefix(packet.number, packet.command) + packet.data)
    return bytes((_START, *_escape(framing.header(body)), *body, _STOP))


def _escape(data: bytes) -> bytes:
    return bytes(each for byte in data for each in (_ESCAPE, byte ^ _KEY))


class FrameParser:
    """Takes bytes in pieces of any size and gives the intact packets. Its memory is bounded."""

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._frame: bytearray | None = None  # what has come since the start byte

    def feed(self, data: bytes) -> list[Packet]:
        packets = []
        for byte in data:
            frame = self._frame
            # Only in the header can an escaped byte look like a delimiter. Elsewhere a start byte always starts
            # afresh, so a frame cut off after an escape in its body does not take the next one with it.
            if frame is not None and len(frame) < 2 * self._framing.header_bytes and self._is_header(frame, byte):
                frame.append(byte)
            elif byte == _START:
                self._frame = bytearray()
            elif frame is not None and byte != _STOP and len(frame) < _MAX_FRAME_BYTES:
                frame.append(byte)
            else:
                self._frame = None
                if frame and byte == _STOP and (packet := _decode_frame(self._framing, bytes(frame))):
                    packets.append(packet)
        return packets

    @staticmethod
    def _is_header(frame: bytearray, byte: int) -> bool:
        return frame[-1] == _ESCAPE if len(frame) % 2 else byte == _ESCAPE


@lru_cache(maxsize=_KEPT_FRAMES)
def _decode_frame(framing: Framing, frame: bytes) -> Packet | None:
    """From what lies between the start and stop bytes. None if it is damaged."""
    size = 2 * framing.header_bytes
    body = _ESCAPED.sub(lambda found: bytes((found[1][0] ^ _KEY,)), frame[size:])
    if len(body) < 2 or frame[:size] != _escape(framing.header(frame[size:])):
        return None
    return framing.split(body)
