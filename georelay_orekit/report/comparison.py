"""The report of `compare`, and the table and figure of any differences."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..core.types import Floats
from ..differences import COMPONENTS, Differences
from ..validation.comparison import Comparison, interpolation_matters
from .figures import AXIS_LABELS, COLOURS, length_ticks, new_figure, plot_series, time_axis
from .page import Page
from .units import format_duration, format_length, format_time

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 60
_FLAT_M = 1e-6  # below this lies rounding in the arithmetic, which is not worth an axis
_DECADES_FOR_LOGARITHM = 2.5
_MOST_PIECES_LISTED = 40


def comparison_page(comparison: Comparison, files: tuple[str, str] = ("", "")) -> Page:
    """The statistics and plots of a comparison. `files` say where A and B came from."""
    a, b = (
        f"{name} ({file})" if name and file else name or file or "unnamed"
        for name, file in zip(comparison.names, files, strict=True)
    )
    first, last = comparison.epochs[0], comparison.epochs[-1]
    page = Page("Orbit comparison")
    page.note(headline(comparison))
    if interpolation_matters(comparison):
        page.note(
            f"Interpolation may account for {format_length(comparison.interpolation_m, 2)} of this. "
            "Compare denser tables, or tables with the same epochs.",
            warning=True,
        )
    facts = {
        "A": a,
        "B": b,
        "Common span": f"{first} to {last} ({format_duration(last - first)})",
        "Sampling": f"{comparison.sampling}: {len(comparison):,} in all",
    }
    if comparison.left_out:
        facts["Left out"] = f"{comparison.left_out:,} epochs, in gaps of either orbit"
    if comparison.interpolation_m >= _FLAT_M:
        facts["Interpolation"] = f"adds up to about {format_length(comparison.interpolation_m, 1)} RMS"
    page.facts(facts)
    page.table(statistics_table(comparison), "A minus B, on the axes of B's inertial orbit.")
    page.figure(
        differences_figure(comparison),
        "A minus B. Radial is up, along-track is forward, and cross-track is along the orbit's angular "
        "momentum. A line stops at each gap or break.",
    )
    if 0 < comparison.piece[-1] < _MOST_PIECES_LISTED:
        page.table(_pieces_table(comparison), "Each unbroken stretch. Nothing is interpolated between them.")
    return page


def headline(comparison: Comparison) -> str:
    """The result in one sentence."""
    worst = comparison.epochs[int(comparison.total_m.argmax())]
    return (
        f"A and B differ by {format_length(comparison.rms_m['total'])} RMS, "
        f"and by at most {format_length(comparison.max_m['total'])}, at {worst}."
    )


def statistics_table(found: Differences) -> pd.DataFrame:
    """RMS, mean, spread and largest magnitude on each axis."""
    import pandas as pd

    columns = found.to_dataframe()[[f"{name}_m" for name in COMPONENTS]]
    return pd.DataFrame(
        {
            "axis": [*AXIS_LABELS.values(), "3-D distance"],
            "RMS_m": found.rms_m.values(),
            "mean_m": found.mean_m.values(),
            "standard deviation_m": columns.std(ddof=0).to_numpy(),
            "95th percentile_m": columns.abs().quantile(0.95).to_numpy(),
            "largest_m": found.max_m.values(),
        }
    )


def differences_figure(found: Differences) -> Figure:
    """One panel an axis and one for the distance, which is logarithmic if a transient would hide the rest."""
    figure, panels = new_figure(4)
    times = time_axis(panels[-1], found.epochs)
    series = zip([*AXIS_LABELS.values(), "distance"], [*found.position_m.T, found.total_m], strict=True)
    for panel, colour, (label, values) in zip(panels, COLOURS, series, strict=False):
        plot_pieces(panel, times, values, found, color=colour)
        panel.set_ylabel(label)
        size, usual = np.abs(values).max(), np.median(np.abs(values))
        if size < _FLAT_M:
            panel.set_ylim(-_FLAT_M * (panel is not panels[-1]), _FLAT_M)
        elif size > 10**_DECADES_FOR_LOGARITHM * usual > _FLAT_M:
            _show_past_transient(panel, values, logarithmic=panel is panels[-1])
        length_ticks(panel.yaxis)
    figure.align_ylabels()
    return figure


def plot_pieces(axes: Axes, x: Floats, y: Floats, found: Differences, **style: object) -> None:
    """Draw one value for each row of `found`, with the line broken between its pieces."""
    starts = np.flatnonzero(np.diff(found.piece)) + 1
    dots = {"marker": "."} if len(x) <= _MOST_DOTS * (len(starts) + 1) and len(x) < 20 * _MOST_DOTS else {}
    plot_series(axes, np.insert(x, starts, x[starts]), np.insert(y, starts, np.nan), **dots | style)


def _show_past_transient(panel: Axes, values: Floats, *, logarithmic: bool) -> None:
    if logarithmic:
        panel.set_yscale("log")
        return
    reach = 2 * float(np.quantile(np.abs(values), 0.9))
    panel.set_ylim(-reach, reach)
    panel.set_title(f"cut off: the peak is {format_length(np.abs(values).max())}", loc="right", size="small")


def _pieces_table(found: Differences) -> pd.DataFrame:
    import pandas as pd

    pieces = (found[found.piece == number] for number in np.unique(found.piece))
    return pd.DataFrame(
        {
            "from (GPS)": format_time(piece.epochs[0]),
            "to (GPS)": format_time(piece.epochs[-1]),
            "epochs": len(piece),
            "RMS_m": piece.rms_m["total"],
            "largest_m": piece.max_m["total"],
        }
        for piece in pieces
    )
