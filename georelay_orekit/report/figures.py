"""One style for every figure. Nothing here uses pyplot or changes Matplotlib's settings."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.axes import AXIS_NAMES
from ..core.time.epochs import Epochs
from ..core.types import Floats, Ints
from .units import format_duration, format_time, tick_length

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart, with a darker yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c00")
AXIS_LABELS = dict(zip(AXIS_NAMES, ("radial", "along-track", "cross-track"), strict=True))
WIDTH_IN = 8.0
_DOTS_AN_INCH = 150
_BINS = 1000  # about one a pixel
_TIME_UNITS = ((86_400.0, "days", 4), (3600.0, "hours", 2), (60.0, "minutes", 3), (1.0, "seconds", 0))


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float | None = None, share_x: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, and its axes row by row."""
    from matplotlib.figure import Figure

    figure = Figure((WIDTH_IN, height_in or 1.7 + 1.6 * rows), layout="constrained", facecolor="white")
    axes = list(figure.subplots(rows, columns, sharex="col" if share_x else False, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.set_axisbelow(True)
        panel.grid(color="#e2e2e2", linewidth=0.6)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def thin(values: Floats, bins: int = _BINS) -> Ints:
    """The rows that draw the same line: the ends, and each bin's lowest, highest and first missing value."""
    count = len(values)
    if count <= 3 * bins:
        return np.arange(count)
    width = -(-count // bins)
    cells = np.pad(np.asarray(values, np.float64), (0, -count % width), mode="edge").reshape(-1, width)
    missing = np.isnan(cells)
    lowest, highest = np.where(missing, np.inf, cells).argmin(1), np.where(missing, -np.inf, cells).argmax(1)
    rows = np.array([lowest, highest, missing.argmax(1)]) + width * np.arange(len(cells))
    return np.unique(np.append(rows.clip(max=count - 1), [0, count - 1]))


def plot_series(axes: Axes, x: Floats, y: Floats, **style: Any) -> None:
    """Draw a line of any length quickly, keeping its peaks. NaN breaks it. `style` is as for `Axes.plot`."""
    rows = thin(y)
    style.setdefault("linewidth", 1.0)
    axes.plot(x[rows], y[rows], **style)


def time_axis(axes: Axes, epochs: Epochs) -> Floats:
    """Label the x axis with the time since the first epoch, in a fitting unit. Returns each epoch's x."""
    seconds = epochs.seconds_since(epochs[0])
    size, name = next((size, name) for size, name, fewest in _TIME_UNITS if seconds[-1] >= size * fewest)
    axes.set_xlabel(f"{name} since {format_time(epochs[0])} GPS")
    return seconds / size


def length_ticks(axis: Axis) -> None:
    """On an axis in metres, linear or logarithmic, write each tick with its unit: 1 mm, 10 cm, 1 km.

    Call it after setting the scale.
    """
    from matplotlib.ticker import FuncFormatter

    axis.set_major_formatter(FuncFormatter(lambda metres, _: tick_length(metres)))


def duration_ticks(axis: Axis, seconds: Floats | list[float]) -> None:
    """On an axis in seconds, put ticks at these durations only: 1 min, 1 h."""
    axis.set_ticks(seconds, [format_duration(value) for value in seconds])
    axis.set_ticks([], minor=True)


def legend(axes: Axes, columns: int = 4) -> None:
    """A legend for the labelled lines of `axes`, above the whole figure, where it hides nothing."""
    axes.figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns, frameon=False
    )


def to_png(figure: Figure) -> bytes:
    """Draw the figure. All its text is literal, so a `$` in a satellite's name is no formula."""
    from matplotlib.text import Text

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _plain_logarithmic_ticks(axis)
            axis.get_major_ticks()  # ticks are made on demand, and the loop below must find them
    for text in figure.findobj(Text):
        text.set(parse_math=False, usetex=False)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    return image.getvalue()


def _plain_logarithmic_ticks(axis: Axis) -> None:
    """Matplotlib writes powers of ten as formulas. An axis of under a decade needs ticks between them."""
    from matplotlib import ticker

    if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,g}"))
    if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
        axis.set_minor_formatter(ticker.NullFormatter())
    if axis.get_scale() == "log" and isinstance(axis.get_major_locator(), ticker.LogLocator):
        low, high = sorted(axis.get_view_interval())
        if high < 4 * low:
            axis.set_major_locator(ticker.MaxNLocator(5))
        elif high < 100 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
