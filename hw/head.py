"""Draws the three wirings with the card's own picture of the head. Run `python hw/head.py`."""

from pathlib import Path

from edge.admin.card.head import HEIGHT, head, svg, text
from edge.control.wiring import read_wiring

# The config's `inputs` and `channel`.
WIRINGS = {
    "Separate inputs (default)": (("Cz", "C1", "C2"), "Cz-C1+C2"),
    "One input": (("Cz",), "Cz-FCz"),
    "Linked leads": (("Cz",), "Cz-C1+C2"),
}


def picture() -> str:
    row = "\n".join(
        f'<g transform="translate({10 + 200 * place} 24)">{text(90, -8, name, 13)}\n'
        f"{head(read_wiring(*wiring, None, True))}</g>"
        for place, (name, wiring) in enumerate(WIRINGS.items())
    )
    key = text(300, HEIGHT + 44, "Seen from above. 1, 2, 3: the inputs. R: the REF input. B: bias.")
    return svg("The three wirings", f"{row}\n{key}", 600, HEIGHT + 52)


if __name__ == "__main__":
    Path(__file__).with_name("electrodes.svg").write_text(picture(), encoding="utf-8")
