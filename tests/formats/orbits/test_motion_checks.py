import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import (
    T0,
    after,
    circle,
    oem_kvn,
    saved,
    segment,
    sp3,
    station_kept,
    stk,
    tle,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
TIMES = np.arange(0, 9000, 300)


def oem(states, frame):
    return oem_kvn(segment(TIMES, states=states, REF_FRAME=frame))


def ephemeris(states, frame):
    return stk(TIMES, f"CoordinateSystem {frame}", states=states)


@pytest.mark.parametrize("form", [oem, ephemeris])
@pytest.mark.parametrize("factor", [0, 1e-3, 0.1, -1, 1e3])
@pytest.mark.parametrize(("motion", "frame"), [(circle, "ICRF"), (station_kept, "ITRF")])
def test_velocities_that_contradict_the_positions_are_derived(tmp_path, form, factor, motion, frame):
    true = motion(TIMES)
    with pytest.warns(gr.GeorelayWarning, match="velocities are derived"):
        orbit = gr.read_orbit(saved(tmp_path, form(true * np.repeat([1, factor], 3), frame)))
    assert np.abs(orbit.velocities - true[:, 3:]).max() < 1e-5


def test_inertial_velocities_beside_earth_fixed_positions_are_derived(tmp_path):
    states = station_kept(TIMES)
    states[:, 4] += 3074.7
    with pytest.warns(gr.GeorelayWarning, match="velocities are derived"):
        orbit = gr.read_orbit(saved(tmp_path, oem(states, "ITRF")))
    assert np.abs(orbit.velocities - station_kept(TIMES)[:, 3:]).max() < 1e-5


@pytest.mark.parametrize(("motion", "frame"), [(circle, "ICRF"), (station_kept, "ITRF")])
def test_a_few_wrong_velocities_are_mended_alone(tmp_path, motion, frame):
    states = motion(TIMES)
    states[[0, 7], 3:], states[20, 3] = 0, states[20, 3] + 50
    with pytest.warns(gr.GeorelayWarning, match="contradict 3 of its velocities"):
        orbit = gr.read_orbit(saved(tmp_path, oem(states, frame)))
    assert np.abs(orbit.velocity_mps - motion(TIMES)[:, 3:]).max() < 1e-5


def test_sgp4s_velocities_and_those_around_a_large_burn_are_left_alone(tmp_path):
    sampled = gr.sample(gr.read_orbit(saved(tmp_path, tle())), after(*TIMES))
    burnt = station_kept(TIMES)
    burnt[:, 2], burnt[:, 5] = burnt[:, 2] + 40 * (TIMES - 4400).clip(0), burnt[:, 5] + 40 * (TIMES > 4400)
    for states in (np.c_[sampled.position_m, sampled.velocity_mps], burnt):
        orbit = gr.read_orbit(saved(tmp_path, oem(states, "ITRF")))
        assert np.abs(orbit.velocity_mps - states[:, 3:]).max() < 1e-8


@pytest.mark.parametrize("name", ["states.csv", "states.oem"])
@pytest.mark.parametrize("span_s", [20, 3000])
def test_a_filters_noisy_uneven_states_with_no_clock_come_back_as_they_were(tmp_path, name, span_s):
    chance = np.random.default_rng(1)
    seconds = np.cumsum(10 ** chance.uniform(-6, np.log10(span_s / 40), 3000)).round(9)
    seconds = seconds[seconds - seconds[0] <= span_s]
    sigma_m = 0.5 + 300 / (1 + seconds[:, None])
    noisy = station_kept(seconds) + chance.normal(size=(len(seconds), 6)) * sigma_m * np.repeat([1, 3e-3], 3)
    none, covariance = np.full(len(seconds), np.nan), sigma_m[..., None] ** 2 * np.eye(6)
    states = gr.States(
        after(*seconds), noisy[:, :3], noisy[:, 3:], clock_m=none, clock_rate_mps=none, covariance=covariance
    )
    (gr.write_csv if name.endswith("csv") else gr.write_oem)(tmp_path / name, states)
    again = gr.read_orbit(tmp_path / name)
    assert len(again.pieces()) == 1 and np.abs(again.velocity_mps - noisy[:, 3:]).max() < 1e-8
    between = np.linspace(seconds[0], seconds[-1], 500)[1:-1]
    error_m = np.abs(again.at(gr.Epochs.after(T0, between)).position_m - station_kept(between)[:, :3]).max(
        axis=1
    )
    assert (error_m < 8 * sigma_m[np.searchsorted(seconds, between) - 1, 0]).all()


@pytest.mark.parametrize(
    ("text", "seeming"),
    [(sp3(TIMES), "inertial"), (stk(TIMES), "inertial"), (oem(station_kept(TIMES), "GCRF"), "Earth-fixed")],
    ids=["positions", "states", "the other way"],
)
def test_a_relay_whose_speed_belies_its_frame_gets_a_warning(tmp_path, text, seeming):
    with pytest.warns(gr.GeorelayWarning, match=f"seem to be {seeming}"):
        gr.read_orbit(saved(tmp_path, text))


@pytest.mark.parametrize("pattern", ["GFZ0MGXRAP_2019*", "GFZOP*0218*", "ssas6a*", "SW_*"])
def test_real_orbits_inclined_geosynchronous_ones_among_them_get_no_warning(shared_data, pattern):
    assert gr.read_orbits(shared_data.glob(f"precise/{pattern}"))
