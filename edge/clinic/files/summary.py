"""What `inspect` says of a file."""

import textwrap
from collections import Counter
from typing import Any

from edge.clinic.files.cues import count_labels
from edge.clinic.files.recording import Recording
from edge.storage.event_text import clock_time

_LABEL_COLUMNS = 13


def summarise(recording: Recording, channel: str | None) -> dict[str, Any]:
    """`samples` counts those that the file holds. With a channel, it and the rate are that channel's own."""
    held = {track.rate_hz: track.samples - track.skipped for track in recording.tracks}
    triggers = sum(annotation.label in recording.trigger_labels for annotation in recording.annotations)
    summary = {
        "format": recording.format,
        "channels": recording.channels,
        "other_channels": recording.other_channels,
        "rate_hz": recording.rate_hz,
        "samples": held[recording.rate_hz],
        "duration_s": recording.duration_s,
        "annotations": len(recording.annotations) - triggers,
        "triggers": triggers,
        "labels": Counter(annotation.label for annotation in recording.annotations + recording.finer),
    }
    if channel is None:
        return summary
    signal = recording.channel(channel)
    known = signal.known_uv
    return summary | {
        "channel": signal.name,
        "rate_hz": signal.rate_hz,
        "samples": held[signal.rate_hz],
        "mean_uv": float(known.mean()) if len(known) else None,
        "std_uv": float(known.std()) if len(known) else None,
        "gap_samples": signal.samples - len(known),
        "railed_samples": signal.railed_samples,
    }


def summary_text(recording: Recording, summary: dict[str, Any]) -> str:
    mixed = len({track.rate_hz for track in recording.tracks}) > 1
    channels = [f"{n} {t.name}" + f" ({t.rate_hz:g} Hz)" * mixed for n, t in enumerate(recording.tracks, 1)]
    rows = {
        "File": f"{recording.name} ({recording.format})",
        "Length": f"{clock_time(recording.duration_s)}, {summary['samples']:,} samples at {summary['rate_hz']:g} Hz",
        "Channels": ", ".join(channel.replace(" ", "\xa0") for channel in channels),  # wrap between them
        "Not signals": ", ".join(recording.other_channels),
        "Annotations": count_labels(recording.annotations + recording.finer) or "none",
    }
    if "channel" in summary:
        rows["Channel"] = summary["channel"]
        if summary["mean_uv"] is not None:
            rows["Level"] = f"mean {summary['mean_uv']:,.2f} uV, standard deviation {summary['std_uv']:,.2f} uV"
        rows["Gaps"] = f"{summary['gap_samples']:,} samples"
        rows["Railed"] = f"{summary['railed_samples']:,} samples"
    return "\n".join(_row(label, text) for label, text in rows.items() if text)


def _row(label: str, text: str) -> str:
    first, later = label.ljust(_LABEL_COLUMNS), " " * _LABEL_COLUMNS
    wrapped = textwrap.fill(
        text, 80, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )
    return wrapped.replace("\xa0", " ")
