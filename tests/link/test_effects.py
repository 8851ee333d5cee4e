import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.core.constants import EARTH_RADIUS
from georelay_orekit.link.effects import ionosphere, left_behind, leo_antenna, relay_antenna, unit_cross
from tests.estimation.cases import artemis


def orbital_axes(orbit, epoch):
    """Radial, along-track and cross-track from the GCRF state, turned into ITRF by Orekit."""
    state = gr.sample(orbit, epoch, "GCRF")
    radial, cross = state.position_m[0], np.cross(state.position_m[0], state.velocity_mps[0])
    axes = [axis / np.linalg.norm(axis) for axis in (radial, np.cross(cross, radial), cross)]
    points = [gr.Trajectory(state.epochs, 1e7 * axis[None], np.zeros((1, 3)), "GCRF") for axis in axes]
    return np.array([gr.sample(point, epoch).position_m[0] / 1e7 for point in points])


def test_the_relays_antenna_lies_on_its_inertial_orbital_axes():
    tracking, arm_m = artemis(), (-2.0, 0.5, 1.0)
    state = tracking.truth[500:501]
    found = relay_antenna(tuple(state.position_m[0]), tuple(state.velocity_mps[0]), arm_m)
    assert found - state.position_m[0] == pytest.approx(
        arm_m @ orbital_axes(tracking.relay, state.epochs[0]), abs=1e-4
    )


@pytest.mark.parametrize("seconds", [1.0, 10.0, 300.0])
def test_a_leo_antennas_partials_are_finite_differences_of_the_distance(seconds):
    tracking = artemis()
    epoch, relay = tracking.truth.epochs[500], tracking.truth.position_m[500]
    for orbit in tracking.leos.values():
        earlier, leo = gr.sample(orbit, gr.Epochs.of([epoch - seconds, epoch])).position_m
        distance_m = np.linalg.norm(relay - leo)
        wanted = np.linalg.norm(relay - leo - orbital_axes(orbit, epoch), axis=1) - distance_m
        normal = unit_cross(left_behind(tuple(earlier), seconds), tuple(leo))
        found = leo_antenna(tuple((relay - leo) / distance_m), tuple(leo), normal)
        assert found == pytest.approx(wanted, abs=1e-3)


def chapman(height_m):
    above = (height_m - 340e3) / 60e3
    return np.exp(0.5 * (1 - above - np.exp(-above)))


def topside(height_m):
    return np.exp((500e3 - height_m) / 800e3) * (height_m > 500e3)


def paths(leo_height_m):
    """From grazing at 150 km to the zenith: our two ratios, the two integrals, and the lowest height."""
    leo, along_m = np.array([EARTH_RADIUS + leo_height_m, 0, 0]), np.arange(1e3, 2e7, 2e3)
    dip, rows = np.arccos((EARTH_RADIUS + 150e3) / leo[0]), []
    for elevation in [*np.linspace(-dip, 0, 30), *np.linspace(0.02, np.pi / 2, 30)]:
        direction = np.array([np.sin(elevation), np.cos(elevation), 0])
        heights_m = np.linalg.norm(leo + along_m[:, None] * direction, axis=1) - EARTH_RADIUS
        *ratios, lowest = ionosphere(tuple(direction), tuple(leo))
        assert np.linalg.norm(lowest) - EARTH_RADIUS == pytest.approx(heights_m.min(), abs=1100)
        integrals = [layer(heights_m).sum() / layer(along_m).sum() for layer in (chapman, topside)]
        rows.append((ratios, integrals, heights_m.min()))
    return map(np.array, zip(*rows, strict=True))


@pytest.mark.parametrize("leo_height_m", [500e3, 800e3])
def test_the_lower_layers_ratio_has_the_shape_of_the_integral_through_chapmans_layer(leo_height_m):
    found, wanted, _ = paths(leo_height_m)
    found, wanted = found[:, 0], wanted[:, 0]
    factor = found @ wanted / (found @ found)  # the filter estimates the content, and so any factor
    assert 0.7 < factor < 1.4
    assert np.linalg.norm(factor * found - wanted) < 0.2 * np.linalg.norm(wanted)


@pytest.mark.parametrize("leo_height_m", [500e3, 800e3])
def test_the_upper_layers_ratio_is_the_integral_on_paths_that_stay_above_its_base(leo_height_m):
    found, wanted, lowest_m = paths(leo_height_m)
    assert found[lowest_m >= 500e3, 1] == pytest.approx(wanted[lowest_m >= 500e3, 1], rel=0.15)


@pytest.mark.parametrize("leo_height_m", [500e3, 800e3])
def test_the_two_ratios_together_follow_both_layers_on_every_path(leo_height_m):
    found, wanted, _ = paths(leo_height_m)
    content = wanted @ [26.0, 4.0]
    fitted = found @ np.linalg.lstsq(found, content)[0]
    assert np.linalg.norm(fitted - content) < 0.2 * np.linalg.norm(content)
