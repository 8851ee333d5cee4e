"""The report's sections on the operations loop."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..operations.loop import Operations
from ..paper.chain import PAPER_DOPPLER_HZ
from .comparison import plot_pieces
from .figures import COLOURS, legend, length_ticks, new_figure, plot_series, time_axis
from .page import Page
from .units import format_duration, format_length, format_number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_MESSAGES_LISTED = 12


def add_operations_sections(page: Page, operations: Operations, heading: str = "Operations") -> None:
    """The result, its assumptions, a figure and the latest messages."""
    summary = operations.to_dict()

    def both(key: str, scale: float, unit: str) -> str:
        typical, worst = (format_number(scale * summary[key][name], 2) for name in ("rms", "max"))
        return f"{typical} {unit} RMS, {worst} {unit} at worst"

    def lengths(typical: float, worst: float) -> str:
        return f"{format_length(typical, 2)} RMS, {format_length(worst, 2)} at worst"

    page.heading(heading)
    page.note(
        f"With one {summary['message_bytes']}-byte message every {format_duration(operations.period_s)}, the "
        f"LEOs' signals arrive {end_to_end(operations)}. The two orbits' share is "
        f"{format_number(operations.doppler_rms_hz, 2)} Hz. The paper expects ±{PAPER_DOPPLER_HZ:g} Hz at "
        "26 GHz of an orbit from ground tracking."
    )
    if operations.broadcast.missed or operations.outage_s:
        page.note(
            f"{len(operations.broadcast.missed)} messages could not be issued, and none was valid for "
            f"{format_duration(operations.outage_s)}. The figures leave that time out.",
            warning=True,
        )
    page.text(_assumptions(operations, summary["leo_velocity_sigma_mps"]))
    page.table(
        budget_table(operations),
        "RMS over every LEO in view, by the relay's clock. The last row is that of the errors' sum.",
        digits=2,
    )
    page.facts(
        {
            "Command link": f"{format_number(operations.bits_per_s, 2)} bit/s",
            "Relay position": lengths(operations.errors.rms_m["total"], operations.errors.max_m["total"]),
            "Within the stated accuracy": f"{summary['share_within_stated_accuracy']:.1%} of the time",
            "Frequency, end to end": both("frequency_error_hz", 1, "Hz"),
            "Arrival time, end to end": both("arrival_error_s", 1e9, "ns"),
            "Hand-over step in position": lengths(*summary["hand_over_step_m"].values()),
            "Hand-over step in frequency": both("hand_over_step_hz", 1, "Hz"),
        }
    )
    page.figure(
        _figure(operations),
        "Above: the message in use against the true relay. The line breaks at each hand-over. "
        "Below: the frequency that arrives minus the carrier, for each LEO in view.",
    )
    table = operations.to_dataframe().tail(_MOST_MESSAGES_LISTED)
    table["time_gps"] = table["time_gps"].dt.strftime("%Y-%m-%d %H:%M:%S")
    names = {
        "time_gps": "start (GPS)",
        "accuracy_m": "stated_accuracy_m",
        "doppler_rms_hz": "orbits' Doppler RMS_hz",
    }
    page.table(
        table.rename(columns=names | {"doppler_step_hz": "Doppler step_hz"}),
        f"The last {len(table)} messages. The fit error is against the prediction, and the worst error "
        "against the truth, while the message is in use. A step is the jump from the message before.",
        digits=2,
    )


def end_to_end(operations: Operations) -> str:
    """How near the carrier and their slots the signals arrive."""
    _, hz, ns = budget_table(operations).iloc[-1]
    return (
        f"within {format_number(hz, 2)} Hz RMS of {operations.carrier_hz / 1e9:g} GHz, "
        f"and {format_number(ns, 2)} ns of their slots"
    )


def budget_table(operations: Operations) -> pd.DataFrame:
    """The budget, with the arrival time in nanoseconds."""
    budget = operations.budget
    return budget.assign(**{"arrival (ns)": 1e9 * budget.pop("arrival_s")})


def _assumptions(operations: Operations, velocity_sigma_mps: float) -> str:
    sigma_m = operations.leo_errors.range_sigma_m
    leos = "The LEOs know their orbits and clocks exactly."
    if sigma_m:
        leos = (
            f"The LEOs' orbits and clocks err by {format_length(sigma_m, 2)} on the range, and their "
            f"velocities by {format_length(velocity_sigma_mps, 2)}/s on each axis."
        )
    relay = "The message has no clock, so the LEOs take the relay's for GPS time."
    if operations.broadcast.has_clock:
        relay = "The message has the relay's clock."
    return (
        f"The ranges are simulated. The first message comes after {format_duration(operations.tracked_s)} of "
        f"tracking, and each uses only the ranges up to {format_duration(operations.latency_s)} before it "
        f"starts. {leos} {relay} Each LEO's clock is steered to its own GPS solution, and frequencies are "
        f"means over {format_duration(operations.averaging_s)}. A LEO is told its delay and antenna as far "
        "as they are estimated, and does not correct for the ionosphere."
    )


def _figure(operations: Operations) -> Figure:
    figure, (above, below) = new_figure(2)
    errors = operations.errors
    times = time_axis(below, errors.epochs)
    plot_pieces(above, times, errors.total_m, errors, label="error")
    stated = np.where(np.isfinite(operations.stated_accuracy_m), operations.stated_accuracy_m, np.nan)
    plot_pieces(above, times, stated, errors, label="accuracy that the message states", linestyle="--")
    if np.nanmax([*stated, errors.total_m.max()]) > 30 * np.median(errors.total_m):
        above.set_yscale("log")
    else:
        above.set_ylim(bottom=0)
    above.set_ylabel("relay position")
    length_ticks(above.yaxis)
    for residual in operations.frequency_error_hz.T:
        plot_series(below, times, residual, color=COLOURS[2], linewidth=0.5, alpha=0.5)
    below.set_ylabel("frequency error (Hz)")
    legend(above)
    figure.align_ylabels()
    return figure
