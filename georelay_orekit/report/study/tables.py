"""A study's result sweep by sweep, in tables and words for a reader."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from ...core.noise import LeoErrors
from ...core.trajectory import Orbit
from ...simulation.elements import ARTEMIS
from ...simulation.scenario import Scenario
from ...studies.result import StudyResult
from ...studies.trial import Setup
from ..units import format_duration, format_length

if TYPE_CHECKING:
    import pandas as pd

TESTS = {"nees": "NEES", "final_nees": "final NEES", "smoothed_nees": "smoothed NEES", "nis": "NIS"}
_NAMES = {
    "label": "case",
    "scenario.leo_sigma_m": "LEO error",
    "filter.leo_sigma_m": "assumed LEO error",
    "scenario.leo_errors.correlation_time_s": "correlation time",
    "scenario.leo_count": "LEOs",
    "scenario.clock": "clock",
    "scenario.step_s": "ranging interval",
    "scenario.range_types": "ranges",
    "scenario.leo_errors": "LEO errors",
    "scenario.link_bias_sigma_m": "delay sigma",
    "scenario.leo_antenna_sigma_m": "LEO antenna sigma",
    "scenario.ionosphere_tecu": "ionosphere (TECU)",
    "scenario.carrier_hz": "carrier",
    "scenario.hours": "hours of tracking",
}


@dataclass(frozen=True)
class SweepView:
    """The rows of each of the result's tables that belong to one sweep."""

    name: str
    axes: tuple[str, ...]
    summary: pd.DataFrame
    trials: pd.DataFrame
    consistency: pd.DataFrame
    setups: tuple[Setup, ...]

    @property
    def smoothed(self) -> bool:
        """Whether any of its cases ran the smoother."""
        return any(setup.smooth for setup in self.setups)

    def labels(self) -> dict[str, list[str]]:
        """For each axis, by its heading: each case's value as text."""
        return {axis_name(axis): [axis_value(axis, v) for v in self.summary[axis]] for axis in self.axes}

    def table(self) -> pd.DataFrame:
        """A row for each case: its errors, and whether the filter knew them."""
        import pandas as pd

        rows = self.summary
        verdicts = self.consistency[self.consistency["test"] == "nees"].set_index("case")["verdict"]
        columns: dict[str, Any] = self.labels() | {
            "filter RMS_m": rows["rms_m"],
            "5%_m": rows["rms_p05_m"],
            "95%_m": rows["rms_p95_m"],
            "stated sigma_m": rows["sigma_m"],
            "NEES test": rows["case"].map(verdicts),
        }
        if self.smoothed:
            columns["smoothed RMS_m"] = rows["smoothed_rms_m"]
        columns |= {name: rows[name] for name in ("flagged", "events", "failed") if rows[name].any()}
        return pd.DataFrame({name: list(values) for name, values in columns.items()})

    def test_table(self) -> pd.DataFrame:
        """A row for each case: each test's mean with its bounds, and an arrow if it lies outside them."""
        import pandas as pd

        arrows = {"overconfident": " ▲", "cautious": " ▼", "consistent": ""}
        columns = self.labels()
        for test, rows in self.consistency.groupby("test", sort=False):
            cells = {}
            for row in rows.to_dict("records"):
                form = ".4g" if test == "nis" else ".3g"
                mean, lower, upper = (format(row[name], form) for name in ("mean", "lower", "upper"))
                cells[row["case"]] = f"{mean}{arrows[row['verdict']]} ({lower}–{upper})"
            columns[TESTS[str(test)]] = [cells.get(case, "–") for case in self.summary["case"]]
        return pd.DataFrame(columns)


def sweep_views(result: StudyResult) -> list[SweepView]:
    """In the study's order."""
    views = []
    for name in dict.fromkeys(case.sweep for case in result._cases):
        cases = [case for case in result._cases if case.sweep == name]
        summary, trials, consistency = (
            table[table["sweep"] == name] for table in (result.summary, result.trials, result.consistency)
        )
        setups = tuple(case.setup for case in cases)
        views.append(SweepView(name, tuple(cases[0].values), summary, trials, consistency, setups))
    return views


def headline(result: StudyResult) -> str:
    """How much was run, and how much of it failed."""
    cases, failed = len(result.summary), len(result.failures)
    return (
        f"{len(result.trials):,} simulated trials: {result.study.trials:,} for "
        f"{'one case' if cases == 1 else f'each of {cases:,} cases'}. {failed or 'None'} failed."
    )


def axis_name(key: str) -> str:
    """A dotted key as a heading."""
    return _NAMES.get(key) or key.removeprefix("scenario.").replace(".", ": ").replace("_", " ")


