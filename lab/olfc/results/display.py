"""The HTML with which a notebook shows an object. Every text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 60
_CELL = 'style="text-align: left; padding-right: 1.2em"'


def shown(title: str, *parts: str) -> str:
    """A title above the parts. The classes keep a notebook from reading a $ in a name as a formula."""
    body = "\n".join([f"<p><strong>{escape(title)}</strong></p>", *filter(None, parts)])
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def warnings_of(texts: Iterable[str]) -> str:
    style = "border-left: 4px solid #d55e00; padding-left: 0.6em"
    return "".join(f'<p style="{style}"><strong>Warning:</strong> {escape(text)}</p>' for text in texts)


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def html_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table of the first rows. It is left out if it has none."""
    if not (listed := list(rows)):
        return ""
    head = "".join(f"<th {_CELL}>{escape(heading)}</th>" for heading in headings)
    body = "".join(
        "<tr>" + "".join(f"<td {_CELL}>{escape(cell_text(cell))}</td>" for cell in row) + "</tr>\n"
        for row in listed[:MOST_ROWS]
    )
    more = [f"These are the first {MOST_ROWS} of {len(listed):,} rows."] * (len(listed) > MOST_ROWS)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{paragraphs(more)}"


def folded(title: str, part: str) -> str:
    """A part that opens on a click."""
    return part and f"<details><summary>{escape(title)}</summary>{part}</details>"


def cell_text(value: object, digits: int = 5) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
