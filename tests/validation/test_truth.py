from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.validation.truth import choose_truth
from tests.validation.circles import START, circle, element_set, flown, joined

HOUR = 3600.0


@pytest.fixture(scope="module")
def table():
    return gr.sample(flown(0.03), gr.Epochs.grid(START, 6 * HOUR, 120), "GCRF")


def test_our_own_force_model_is_smooth_physical_and_said_to_flatter(table):
    truth = choose_truth(replace(table, position_m=table.position_m.round(3)), None, None, fit=False)
    assert truth.tests_centimetres
    assert truth.quality.area_to_mass_m2_per_kg == pytest.approx(0.03, rel=1e-3)
    assert "flatters" in truth.verdict


def test_noise_and_a_wrong_velocity_are_measured(table):
    noise = np.random.default_rng(2).normal(0, 0.02, table.position_m.shape)
    rough = replace(
        table, position_m=table.position_m + noise, velocity_mps=np.add(table.velocities, [0, 0.01, 0])
    )
    truth = choose_truth(rough, None, None, fit=False)
    # A six-point midpoint rule has weights whose squares sum to 0.706.
    assert truth.quality.roughness_rms_m == pytest.approx(0.02 * np.sqrt(3 * 1.706), rel=0.15)
    assert truth.quality.velocity_mismatch_mps == pytest.approx(0.01, rel=0.02)
    assert not truth.tests_centimetres
    assert "--fit-truth" in truth.verdict


def test_a_smooth_wobble_is_unphysical_by_the_force_that_it_needs(table):
    rate = 2 * np.pi / (6 * HOUR)
    wobble = 10.0 * np.sin(rate * table.epochs.seconds_since(START))[:, None] * [0, -np.sin(0.1), np.cos(0.1)]
    truth = choose_truth(replace(table, position_m=table.position_m + wobble), None, None, fit=False)
    assert truth.quality.smooth
    assert not truth.quality.physical
    needed = 10.0 * (rate**2 - 7.292e-5**2) / np.sqrt(2)  # across the track, gravity gives some of it
    assert truth.quality.unexplained_mps2 == pytest.approx(needed, rel=0.1)


def test_sgp4_output_is_no_centimetre_truth_until_an_orbit_is_fitted_through_it():
    elements = gr.sample(element_set(0.5), gr.Epochs.grid(START, 6 * HOUR, 300))
    given, fitted = (choose_truth(elements, None, 8 * HOUR, fit=fit) for fit in (False, True))
    assert (given.tests_centimetres, fitted.tests_centimetres) == (False, True)
    assert (given.end, fitted.end) == (START + 6 * HOUR, START + 8 * HOUR)
    left = np.linalg.norm(gr.sample(fitted.orbit, elements.epochs).position_m - elements.position_m, axis=1)
    assert fitted.quality.fit_max_m == pytest.approx(left.max(), abs=1e-3)
    assert left.max() > 10


def test_the_truth_is_the_longest_stretch_and_stops_short_of_the_next():
    three = joined(joined(circle(900, 60), circle(1800, 60, start_s=900)), circle(600, 60, start_s=2700))
    truth = choose_truth(three, None, None, fit=False)
    assert (truth.start, truth.end, truth.breaks) == (START + 900, START + 2700 - 1e-9, 2)
    assert choose_truth(three, START + 2600.5, None, fit=False).start == START + 2700


@pytest.mark.parametrize(
    ("ephemeris", "start", "words"),
    [
        (circle(240, 60), None, "no unbroken 300 s"),
        (circle(HOUR, 60), START + 2 * HOUR, "It covers 2023-01-01T00:00:00"),
        (circle(600, 300), None, "has 3 states"),
        (circle(HOUR, 60, radius_m=7e6), None, "not geosynchronous"),
    ],
)
def test_an_unusable_ephemeris_is_refused_with_the_cause(ephemeris, start, words):
    with pytest.raises(gr.GeorelayError, match=words):
        choose_truth(ephemeris, start, None, fit=False)


def test_artemiss_broadcast_states_are_metres_rough(shared_data):
    states = gr.read_orbit(shared_data / "artemis" / "artemis_prn124_2011-03-29_mt9.ems")
    quality = choose_truth(states, None, None, fit=True).quality
    assert (quality.source, quality.states) == ("broadcast states", 8)
    assert 3 < quality.roughness_rms_m < 47  # the range in which each state predicts the next
