"""The steps `user eeg` and `user add`: their files are read before anything runs."""

from pathlib import Path

from edge.errors import InputError
from edge.sim.rehearsal.script import Step, mistake_at
from edge.sim.user import Source

_LEAST_S, _MOST_HOURS = 0.25, 12


def with_recordings(script: str, steps: list[Step], rate_hz: int) -> list[Step]:
    """The steps, with each file's name replaced by its signal. `user add off` gets None."""
    signals: dict[str, Source] = {}
    loaded = []
    for step in steps:
        match step.words:
            case "user", "add", text if text.lower() == "off":
                step = step._replace(words=("user", "add", None))
            case "user", ("eeg" | "add") as use, text:
                try:
                    if text not in signals:
                        signals[text] = _read(_find(text, Path(script).parent), rate_hz)
                except InputError as mistake:
                    raise mistake_at(script, step, str(mistake)) from None
                step = step._replace(words=("user", use, signals[text]))
        loaded.append(step)
    return loaded


def _find(text: str, script_folder: Path) -> Path:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    path = Path(text[1:-1] if quoted else text)
    for place in (path, script_folder / path):
        try:
            if place.exists():
                return place
        except OSError:  # a name too long for the system, say
            continue
    where = "" if path.is_absolute() else " in the working folder or beside the script"
    raise InputError(f"There is no such file{where}. Check the path.")


def _read(path: Path, rate_hz: int) -> Source:
    from edge.clinic.files import read_recording  # the demo runs without the readers' libraries

    recording = read_recording(path)
    if len(recording.channels) != 1:
        raise InputError(f"It has {len(recording.channels)} signals. Give a file with one.")
    signal = recording.channel()
    if not _LEAST_S <= signal.duration_s <= 3600 * _MOST_HOURS:
        raise InputError(f"It lasts {signal.duration_s:g} s. Give from {_LEAST_S:g} s to {_MOST_HOURS} hours.")
    next(signal.word_blocks(rate_hz))  # raises for a rate that is too low
    return signal
