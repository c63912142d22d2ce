"""Puts the loop's messages on the disk. A failing disk costs data and nothing else."""

import contextlib
from pathlib import Path

from edge.control.profile import decode_profile
from edge.service.messages import Begin, Keep, Logged, Samples, ToWorker
from edge.storage.profiles import ProfileStore
from edge.storage.recorder import Recorder, StorageError
from edge.storage.stim_check import save_stim_check

_DISK_ERRORS = (StorageError, OSError)


class DiskWriter:
    def __init__(self, state_dir: Path, quota_mb: int) -> None:
        self._state_dir = state_dir
        self._recorder = Recorder(state_dir, quota_mb)
        # These two outlive a bad spell of the disk: each flush tries them again.
        self._unsaved_profile: bytes | None = None
        self._unsaved_check: tuple[bool, str] | None = None

    def write(self, message: ToWorker) -> None:
        with contextlib.suppress(*_DISK_ERRORS):  # the next flush meets the same trouble and reports it
            if isinstance(message, Samples):
                self._recorder.add_samples(message.first_sample, message.words)
            elif isinstance(message, Logged):
                if message.event.kind == "stim_check":
                    self._unsaved_check = (message.event.details["passed"], message.event.details["reason"])
                self._recorder.add_event(message.event)
            elif isinstance(message, Begin):
                self._recorder.begin(message.rate_hz, message.config_text, message.profile_json)
            elif isinstance(message, Keep):
                self._unsaved_profile = message.profile_json
                self._save_state()

    def flush(self) -> bool:
        """Whether everything so far is on the disk."""
        try:
            self._save_state()
            self._recorder.flush()
        except _DISK_ERRORS:
            return False
        return True

    def close(self) -> None:
        self.flush()
        with contextlib.suppress(*_DISK_ERRORS):
            self._recorder.close()

    def _save_state(self) -> None:
        if self._unsaved_profile:
            ProfileStore(self._state_dir).save(decode_profile(self._unsaved_profile, "The new profile"))
            self._unsaved_profile = None
        if self._unsaved_check:
            save_stim_check(self._state_dir, *self._unsaved_check)
            self._unsaved_check = None
