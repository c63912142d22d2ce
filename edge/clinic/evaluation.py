"""How well a switch did: hits, wrong kind, false switches and delay, always together."""

from edge.clinic.files import Signal
from edge.clinic.progress import progress
from edge.control.detector import Detector
from edge.control.profile import Profile
from edge.control.values import Symbol

Switch = tuple[float, Symbol]  # seconds from the start, and the kind

_BLOCK_SAMPLES = 500_000


def switches_in(signal: Signal, profile: Profile) -> list[Switch]:
    words, detector = signal.words(profile.rate_hz), Detector(profile)
    return [
        (decision.sample / profile.rate_hz, decision.symbol)
        for start in progress(range(0, len(words), _BLOCK_SAMPLES), "Detecting")
        for decision in detector.process(words[start : start + _BLOCK_SAMPLES])
    ]
