"""A solution in a few lines of text, or as the content of `summary.json`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.axes import AXIS_NAMES
from ...core.states import States
from .diagnostics import Diagnostics
from .record import FilterRecord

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
        "final_sigma_m": final_sigma(states),
        "final_clock_m": float(states.clock_m[-1]),
        "diagnostics": diagnostics.to_dict(),
        "events": [event.to_dict() for event in solution.events],
        "parameters": {
            name: {"value": value, "sigma": sigma} for name, (value, sigma) in solution._parameters.items()
        },
    }


def summary_text(solution: FilterRecord, diagnostics: Diagnostics) -> str:
    """Accuracy, consistency, and what was rejected and why."""
    states, events = solution.states, solution.events
    sigma = final_sigma(states)
    lines = [
        f"{solution.method.capitalize()} filter{', smoothed' if solution.smoothed else ''}: "
        f"{len(states):,} state{'s' * (len(states) > 1)} from {states.epochs[0]} to {states.epochs[-1]}",
        f"Assumed LEO error: {solution.leo_errors.range_sigma_m:.2g} m on the range",
        f"Ranges: {diagnostics.used:,} used, {diagnostics.rejected:,} rejected as too far from the rest"
        + (f", {diagnostics.skipped:,} before the start" if diagnostics.skipped else ""),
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


def final_sigma(states: States) -> dict[str, float]:
    """The last position's sigma on each orbital axis, and in 3-D."""
    sigma_m = states[-1:].orbital_sigma_m[0]
    return dict(zip(AXIS_NAMES, sigma_m.tolist(), strict=True)) | {"total": float(np.linalg.norm(sigma_m))}
