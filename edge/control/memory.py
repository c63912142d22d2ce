"""What the box must still know after a power cut, and what a stored stimulation check is worth."""

from typing import Any, Literal

import msgspec

from edge.control.faults import Fault

Standing = Literal["none", "passed", "failed", "lapsed"]


class Check(msgspec.Struct, frozen=True):
    passed: bool
    reason: str
    set_up: dict[str, Any] | None = None  # what was measured; version 1 did not say


class Memory(msgspec.Struct, frozen=True):
    check: Check | None = None
    away_from_rest: bool = False  # a device that keeps its own place may be part-way through its sequence
    failed_calibration: Fault | None = None


def standing_of(check: Check | None, set_up: dict[str, Any]) -> Standing:
    if check is not None and not check.passed:
        return "failed"
    if check is None or check.set_up is None:
        return "none"
    return "passed" if check.set_up == set_up else "lapsed"
