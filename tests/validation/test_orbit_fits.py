from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.elements import tle_from_mean_elements
from georelay_orekit.validation.orbit_fits import fit_numerical, fit_sgp4
from tests.validation.circles import START, circle, flown


def test_the_numerical_fit_finds_an_unknown_area_and_averages_noise():
    truth = flown(0.047)
    table = gr.sample(truth, gr.Epochs.grid(START, 8 * 3600, 300))
    noise = np.random.default_rng(1).normal(0, 0.1, table.position_m.shape)
    fit = fit_numerical(replace(table, position_m=table.position_m + noise, velocity_mps=None))
    assert fit.area_is_fitted
    assert fit.forces.area_to_mass_m2_per_kg == pytest.approx(0.047, rel=0.01)
    assert gr.compare(fit.orbit, table).rms_m["total"] < 0.05


def test_a_short_arc_keeps_the_typical_area():
    fit = fit_numerical(gr.sample(flown(0.047), gr.Epochs.grid(START, 900, 128)))
    assert not fit.area_is_fitted
    assert fit.forces == gr.Forces()


def test_two_states_are_too_few_to_fit():
    with pytest.raises(gr.EstimationError, match="too few"):
        fit_numerical(circle(60, 60))


@pytest.mark.parametrize("inclination_deg", [0.03, 9.0, 55.0])
def test_the_sgp4_fit_recovers_an_element_set_from_its_positions(inclination_deg):
    elements = tle_from_mean_elements(
        START + 86_400,
        mean_motion_radps=7.2921e-5,
        eccentricity=1e-4,
        inclination_rad=np.radians(inclination_deg),
        node_rad=4.0,
        perigee_rad=5.0,
        mean_anomaly_rad=6.0,
    )
    fitted = fit_sgp4(gr.sample(elements, gr.Epochs.grid(START, 86_400, 1800)))
    assert gr.compare(fitted, elements, span_s=21_600, step_s=3600).max_m["total"] < 0.01
