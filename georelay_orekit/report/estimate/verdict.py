"""The head of the report: may the orbit be used, and what should be looked into?"""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...core.measurements import GROUND
from ...estimation.results.events import Event
from ...estimation.results.solution import Solution
from ...estimation.results.summary import NO_CLOCK, final_sigma, has_leos, left_out
from ..page import Page
from ..units import counted, format_duration, format_length, format_number, format_time

_MOST_NAMED = 6
_OFTEN_REJECTED, _FEWEST_REJECTED = 0.1, 10
_RECENT_S = 6 * 3600.0
_USE = {
    "consistent": "Use the orbit. The ranges bear out its stated sigma, which is {sigma} at the end.",
    "pessimistic": "Use the orbit. It is probably better than its stated sigma, which is {sigma} at the end.",
    "weak": "Use the orbit only where three times its sigma, which is {sigma} at the end, does no "
    "harm. Small residuals do not make it better than that.",
    "inconsistent": "Do not rely on this orbit, or on its stated sigma of {sigma}. Mend what the verdict "
    "names, and run again.",
}


def add_verdict(page: Page, solution: Solution, source: str) -> None:
    """The verdict, what to do, and what was run."""
    diagnostics, (first, last) = solution.diagnostics, solution.states.span
    page.note(
        f"Verdict: {diagnostics.verdict}. {' '.join(diagnostics.findings)}",
        warning=not diagnostics.consistent,
    )
    page.heading("What to do")
    page.bullets(actions(solution))
    table, leo_m = solution.measurements, solution.leo_errors.range_sigma_m
    links = np.bincount(table.leo_index, minlength=len(table.leo_names)) > 0
    stations = len(np.unique(table.leo_index[table.kind == GROUND]))
    ends = ((int(links.sum()) - stations, "LEO"), (stations, "station"))
    facts = {
        "Measurements": f"{source}: {' and '.join(counted(*end) for end in ends if end[0])}",
        "Filter": solution.method + (", smoothed" if solution.smoothed else ", forward only"),
        "Span": f"{format_time(first)} to {format_time(last)} GPS ({format_duration(last - first)})",
        "Ranges": f"{diagnostics.used:,} used, {diagnostics.rejected:,} rejected{left_out(diagnostics)}",
    }
    if has_leos(solution):
        facts["Assumed LEO error"] = (
            f"{format_length(leo_m, 2)} on the range" if leo_m else "none: exact LEOs"
        )
    facts["Sigma at the end"] = ", ".join(
        f"{axis} {format_length(sigma_m)}" for axis, sigma_m in final_sigma(solution.ephemeris).items()
    )
    page.facts(facts if solution.has_clock else facts | {"Relay clock": NO_CLOCK})


def actions(solution: Solution) -> list[str]:
    """The most pressing first."""
    diagnostics, sigma = solution.diagnostics, format_length(final_sigma(solution.ephemeris)["total"], 2)
    advice = [
        _USE[diagnostics.verdict].format(sigma=sigma),
        *_on_thrust(solution),
        *_on_faults(solution.events),
    ]
    lossy = [
        f"{link['leo']} ({link['rejected'] / link['ranges']:.0%})"
        for link in diagnostics.to_dict()["by_leo"]
        if link["rejected"] >= max(_OFTEN_REJECTED * link["ranges"], _FEWEST_REJECTED)
    ]
    if lossy:
        advice.append(
            f"Find out why many ranges were rejected from {_listed(lossy)}. --exclude leaves one out."
        )
    if diagnostics.verdict != "inconsistent":
        if len(solution.calibration):
            advice.append(
                "Give calibration.csv to the next run with --calibration, so that it starts calibrated."
            )
        if solution.method == "dynamic" and not solution.smoothed:
            advice.append("For the best orbit of the past, run again with --smooth.")
    return advice


def _on_thrust(solution: Solution) -> list[str]:
    burns = [event for event in solution.events if event.kind == "burn" and not event.announced]
    if not burns:
        return []
    total = format_number(sum(burn.size for burn in burns))
    advice = [
        f"Check {counted(len(burns), 'unannounced burn')}, of {total} m/s in all, against the manoeuvre log. "
        "The prediction knows of no burn to come, unless --config announces it."
    ]
    quiet_s = min(solution.states.span[1] - burn.time - burn.duration_s for burn in burns)
    if quiet_s < _RECENT_S:
        when = f"{format_duration(quiet_s)} before the end" if quiet_s > 0 else "up to the end"
        advice.append(f"There was thrust {when}. Renew the prediction as soon as there are more ranges.")
    return advice


def _on_faults(events: Iterable[Event]) -> list[str]:
    remedies = {
        "restart": "The filter lost the orbit and started again {times}. Distrust the states just before.",
        "delay_step": "Ask what changed in the equipment of {names}: a delay stepped, and was allowed for.",
        "bad_station": "Have {names} checked: ranges were wrong for a while, and were left out.",
        "bad_leo": "Have the navigation and link of {names} checked: ranges were wrong for a while, and were "
        "left out.",
        "clock_jump": "The relay's clock jumped {times}. Renew any message that was fitted before.",
        "clock_rate_jump": "The rate of the relay's clock jumped {times}. Renew any message fitted before.",
    }
    advice, events = [], list(events)
    for kind, remedy in remedies.items():
        if found := [event for event in events if event.kind == kind]:
            counts = Counter(event.leo or event.station for event in found).most_common()
            names = _listed([name + f" ({count} times)" * (count > 1) for name, count in counts])
            times = f"{len(found)} times, last " * (len(found) > 1) + f"at {format_time(found[-1].time)} GPS"
            advice.append(remedy.format(names=names, times=times))
    return advice


def _listed(words: list[str]) -> str:
    if len(words) > _MOST_NAMED:
        words = [*words[: _MOST_NAMED - 1], f"{len(words) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
