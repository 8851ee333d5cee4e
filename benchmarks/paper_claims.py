"""The tables of docs/paper.md, as Markdown. Every range is simulated.

python benchmarks/paper_claims.py
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.differences import differences
from georelay_orekit.paper.drifts import unwrapped_elements
from georelay_orekit.paper.elements import in_metres
from georelay_orekit.paper.filter import paper_filter
from georelay_orekit.report.units import markdown_table
from georelay_orekit.simulation.elements import PAPER_RELAY, PAPER_START

Rows = Iterator[dict[str, Any]]
SEEDS = range(3)
KEPLERIAN = replace(PAPER_RELAY, inclination_drift_radps=0.0, node_drift_radps=0.0)
FULL = {"forces": gr.Forces()}


def filter_errors() -> Rows:
    """The filter on Table I, at 1 Hz for 6 hours unless stated. Means of three seeds."""
    printed = gr.PaperSettings(acceleration_mps2=0.0, gate_sigmas=1e12)
    cases = {
        "exact LEOs": ({}, None),
        "exact LEOs, full force model": (FULL, None),
        "exact LEOs, none hidden by the Earth": ({"grazing_height_m": -1e7}, None),
        "exact LEOs, every 10 s": ({"step_s": 10.0}, None),
        "exact LEOs, 24 hours": ({"hours": 24.0}, None),
        "realistic LEOs": ({"leo_errors": "realistic"}, None),
        "exact LEOs, no velocity noise (as printed)": ({}, printed),
    }
    for name, (changes, settings) in cases.items():
        scenario, figures = gr.Scenario.paper(**changes), []
        for seed in SEEDS:
            tracking = gr.simulate(scenario, seed)
            states = paper_filter(tracking.measurements, settings, scenario.leo_errors).states
            errors = differences(states, tracking.relay)
            figures.append((errors.rms_m["total"], np.median(errors.total_m), errors.error_over_sigma))
        means = dict(zip(("RMS_m", "median_m", "error / stated sigma"), np.mean(figures, 0), strict=True))
        yield {"case": name, "fewest LEOs": np.diff(tracking.measurements.epoch_edges()).min(), **means}


def link() -> Rows:
    """The link and its geometry, for Table I."""
    summary = gr.paper_chain(gr.simulate(gr.Scenario.paper())).to_dict()
    found, geometry = summary["link"], summary["geometry"]
    yield {
        "median range_m": found["range_m"],
        "C/N₀ (dB-Hz)": found["carrier_to_noise_dbhz"],
        "Cramér-Rao bound_m": found["cramer_rao_m"],
        "median PDOP": geometry["median_pdop"],
        "largest PDOP": geometry["max_pdop"],
    }


def chains() -> Rows:
    """The whole chain after 6 hours at 1 Hz, seed 0. Errors are the worst in the next hour."""
    relays = {"Keplerian": {"relay": KEPLERIAN}, "drifting plane": {}, "full force model": FULL}
    for name, changes in relays.items():
        for preset in ("exact", "realistic"):
            chain = gr.paper_chain(gr.simulate(gr.Scenario.paper(leo_errors=preset, **changes)))
            yield {
                "relay": name,
                "LEOs": preset,
                "sequences": chain.fit.history[-1].sequence if chain.fit.converged else None,
                "anomalies from (12)_percent": 100 * chain.fit.history[-1].radius_share,
                "fit RMS_m": chain.fit.rms_m,
                "true error_m": chain.prediction.max_m["total"],
                "Doppler_hz": chain.doppler.max_hz,
                "Doppler, orbit 3 km off_hz": chain.coarse_doppler.max_hz,
            }


def recovery() -> Rows:
    """Errors of the fitted elements on one hour of a Keplerian orbit, as distances to the nearest mm."""
    orbit = KEPLERIAN.orbit(PAPER_START)
    arc = gr.sample(orbit, gr.Epochs.grid(PAPER_START, 3600, 10), "GCRF")
    true = unwrapped_elements(arc[:1])[0]
    faster = arc.velocities * (1 + 0.01 / np.linalg.norm(arc.velocities, axis=1, keepdims=True))
    perturbed = true + np.array([1e4, 0.2 * true[1], 0.01, 0.01, 0.01])
    cases = {
        "exact states, perturbed start, no gate": (arc, {"guess": perturbed, "anomaly_gate_m": None}),
        "exact positions, speed 1 cm/s too high": (replace(arc, velocity_mps=faster), {}),
        "the same, started at the true elements": (replace(arc, velocity_mps=faster), {"guess": true}),
    }
    for name, (states, options) in cases.items():
        fit = gr.fit_paper(states, smooth=False, **options)
        offset = fit.elements - true
        offset[3:] = np.angle(np.exp(1j * offset[3:]))
        errors = dict(zip(("a_m", "e_m", "i_m", "node_m", "perigee_m"), in_metres(offset, true), strict=True))
        errors = {name: round(abs(error), 3) for name, error in errors.items()}
        errors["true error_m"] = round(_hour_error(fit, orbit), 3)
        yield {"case": name, "converged": fit.converged, **errors}


def departures() -> Rows:
    """Each departure taken back: 12 fits to the filter's states of Table I, exact LEOs, 25 minutes apart."""
    cases = {
        "our defaults": {},
        "the filter's own velocities": {"smooth": False},
        "no anomaly gate": {"anomaly_gate_m": None},
        "both, as printed": {"smooth": False, "anomaly_gate_m": None},
    }
    ends = [PAPER_START + 4000 + 1500 * k for k in range(12)]
    for label, relay in (("Keplerian", KEPLERIAN), ("drifting plane", PAPER_RELAY)):
        tracking = gr.simulate(gr.Scenario.paper(relay=relay))
        states = paper_filter(tracking.measurements, None, tracking.scenario.leo_errors).states
        for name, options in cases.items():
            yield {"relay": label, "fit": name, **_many_fits(states, tracking.relay, ends, **options)}


def limits() -> Rows:
    """Perfect states under the full force model, near the fit's limits: 12 fits, two hours apart."""
    for eccentricity, inclination_deg in ((4e-4, 9), (1e-4, 9), (4e-4, 0.01)):
        relay = replace(KEPLERIAN, eccentricity=eccentricity, inclination_rad=np.radians(inclination_deg))
        orbit = gr.simulate(gr.Scenario.paper(relay=relay, hours=0.01, **FULL)).relay
        figures = _many_fits(orbit, orbit, [PAPER_START + 7200 * k for k in range(12)])
        yield {"e at the start": f"{eccentricity:g}", "i at the start": f"{inclination_deg}°", **figures}


def _many_fits(states: gr.Orbit, truth: gr.Orbit, ends: list[gr.Epoch], **options: Any) -> dict[str, Any]:
    errors, converged = [], 0
    for end in ends:
        try:
            fit = gr.fit_paper(states, end=end, **options)
        except gr.EstimationError:
            continue
        errors.append(_hour_error(fit, truth))
        converged += fit.converged
    counts = {
        "converged": converged,
        "unsettled": len(errors) - converged,
        "refused or diverged": len(ends) - len(errors),
    }
    errors = errors or [np.nan]
    return counts | {"median true error_m": np.median(errors), "largest_m": np.max(errors)}


def _hour_error(fit: gr.PaperFit, truth: gr.Orbit) -> float:
    return differences(fit.at(gr.Epochs.grid(fit.epoch, 3600, 300)), truth).max_m["total"]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the paper's fit had not settled")
    for table in (filter_errors, link, chains, recovery, departures, limits):
        print(f"{table.__doc__}\n\n{markdown_table(pd.DataFrame(table()))}\n", flush=True)
