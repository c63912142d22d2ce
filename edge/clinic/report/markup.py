"""Builds HTML and SVG. Whatever is not already markup is escaped, so text from files stays text."""

import html
from collections.abc import Iterable, Sequence

from edge.storage.event_text import printable

_VOID = ("meta", "br")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # no script runs and nothing is fetched


class Markup(str):
    """Safe as it stands."""


Child = str | None | Iterable["Child"]


def join(*children: Child) -> Markup:
    parts = []
    for child in children:
        if isinstance(child, str):
            parts.append(child if isinstance(child, Markup) else html.escape(printable(child)))
        elif child is not None:
            parts.append(join(*child))
    return Markup("".join(parts))


def tag(name: str, kind: str = "", *children: Child, **attributes: str | float) -> Markup:
    """`kind` is the class. An underscore in an attribute's name stands for a hyphen."""
    pairs = ({"class": kind} if kind else {}) | {key.replace("_", "-"): value for key, value in attributes.items()}
    texts = {key: value if isinstance(value, str) else f"{round(value, 1):g}" for key, value in pairs.items()}
    opening = name + "".join(f' {key}="{html.escape(text)}"' for key, text in texts.items())
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{join(children)}</{name}>")


def document(title: str, css: str, body: Child) -> str:
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", "", title),
        tag("style", "", Markup(css)),
    )
    return f"<!DOCTYPE html>\n{tag('html', '', tag('head', '', head), tag('body', '', body), lang='en')}\n"


def paragraph(*children: Child) -> Markup:
    return tag("p", "", children)


def aside(*children: Child) -> Markup:
    return tag("p", "aside", children)


def table(headings: Sequence[str], rows: Iterable[Sequence[Child]]) -> Markup:
    head = tag("thead", "", tag("tr", "", (tag("th", "", heading) for heading in headings)))
    body = tag("tbody", "", (tag("tr", "", (tag("td", "", cell) for cell in row)) for row in rows))
    return tag("div", "scrolls", tag("table", "", head, body))


def figure(title: str | None, picture: Child, caption: Child) -> Markup:
    heading = tag("h3", "", title) if title else None
    return tag("figure", "", heading, tag("div", "scrolls", picture), tag("figcaption", "", caption))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"
