"""Counts an XDF's samples from the heads of its chunks, after https://github.com/sccn/xdf/wiki/Specifications.

pyxdf can count them only by unpacking each one, which takes minutes for a file that is too long to be used.
"""

import mmap
import re
from collections import Counter
from pathlib import Path

from edge.clinic.files.limits import MAX_SAMPLES, too_long

_STREAM_HEADER, _SAMPLES = 2, 3
_LEAST_SAMPLE_BYTES = 2  # one says that there is no time stamp, and one is the value
_OTHER_TYPE = re.compile(rb"<type>(?!\s*(eeg|exg)?\s*<)", re.IGNORECASE)


def streams_to_read(path: Path, name: str) -> list[int] | None:
    """None for all. A stream of EEG past the limit refuses the file, and any other, such as sound, is passed over."""
    if path.stat().st_size < MAX_SAMPLES * _LEAST_SAMPLE_BYTES:
        return None
    samples, is_eeg = Counter[int](), dict[int, bool]()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        position = len(b"XDF:")
        while position + 8 < len(data):
            if data[position] not in (1, 4, 8):
                return None  # damage, which pyxdf knows how to pass over
            size, start = _number(data, position)
            tag, stream = data[start], int.from_bytes(data[start + 2 : start + 6], "little")
            if tag == _STREAM_HEADER:
                is_eeg[stream] = not _OTHER_TYPE.search(data[start : start + size].partition(b"<desc")[0])
            elif tag == _SAMPLES and start + 6 < len(data):
                samples[stream] += min(_number(data, start + 6)[0], size // _LEAST_SAMPLE_BYTES)
                if samples[stream] > MAX_SAMPLES and is_eeg.get(stream):
                    raise too_long(name, "has too many samples a channel")
            position = start + size
    kept = [stream for stream in is_eeg if samples[stream] <= MAX_SAMPLES]
    if is_eeg and not kept:
        raise too_long(name, "has too many samples a channel")
    return kept if len(kept) < len(is_eeg) else None


def _number(data: mmap.mmap, position: int) -> tuple[int, int]:
    """A number whose first byte gives its length, and the position after it."""
    end = position + 1 + data[position]
    return int.from_bytes(data[position + 1 : end], "little"), end
