"""The profile in force and its detector. Each change starts a recording, so that a replay matches it."""

from edge.calibration.presets import published_profile, with_stimulation_notch
from edge.config.schema import Config
from edge.control.controller import Controller
from edge.control.detector import Detector
from edge.control.faults import Fault
from edge.control.profile import Profile, Verdict, encode_profile
from edge.control.values import Symbol
from edge.drivers.stimulators.factory import delivered_rate_hz
from edge.service.loop.journal import Journal
from edge.service.messages import Begin, Keep
from edge.service.usable import allowed_use, cautions, rate_is_in_band, require_usable, why_unusable


class ActiveProfile:
    stored: Profile | None  # the user's calibration, if one suits the sample rate
    profile: Profile  # the calibration with the stimulation notch, or the published detector
    detector: Detector  # runs `profile`, except in practice on a guess

    def __init__(self, config: Config, config_text: str, journal: Journal, controller: Controller) -> None:
        self.guess: Profile | None = None  # good for practice alone
        self._config, self._config_text = config, config_text
        self._journal, self._controller = journal, controller

    def use(self, stored: Profile | None) -> None:
        config, settings, rate_hz = self._config, self._config.detector, self._config.amplifier.rate_hz
        controller = self._controller
        self.stored = stored if stored and stored.rate_hz == rate_hz else None
        self.profile = plain = self.stored or published_profile(rate_hz, settings.band_hz, settings.threshold_db)
        if config.stimulator.stimulates:
            self.profile = with_stimulation_notch(plain, delivered_rate_hz(config))
        self.restart()
        use = allowed_use(plain, config)
        controller.symbols = frozenset(Symbol if plain.two_symbols else {Symbol.SHORT})
        controller.needs_helper = use != "free"
        controller.hearing.start_afresh()
        allowed = plain.verdict is not Verdict.PUBLISHED or settings.allow_uncalibrated
        controller.report(Fault.NOT_CALIBRATED, not allowed or why_unusable(plain, config) is not None)
        controller.report(Fault.LOW_GRADE, use == "practice")
        controller.report(Fault.RATE_IN_BAND, rate_is_in_band(plain, config))
        for text in cautions(plain, config):
            self._journal.log("note", text=text)

    def restart(self, for_practice: bool = False) -> None:
        """A new recording, with a detector that starts afresh."""
        profile = (self.guess if for_practice else None) or self.profile
        self.detector = Detector(profile)
        self._journal.begin(Begin(profile.rate_hz, self._config_text, encode_profile(profile)))

    def adopt(self, profile: Profile) -> None:
        """Use a new profile, and have it stored."""
        require_usable(profile, self._config)
        self._journal.send(Keep(encode_profile(profile)))
        self._controller.report(Fault.PROFILE_FALLBACK, False)
        self.guess = None
        self.use(profile)

    def keep_for_practice(self, profile: Profile) -> None:
        require_usable(profile, self._config, for_practice=True)
        self._journal.send(Keep(encode_profile(profile), for_practice=True))
        self.guess = profile