def axis_value(key: str, value: Any) -> str:
    """A setting, with the unit that its key ends in if that is a length or a time."""
    if str(value) in ("True", "False"):
        return "yes" if value else "no"
    if key.endswith("range_types"):
        return " and ".join(re.findall(r"\w+", str(value))).replace("_", "-") or "ground alone"
    if not isinstance(value, Real):
        return str(value)
    if key.endswith("carrier_hz"):
        return f"{float(value) / 1e9:g} GHz"
    if key.endswith("_m") and value:
        number, unit = format_length(float(value), 6).split()
        return f"{float(number.replace(',', '')):g} {unit}"
    return format_duration(float(value)) if key.endswith("_s") and value else f"{value:.10g}"


def assumptions(setup: Setup) -> dict[str, str]:
    """What a case simulates and assumes, by name."""
    scenario, settings = setup.scenario, setup.filter
    names = list(scenario.leos)
    forces, faults = scenario.forces, scenario.faults
    motion = "as given" if forces is None else f"integrated with {forces.area_to_mass_m2_per_kg:g} m²/kg"
    if isinstance(scenario.relay, Orbit):
        relay = scenario.relay.name or "a given orbit"
    else:
        inclined = f"elements inclined at {math.degrees(scenario.relay.inclination_rad):.3g}°"
        relay = "ARTEMIS" if scenario.relay == ARTEMIS else inclined
    arc = "all of the relay's table, or else 24 h" if scenario.hours is None else f"{scenario.hours:g} h"
    noise = "from the link budget" if scenario.link_budget else format_length(scenario.range_noise_m)
    timed: dict[str, Any] = {
        "gaps": faults.gaps,
        "clock jumps": faults.clock_jumps,
        "bad LEOs": faults.bad_leos,
    }
    timed |= {"burns": faults.burns, "delay steps": faults.delay_steps}
    wrong = [f"{name}: {len(given)}" for name, given in timed.items() if given]
    wrong += [f"outliers: {faults.outlier_fraction:.2%}"] if faults.outlier_fraction else []
    clock = scenario.clock
    allan = f"{clock.allan_white:.2g} (white) and {clock.allan_walk:.2g} (random walk)"
    lasting = format_duration(settings.leo_errors.correlation_time_s)
    same = settings.leo_errors == scenario.leo_errors
    return {
        "Relay": f"{relay}, {motion}",
        "LEOs": f"{scenario.leo_count or len(names)} of {len(names)}, beginning with {names[0]}",
        "Arc": arc,
        "Ranging interval": format_duration(scenario.step_s),
        "Range noise": noise,
        **_hardware(scenario),
        "LEO error": _leo_error(scenario.leo_errors),
        "Correlation time": format_duration(scenario.leo_errors.correlation_time_s),
        "Relay clock": "a replayed record" if scenario.clock_record else f"Allan deviation at 1 s of {allan}",
        "Faults": ", ".join(wrong) or "none",
        "Filter": f"{setup.method}, from a cold start, judged over the last {1 - setup.settle_fraction:.0%} "
        "of the arc",
        "Assumed LEO error": "the true one" if same else f"{_leo_error(settings.leo_errors)}, for {lasting}",
    }


def tally_assumptions(setups: Iterable[Setup]) -> dict[str, Counter[str]]:
    """For each assumption, how many of these cases have each value."""
    each = [assumptions(setup) for setup in setups]
    return {name: Counter(case[name] for case in each) for name in each[0]}


def _hardware(scenario: Scenario) -> dict[str, str]:
    stations = (
        f"{link.station.name} ({format_length(link.noise_m)} every {format_duration(link.step_s)}, "
        f"delay {_length(link.delay_m)})"
        for link in scenario.stations
    )
    slots = ", in time slots" if scenario.time_slots else ""
    plan = ", by a plan of contacts" if scenario.contacts else ""
    antenna = ", ".join(f"{value:g}" for value in scenario.relay_antenna_m)
    content = f"{scenario.ionosphere_tecu:g} TECU at {axis_value('carrier_hz', scenario.carrier_hz)}"
    return {
        "Ranges": axis_value("range_types", scenario.range_types) + slots + plan,
        "Stations": ", ".join(stations) or "none",
        "Link bias sigma": _length(scenario.link_bias_sigma_m),
        "LEO antenna sigma": _length(scenario.leo_antenna_sigma_m),
        "Relay antenna": f"{antenna} m" if any(scenario.relay_antenna_m) else "at the centre of mass",
        "Ionosphere": content if scenario.ionosphere_tecu else "none",
    }


def _length(size_m: float) -> str:
    return format_length(size_m) if size_m else "none"


def _leo_error(errors: LeoErrors) -> str:
    return f"{format_length(errors.range_sigma_m)} on the range" if errors.range_sigma_m else "none"
