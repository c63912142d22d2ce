"""The sound of each sentence, made ahead of time on a thread of its own and kept in memory."""

import contextlib
import threading
from collections import deque

from edge.errors import HardwareError
from edge.voice.synthesiser import synthesise
from edge.voice.table import Table, read_recording

_FIRST = ("starting", "imagine", "imagine_briefly", "rest")  # cues cannot wait to be made
_RETRY_S = 10.0


class Sounds:
    def __init__(self, table: Table, language: str) -> None:
        self.trouble: str | None = None
        self._table, self._language = table, language
        self._made: dict[str, bytes] = {}  # by text
        self._failed: dict[str, str] = {}  # the cause, by text
        plain = (key for key, text in table.sentences.items() if "{electrode}" not in text)
        self._to_make = deque(
            table.text(key) for key in sorted(plain, key=lambda key: key not in _FIRST) if not table.recording(key)
        )
        self._changed = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._make, daemon=True)
        self._thread.start()

    def get(self, key: str, electrode: str) -> bytes | None:
        """None if it is not made yet; it is then made next."""
        if recording := self._table.recording(key, electrode):
            with contextlib.suppress(OSError, ValueError):  # removed or spoilt since the start
                return read_recording(recording)
        text = self._table.text(key, electrode)
        with self._changed:
            if text in self._failed:
                raise HardwareError(self._failed[text])
            if text not in self._made:
                with contextlib.suppress(ValueError):
                    self._to_make.remove(text)
                self._to_make.appendleft(text)
                self._changed.notify()
            return self._made.get(text)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _make(self) -> None:
        while (text := self._next_text()) is not None:
            try:
                sound = synthesise(text, self._language)
            except (HardwareError, OSError) as error:
                with self._changed:
                    self._failed[text] = self.trouble = str(error)
            else:
                with self._changed:
                    self._made[text] = sound
                    self._failed.pop(text, None)
                    self.trouble = next(iter(self._failed.values()), None)
                    if self._failed and not self._to_make:
                        self._to_make.append(next(iter(self._failed)))

    def _next_text(self) -> str | None:
        with self._changed:
            while not self._closed:
                if self._to_make:
                    if (text := self._to_make.popleft()) not in self._made:
                        return text
                elif not self._changed.wait(_RETRY_S if self._failed else None):
                    # One try now and then. The others follow once it works.
                    text = next(iter(self._failed))
                    self._failed[text] = self._failed.pop(text)  # to the back of the line
                    return text
            return None
