"""Draws the head from above. Run `python hw/head.py`. One unit is 0.25 mm on the caregiver's card."""

from pathlib import Path

WIDTH, HEIGHT, CARD_MM = 180, 176, 45
# Where each electrode goes, and its name. Not to scale: the marks must be legible.
SITES = {"Cz": (90, 88), "C1": (62, 88), "C2": (118, 88), "FCz": (90, 56)}
NAMES = {"Cz": (90, 116), "C1": (60, 116), "C2": (120, 116), "FCz": (90, 40)}
EARS = {"REF": 17, "BIAS": 163}
# The electrode on each input, then those on REF. With none there, REF goes on an earlobe.
WIRINGS = {
    "Separate inputs (default)": (("Cz", "C1", "C2"), ()),
    "One input": (("Cz",), ("FCz",)),
    "Linked leads": (("Cz",), ("C1", "C2")),
}


def text(x: int, y: int, words: str, size: int = 12, style: str = 'fill="black"') -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" stroke="none" {style}>{words}</text>'


def electrode(x: int, y: int, mark: str) -> str:
    """Filled for an input and hollow for the rest, so that it prints in black and white."""
    paper, ink = ("black", "white") if mark.isdigit() else ("white", "black")
    disc = f'<circle cx="{x}" cy="{y}" r="11" fill="{paper}"/>'
    return disc + text(x, y + 5, mark, 14, f'fill="{ink}" font-weight="bold"')


def head(inputs: tuple[str, ...], on_reference: tuple[str, ...]) -> str:
    parts = [
        '<path d="M80 20L90 5L100 20"/><ellipse cx="90" cy="88" rx="62" ry="69"/>',
        *(f'<ellipse cx="{x}" cy="88" rx="7" ry="17" fill="white"/>' for x in (23, 157)),
        '<path d="M90 140V157M30 88H150" stroke-width="0.8" stroke-dasharray="3 3"/>',
        text(122, 13, "nose"),
        text(22, 30, "left"),
        text(158, 30, "right"),
        text(90, 134, "3.5 cm apart"),
        text(90, 172, "seen from above"),
    ]
    if "FCz" not in on_reference:
        parts.append('<path d="M90 19V88" stroke-width="0.8" stroke-dasharray="3 3"/>')
    if len(on_reference) > 1:
        parts.append('<path d="M62 88V66H118V88" stroke-width="2.5"/>')
    marks = {site: str(number) for number, site in enumerate(inputs, start=1)} | dict.fromkeys(on_reference, "R")
    for site, mark in marks.items():
        parts += [electrode(*SITES[site], mark), text(*NAMES[site], site, 14)]
    for lead, x in EARS.items():
        if lead == "BIAS" or not on_reference:
            parts += [electrode(x, 102, lead[0]), text(x, 129, lead)]
    return "\n".join(parts)


def svg(title: str, body: str, width: int, height: int, printed_width: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{printed_width}" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" text-anchor="middle" fill="none" stroke="black" stroke-width="1.5">\n'
        f"<title>{title}</title>\n"
        f'<rect width="{width}" height="{height}" fill="white" stroke="none"/>\n{body}\n</svg>\n'
    )


def pictures() -> dict[str, str]:
    card = head(*WIRINGS["Separate inputs (default)"])
    row = "\n".join(
        f'<g transform="translate({10 + 200 * place} 24)">{text(90, -8, name, 13)}\n{head(*wiring)}</g>'
        for place, (name, wiring) in enumerate(WIRINGS.items())
    )
    key = text(300, HEIGHT + 44, "1, 2, 3: the inputs. R: the REF input. B: bias.")
    title = "Leads 1, 2 and 3 on Cz, C1 and C2; REF and bias on the earlobes"
    return {
        "head.svg": svg(title, card, WIDTH, HEIGHT, f"{CARD_MM}mm"),
        "electrodes.svg": svg("The three wirings", f"{row}\n{key}", 600, HEIGHT + 52, "780"),
    }


if __name__ == "__main__":
    for file_name, picture in pictures().items():
        Path(__file__).with_name(file_name).write_text(picture, encoding="utf-8")
