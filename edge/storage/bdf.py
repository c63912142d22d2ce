"""Streams a recording as BDF+. edfio would hold the whole of it in memory, and a recording can last weeks.

The layout is that of https://www.edfplus.info/specs/edfplus.html, with 24-bit samples.
"""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from edge.control.values import Event
from edge.dsp.design import frame_samples
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT, Words, is_untrusted, to_counts
from edge.storage.event_text import label
from edge.storage.recordings import StoredRecording, gap_after

_UNTRUSTED = "BAD_untrusted"
_SAMPLE_BYTES = 3
_HEADER_BYTES = 3 * 256
_RECORDS_A_CHUNK = 600
# Eight characters cannot spell the top count's voltage. A symmetric range keeps zero at zero, with the
# scale right to 1 part in 8 million.
_FULL_SCALE_UV = round(FULL_SCALE * UV_PER_COUNT)


class BdfFile:
    """One-second records. The last is filled up with untrusted samples, on which no switch is made."""

    def __init__(self, recording: StoredRecording) -> None:
        self._recording = recording
        self._rate_hz = recording.rate_hz
        self._records = max(1, -(-recording.samples // self._rate_hz))
        # Room for one span at least, in case the quota takes a part between this pass and the next.
        total, longest = 0, len(self._annotation(recording.samples, recording.samples, _UNTRUSTED)) + 8
        for annotation in self._annotations():
            total, longest = total + len(annotation), max(longest, len(annotation))
        # An annotation may sit in any record, so a flurry of events need not widen them all.
        room = len(_time_stamp(self._records)) + -(-total // self._records) + longest
        self._annotation_samples = -(-room // _SAMPLE_BYTES)
        self.size = _HEADER_BYTES + self._records * (self._rate_hz + self._annotation_samples) * _SAMPLE_BYTES

    def chunks(self) -> Iterator[bytes]:
        yield self._header()
        tracks = self._annotation_tracks()
        for words in self._whole_records():
            quads = to_counts(words).astype("<i4").view(np.uint8).reshape(-1, 4)
            signal = quads[:, :_SAMPLE_BYTES].reshape(-1, self._rate_hz * _SAMPLE_BYTES)
            track = np.frombuffer(b"".join(islice(tracks, len(signal))), np.uint8).reshape(len(signal), -1)
            yield np.hstack([signal, track]).tobytes()

    def _padded(self) -> Iterator[Words]:
        block = np.zeros(1, np.int32)
        for block in self._recording.blocks():
            yield block
        yield from gap_after(block[-1:], self._records * self._rate_hz - self._recording.samples)

    def _whole_records(self) -> Iterator[Words]:
        rest: Words = np.empty(0, np.int32)
        for block in self._padded():
            rest = np.concatenate([rest, block])
            while length := min(len(rest) // self._rate_hz, _RECORDS_A_CHUNK) * self._rate_hz:
                yield rest[:length]
                rest = rest[length:]

    def _untrusted_spans(self) -> Iterator[tuple[int, int]]:
        # The kernel bridges a few untrusted samples, so padding could complete a frame that the box never
        # finished. The last span therefore begins with that frame, whose counts stay as they were.
        samples = self._recording.samples
        trusted_end = samples - samples % frame_samples(self._rate_hz) if samples % self._rate_hz else samples
        position, start, inside = 0, 0, False
        for block in self._padded():
            untrusted = is_untrusted(block)
            untrusted[max(0, trusted_end - position) :] = True
            for edge in np.flatnonzero(np.diff(untrusted, prepend=inside)).tolist():
                if inside:
                    yield start, position + edge - start
                start, inside = position + edge, not inside
            position += len(block)
        if inside:
            yield start, position - start

    def _annotations(self) -> Iterator[bytes]:
        spans = (self._annotation(start, length, _UNTRUSTED) for start, length in self._untrusted_spans())
        return chain(spans, map(self._event_annotation, self._recording.iter_events()))

    def _event_annotation(self, event: Event) -> bytes:
        last = self._records * self._rate_hz - 1
        start = min(event.sample, last)  # a power cut can keep an event and lose its samples
        duration_s = event.details.get("duration_s")
        length = round(duration_s * self._rate_hz) if isinstance(duration_s, int | float) else 0
        return self._annotation(start, min(max(length, 0), last + 1 - start), label(event))

    def _annotation(self, start: int, length: int, text: str) -> bytes:
        return f"+{self._seconds(start)}\x15{self._seconds(length)}\x14{text}\x14\0".encode()

    def _seconds(self, samples: int) -> str:
        return f"{samples / self._rate_hz:.6f}".rstrip("0").rstrip(".")

    def _annotation_tracks(self) -> Iterator[bytes]:
        room = self._annotation_samples * _SAMPLE_BYTES
        annotations = self._annotations()
        waiting = next(annotations, None)
        for record in range(self._records):
            track = _time_stamp(record)
            while waiting is not None and len(track) + len(waiting) <= room:
                track += waiting
                waiting = next(annotations, None)
            yield track.ljust(room, b"\0")

    def _header(self) -> bytes:
        fields: list[tuple[int, *tuple[object, ...]]] = [  # a width, then the value, or one for each signal
            (80, "X X X X"),  # nothing names the user
            (80, f"Startdate X {self._recording.number} X brainswitch"),
            (8, "01.01.85"),  # the format's "unknown": the box has no clock
            (8, "00.00.00"),
            (8, _HEADER_BYTES),
            (44, "BDF+C"),
            (8, self._records),
            (8, 1),  # seconds a record
            (4, 2),  # signals
            (16, "EEG", "BDF Annotations"),
            (80, "", ""),  # transducer
            (8, "uV", ""),
            (8, -_FULL_SCALE_UV, -1),
            (8, _FULL_SCALE_UV, 1),
            (8, -FULL_SCALE, -FULL_SCALE - 1),
            (8, FULL_SCALE, FULL_SCALE),
            (80, "", ""),  # filters
            (8, self._rate_hz, self._annotation_samples),
            (32, "", ""),
        ]
        text = "".join(str(value).ljust(width) for width, *values in fields for value in values)
        return b"\xffBIOSEMI" + text.encode("ascii")


def _time_stamp(record: int) -> bytes:
    return b"+%d\x14\x14\0" % record
