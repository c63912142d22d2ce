"""The real voice: the speaker's rules, played through ALSA on a thread that nobody waits for."""

import queue
import threading
import time

from edge.config.schema import VoiceSettings
from edge.control.sentences import Utterance
from edge.errors import HardwareError
from edge.voice import wav
from edge.voice.alsa import Playback
from edge.voice.sounds import Sounds
from edge.voice.speaker import Speaker
from edge.voice.table import Table

_BUSY_POLL_S, _IDLE_POLL_S = 0.02, 1.0
_RETRY_S = 10.0
_SILENCE = wav.silence(0.05)


class AlsaPlayer:
    """A speaker that has not played yet, or has failed, is tried with silence, so that the notice follows the plug."""

    def __init__(self, sounds: Sounds, device: str) -> None:
        self.trouble: str | None = None
        self._sounds, self._device = sounds, device
        self._playback: Playback | None = None
        self._try_at_s: float | None = 0.0

    def start(self, utterance: Utterance) -> bool:
        try:
            sound = self._sounds.get(utterance.key, utterance.electrode)
        except HardwareError:
            return True  # it is lost, and must not hold the others up
        if sound is not None:
            self._play(sound)
        return sound is not None

    def is_playing(self) -> bool:
        try:
            if self._playback and self._playback.is_over():
                self._playback = self.trouble = self._try_at_s = None
        except HardwareError as error:
            self._fail(error)
        return self._playback is not None

    def stop(self) -> None:
        if self._playback:
            self._playback.stop()
        self._playback = None

    def try_if_due(self) -> None:
        if not self.is_playing() and self._try_at_s is not None and time.monotonic() >= self._try_at_s:
            self._play(_SILENCE)

    def _play(self, sound: bytes) -> None:
        self.stop()
        try:
            self._playback = Playback(sound, self._device)
        except HardwareError as error:
            self._fail(error)

    def _fail(self, error: HardwareError) -> None:
        self._playback, self.trouble, self._try_at_s = None, str(error), time.monotonic() + _RETRY_S


class Voice:
    def __init__(self, settings: VoiceSettings, table: Table) -> None:
        self.finished: tuple[int, ...] = ()
        self._sounds = Sounds(table, settings.language)
        self._player = AlsaPlayer(self._sounds, settings.device)
        self._lists: queue.SimpleQueue[tuple[tuple[Utterance, ...], int] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._speak, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        if not self._thread.is_alive():
            return "The voice has stopped. Switch the box off and on."
        return self._sounds.trouble or self._player.trouble

    def follow(self, utterances: tuple[Utterance, ...], since_ns: int) -> None:
        """`since_ns` is on the monotonic clock."""
        self._lists.put((utterances, since_ns))

    def close(self) -> None:
        self._sounds.close()
        self._lists.put(None)
        self._thread.join(1.0)

    def _speak(self) -> None:
        speaker = Speaker(self._player)
        while True:
            try:
                news = self._lists.get(timeout=_BUSY_POLL_S if speaker.busy else _IDLE_POLL_S)
            except queue.Empty:
                pass
            else:
                if news is None:
                    self._player.stop()
                    return
                speaker.follow(*news)
                if not self._lists.empty():
                    continue  # only the latest list is true
            speaker.step(time.monotonic_ns())
            self.finished = speaker.finished
            if not speaker.busy:
                self._player.try_if_due()
