"""The figure of one sweep: its errors, and beside them its consistency."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.types import Floats
from ..figures import COLOURS, legend, length_ticks, new_figure
from .tables import SweepView, axis_name, axis_value

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TICKS, _MOST_ROWS = 9, 60
_LONGEST_LABEL = 48
_BAND: dict[str, Any] = {"color": "#999999", "alpha": 0.25, "linewidth": 0}


def sweep_figure(view: SweepView) -> Figure | None:
    """Curves against the first numeric setting, or else a row for each case. None if there are too many."""
    rows = view.summary.merge(
        view.consistency.query("test == 'nees'")[["case", "mean", "lower", "upper"]], "left"
    )
    numeric = [axis for axis in view.axes if all(map(_is_number, rows[axis])) and rows[axis].nunique() > 1]
    if rows["rms_m"].isna().all():
        return None
    if numeric and len(rows) <= len(COLOURS) * rows[numeric[0]].nunique():
        return _curves(view, rows, numeric[0])
    return _rows(view, rows) if len(rows) <= _MOST_ROWS else None


def _curves(view: SweepView, rows: pd.DataFrame, key: str) -> Figure:
    figure, (errors, honesty) = new_figure(1, 2, height_in=3.6)
    others = [axis for axis in view.axes if axis != key]
    rows = rows.astype({key: float}).sort_values(key, kind="stable")
    names = [
        ", ".join(_setting(axis, row[axis]) for axis in others) or "filter" for row in rows.to_dict("records")
    ]
    for colour, name in zip(COLOURS, dict.fromkeys(names), strict=False):
        line = rows[np.array(names) == name]
        x = line[key].to_numpy()
        errors.plot(x, line["rms_m"], "o-", color=colour, markersize=4, label=_short(name))
        errors.fill_between(x, line["rms_p05_m"], line["rms_p95_m"], color=colour, alpha=0.15, linewidth=0)
        errors.plot(x, line["sigma_m"], ":", color=colour)
        if view.smoothed:
            errors.plot(x, line["smoothed_rms_m"], "s--", color=colour, markersize=3, linewidth=1)
        honesty.plot(x, line["mean"], "o-", color=colour, markersize=4)
    errors.plot([], [], ":", color="#444444", label="stated sigma")
    if view.smoothed:
        errors.plot([], [], "s--", color="#444444", markersize=3, linewidth=1, label="smoother")
    bounds = rows.groupby(key).agg({"lower": "min", "upper": "max"})
    honesty.fill_between(bounds.index, bounds["lower"], bounds["upper"], **_BAND)
    for panel in (errors, honesty):
        _setting_axis(panel, key, bounds.index.to_numpy())
        panel.set_yscale("log")
    errors.set_ylabel("3-D RMS error")
    length_ticks(errors.yaxis)
    honesty.set_ylabel("NEES (1 is honest)")
    legend(errors, 3 if others else 4)
    return figure


def _rows(view: SweepView, rows: pd.DataFrame) -> Figure:
    figure, (errors, honesty) = new_figure(1, 2, height_in=1.5 + 0.32 * len(rows))
    y = np.arange(len(rows))
    errors.hlines(y, rows["rms_p05_m"], rows["rms_p95_m"], color=COLOURS[0], alpha=0.3, linewidth=6)
    errors.plot(rows["rms_m"], y, "o", color=COLOURS[0], label="filter")
    errors.plot(rows["sigma_m"], y, "|", color="#000000", markersize=11, label="stated sigma")
    if view.smoothed:
        errors.plot(rows["smoothed_rms_m"], y, "s", color=COLOURS[1], markersize=4, label="smoother")
    honesty.barh(y, rows["upper"] - rows["lower"], 1.0, rows["lower"], **_BAND)
    honesty.plot(rows["mean"], y, "o", color=COLOURS[0])
    names = [", ".join(_setting(axis, row[axis]) for axis in view.axes) for row in rows.to_dict("records")]
    for panel, labels in ((errors, [_short(name) for name in names]), (honesty, [""] * len(rows))):
        panel.set_xscale("log")
        panel.set_yticks(y, labels)
        panel.set_ylim(len(rows) - 0.5, -0.5)
    errors.set_xlabel("3-D RMS error")
    length_ticks(errors.xaxis)
    errors.tick_params("x", labelrotation=45)
    honesty.set_xlabel("NEES (1 is honest)")
    honesty.use_sticky_edges = False
    legend(errors)
    return figure


def _setting_axis(panel: Axes, key: str, values: Floats) -> None:
    """Logarithmic if the values span a decade and more, with room for a zero."""
    positive = values[values > 0]
    if values.min() >= 0 and len(positive) > 1 and positive.max() > 15 * positive.min():
        if values.min() > 0:
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=positive.min(), linscale=0.4)
    ticks = values[:: -(-len(values) // _MOST_TICKS)]
    labels = [axis_value(key, tick) for tick in ticks.tolist()]
    panel.set_xticks(ticks, labels, rotation=45 if max(map(len, labels)) > 3 else 0)
    panel.set_xticks([], minor=True)
    panel.set_xlabel(axis_name(key))


def _setting(key: str, value: Any) -> str:
    return str(value) if key == "label" else f"{axis_name(key)} = {axis_value(key, value)}"


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[:20]}…{label[21 - _LONGEST_LABEL :]}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
