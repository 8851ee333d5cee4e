"""One panel as inline SVG. What falls on the same spot is drawn once, so the size is bounded."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.types import Floats, Ints
from ..figures import COLOURS, thin
from ..markup import literal
from .scales import Scale

BLUE, RED, GREEN, PINK, ORANGE, SKY, INK, OLIVE, GREY = range(9)
_COLOURS = (*COLOURS[:INK], "var(--ink)", COLOURS[OLIVE], "#8c8c8c")
STYLE = """svg { font-size: 12px; }
svg text { fill: var(--faint); }
svg .title { fill: var(--ink); font-weight: 600; font-size: 13px; }
svg .over text { fill: var(--ink); stroke: var(--paper); stroke-width: 4; paint-order: stroke; }
svg path { fill: none; stroke: currentColor; stroke-linejoin: round; }
svg .grid { color: var(--rule); }
svg .dots { stroke-linecap: round; }
svg .area { fill: currentColor; stroke: none; opacity: .22; }
svg .dashed { stroke-dasharray: 5 4; }
svg .pale { opacity: .45; }
""" + "".join(f".c{number} {{ color: {colour}; }}\n" for number, colour in enumerate(_COLOURS))

WIDTH, LEFT, RIGHT, TOP = 900, 112, 876, 26
_LETTER = 6.6  # the usual width of a character
_LONGEST_TITLE = 70
_FEW_DOTS = 300


class Chart:
    """Marks are drawn in the order in which they are added. One with a `label` enters the legend."""

    def __init__(self, title: str, x: Scale, y: Scale, *, height: int = 150, x_ticks: bool = True) -> None:
        """`x_ticks=False` leaves the words of the x axis to the chart below."""
        self._title, self._x, self._y, self._x_ticks = shortened(title, _LONGEST_TITLE), x, y, x_ticks
        self._bottom = TOP + height
        self._marks: list[str] = []
        self._notes: list[str] = []
        self._legend: dict[str, int] = {}
        self._noted_until = -np.inf

    def line(self, x: ArrayLike, y: ArrayLike, colour: int, label: str = "", style: str = "") -> None:
        """A series of any length, with its peaks. NaN breaks it."""
        rows = thin(np.asarray(y), (RIGHT - LEFT) // 2)
        self.curve(np.asarray(x)[rows], np.asarray(y)[rows], colour, label, style)

    def curve(self, x: ArrayLike, y: ArrayLike, colour: int, label: str = "", style: str = "") -> None:
        """A line through every point. `style` may be `dashed` or `pale`."""
        across, up = self._place(x, y)
        known = np.isfinite(across + up)
        begins = (known & ~np.append(False, known[:-1]))[known].tolist()
        points = zip(begins, across[known].tolist(), up[known].tolist(), strict=True)
        path = "".join(
            f"M{a:.1f} {b:.1f}h.1L{a:.1f} {b:.1f}" if new else f" {a:.1f} {b:.1f}" for new, a, b in points
        )
        self._add(path, colour, label, f"dots {style}", 0.7 if style == "pale" else 1.4)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: int, label: str = "") -> None:
        """The area between two series."""
        sides = []
        for values in (np.asarray(low), np.asarray(high)):
            rows = thin(values, (RIGHT - LEFT) // 4)
            sides.append(np.column_stack(self._place(np.asarray(x)[rows], values[rows])))
        outline = np.vstack([sides[0], sides[1][::-1]])
        points = " ".join(f"{a:.1f} {b:.1f}" for a, b in outline[np.isfinite(outline).all(1)].tolist())
        self._add(points and f"M{points}z", colour, label, "area", 0)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: int, label: str = "", size: float = 0.0) -> None:
        """Points. One beyond the scale is drawn at its edge."""
        spots = self._spots(x, y, 1)
        size = size or (4.0 if len(spots) < _FEW_DOTS else 2.2)
        self._add("".join(f"M{a} {b}h0" for a, b in spots), colour, label, "dots", size)

    def crosses(self, x: ArrayLike, y: ArrayLike, colour: int, label: str = "") -> None:
        """Points that stand out."""
        path = "".join(f"M{a - 2} {b - 2}l4 4m0-4l-4 4" for a, b in self._spots(x, y, 3))
        self._add(path, colour, label, "", 1.1)

    def strokes(
        self,
        starts: tuple[ArrayLike, ArrayLike],
        ends: tuple[ArrayLike, ArrayLike],
        colour: int,
        label: str = "",
        width: float = 1.2,
    ) -> None:
        """Straight pieces, each from an x and y to another. One too short to see is drawn 1.5 wide."""
        a, b, c, d = np.broadcast_arrays(*self._place(*starts), *self._place(*ends))
        c = np.where(np.hypot(c - a, d - b) < 1.5, a + 1.5, c)
        pieces = np.column_stack([a, b, c, d])
        texts = (
            "M{:.1f} {:.1f} {:.1f} {:.1f}".format(*p) for p in pieces[np.isfinite(pieces).all(1)].tolist()
        )
        self._add("".join(dict.fromkeys(texts)), colour, label, "", width)

    def level(self, y: float) -> None:
        """A dashed line across."""
        self.curve([self._x.low, self._x.high], [y, y], GREY, style="dashed")

    def moment(self, x: float, note: str, colour: int, label: str = "") -> None:
        """A dashed upright line, with a note if there is room. Give them from left to right."""
        self.curve([x, x], [self._y.low, self._y.high], colour, label, "dashed")
        left, width = float(self._place(x, self._y.low)[0]) + 4, _LETTER * len(note)
        left = left if left + width < WIDTH else left - width - 8
        if left > self._noted_until:
            self._notes.append(f'<g class="over">{_words(left, TOP + 11, note)}</g>')
            self._noted_until = left + width

    def svg(self) -> str:
        """The element, which takes its colours from `STYLE` and the page's."""
        height = self._bottom + (6 if not self._x_ticks else 40 if self._x.label else 24)
        across = self._place([at for at, _ in self._x.ticks], self._y.low)[0].tolist()
        up = self._place(self._x.low, [at for at, _ in self._y.ticks])[1].tolist()
        grid = "".join(f"M{a:.1f} {TOP}V{self._bottom}" for a in across)
        grid += "".join(f"M{LEFT} {b:.1f}H{RIGHT}" for b in up)
        parts = [
            f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{literal(self._title)}">',
            f'<path class="grid" d="{grid}M{LEFT} {TOP}H{RIGHT}V{self._bottom}H{LEFT}z"/>',
            f'<text class="title" x="{LEFT}" y="{TOP - 8}">{literal(self._title)}</text>',
            *(_words(LEFT - 7, b + 4, text, "end") for b, (_, text) in zip(up, self._y.ticks, strict=True)),
        ]
        if self._x_ticks:
            ticks = zip(across, self._x.ticks, strict=True)
            parts += [_words(a, self._bottom + 16, text, "middle") for a, (_, text) in ticks]
            parts.append(_words((LEFT + RIGHT) / 2, self._bottom + 33, self._x.label, "middle"))
        return "".join([*parts, *self._marks, *self._notes, *self._key(), "</svg>"])

    def _key(self) -> list[str]:
        parts, left = [], float(RIGHT)
        for label, colour in reversed(self._legend.items()):
            left -= _LETTER * len(label) + 26
            swatch = f'<path class="c{colour}" stroke-width="5" d="M{left + 8:.0f} {TOP - 12}h12"/>'
            parts += [swatch, _words(left + 24, TOP - 8, label)]
        return parts

    def _place(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        across = LEFT + (RIGHT - LEFT) * self._x.share(x).clip(0, 1)
        return across, self._bottom - (self._bottom - TOP) * self._y.share(y).clip(0, 1)

    def _spots(self, x: ArrayLike, y: ArrayLike, cell: int) -> list[list[int]]:
        places = np.column_stack(self._place(x, y))
        spots: Ints = np.rint(places[np.isfinite(places).all(1)]).astype(np.int64)
        distinct = np.unique(spots[:, 1] // cell * WIDTH + spots[:, 0] // cell, return_index=True)[1]
        return list(spots[distinct].tolist())

    def _add(self, path: str, colour: int, label: str, style: str, width: float) -> None:
        if path:
            self._marks.append(f'<path class="c{colour} {style}" stroke-width="{width}" d="{path}"/>')
            self._legend |= {label: colour} if label else {}


def shortened(text: str, most: int) -> str:
    """Cut to fit."""
    return text if len(text) <= most else text[: most - 1] + "…"


def sampled(count: int, most: int) -> Ints:
    """Up to `most` evenly spread rows, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _words(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{literal(text)}</text>' if text else ""
