"""What `brainswitch live` does: opens the source, the markers and the page, and runs the loop until a signal."""

import json
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from edge.clock import SystemClock
from edge.config.reader import parse_config
from edge.control.detector import Detector
from edge.control.modes import Mode
from edge.control.profile import Profile, Verdict
from edge.control.values import Event
from edge.control.wiring import read_wiring
from edge.errors import BrainswitchError, InputError
from edge.live.browser import has_a_screen, shown_in_browser
from edge.live.desk import Desk
from edge.live.door import answering
from edge.live.feed import Feed
from edge.live.lsl import MARKER_STREAM, Markers
from edge.live.options import RATE_HZ, Options
from edge.live.played import PlayedFile
from edge.live.source import numbered
from edge.live.thread_link import ThreadLink
from edge.remote.page import serving
from edge.remote.wording import event_text, verdict_in_use
from edge.service.loop.box import Setup
from edge.service.stop_signal import StopSignal
from edge.service.stored_setup import load_setup
from edge.storage.event_text import printable
from edge.storage.folder import can_write
from edge.storage.lock import sole_use_of
from edge.text import command_line

Say = Callable[[str], None]

_SIMULATED_THRESHOLD_DB = 14.0  # so that the simulated user's bursts are heard before any calibration
_UNSAID = ("start", "stop", "mode", "contact", "samples_lost", "fault")  # a note tells of each fault, with its mend


def run_live(options: Options, profile: Profile, say: Say) -> None:
    """`profile` is the one that the options name, which by default is the published detector."""
    if profile.rate_hz != RATE_HZ:
        raise InputError(f"That profile is for {profile.rate_hz} samples a second. Calibrate here, at {RATE_HZ}.")
    clock, folder = SystemClock(), options.folder
    Detector(profile)  # compiles the kernel, or loads it, before any sample waits
    with ExitStack() as stack:
        stack.enter_context(sole_use_of(folder))
        if not can_write(folder):
            raise InputError(f"Nothing can be written in {folder}. Give another --state-dir.")
        page = stack.enter_context(serving(folder, options.page_port)) if options.page else None
        markers = None
        if options.markers:
            markers = stack.enter_context(closing(Markers(options.markers == "codes", options.lsl_network)))
        source = stack.enter_context(closing(options.open_source(clock)))
        feed = Feed(source, clock, RATE_HZ, options.choices)
        setup = desk_setup(options, profile, feed)
        stop = StopSignal()
        link = stack.enter_context(closing(ThreadLink(folder, setup.config.storage.quota_mb)))
        stack.enter_context(answering(folder, partial(_answer, link, feed)))
        _introduce(options, feed, page, say)
        desk = Desk(
            setup, feed, clock, link, folder, on_event=partial(_tell, say), on_switch=markers.send if markers else None
        )
        stack.callback(lambda: desk.close(stop.name or "`live` ended"))
        say(printable(f"{_first_step(options, desk)} Nothing is stimulated. Ctrl-C ends."))
        if page and options.browser and has_a_screen():
            stack.enter_context(shown_in_browser(page, folder))
        _loop(desk, options, lambda: stop.name is not None or (isinstance(source, PlayedFile) and source.ended))
        if isinstance(source, PlayedFile) and source.ended:
            say("The file has ended.")
    if options.movements and desk.run_trouble and stop.name is None:
        raise BrainswitchError(desk.run_trouble)


def desk_setup(options: Options, profile: Profile, feed: Feed) -> Setup:
    text = _config_text(options, feed)
    config = parse_config(text, "The options")
    if options.profile_path and profile.verdict is not Verdict.REJECTED:
        return load_setup(config, text, options.folder, profile)
    stored = load_setup(config, text, options.folder)
    if options.profile_path:
        return stored._replace(guess=profile)
    return stored._replace(profile=None) if options.band_hz or options.threshold_db is not None else stored


def _config_text(options: Options, feed: Feed) -> str:
    """Plain contacts, so that no stimulation notch or check applies. They lead nowhere."""
    inputs, channel = feed.electrodes, feed.channel_name
    try:
        read_wiring(inputs, channel, None, True)
    except ValueError:  # names that no box could be wired by
        inputs = []
    if not inputs or feed.names == numbered(len(feed.names)):
        inputs, channel = [], ""
    suited_db = _SIMULATED_THRESHOLD_DB if options.simulated else None
    published = {
        "band_hz": options.band_hz,
        "threshold_db": suited_db if options.threshold_db is None else options.threshold_db,
    }
    sections: dict[str, dict[str, Any]] = {
        "amplifier": {"rate_hz": RATE_HZ, "inputs": inputs, "channel": channel},
        "stimulator": {"kind": "switch"},
        "detector": {"allow_uncalibrated": True} | {key: v for key, v in published.items() if v is not None},
    }
    lines = [f"# brainswitch live, on the {printable(feed.source.name)}. It has no outputs.", "version = 2"]
    for section, keys in sections.items():
        lines += [f"[{section}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"


def _answer(link: ThreadLink, feed: Feed, action: str, arguments: dict[str, Any]) -> dict[str, Any]:
    answer = link.answer(action, arguments)
    return answer | {"electrode_traces": feed.watch.traces} if action == "feed" else answer


def _loop(desk: Desk, options: Options, ended: Callable[[], bool]) -> None:
    while desk.box.mode is Mode.STARTING:
        desk.box.turn()
    if options.movements:
        desk.record(options.movements)
    while desk.behind or not (ended() or (options.movements and not desk.recording)):
        desk.box.turn()


def _introduce(options: Options, feed: Feed, page: str | None, say: Say) -> None:
    rows = {
        "Source": f"{feed.source.name}{' (synthetic EEG)' * options.simulated}, {feed.rate_hz:g} samples a second",
        "Channel": f"{feed.channel_name}; impedance is not measured",
        "Markers": options.markers and f"LSL stream {MARKER_STREAM}",
        "Folder": options.folder,
        "Page": page,
    }
    for name, text in rows.items():
        if text:
            say(printable(f"{name:<8} {text}"))


def _first_step(options: Options, desk: Desk) -> str:
    if options.movements:
        return "Follow the cues."
    status: dict[str, Any] = desk.box.status() | {"can_record": True}
    if options.page:
        return f"On the page: {verdict_in_use(status).next_step}"
    exercise = "calibration" if status["profile"]["verdict"] == "published" else "practice"
    folder = ["--state-dir", str(options.folder)] if options.state_dir else []
    return f"In another terminal: `{command_line(['brainswitch', 'start', exercise, *folder])}`."


def _tell(say: Say, event: Event) -> None:
    details = event.details
    if event.kind == "cue":
        say(
            printable(f"NOW imagine {details.get('label', 'the movement')} for {details['duration_s']:g} s, then rest")
            + "\a"
        )
    elif event.kind in ("short", "long"):
        say(f"{event.sample / RATE_HZ:10.2f} s  {event.kind}")
    elif event.kind not in _UNSAID:
        say(event_text({"event": event.kind, **details}, at_desk=True))
