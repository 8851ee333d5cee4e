from dataclasses import replace

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec

import georelay_orekit as gr
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.core.constants import EARTH_GM
from georelay_orekit.simulation.elements import ARTEMIS, PAPER_LEOS, PAPER_RELAY, PAPER_START

TIMES = gr.Epochs.grid(PAPER_START - 5000, 10 * 86_400, 30_011)


@pytest.mark.parametrize("k", [PAPER_RELAY, PAPER_LEOS["L07"], replace(PAPER_RELAY, eccentricity=0.25)])
def test_positions_are_orekits_for_the_drifted_elements(k):
    rates = [
        0,
        0,
        k.inclination_drift_radps,
        k.node_drift_radps,
        0,
        np.sqrt(EARTH_GM / k.semi_major_axis_m**3),
    ]
    first = np.array(list(vars(k).values())[:6])
    expected = [state_from_elements(t, first + np.multiply(rates, t - PAPER_START))[:3] for t in TIMES]
    assert np.abs(k.orbit(PAPER_START).at(TIMES).position_m - expected).max() < 1e-4


def test_the_velocity_of_a_drifting_orbit_is_the_rate_of_its_position():
    orbit = replace(PAPER_RELAY, inclination_drift_radps=1e-7, node_drift_radps=-2e-7).orbit(PAPER_START)
    slope = (orbit.at(TIMES + 0.5).position_m - orbit.at(TIMES - 0.5).position_m) / 1.0
    assert np.abs(orbit.at(TIMES).velocity_mps - slope).max() < 1e-5


def test_artemis_has_the_radius_and_speed_that_the_sgp4_package_gives():
    peer, radians = Satrec(), np.radians([327.0840, 8.9088, 192.4815, 60.6471])
    days = 22_280 + 59.11450409  # since 1949-12-31
    peer.sgp4init(
        WGS72, "i", 26863, days, 0, 0, 0, 0.0004059, *radians[:3], 1.00270553 * np.pi / 720, radians[3]
    )
    _, position, velocity = peer.sgp4_tsince(300.0)
    ours = gr.sample(ARTEMIS.orbit(), ARTEMIS.epoch + 18_000, "GCRF")
    assert np.linalg.norm(ours.position_m) == pytest.approx(np.linalg.norm(position) * 1e3, abs=0.1)
    assert np.linalg.norm(ours.velocity_mps) == pytest.approx(np.linalg.norm(velocity) * 1e3, abs=1e-3)


def test_artemis_stands_near_21_degrees_east():
    x, y, _ = gr.sample(ARTEMIS.orbit(), ARTEMIS.epoch).position_m[0]
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(21.4, abs=0.6)


@pytest.mark.parametrize(
    "wrong", [{"semi_major_axis_m": 42_164}, {"eccentricity": 1}, {"inclination_rad": 9}]
)
def test_elements_in_the_wrong_unit_are_refused_by_name(wrong):
    with pytest.raises(gr.InputError, match=next(iter(wrong))):
        replace(PAPER_RELAY, **wrong)
