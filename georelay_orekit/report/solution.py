"""The report of `estimate`: what the ranges alone say of the solution."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..core.states import States
from ..core.trajectory import Trajectory
from ..core.types import Floats, Ints
from ..estimation.results.solution import Solution
from .figures import AXIS_LABELS, COLOURS, legend, length_ticks, new_figure, plot_series, time_axis
from .page import Page
from .units import format_duration, format_length, format_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_STATES, _MOST_DOTS, _BINS = 3000, 12_000, 100
_MOST_EVENTS = 50
_HORIZONS_S = (0.0, 60.0, 900.0, 3600.0, 6 * 3600.0, 86_400.0)


def solution_page(solution: Solution, prediction: Trajectory | None, source: str) -> Page:
    """Verdict, sigmas, events, residuals, prediction and the other states."""
    import pandas as pd

    diagnostics, (first, last) = solution.diagnostics, solution.states.span
    page = Page("Relay orbit estimate")
    page.note(
        f"Verdict: {diagnostics.verdict}. {' '.join(diagnostics.findings)}",
        warning=not diagnostics.consistent,
    )
    leo_m = solution.leo_errors.range_sigma_m
    page.facts(
        {
            "Measurements": source,
            "Filter": solution.method + (", smoothed" if solution.smoothed else ", forward only"),
            "Span": f"{format_time(first)} to {format_time(last)} GPS ({format_duration(last - first)})",
            "Ranges": f"{diagnostics.used:,} used, {diagnostics.rejected:,} rejected"
            + (f", {diagnostics.skipped:,} before the start" if diagnostics.skipped else ""),
            "Assumed LEO error": f"{format_length(leo_m, 2)} on the range" if leo_m else "none: exact LEOs",
            "3-D sigma at the end": format_length(float(np.linalg.norm(solution.states[-1:].sigma_m))),
        }
    )
    page.heading("Stated accuracy")
    page.figure(
        _sigma_figure(solution),
        "The filter's own sigmas, which hold as far as the verdict does. The radial one is the largest, "
        "because a change of height looks like a change of clock.",
    )
    _events(page, solution)
    page.heading("Residuals")
    page.figure(
        _residual_figure(solution),
        "Above: measured minus modelled ranges, which keep the LEOs' errors; colours tell LEOs apart, and a "
        "long run is sampled. Middle: the innovations over their sigmas should have an RMS of 1; overall it "
        f"is {diagnostics.innovation_rms:.2f}.",
    )
    by_leo = {"leo": "LEO", "residual_rms_m": "residual RMS_m", "innovation_rms": "innovation RMS / sigma"}
    page.table(diagnostics.by_leo.rename(columns=by_leo), "Each LEO's used ranges.")
    if prediction is not None:
        _prediction(page, prediction)
    if solution.method == "dynamic":
        page.heading("Other states")
        states = solution.parameters.rename_axis("state").reset_index()
        page.table(pd.DataFrame(states), "At the end. Each name ends in its unit.")
    return page


def _sigma_figure(solution: Solution) -> Figure:
    states = solution.states[_sampled(len(solution.states), _MOST_STATES)]
    figure, (sigma, clock) = new_figure(2)
    times = time_axis(clock, states.epochs)
    for label, values in zip(AXIS_LABELS.values(), states.orbital_sigma_m.T, strict=True):
        plot_series(sigma, times, values, label=label)
    sigma.set(yscale="log", ylabel="position sigma")
    settled = slice(len(times) // 10, None)
    jumps = [event for event in solution.events if event.kind == "clock_jump"]
    steady_m = states.clock_m - sum(jump.size * (states.epochs.gps_ns > jump.time.gps_ns) for jump in jumps)
    trend = np.polyfit(times[settled], steady_m[settled], 1) if len(times) > 10 else (0.0, 0.0)
    wander = steady_m - np.polyval(trend, times)
    plot_series(clock, times, wander, color=COLOURS[3])
    clock.set_ylabel(
        "relay clock, less its\njumps and a straight line" if jumps else "relay clock,\nless a straight line"
    )
    _fit_scale(clock, wander[settled], 1.0)
    length_ticks(sigma.yaxis)
    legend(sigma)
    figure.align_ylabels()
    return figure


def _events(page: Page, solution: Solution) -> None:
    import pandas as pd

    page.heading("Events")
    if not solution.events:
        page.text("The filter met no gap, clock jump, faulty LEO or burn.")
        return
    rows = [
        {
            "time (GPS)": format_time(event.time),
            "event": event.label,
            "size": f"{event.size:,.6g} {event.unit}",
            "duration_s": event.duration_s or None,
            "radial, along, cross (m/s)": ", ".join(f"{part:.4f}" for part in event.delta_v_mps or ())
            or None,
        }
        for event in solution.events[:_MOST_EVENTS]
    ]
    more = len(solution.events) > _MOST_EVENTS
    page.table(pd.DataFrame(rows), f"The first {_MOST_EVENTS}; summary.json has all." if more else "")


def _residual_figure(solution: Solution) -> Figure:
    table, innovations = solution.measurements, solution.innovations
    figure, (residual, size, rejected) = new_figure(3)
    times = time_axis(rejected, table.epochs)
    used = np.flatnonzero(innovations.used)
    shown = np.random.default_rng(0).choice(used, min(len(used), _MOST_DOTS), replace=False)
    for k, colour in enumerate(COLOURS):
        rows = shown[table.leo_index[shown] % len(COLOURS) == k]
        residual.plot(times[rows], innovations.residual_m[rows], ".", markersize=1.5, color=colour)
    residual.set_ylabel("residual")
    _fit_scale(residual, innovations.residual_m[shown], 0.999)

    bins = max(1, min(_BINS, len(table) // 200))
    cell = np.minimum((times / max(times[-1], 1e-9) * bins).astype(np.int64), bins - 1)
    seen = np.isfinite(innovations.value_m)
    squares = np.bincount(cell[used], (innovations.value_m[used] / innovations.sigma_m[used]) ** 2, bins)
    kept, offered = np.bincount(cell[used], minlength=bins), np.bincount(cell[seen], minlength=bins)
    edges = np.linspace(0, times[-1], bins + 1)
    with np.errstate(invalid="ignore"):
        size.stairs(np.sqrt(squares / kept), edges, baseline=None, linewidth=1.2)
        rejected.stairs(100 * (1 - kept / offered), edges, baseline=None, linewidth=1.2, color=COLOURS[1])
    size.axhline(1, color="#777777", linestyle=":")
    size.set(ylabel="innovation RMS\nover sigma", ylim=(0, max(2.0, size.get_ylim()[1])))
    top = max(1.0, rejected.get_ylim()[1])
    rejected.set(ylabel="rejected (%)", ylim=(-0.03 * top, top))
    figure.align_ylabels()
    return figure


def _prediction(page: Page, prediction: Trajectory) -> None:
    import pandas as pd

    page.heading("Prediction")
    ahead_s = prediction.epochs.seconds_since(prediction.epochs[0])
    if not isinstance(prediction, States):
        page.text(f"The paper's fit predicts {format_duration(ahead_s[-1])}. It states no accuracy.")
        return
    rows = np.unique(np.searchsorted(ahead_s, [*_HORIZONS_S, ahead_s[-1]]).clip(max=len(ahead_s) - 1))
    sigmas = zip(AXIS_LABELS.values(), prediction[rows].orbital_sigma_m.T, strict=True)
    table = {"ahead_s": ahead_s[rows]} | {f"{label}_m": values for label, values in sigmas}
    page.table(pd.DataFrame(table), "Sigma of the predicted position, if no unannounced burn comes.")


def _sampled(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(np.int64))


def _fit_scale(panel: Axes, values: Floats, share: float) -> None:
    """Limits that hold this share of the values, so that the start-up does not flatten the rest."""
    if len(values):
        low, high = np.quantile(values, [1 - share, share])
        margin = max(0.2 * (high - low), 1e-4)
        panel.set_ylim(low - margin, high + margin)
    length_ticks(panel.yaxis)
