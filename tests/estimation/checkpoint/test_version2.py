"""The stored files were written, after the ranges before `STORED_S`, by the first release of version 2."""

from pathlib import Path

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import elapsed, errors

FOLDER = Path(__file__).parents[1]
PLACES = {"Redu": (50.0, 5.1), "Kiruna": (67.9, 21.0), "Malindi": (-3.0, 40.2), "Maspalomas": (27.8, -15.6)}
STORED_S = {"hardware": 1500, "ground": 2 * 86_400}


def simulated(name):
    links = [
        gr.GroundLink(gr.Station.geodetic(place, *angles, 100.0), delay_m=100.0 * k, step_s=7200)
        for k, (place, angles) in enumerate(PLACES.items())
    ]
    if name == "ground":
        return gr.simulate(gr.Scenario.artemis(hours=72, range_types=(), stations=links), seed=3)
    scenario = gr.Scenario.artemis(
        hours=1, step_s=60, range_types=("one_way", "two_way"), stations=links[1:2]
    )
    return gr.simulate(scenario.uncalibrated(), seed=3)


@pytest.mark.parametrize("name", sorted(STORED_S))
def test_a_stored_filter_finishes_as_one_that_never_stopped(name):
    tracking = simulated(name)
    ranges, settings = (
        tracking.measurements,
        gr.FilterSettings(relay_antenna_m=tracking.scenario.relay_antenna_m),
    )
    live, unbroken = (
        gr.LiveFilter.load(FOLDER / f"checkpoint-v2-{name}.zip"),
        gr.LiveFilter(settings=settings),
    )
    assert live.calibration.get("Kiruna", "ground_delay") is not None
    live.update(ranges[elapsed(ranges) >= STORED_S[name]])
    unbroken.update(ranges)
    sigma_m = np.linalg.norm(unbroken.state.sigma_m)
    assert np.linalg.norm(live.state.position_m - unbroken.state.position_m) < 0.1 * sigma_m
    assert live.state.sigma_m == pytest.approx(unbroken.state.sigma_m, rel=0.05)
    assert errors(live.state, tracking.relay).error_over_sigma < 3
