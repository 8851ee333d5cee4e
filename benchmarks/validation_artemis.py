"""ARTEMIS's on-station element sets, singly and in pairs. `validation_tables.py` runs this."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.backend.propagation import keplerian_orbit, numerical_orbit
from georelay_orekit.backend.sgp4 import Sgp4Orbit
from georelay_orekit.differences import differences
from georelay_orekit.report.units import format_length, format_number
from georelay_orekit.validation.orbit_fits import fit_numerical

STATION_DEG = 21.4
DAY_S = 86_400.0
NEAR_DAYS = 4
MANOEUVRE_M = 30e3
TRUE_FORCES = gr.Forces(area_to_mass_m2_per_kg=0.03)  # half as much again as the filter's first guess


@cache
def on_station(data: Path) -> list[Sgp4Orbit]:
    """Each element set that puts ARTEMIS within a degree of its station."""
    history = gr.read_orbit(data / "artemis" / "artemis_history.tle")
    orbits = [history.near(elements.epoch) for elements in history.element_sets]
    places = [gr.sample(orbit, orbit.epoch).position_m[0] for orbit in orbits]
    longitudes = [np.degrees(np.arctan2(y, x)) for x, y, _ in places]
    return [orbit for orbit, east in zip(orbits, longitudes, strict=True) if abs(east - STATION_DEG) < 1]


def single(data: Path, number: int) -> dict[str, float]:
    """A day's tracking of the orbit that starts from one set, then an hour's prediction. NaN is a refusal."""
    elements, figures = on_station(data)[number], {}
    relay = numerical_orbit(elements.epoch, _state(elements), TRUE_FORCES)
    apart = gr.compare(elements, relay, step_s=1800)
    figures["SGP4 minus the flown orbit, largest in the day"] = apart.max_m["total"]
    for preset in ("exact", "realistic"):
        tracking = gr.simulate(gr.Scenario.along(relay, step_s=30, leo_errors=preset), seed=number)
        settings = gr.FilterSettings(leo_errors=gr.LeoErrors.named(preset))
        start, end = tracking.truth.span
        paper = gr.estimate(tracking.measurements, method="paper", settings=settings)
        ours = gr.estimate(tracking.measurements, settings=settings)
        forward = differences(ours.forward, relay).since(start + DAY_S / 2)
        try:
            with warnings.catch_warnings(action="ignore", category=gr.GeorelayWarning):
                paper_m = gr.compare(gr.fit_paper(paper.states), relay, start=end, span_s=3600).max_m["total"]
        except gr.EstimationError:
            paper_m = np.nan
        found = {
            "paper's filter, median": np.median(
                differences(paper.states, relay).since(start + DAY_S / 2).total_m
            ),
            "dynamic filter": forward.rms_m["total"],
            "dynamic filter, error / sigma": forward.error_over_sigma,
            "paper's fit, 1 h": paper_m,
            "message, 1 h": gr.compare(gr.fit_message(ours.predict(3600)), relay).max_m["total"],
        }
        figures |= {f"{preset} LEOs: {name}": value for name, value in found.items()}
    return figures


def pair(data: Path, number: int) -> dict[str, float]:
    """How far one set, carried to the next one's epoch in four ways, lies from that one."""
    earlier, later = on_station(data)[number : number + 2]
    days = (later.epoch - earlier.epoch) / DAY_S
    carried = {"SGP4": earlier, "Keplerian": keplerian_orbit(earlier.epoch, _state(earlier))}
    if days <= NEAR_DAYS:
        day_before = gr.sample(earlier, gr.Epochs.grid(earlier.epoch - DAY_S, DAY_S, 1800))
        carried["numerical, from SGP4's state"] = numerical_orbit(earlier.epoch, _state(earlier), gr.Forces())
        carried["numerical, fitted to SGP4's past day"] = fit_numerical(day_before).orbit
    target = gr.sample(later, later.epoch)
    with warnings.catch_warnings(action="ignore", category=gr.GeorelayWarning):  # stale on purpose
        return {"days": days} | {name: differences(target, o).max_m["total"] for name, o in carried.items()}


def singles_table(results: list[dict[str, float]]) -> pd.DataFrame:
    """Each figure's spread over the sets."""
    rows = []
    for name, values in pd.DataFrame(results).items():
        show = format_number if name.endswith("sigma") else format_length
        spread = {"least": 0.0, "median": 0.5, "95%": 0.95, "most": 1.0}
        cells = {label: show(values.quantile(share), 2) for label, share in spread.items()}
        rows.append({"figure": name, "sets": values.count()} | cells)
    return pd.DataFrame(rows)


def pairs_table(results: list[dict[str, float]]) -> pd.DataFrame:
    """The misses, by how far apart the sets are."""
    table = pd.DataFrame(results)
    near, jumped = table["days"] <= NEAR_DAYS, table["SGP4"] > MANOEUVRE_M
    groups = {
        f"up to {NEAR_DAYS} days": near & ~jumped,
        f"up to {NEAR_DAYS} days, probably a manoeuvre": near & jumped,
        f"{NEAR_DAYS} to 30 days": ~near & (table["days"] <= 30),
        "over 30 days": table["days"] > 30,
    }
    return pd.DataFrame(
        {"apart": label, "pairs": len(misses), "carried by": name}
        | {"least_m": misses.min(), "median_m": misses.median(), "most_m": misses.max()}
        for label, rows in groups.items()
        for name, misses in table[rows].drop(columns="days").dropna(axis=1).items()
    )


def _state(orbit: gr.Orbit) -> np.ndarray:
    state = gr.sample(orbit, orbit.epoch, "GCRF")
    return np.append(state.position_m, state.velocities)
