"""Calls for help: who or what made each, and whether anybody came."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from edge.clinic.report.case import Case
from edge.clinic.report.markup import Child, table, tag
from edge.control.faults import TABLE, Fault

_RESTART, _CARRIED_OVER = "restart", "unanswered"
_REASONS = {
    "user": "The user called",
    "unheard": "The box could not hear the user",
    _RESTART: "The box restarted while it was in use",
    _CARRIED_OVER: "A call was still open when the box restarted",
}
_MOST_ROWS = 20


class Call(NamedTuple):
    reason: str
    answered: bool = False


def calls_in(case: Case) -> list[Call]:
    calls: list[Call] = []
    for entry in (entry for session in case.sessions for entry in session.entries("call")):
        reason = entry.text("reason") or "user"  # earlier releases never called by themselves
        is_open = bool(calls) and not calls[-1].answered
        if entry.details.get("answered"):
            calls[-1:] = [call._replace(answered=True) for call in calls[-1:]]
        elif is_open and calls[-1].reason == _RESTART:  # the same call, which may now have a better reason
            calls[-1] = Call(reason)
        elif not (is_open and reason == _CARRIED_OVER):
            calls.append(Call(reason))
    return calls


def calls_section(case: Case) -> Iterator[Child]:
    if calls := calls_in(case):
        counts = Counter(call.reason for call in calls).most_common(_MOST_ROWS)
        rows = ((_in_words(reason), f"{count:,}", f"{calls.count(Call(reason)):,}") for reason, count in counts)
        yield tag("h2", "", "Calls for help"), table(("Why", "Calls", "Not answered"), rows)


def _in_words(reason: str) -> str:
    return TABLE[Fault(reason)].meaning if reason in TABLE else _REASONS.get(reason, reason)
