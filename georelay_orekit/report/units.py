"""Numbers, lengths and durations as a reader wants them, alone or in a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.time.epochs import Epoch

if TYPE_CHECKING:
    import pandas as pd

MISSING = "–"
_LENGTHS = ((1e3, "km"), (1.0, "m"), (1e-2, "cm"), (1e-3, "mm"), (1e-6, "µm"))
_DURATIONS = ((86_400.0, "d", 2), (3600.0, "h", 1), (60.0, "min", 1))  # size, name, fewest that use it
_MARKDOWN_SAFE = str.maketrans({"|": "\\|", "\n": " ", "\r": " "})
_UNIT_OF_SUFFIX = {"hz": "Hz", "hzps": "Hz/s", "mps": "m/s", "mps2": "m/s²", "deg": "°", "percent": "%"}


def format_number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with an exponent only for the very large and the very small."""
    if math.isnan(value):
        return MISSING
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value + 0.0:.{digits}g}"
    magnitude = math.floor(math.log10(abs(_rounded(value, digits))))
    return f"{value:,.{max(digits - 1 - magnitude, 0)}f}"


def format_time(epoch: Epoch) -> str:
    """The GPS reading to the nearest second, such as `2023-01-01 06:00:00`."""
    return (epoch + 0.5).iso()[:19].replace("T", " ")


def length_unit(metres: float) -> tuple[float, str]:
    """The size and name of the unit that suits a length, from µm to km."""
    if metres == 0 or not math.isfinite(metres):
        return 1.0, "m"
    return next((unit for unit in _LENGTHS if abs(metres) >= unit[0]), _LENGTHS[-1])


def format_length(metres: float, digits: int = 3) -> str:
    """Such as `2.31 cm` or `4.80 km`."""
    if math.isnan(metres):
        return MISSING
    size, name = length_unit(_rounded(metres, digits))
    return f"{format_number(metres / size, digits)} {name}"


def tick_length(metres: float) -> str:
    """A round length with no idle zeros, such as `−2.5 cm`."""
    number, unit = format_length(metres, 6).split()
    return f"{float(number.replace(',', '')):,g} {unit}".replace("-", "−") if abs(metres) > 1e-12 else "0"


def counted(count: int, noun: str) -> str:
    """Such as `1 burn` or `1,200 burns`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def format_duration(seconds: float) -> str:
    """Such as `15 min` or `6 h`."""
    if math.isnan(seconds):
        return MISSING
    size, name = next(((s, n) for s, n, fewest in _DURATIONS if abs(seconds) >= s * fewest), (1.0, "s"))
    return f"{_rounded(seconds / size, 3):g} {name}"


def readable(table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """The table as text, without its index. A column's unit comes from the end of its name.

    Columns such as `rms_m` and `horizon_s` get a unit in each cell, and `doppler_hz` gets it in the heading.
    """
    import pandas as pd

    headings, columns = text_columns(table, digits)
    return pd.DataFrame(list(zip(*columns, strict=True)), columns=headings, dtype=object)


def text_columns(
    table: pd.DataFrame | Mapping[str, Iterable[Any]], digits: int = 3
) -> tuple[list[str], list[list[str]]]:
    """The headings and columns of `readable`, which need no pandas."""
    headings, columns = [], []
    for label, values in table.items():
        heading, show = _column_style(str(label), digits)
        headings.append(heading)
        columns.append([_cell(value, show) for value in values])
    return headings, columns


def markdown_table(table: pd.DataFrame, digits: int = 3) -> str:
    """`readable`, as Markdown."""
    text = readable(table, digits)
    rows = [list(text.columns), ["---"] * text.shape[1], *text.to_numpy().tolist()]
    return "\n".join("| " + " | ".join(cell.translate(_MARKDOWN_SAFE) for cell in row) + " |" for row in rows)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _column_style(label: str, digits: int) -> tuple[str, Callable[[Any], str]]:
    def plain(value: float) -> str:
        return f"{value:,}" if isinstance(value, Integral) else format_number(value, digits)

    stem, _, suffix = label.rpartition("_")
    heading = stem.replace("_", " ")
    if stem and suffix == "m":
        return heading, lambda value: format_length(value, digits)
    if stem and suffix == "s":
        return heading, format_duration
    if stem and suffix in _UNIT_OF_SUFFIX:
        return f"{heading} ({_UNIT_OF_SUFFIX[suffix]})", plain
    return label.replace("_", " "), plain


def _cell(value: Any, show: Callable[[Any], str]) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return show(value) if isinstance(value, Real) else str(value)
