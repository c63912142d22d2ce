"""The box's memory on the disk: the last stimulation check, and what else must outlive a power cut."""

from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec

from edge.control.faults import Fault
from edge.control.memory import Check, Memory
from edge.control.profile import Profile, decode_profile
from edge.errors import InputError
from edge.storage.folder import make_private_folder, write_state

CHECK = "stim-check.json"
NOTES = "box-state.json"
PRACTICE_PROFILE = "practice-profile.json"

_Stored = TypeVar("_Stored")


class _StoredCheck(msgspec.Struct):
    version: Literal[1, 2]
    passed: bool
    reason: str
    set_up: dict[str, Any] | None = None


class _Notes(msgspec.Struct):
    version: Literal[1] = 1
    away_from_rest: bool = False
    failed_calibration: Literal["recalibration_failed", "calibration_failed"] | None = None


def load_memory(state_dir: Path) -> Memory:
    """Never raises. What is there and cannot be read counts as the worse case."""
    check = _read(state_dir / CHECK, _StoredCheck, _StoredCheck(2, False, "The stored check cannot be read."))
    notes = _read(state_dir / NOTES, _Notes, _Notes(away_from_rest=True)) or _Notes()
    return Memory(
        Check(check.passed, check.reason, check.set_up) if check else None,
        notes.away_from_rest,
        Fault(notes.failed_calibration) if notes.failed_calibration else None,
    )


def save_memory(state_dir: Path, memory: Memory) -> None:
    before = load_memory(state_dir)
    make_private_folder(state_dir)
    if memory.check and memory.check != before.check:
        write_state(state_dir / CHECK, msgspec.json.encode({"version": 2} | msgspec.structs.asdict(memory.check)))
    if (memory.away_from_rest, memory.failed_calibration) != (before.away_from_rest, before.failed_calibration):
        notes = {"version": 1, "away_from_rest": memory.away_from_rest, "failed_calibration": memory.failed_calibration}
        write_state(state_dir / NOTES, msgspec.json.encode(notes))


def load_practice_profile(state_dir: Path) -> Profile | None:
    try:
        return decode_profile((state_dir / PRACTICE_PROFILE).read_bytes(), "The practice profile")
    except (OSError, InputError):
        return None


def save_practice_profile(state_dir: Path, profile_json: bytes | None) -> None:
    """None forgets it."""
    if profile_json is None:
        (state_dir / PRACTICE_PROFILE).unlink(missing_ok=True)
    else:
        make_private_folder(state_dir)
        write_state(state_dir / PRACTICE_PROFILE, profile_json)


def _read(path: Path, kind: type[_Stored], damaged: _Stored) -> _Stored | None:
    try:
        return msgspec.json.decode(path.read_bytes(), type=kind)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError):
        return damaged
