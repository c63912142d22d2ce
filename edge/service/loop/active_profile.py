"""The profile in force and its detector. Each change starts a recording, so that a replay matches it."""

from edge.calibration.presets import published_profile, rate_in_band, with_stimulation_notch
from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.detector import Detector
from edge.control.faults import Fault
from edge.control.profile import Profile, Verdict, encode_profile
from edge.drivers.stimulators.factory import delivered_rate_hz
from edge.errors import InputError
from edge.service.loop.journal import Journal
from edge.service.messages import Begin, Keep


def require_usable(profile: Profile, config: Config) -> None:
    if profile.verdict is Verdict.REJECTED:
        raise InputError(
            f"That calibration was rejected, so the box does not run on it. {profile.reason} Calibrate again."
        )
    if profile.rate_hz != config.amplifier.rate_hz:
        raise InputError(
            f"That profile is for {profile.rate_hz} samples a second and the box takes {config.amplifier.rate_hz}. "
            "Calibrate on the box, or change `amplifier.rate_hz`."
        )


class ActiveProfile:
    stored: Profile | None  # the user's calibration, if one suits the sample rate
    profile: Profile  # what runs: the calibration with the stimulation notch, or the published detector
    detector: Detector

    def __init__(self, config: Config, config_text: str, journal: Journal, controller: Controller) -> None:
        self._config, self._config_text = config, config_text
        self._journal, self._controller = journal, controller

    def use(self, stored: Profile | None) -> None:
        config, settings, rate_hz = self._config, self._config.detector, self._config.amplifier.rate_hz
        self.stored = stored if stored and stored.rate_hz == rate_hz else None
        plain = self.stored or published_profile(rate_hz, settings.band_hz, settings.threshold_db)
        stimulation_hz = delivered_rate_hz(config)
        self.profile = with_stimulation_notch(plain, stimulation_hz)
        self.detector = Detector(self.profile)
        self._journal.begin(Begin(rate_hz, self._config_text, encode_profile(self.profile)))
        allowed = plain.verdict is not Verdict.PUBLISHED or settings.allow_uncalibrated
        self._controller.report(Fault.NOT_CALIBRATED, not allowed or not self.suits_program(plain))
        self._controller.report(Fault.RATE_IN_BAND, rate_in_band(plain, stimulation_hz))

    def adopt(self, profile: Profile) -> None:
        """Use a new profile, and have it stored."""
        require_usable(profile, self._config)
        self._journal.send(Keep(encode_profile(profile)))
        self._controller.report(Fault.PROFILE_FALLBACK, False)
        self.use(profile)

    def suits_program(self, profile: Profile) -> bool:
        return profile.two_symbols or not self._config.program.needs_long
