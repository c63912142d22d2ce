"""Saves the default config's card in docs/. `make docs` runs it."""

from collections.abc import Iterable
from pathlib import Path

from edge.admin.card.content import BURST, Card, Row, make_card
from edge.admin.card.page import card_html
from edge.config.reader import default_config_text, parse_config
from edge.control.sentences import SENTENCES

_TOP = """\
<!-- Written by `make docs`. -->
# Caregiver's card

This is the default config's. Each box needs its own, since the electrodes and the ways to call differ: run
`brainswitch card --out card.html` on the box, and print it. It fits one page, [like this](caregiver.html).

<img src="caregiver.svg" align="right" width="170" alt="Where the electrodes go">"""


def documents() -> dict[str, str]:
    card = make_card(parse_config(default_config_text()), SENTENCES)
    return {"caregiver.md": _markdown(card), "caregiver.html": card_html(card), "caregiver.svg": card.head_svg}


def _markdown(card: Card) -> str:
    parts = [
        _TOP,
        "## Each morning",
        "\n".join(f"{number}. **{step.action}**{step.rest}" for number, step in enumerate(card.morning, start=1)),
        *(f"**{step.action}**{step.rest}" for step in card.later),
        _table("Button", "What it does", card.buttons),
        "## Sounds",
        _table("When you hear", "What to do", card.sounds),
        "## Lights",
        _table("When the light shows", "What it means", card.state_lights),
        _table("When it also flashes", "Try each in turn", card.fault_lights),
        "## How the user calls",
        "\n".join(f"- {way}" for way in card.ways_to_call),
        BURST,
        "## Good to know",
        "\n".join(f"- {limit}" for limit in card.good_to_know),
    ]
    return "\n\n".join(parts) + "\n"


def _table(first: str, second: str, rows: Iterable[Row]) -> str:
    lines = (f"| {name} | {'<br>'.join(sentences)} |" for name, sentences in rows)
    return "\n".join([f"| {first} | {second} |", "|---|---|", *lines])


if __name__ == "__main__":
    for name, text in documents().items():
        Path("docs", name).write_text(text, encoding="utf-8")
