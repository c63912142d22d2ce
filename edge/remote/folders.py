"""Which state folder a command looks at when it is given none."""

from pathlib import Path

from edge.config.reader import SYSTEM_STATE_DIR
from edge.storage.folder import RECORDINGS
from edge.storage.lock import is_in_use


def live_home() -> Path:
    """Holds a state folder for each kind of source."""
    return Path.home() / "brainswitch-live"


def usual_folder() -> Path:
    """The box's, on a box. On a desk, that of the `live` that runs, or else of the one that ran last."""
    try:
        if SYSTEM_STATE_DIR.exists():
            return SYSTEM_STATE_DIR
        used = [(is_in_use(folder), _last_begun_s(folder), folder) for folder in live_home().glob("*/")]
    except (OSError, RuntimeError):  # the latter for a user with no home
        return SYSTEM_STATE_DIR
    return max(used)[2] if used else SYSTEM_STATE_DIR


def _last_begun_s(folder: Path) -> float:
    recordings = folder / RECORDINGS
    return recordings.stat().st_mtime if recordings.exists() else 0.0
