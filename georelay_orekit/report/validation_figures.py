"""The figures of a validation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.time.epochs import Epochs
from ..validation.baselines import BASELINES
from ..validation.predictions import DYNAMIC, MESSAGE, PAPER_FIT, TRUE_STATE
from ..validation.validate import FORWARD, PAPER, PRESETS, SMOOTHED, Validation, halfway
from .comparison import plot_pieces
from .figures import COLOURS, duration_ticks, length_ticks, new_figure, time_axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FLOOR_M = 1e-4  # a model that equals the truth's would otherwise stretch the axis to nanometres


def positioning_figure(validation: Validation) -> Figure:
    """Each estimator's error over time, in one panel for each LEO preset."""
    figure, panels = new_figure(len(PRESETS), height_in=6.0)
    start, colours = validation.truth.start, {PAPER: COLOURS[1], FORWARD: COLOURS[0], SMOOTHED: COLOURS[2]}
    span_s = validation.truth.end - start
    scale = time_axis(panels[-1], Epochs.after(start, [0.0, span_s]))[1] / span_s
    for panel, preset in zip(panels, PRESETS, strict=True):
        panel.set(title=f"{preset} LEOs", ylabel="3-D error", yscale="log")
        panel.axvspan(0, (halfway(validation.truth) - start) * scale, color="#f3f3f3", zorder=0)
        shown = {m: validation.errors[m, preset] for m in colours if (m, preset) in validation.errors}
        for method, found in shown.items():
            x, style = found.epochs.seconds_since(start) * scale, {"color": colours[method]}
            faint = 0.55 if method == PAPER else 1.0
            plot_pieces(panel, x, found.total_m, found, label=method, linewidth=0.7, alpha=faint, **style)
            if method != PAPER:
                plot_pieces(panel, x, found.sigma_m, found, linestyle="--", marker="", **style)
        if shown:
            ranges = np.array([np.quantile(found.total_m, [0.02, 0.99]) for found in shown.values()])
            panel.set_ylim(max(ranges.min() / 2, _FLOOR_M), 3 * max(ranges.max(), _FLOOR_M))
        length_ticks(panel.yaxis)
    handles = {line.get_label(): line for panel in panels for line in panel.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside upper center", ncols=3, frameon=False)
    return figure


def prediction_figure(prediction: pd.DataFrame) -> Figure:
    """Error against horizon: the methods that use ranges beside those that start from the truth."""
    figure, panels = new_figure(1, 2, height_in=5.4)
    panels[1].sharey(panels[0])
    colours = {PAPER_FIT: COLOURS[1], MESSAGE: COLOURS[3], DYNAMIC: COLOURS[0]}
    colours |= zip(BASELINES, ("#000000", "#888888", *COLOURS[4:6], COLOURS[2], COLOURS[7]), strict=True)
    found = prediction.dropna(subset="error_m")
    for (method, preset), rows in found.groupby(["method", "leo_errors"], sort=False):
        dashed = preset == "realistic" or method == BASELINES[-1]  # the last level lies on the one before
        style: dict[str, Any] = {
            "color": colours[str(method)],
            "linestyle": "--" if dashed else "-",
            "marker": ".",
        }
        label = "_" if preset == "realistic" else method
        panels[preset == TRUE_STATE].plot(
            rows["horizon_s"], rows["error_m"].clip(lower=_FLOOR_M), label=label, **style
        )
    horizons = sorted(set(found["horizon_s"]) - {1800.0, 7200.0, 10_800.0})
    for panel, title in zip(panels, ("from the ranges", "from the true state"), strict=True):
        panel.set(title=title, xlabel="horizon", xscale="log", yscale="log")
        duration_ticks(panel.xaxis, horizons)
    panels[0].set_ylabel("largest 3-D error up to the horizon")
    length_ticks(panels[0].yaxis)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure
