"""The report's sections on the paper's method: its link, its geometry, and its Figures 3, 4 and 5."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..paper.chain import PAPER_DOPPLER_HZ, Convergence, PaperChain
from ..paper.elements import ELEMENT_NAMES
from ..paper.fit import NEGLIGIBLE_M
from .comparison import plot_pieces, statistics_table
from .figures import AXIS_LABELS, COLOURS, legend, length_ticks, new_figure, plot_series, time_axis
from .page import Page
from .units import format_duration, format_length, format_number, format_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = [name.replace("semi_", "semi-").replace("_", " ") for name in ELEMENT_NAMES]
_SHOWN_UNITS = (("m", 1.0), ("10⁻⁶", 1e6), ("µrad", 1e6), ("µrad", 1e6), ("mrad", 1e3))
_SMALLEST_CHANGE_M = 1e-6  # below this lies rounding


def add_paper_sections(page: Page, chain: PaperChain) -> None:
    """Add the link budget, PDOP, Figures 3, 4 and 5, the prediction and the Doppler residual."""
    _link(page, chain)
    _filter(page, chain)
    _fit(page, chain)
    _doppler(page, chain)


def _link(page: Page, chain: PaperChain) -> None:
    import pandas as pd

    budget, ranges = chain.budget, np.array(list(chain.ranges_m.values()))
    page.heading("Link budget and geometry")
    page.text(
        f"Each LEO sends {budget.power_w:g} W at {budget.carrier_hz / 1e9:g} GHz, "
        f"{budget.bandwidth_hz / 1e6:g} MHz wide, from a {budget.leo_dish_m:g} m dish to the relay's "
        f"{budget.relay_dish_m:g} m dish. We assume {budget.aperture_efficiency:.0%} aperture efficiency, "
        f"{budget.noise_temperature_k:g} K, {budget.losses_db:g} dB of losses and "
        f"{budget.integration_s:g} s of signal for each range. The paper states none of these four, "
        "and our defaults are chosen to give its 77 dB-Hz and 1 mm."
    )
    links = {
        "link": list(chain.ranges_m),
        "range_m": ranges,
        "free-space loss (dB)": [f"{loss:.1f}" for loss in budget.path_loss_db(ranges)],
        "C/N₀ (dB-Hz)": budget.carrier_to_noise_dbhz(ranges),
        "Cramér-Rao bound_m": budget.range_sigma_m(ranges),
    }
    page.table(pd.DataFrame(links), "The links of this run.")

    geometry, summary = chain.dilution, chain.to_dict()["geometry"]
    figure, (pdop, count) = new_figure(2, height_in=4.0)
    times = time_axis(count, geometry.epochs)
    plot_series(pdop, times, np.where(np.isfinite(geometry.pdop), geometry.pdop, np.nan))
    plot_series(count, times, geometry.leo_count.astype(float), drawstyle="steps-post")
    pdop.set(yscale="log", ylabel="PDOP")
    count.set(ylabel="LEOs tracked", ylim=(0, geometry.leo_count.max() + 1))
    count.locator_params(axis="y", integer=True, nbins=5)
    unfixed = summary["epochs_without_fix"]
    page.figure(
        figure,
        "From the relay all LEOs lie within about 10° of the Earth's centre, which magnifies range errors: "
        f"PDOP is {summary['median_pdop']:,.0f} (median) and reaches {summary['max_pdop']:,.0f}."
        + (f" The line stops at the {unfixed:,} epochs that cannot fix a position alone." if unfixed else ""),
    )


def _filter(page: Page, chain: PaperChain) -> None:
    errors, scenario = chain.errors, chain.tracking.scenario
    leo_m = scenario.leo_errors.range_sigma_m
    leos = f"LEO errors of {format_length(leo_m, 2)} on the range" if leo_m else "exact LEO orbits and clocks"
    page.heading("The paper's filter")
    page.text(
        f"With {leos}, and simulated ranges every {format_duration(scenario.step_s)}, the 8-state filter is "
        f"{format_length(errors.rms_m['total'])} RMS from the truth. The median is "
        f"{format_length(float(np.median(errors.total_m)))}."
    )
    figure, (panel,) = new_figure(height_in=3.6)
    times = time_axis(panel, errors.epochs)
    plot_pieces(panel, times, errors.total_m, errors, label="3-D error", linewidth=0.6)
    plot_pieces(panel, times, errors.sigma_m, errors, label="stated 3-D sigma")
    panel.set(yscale="log", ylabel="position error")
    panel.set_ylim(bottom=np.median(errors.total_m) / 10)
    length_ticks(panel.yaxis)
    legend(panel)
    page.figure(
        figure,
        "Figure 3 of the paper: the filter's position error. It follows PDOP, and is nearly all radial, "
        "because a change of height looks like a change of clock.",
    )
    page.table(statistics_table(errors), "The filter's states minus the truth.")


def _fit(page: Page, chain: PaperChain) -> None:
    import pandas as pd

    fit, last = chain.fit, chain.fit.history[-1]
    page.heading("The paper's fit and prediction")
    cause = (
        "The plane's linear drifts become offsets and waves in the elements, even for perfect states."
        if chain.osculating.from_scenario
        else "This relay has no elements of its own, so the true ones are the linear trend of its orbit."
    )
    page.figure(
        _osculating_figure(chain),
        f"Figure 4 of the paper: osculating minus true elements. {cause} The rest comes from the "
        "noise and lag of the filter's velocity. The widest scatter is cut off.",
    )
    page.note(
        f"The fit {'converged' if fit.converged else 'had not converged'} after {last.sequence} sequences "
        f"and {len(fit.history)} Newton steps, {format_length(fit.rms_m)} RMS from the filter's last "
        f"{format_duration(fit.epoch - fit.arc.epochs[0])}. Over the next hour its true error reaches "
        f"{format_length(chain.prediction.max_m['total'])}.",
        warning=not fit.converged,
    )
    scale = np.array([1e-3, 1, *[np.degrees(1)] * 3])
    elements = {
        "element": [
            f"{name}{unit}" for name, unit in zip(_LABELS, (" (km)", "", *[" (°)"] * 3), strict=True)
        ],
        "value": [format_number(value, 7) for value in fit.elements * scale],
        "drift an hour": fit.drifts * scale * 3600,
    }
    page.table(pd.DataFrame(elements), f"The fitted elements, in GCRF at {format_time(fit.epoch)} GPS.")
    ungated = " Without the gate the fit ends in no orbit at all."
    if chain.ungated:
        outcome = "converges" if chain.ungated.fit.converged else "has not settled"
        ungated = (
            f" Without the gate the fit {outcome} after {chain.ungated.fit.history[-1].sequence} sequences."
        )
    page.figure(
        _convergence_figure(chain),
        "Figure 5 of the paper, with the true error below it. A ring marks the first step after each anomaly "
        "step. Equation (12) magnifies radial misfit by 1/e, so our gate keeps only the anomalies that point "
        f"near their positions: here {last.radius_share:.1%}.{ungated}",
    )


def _osculating_figure(chain: PaperChain) -> Figure:
    found = chain.osculating
    figure, panels = new_figure(len(_LABELS), height_in=7.0)
    times = time_axis(panels[-1], found.epochs)
    for k, (panel, label, (unit, scale)) in enumerate(zip(panels, _LABELS, _SHOWN_UNITS, strict=True)):
        estimated, perfect = found.estimated[:, k] * scale, found.perfect[:, k] * scale
        panel.plot(times, estimated, ".", markersize=3, label="from the filter's states")
        panel.plot(times, perfect, label="from the true states")
        shown = np.concatenate([np.quantile(estimated, [0.05, 0.95]), perfect])
        panel.set_ylim(shown.min() - 0.2 * np.ptp(shown), shown.max() + 0.2 * np.ptp(shown))
        panel.set_ylabel(f"{label}\n({unit})")
    figure.align_ylabels()
    legend(panels[0])
    return figure


def _convergence_figure(chain: PaperChain) -> Figure:
    figure, (change, error) = new_figure(2)
    if chain.ungated:
        _plot_steps(change, error, chain.ungated, COLOURS[1], "every anomaly from (12), as printed")
    _plot_steps(change, error, chain.convergence, COLOURS[0], "with our gate")
    change.axhline(NEGLIGIBLE_M, color="#777777", linestyle=":", label="negligible")
    change.set(yscale="log", ylabel="largest change\nin an element")
    error.set(yscale="log", ylabel="worst true error\nin the next hour", xlabel="Newton step")
    error.locator_params(axis="x", integer=True)
    length_ticks(change.yaxis)
    length_ticks(error.yaxis)
    figure.align_ylabels()
    legend(change)
    return figure


def _plot_steps(change: Axes, error: Axes, convergence: Convergence, colour: str, label: str) -> None:
    history = convergence.fit.history
    steps = np.arange(1, len(history) + 1)
    changes = np.maximum([step.change_m.max() for step in history], _SMALLEST_CHANGE_M)
    firsts = np.flatnonzero(np.diff([step.sequence for step in history])) + 1
    for panel, values in ((change, changes), (error, convergence.error_m)):
        panel.plot(steps, values, ".-", color=colour, label=label)
        panel.plot(steps[firsts], values[firsts], "o", color=colour, markersize=9, fillstyle="none")


def _doppler(page: Page, chain: PaperChain) -> None:
    import pandas as pd

    prediction, coarse_name = chain.prediction, f"orbit {format_length(chain.coarse_error_m, 2)} off"
    cases = {coarse_name: chain.coarse_doppler, "the paper's fit": chain.doppler}
    page.heading("Doppler pre-compensation with the paper's fit")
    paper_m = chain.coarse_error_m * PAPER_DOPPLER_HZ / chain.coarse_doppler.max_hz
    page.text(
        f"Each LEO detunes its {chain.budget.carrier_hz / 1e9:g} GHz carrier for the hour after the fit, "
        f"and knows its own orbit exactly. The paper expects up to ±{PAPER_DOPPLER_HZ:g} Hz of a "
        "kilometre-class orbit from ground tracking. Here that is the true orbit, moved along its track; "
        f"{format_length(paper_m, 2)} would give {PAPER_DOPPLER_HZ:g} Hz."
    )
    rows = {
        "relay orbit": list(cases),
        "largest position error_m": [chain.coarse_error_m, prediction.max_m["total"]],
        "RMS residual_hz": [case.rms_hz for case in cases.values()],
        "largest residual_hz": [case.max_hz for case in cases.values()],
    }
    page.table(pd.DataFrame(rows), "Over every link in view.")
    figure, (position, *panels) = new_figure(3)
    times = time_axis(panels[-1], prediction.epochs)
    for label, values in zip(AXIS_LABELS.values(), prediction.position_m.T, strict=True):
        position.plot(times, values, label=label)
    position.set_ylabel("error of\nthe prediction")
    length_ticks(position.yaxis)
    for panel, (name, case) in zip(panels, reversed(cases.items()), strict=True):
        panel.plot(times, case.residual_hz, color="#555555", linewidth=0.8)
        panel.set_ylabel(f"residual (Hz),\n{name}")
    figure.align_ylabels()
    legend(position)
    page.figure(figure, "The prediction's error, and the Doppler residuals: one line for each LEO in view.")
