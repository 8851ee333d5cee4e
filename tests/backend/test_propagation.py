import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import osculating_elements, state_from_elements
from georelay_orekit.backend.forces import sun_position
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.orbits import as_orbit
from georelay_orekit.backend.propagation import (
    integrate,
    keplerian_orbit,
    numerical_orbit,
    numerical_propagator,
)
from georelay_orekit.backend.runtime.jvm import adopt, orekit
from georelay_orekit.backend.states import to_vector

EQUINOX = gr.Epoch.parse("2023-03-20T12:00:00 GPS")
GEO = np.array([42_164e3, 2e-4, 0.01, 0, 0, 2.6])  # two hours before the middle of its eclipse


def worst_error_m(orbit, propagator, epochs, every):
    """Of a dense request, against Orekit asked for single epochs."""
    direct = [adopt(propagator).getPosition(to_date(t), gcrf()).toArray() for t in epochs[::every]]
    return np.linalg.norm(orbit.at(epochs).position_m[::every] - np.array(direct), axis=1).max()


@pytest.mark.parametrize("elements", [GEO, [6_800e3, 0.001, 1.7, 1, 2, 3], [7_600e3, 0.1, 1, 1, 2, 3]])
def test_a_dense_keplerian_orbit_is_interpolated_to_a_tenth_of_a_millimetre(elements):
    orbit = keplerian_orbit(EQUINOX, state_from_elements(EQUINOX, elements))
    assert worst_error_m(orbit, orbit.propagator, gr.Epochs.grid(EQUINOX, 30_000, 1), 67) < 1e-4


@pytest.mark.parametrize("area_to_mass", [0.02, 0.1])
def test_interpolation_holds_to_a_tenth_of_a_millimetre_through_an_eclipse(area_to_mass):
    state, forces = state_from_elements(EQUINOX, GEO), gr.Forces(area_to_mass_m2_per_kg=area_to_mass)
    propagator, epochs = numerical_propagator(EQUINOX, state, forces), gr.Epochs.grid(EQUINOX, 5 * 3600, 1)
    ephemeris = integrate(propagator, propagator.getInitialState(), 6 * 3600)[0]
    orbit = numerical_orbit(EQUINOX, state, forces)
    middle, sun = orbit.at(epochs[7200:7201]).position_m[0], sun_position(epochs[7200:7201])[0]
    assert np.linalg.norm(np.cross(middle, sun)) / np.linalg.norm(sun) < 3000e3 and middle @ sun < 0
    assert worst_error_m(orbit, ephemeris, epochs, 37) < 1e-4


@pytest.mark.parametrize("size_mps", [1e-4, 0.05])
def test_interpolation_does_not_smooth_over_a_users_manoeuvre(size_mps):
    propagator = numerical_propagator(EQUINOX, state_from_elements(EQUINOX, GEO), [])
    trigger = orekit("propagation.events.DateDetector")(to_date(EQUINOX + 7777.7))
    propagator.addEventDetector(
        orekit("forces.maneuvers.ImpulseManeuver")(trigger, to_vector([0, size_mps, 0]), 300.0)
    )
    ephemeris = integrate(propagator, propagator.getInitialState(), 6 * 3600)[0]
    assert worst_error_m(as_orbit(ephemeris), ephemeris, gr.Epochs.grid(EQUINOX, 6 * 3600, 1), 37) < 1e-4


def test_integration_without_perturbations_is_keplers_motion_in_both_directions():
    state, epochs = state_from_elements(EQUINOX, GEO), gr.Epochs.grid(EQUINOX - 40_000, 130_000, 5000)
    apart = (
        numerical_orbit(EQUINOX, state, []).at(epochs).position_m
        - keplerian_orbit(EQUINOX, state).at(epochs).position_m
    )
    assert np.abs(apart).max() < 1e-4


def test_a_users_propagator_is_left_at_its_initial_state():
    propagator = numerical_propagator(EQUINOX, state_from_elements(EQUINOX, GEO), [])
    gr.sample(propagator, EQUINOX + 30_000)
    assert propagator.getInitialState().getDate().equals(to_date(EQUINOX))


def test_a_bounded_propagator_is_not_used_beyond_its_span():
    propagator = numerical_propagator(EQUINOX, state_from_elements(EQUINOX, GEO), [])
    with pytest.raises(gr.CoverageError, match="to 2023-03-20T13:00:00 GPS"):
        gr.sample(integrate(propagator, propagator.getInitialState(), 3600)[0], EQUINOX + 3601)


def test_osculating_elements_at_perigee_are_the_textbook_ones():
    speed = np.sqrt(3.986004415e14 * 1.1 / 9e6)  # at the perigee of a = 10,000 km and e = 0.1
    state = gr.Trajectory(gr.Epochs.of([EQUINOX]), [[0, 9e6, 0]], [[-0.8 * speed, 0, 0.6 * speed]], "GCRF")
    expected = [1e7, 0.1, np.arctan2(0.6, 0.8), np.pi / 2, 0, 0]
    assert osculating_elements(state)[0] == pytest.approx(expected, rel=1e-9, abs=1e-9)
