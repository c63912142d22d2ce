"""What a box, a rehearsal or `live` starts from: the config, and all that the state folder remembers."""

from pathlib import Path

from msgspec.structs import replace

from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.profile import Profile
from edge.service.loop.box import Setup
from edge.service.usable import require_usable, why_unusable
from edge.storage.folder import can_write
from edge.storage.memory import load_memory, load_practice_profile
from edge.storage.profiles import ProfileStore


def load_setup(
    config: Config, config_text: str, state_dir: Path, profile: Profile | None = None, has_room: bool = True
) -> Setup:
    fell_back, memory, guess = False, load_memory(state_dir), load_practice_profile(state_dir)
    if profile is not None:
        require_usable(profile, config)
        memory = replace(
            memory, failed_calibration=None, wired_as=config.amplifier.channel_name
        )  # about the stored profile
    else:
        profile, _, fell_back = ProfileStore(state_dir).load()
    if config.keeps_own_place and not (has_room and can_write(state_dir)):
        memory = replace(memory, away_from_rest=True)  # the last run may have been unable to leave word
    if guess and why_unusable(guess, config, for_practice=True):
        guess = None
    return Setup(config, config_text, profile, (Fault.PROFILE_FALLBACK,) if fell_back else (), memory, guess)
