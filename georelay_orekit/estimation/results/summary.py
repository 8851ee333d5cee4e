"""A solution in a few lines of text, or as the content of `summary.json`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.axes import AXIS_NAMES
from ...core.calibration import ANTENNA, DELAYS
from ...core.measurements import GROUND
from ...core.states import States
from .diagnostics import Diagnostics
from .record import FilterRecord

NO_CLOCK = "No relay clock is estimated, since that takes one-way LEO ranges."
_EVENTS_LISTED = 20


def summary_dict(solution: FilterRecord, diagnostics: Diagnostics) -> dict[str, Any]:
    """Plain numbers, text, lists and dictionaries."""
    states = solution.states
    return {
        "method": solution.method,
        "smoothed": solution.smoothed,
        "start_gps": states.epochs[0].iso(),
        "end_gps": states.epochs[-1].iso(),
        "states": len(states),
        "ranges": len(solution.measurements),
        "leo_sigma_m": solution.leo_errors.range_sigma_m,
        "final_sigma_m": final_sigma(solution.ephemeris),
        "final_clock_m": float(states.clock_m[-1]) if solution.has_clock else None,
        "clock_estimated": solution.has_clock,
        "diagnostics": diagnostics.to_dict(),
        "events": [event.to_dict() for event in solution.events],
        "parameters": {
            name: {"value": value, "sigma": sigma} for name, (value, sigma) in solution._parameters.items()
        },
    }


def summary_text(solution: FilterRecord, diagnostics: Diagnostics) -> str:
    """Accuracy, consistency, and what was rejected and why."""
    states, events = solution.states, solution.events
    sigma = final_sigma(solution.ephemeris)
    lines = [
        f"{solution.method.capitalize()} filter{', smoothed' if solution.smoothed else ''}: "
        f"{len(states):,} state{'s' * (len(states) > 1)} from {states.epochs[0]} to {states.epochs[-1]}",
        *[f"Assumed LEO error: {solution.leo_errors.range_sigma_m:.2g} m on the range"] * has_leos(solution),
        *[NO_CLOCK] * (not solution.has_clock),
        f"Ranges: {diagnostics.used:,} used, {diagnostics.rejected:,} rejected as too far from the rest"
        + left_out(diagnostics),
        *[f"Hardware: {_calibrated(solution)}"] * bool(len(solution.calibration)),
        "Sigma at the end: " + ", ".join(f"{axis} {value:.3g} m" for axis, value in sigma.items()),
        f"Innovations over their sigmas: RMS {diagnostics.innovation_rms:.2f}, "
        f"mean {diagnostics.innovation_mean:.2f}",
        f"Verdict: {diagnostics.verdict}. {' '.join(diagnostics.findings)}",
        f"Events: {len(events) or 'none'}",
        *(f"  {event}" for event in events[:_EVENTS_LISTED]),
    ]
    if len(events) > _EVENTS_LISTED:
        lines.append(f"  and {len(events) - _EVENTS_LISTED} more")
    return "\n".join(lines)


def has_leos(solution: FilterRecord) -> bool:
    """Whether any range is from a LEO."""
    return bool(solution.measurements.kind.min() < GROUND)


def left_out(diagnostics: Diagnostics) -> str:
    """The end of a list: how many ranges the filter did not consider."""
    counts = ((diagnostics.skipped, "before the start"), (diagnostics.excluded, "excluded"))
    return "".join(f", {count:,} {reason}" for count, reason in counts if count)


def _calibrated(solution: FilterRecord) -> str:
    parameters = [entry.parameter for entry in solution.calibration.entries]
    delays, antennas = sum(name in DELAYS for name in parameters), parameters.count(ANTENNA[0])
    return f"{delays} delay{'s' * (delays != 1)}{f' and {antennas} LEO antennas' * bool(antennas)} estimated"


def final_sigma(states: States) -> dict[str, float]:
    """The last position's sigma on each orbital axis, and in 3-D."""
    sigma_m = states[-1:].orbital_sigma_m[0]
    return dict(zip(AXIS_NAMES, sigma_m.tolist(), strict=True)) | {"total": float(np.linalg.norm(sigma_m))}
