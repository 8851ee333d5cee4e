"""A report: one HTML file that holds its own styles and figures, and runs no script."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..core.files import PathLike, write_atomically
from .figures import to_png
from .markup import literal
from .svg.chart import STYLE as _CHART_STYLE
from .svg.chart import Chart
from .units import MISSING, text_columns

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --ink: #1c1c1c; --paper: #fff; --faint: #555; --rule: #e0e0e0;
  --link: #00598c; --calm: #eef6fb; --alarm: #fdf2e9; }
@media screen and (prefers-color-scheme: dark) { :root { --ink: #e6e6e6; --paper: #17191c; --faint: #a8adb3;
  --rule: #34383d; --link: #7cc4f0; --calm: #16303f; --alarm: #402615; } }
body { margin: 0; color: var(--ink); background: var(--paper); font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 58rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; padding-bottom: .2rem; border-bottom: 1px solid var(--rule); }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; font-size: .9rem; }
a { color: var(--link); }
figure { margin: 1.3rem 0; }
figcaption, footer { color: var(--faint); font-size: .9rem; margin: .3rem 0; }
footer { margin-top: 3rem; }
.wide { overflow-x: auto; }
summary { cursor: pointer; color: var(--link); }
img, svg { display: block; width: 100%; min-width: 34rem; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top;
  border-bottom: 1px solid var(--rule); }
th { border-bottom: 2px solid #999; vertical-align: bottom; }
.number { text-align: right; }
td.number, td.short { white-space: nowrap; }
td.prose { min-width: 13rem; }
dl { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .25rem 1.2rem; }
dt { color: var(--faint); }
dd { margin: 0; }
.note { padding: .6rem .9rem; border-left: 4px solid #0072b2; background: var(--calm); }
.warning { border-color: #d55e00; background: var(--alarm); }
"""
_NUMBER = re.compile(rf"{MISSING}|[-+−±<>]? ?[\d.,]+(e[-+]?\d+)?( ?\S{{1,5}})?")
_SHORT_CELL = 24  # characters; a column with longer cells may wrap
_FEWEST_HEADINGS_LISTED = 4


class Page:
    """Parts appear in the order in which they are added. Every text is literal, never markup."""

    def __init__(self, title: str) -> None:
        self._title = literal(title)
        self._headings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        """Begin a section."""
        self._headings.append(literal(text))
        self._parts.append(f'<h2 id="s{len(self._headings)}">{literal(text)}</h2>')

    def text(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f"<p>{literal(text)}</p>")

    def note(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that must not be missed, such as a verdict."""
        self._parts.append(f'<p class="note{" warning" if warning else ""}">{literal(text)}</p>')

    def bullets(self, items: Iterable[str]) -> None:
        """A list."""
        self._parts.append("<ul>" + "".join(f"<li>{literal(item)}</li>" for item in items) + "</ul>")

    def facts(self, facts: Mapping[str, object]) -> None:
        """Names, each with its value."""
        pairs = (f"<dt>{literal(name)}</dt><dd>{literal(value)}</dd>" for name, value in facts.items())
        self._parts.append(f"<dl>{''.join(pairs)}</dl>")

    def table(
        self,
        table: pd.DataFrame | Mapping[str, Iterable[Any]],
        caption: str = "",
        *,
        digits: int = 3,
        folded: bool = False,
    ) -> None:
        """A table without its index, with numbers and units as `units.readable` writes them.

        Of a folded table only the caption shows, until the reader opens it.
        """
        headings, columns = text_columns(table, digits)
        kinds = [_column_kind(cells) for cells in columns]

        def row(tag: str, cells: Iterable[str]) -> str:
            pairs = zip(kinds, cells, strict=True)
            return (
                "<tr>" + "".join(f'<{tag} class="{k}">{literal(cell)}</{tag}>' for k, cell in pairs) + "</tr>"
            )

        body = "\n".join(row("td", cells) for cells in zip(*columns, strict=True))
        grid = f"<table><thead>{row('th', headings)}</thead><tbody>{body}</tbody></table>"
        wide = f'<div class="wide">{grid}</div>'
        if folded:
            self._parts.append(f"<details><summary>{literal(caption)}</summary>{wide}</details>")
        else:
            self._parts.append(f"<figure>{_caption(caption)}{wide}</figure>")

    def charts(self, charts: Iterable[Chart], caption: str) -> None:
        """One figure of charts, each under the last."""
        drawn = "\n".join(chart.svg() for chart in charts)
        self._parts.append(f'<figure><div class="wide">{drawn}</div>{_caption(caption)}</figure>')

    def figure(self, figure: Figure, caption: str) -> None:
        """Draw a Matplotlib figure now, and embed it."""
        source = f"data:image/png;base64,{base64.b64encode(to_png(figure)).decode()}"
        image = f'<img alt="{literal(caption)}" src="{source}">'
        self._parts.append(f'<figure><div class="wide">{image}</div>{_caption(caption)}</figure>')

    def html(self) -> str:
        """The whole document."""
        links = [f'<a href="#s{number}">{heading}</a>' for number, heading in enumerate(self._headings, 1)]
        lines = [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{self._title}</title><style>{_STYLE}{_CHART_STYLE}</style></head>",
            f"<body><main><h1>{self._title}</h1>",
            f"<nav>{''.join(links)}</nav>" if len(links) >= _FEWEST_HEADINGS_LISTED else "",
            *self._parts,
            f"<footer>georelay-orekit {__version__}</footer></main></body></html>\n",
        ]
        return "\n".join(lines)

    def write(self, path: PathLike) -> None:
        """Write the document, atomically."""
        write_atomically(path, self.html())


def _caption(text: str) -> str:
    return f"<figcaption>{literal(text)}</figcaption>" if text else ""


def _column_kind(cells: list[str]) -> str:
    if all(_NUMBER.fullmatch(cell) for cell in cells):
        return "number"
    return "short" if max(map(len, cells)) <= _SHORT_CELL else "prose"
