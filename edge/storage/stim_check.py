"""The verdict of the last stimulation check. A refusal stands, across restarts, until a check passes."""

from pathlib import Path
from typing import Literal

import msgspec

from edge.storage.folder import write_state

NAME = "stim-check.json"


class _Verdict(msgspec.Struct):
    version: Literal[1]
    passed: bool
    reason: str


def save_stim_check(state_dir: Path, passed: bool, reason: str) -> None:
    write_state(state_dir / NAME, msgspec.json.encode(_Verdict(1, passed, reason)))


def stim_check_refused(state_dir: Path) -> bool:
    """A verdict that is there and cannot be read counts as a refusal."""
    try:
        return not msgspec.json.decode((state_dir / NAME).read_bytes(), type=_Verdict).passed
    except (FileNotFoundError, NotADirectoryError):
        return False
    except (OSError, ValueError):
        return True
