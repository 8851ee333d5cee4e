"""A report: one HTML file that holds its own styles and figures, and runs no script."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING

from .. import __version__
from ..core.files import PathLike, write_atomically
from .figures import to_png
from .units import MISSING, readable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0; color: #1c1c1c; background: #fff; font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 58rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; padding-bottom: .2rem; border-bottom: 1px solid #d5d5d5; }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; font-size: .9rem; }
a { color: #00598c; }
figure { margin: 1.3rem 0; }
figcaption, footer { color: #555; font-size: .9rem; margin: .3rem 0; }
footer { margin-top: 3rem; }
.wide { overflow-x: auto; }
img { display: block; width: 100%; min-width: 34rem; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4; }
th { border-bottom: 2px solid #999; vertical-align: bottom; }
.number { text-align: right; }
td.number, td.short { white-space: nowrap; }
td.prose { min-width: 13rem; }
dl { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .25rem 1.2rem; }
dt { color: #555; }
dd { margin: 0; }
.note { padding: .6rem .9rem; border-left: 4px solid #0072b2; background: #eef6fb; }
.warning { border-color: #d55e00; background: #fdf2e9; }
"""
_NUMBER = re.compile(rf"{MISSING}|[-+−±<>]? ?[\d.,]+(e[-+]?\d+)?( ?\S{{1,5}})?")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_SHORT_CELL = 24  # characters; a column with longer cells may wrap
_FEWEST_HEADINGS_LISTED = 4


class Page:
    """Parts appear in the order in which they are added. Every text is literal, never markup."""

    def __init__(self, title: str) -> None:
        self._title = _text(title)
        self._headings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        """Begin a section."""
        self._headings.append(_text(text))
        self._parts.append(f'<h2 id="s{len(self._headings)}">{_text(text)}</h2>')

    def text(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f"<p>{_text(text)}</p>")

    def note(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that must not be missed, such as a verdict."""
        self._parts.append(f'<p class="note{" warning" if warning else ""}">{_text(text)}</p>')

    def bullets(self, items: Iterable[str]) -> None:
        """A list."""
        self._parts.append("<ul>" + "".join(f"<li>{_text(item)}</li>" for item in items) + "</ul>")

    def facts(self, facts: Mapping[str, object]) -> None:
        """Names, each with its value."""
        pairs = (f"<dt>{_text(name)}</dt><dd>{_text(value)}</dd>" for name, value in facts.items())
        self._parts.append(f"<dl>{''.join(pairs)}</dl>")

    def table(self, table: pd.DataFrame, caption: str = "", *, digits: int = 3) -> None:
        """A table without its index, with numbers and units as `units.readable` writes them."""
        text = readable(table, digits)
        kinds = [_column_kind(list(cells)) for _, cells in text.items()]

        def row(tag: str, cells: Iterable[str]) -> str:
            pairs = zip(kinds, cells, strict=True)
            return (
                "<tr>" + "".join(f'<{tag} class="{k}">{_text(cell)}</{tag}>' for k, cell in pairs) + "</tr>"
            )

        body = "\n".join(row("td", cells) for cells in text.to_numpy())
        grid = f"<table><thead>{row('th', text.columns)}</thead><tbody>{body}</tbody></table>"
        self._parts.append(f'<figure>{_caption(caption)}<div class="wide">{grid}</div></figure>')

    def figure(self, figure: Figure, caption: str) -> None:
        """Draw a Matplotlib figure now, and embed it."""
        source = f"data:image/png;base64,{base64.b64encode(to_png(figure)).decode()}"
        image = f'<img alt="{_text(caption)}" src="{source}">'
        self._parts.append(f'<figure><div class="wide">{image}</div>{_caption(caption)}</figure>')

    def html(self) -> str:
        """The whole document."""
        links = [f'<a href="#s{number}">{heading}</a>' for number, heading in enumerate(self._headings, 1)]
        lines = [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{self._title}</title><style>{_STYLE}</style></head>",
            f"<body><main><h1>{self._title}</h1>",
            f"<nav>{''.join(links)}</nav>" if len(links) >= _FEWEST_HEADINGS_LISTED else "",
            *self._parts,
            f"<footer>georelay-orekit {__version__}</footer></main></body></html>\n",
        ]
        return "\n".join(lines)

    def write(self, path: PathLike) -> None:
        """Write the document, atomically."""
        write_atomically(path, self.html())


def _text(value: object) -> str:
    """Escape. A file name that is not UTF-8 arrives with surrogates, which no encoding can write."""
    return escape(_UNPRINTABLE.sub("\ufffd", str(value)))


def _caption(text: str) -> str:
    return f"<figcaption>{_text(text)}</figcaption>" if text else ""


def _column_kind(cells: list[str]) -> str:
    if all(_NUMBER.fullmatch(cell) for cell in cells):
        return "number"
    return "short" if max(map(len, cells)) <= _SHORT_CELL else "prose"
