"""Says one sentence as the box would, and waits for it: for `doctor` and `brainswitch voice`."""

import time
from pathlib import Path

from edge.config.schema import VoiceSettings
from edge.errors import HardwareError
from edge.voice.alsa import Playback
from edge.voice.synthesiser import synthesise
from edge.voice.table import read_recording, read_table

_POLL_S = 0.02


def try_voice(settings: VoiceSettings, key: str = "starting", electrode: str = "") -> str | None:
    """None if ALSA played it; else the cause and the mend. Only a listener knows that it was heard."""
    table = read_table(Path(settings.folder))
    try:
        # Also where there is a recording, since other sentences may have none.
        sound = synthesise(table.text(key, electrode), settings.language)
        if recording := table.recording(key, electrode):
            sound = read_recording(recording)
        playback = Playback(sound, settings.device)
        while not playback.is_over():
            time.sleep(_POLL_S)
    except HardwareError as error:
        return str(error)
    return None
