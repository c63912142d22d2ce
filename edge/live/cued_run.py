"""A cued run on every channel, for `screen`: its schedule, and its BDF+ file."""

import io
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.libraries import need
from edge.clinic.files.recording import Annotation
from edge.clinic.files.spans import Floats, spans_of
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT
from edge.errors import InputError
from edge.live.source import numbered
from edge.storage.folder import make_private_folder, write_state

RUNS = "runs"
MOST_MOVEMENTS = 6

_CUES_EACH = 8  # three runs then hold the 20 that `screen` asks for
_CUE_S = 3.0
_APART_S = (9.0, 11.0)
_OPENING_REST_S, _CLOSING_REST_S = 10.0, 6.0
_LABEL_CHARACTERS, _NAME_CHARACTERS = 40, 16
_GAP_LABEL = "BAD_ACQ_SKIP"  # MNE's own
_ADS1299_RANGE_UV = round(FULL_SCALE * UV_PER_COUNT)


def checked_movements(movements: object) -> list[str]:
    listed = movements if isinstance(movements, list | tuple) else ()
    labels = [label.strip() if isinstance(label, str) else "" for label in listed]
    # MNE drops the trials whose label begins with "bad" or "edge".
    plain = {
        "".join(label.casefold().split())
        for label in labels
        if 0 < len(label) <= _LABEL_CHARACTERS and label.isprintable() and not label.lower().startswith(("bad", "edge"))
    }
    if not 0 < len(plain) == len(labels) <= MOST_MOVEMENTS:
        raise InputError(
            f"Name 1 to {MOST_MOVEMENTS} different movements, such as feet or left_hand. Each takes up to "
            f"{_LABEL_CHARACTERS} plain characters, and may not begin with 'bad' or 'edge'."
        )
    need("edfio", "Recording", "live")
    return labels


class CuedRun:
    """Time is counted in the rows that it is given."""

    def __init__(self, movements: Sequence[str], names: Sequence[str], rate_hz: float, seed: int) -> None:
        rng = random.Random(seed)
        self.cues: list[Annotation] = []
        onset_s = _OPENING_REST_S
        for _ in range(_CUES_EACH):  # each round holds every movement, so that tiring touches them alike
            for label in rng.sample(movements, len(movements)):
                self.cues.append(Annotation(onset_s, _CUE_S, label))
                onset_s = round(onset_s + rng.uniform(*_APART_S), 1)
        self.duration_s = float(round(self.cues[-1].onset_s + _CUE_S + _CLOSING_REST_S))
        self._names, self._rate_hz = names, rate_hz
        self._blocks: list[NDArray[np.float32]] = []
        self._rows = self._cues_given = 0

    @property
    def elapsed_s(self) -> float:
        return self._rows / self._rate_hz

    @property
    def done(self) -> bool:
        return self.elapsed_s >= self.duration_s

    @property
    def whole_cues(self) -> list[Annotation]:
        return [cue for cue in self.cues if cue.onset_s + cue.duration_s <= self._rows // round(self._rate_hz)]

    def add(self, rows: Floats) -> list[Annotation]:
        """Returns the cues that begin."""
        if len(rows):
            self._blocks.append(rows.astype(np.float32))
            self._rows += len(rows)
        begun = [cue for cue in self.cues[self._cues_given :] if cue.onset_s <= self.elapsed_s]
        self._cues_given += len(begun)
        return begun

    def status(self) -> dict[str, Any]:
        return {
            "kind": "recording",
            "elapsed_s": self.elapsed_s,
            "duration_s": self.duration_s,
            "cues": [cue._asdict() for cue in self.cues if -6 < cue.onset_s - self.elapsed_s < 15],
            "score": None,
        }

    def save(self, state_dir: Path, equipment: str) -> Path:
        """Raises OSError."""
        folder = state_dir / RUNS
        make_private_folder(folder)
        taken = (path.stem.removeprefix("run") for path in folder.glob("run*.bdf"))
        path = folder / f"run{max((int(text) for text in taken if text.isdecimal()), default=0) + 1:03d}.bdf"
        write_state(path, self._encode(equipment))
        return path.absolute()

    def _encode(self, equipment: str) -> bytes:
        edfio = need("edfio", "Recording", "live")
        record_rows = round(self._rate_hz)
        record_s = round(record_rows / self._rate_hz, 6)  # eight characters, for a rate that is no whole number
        rows = np.concatenate(self._blocks)[: self._rows - self._rows % record_rows]
        signals = [
            _signal(edfio, column.astype(np.float64), record_rows / record_s, label)
            for column, label in zip(rows.T, _labels(self._names), strict=True)
        ]
        lost = ~np.isfinite(rows)
        gaps_s = spans_of(np.count_nonzero(lost[:, ~lost.all(axis=0)], axis=1) > 0) / self._rate_hz
        marks = [*self.whole_cues, *((start, end - start, _GAP_LABEL) for start, end in gaps_s.tolist())]
        file = io.BytesIO()
        edfio.Bdf(
            signals,
            recording=edfio.Recording(equipment_code=equipment),
            data_record_duration=record_s,
            annotations=[edfio.EdfAnnotation(round(at_s, 6), round(for_s, 6), text) for at_s, for_s, text in marks],
        ).write(file)
        return file.getvalue()


def _labels(names: Sequence[str]) -> list[str]:
    """As the header can hold them: short, ASCII and different."""
    labels = [name.encode("ascii", "replace").decode()[:_NAME_CHARACTERS] for name in names]
    return [
        label if labels.count(label) == 1 else spare for label, spare in zip(labels, numbered(len(names)), strict=True)
    ]


def _signal(edfio: Any, microvolts: Floats, rate_hz: float, label: str) -> Any:
    """A gap holds the value before it. What fits the ADS1299's range gets that range, so that a rail reads as one."""
    known = np.isfinite(microvolts)
    held = np.nan_to_num(microvolts[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))])
    largest_uv = float(np.abs(held).max())
    range_uv = _ADS1299_RANGE_UV if largest_uv < _ADS1299_RANGE_UV + 1 else min(round(2 * largest_uv), 9_999_999)
    return edfio.BdfSignal(
        held.clip(-range_uv, range_uv),
        rate_hz,
        label=label,
        physical_dimension="uV",
        physical_range=(-range_uv, range_uv),
        digital_range=(-FULL_SCALE, FULL_SCALE),
    )
