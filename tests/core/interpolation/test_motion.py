"""Tables of any spacing, against Kepler's equation."""

import re
import warnings

import numpy as np
import pytest

import georelay_orekit as gr

pytestmark = pytest.mark.filterwarnings("error")
START, GM = gr.Epoch.parse("2023-01-01 GPS"), 3.986004415e14
GEO, LEO = (42_164e3, 0.001), (7_000e3, 0.01)


def kepler(seconds, kind, burn=None):
    """`burn` is a start, a duration and a change of velocity, added as if in free space."""
    (a, e), t = kind, np.asarray(seconds, float)
    n = np.sqrt(GM / a**3)
    anomaly = mean = 0.3 + n * t
    for _ in range(12):
        anomaly = mean + e * np.sin(anomaly)
    p, q = a * np.array([0.6, 0.8, 0.0]), a * np.sqrt(1 - e * e) * np.array([-0.64, 0.48, 0.6])
    cos, sin = np.cos(anomaly)[:, None], np.sin(anomaly)[:, None]
    position, velocity = p * (cos - e) + q * sin, (q * cos - p * sin) * n / (1 - e * cos)
    if burn:
        start, duration, change = burn
        done = ((t - start) / duration).clip(0, 1)
        position[:, 0] += change * (done**2 * duration / 2 + (t - start - duration).clip(0))
        velocity[:, 0] += change * done
    return position, velocity


def table(seconds, kind, velocities=True, burn=None):
    """Rounded as files are."""
    position, velocity = kepler(seconds, kind, burn)
    velocity = velocity.round(6) if velocities else None
    return gr.Trajectory(gr.Epochs.after(START, seconds), position.round(3), velocity, "GCRF")


def errors(orbit, kind, burn=None):
    """The worst position and velocity at three times within each step."""
    t = orbit.epochs.seconds_since(START)
    epochs = gr.Epochs.after(START, np.unique((t[:-1] + np.diff(t) * [[0.1], [0.5], [0.8]]).round(9)))
    found, true = orbit.at(epochs), kepler(epochs.seconds_since(START), kind, burn)
    return np.abs(found.position_m - true[0]).max(), np.abs(found.velocity_mps - true[1]).max()


def random_seconds(chance, step_s):
    """Regular rows, among which some are doubled, some begin a dense burst, and some come at any time."""
    rows = np.arange(30) * step_s
    bursts = [
        chance.choice(rows) + chance.choice([0, chance.uniform(0, step_s)]) + np.arange(1, count) * spacing
        for count, spacing in zip(
            chance.integers(2, 30, 4), step_s * 10 ** chance.uniform(-8, -1.5, 4), strict=True
        )
    ]
    seconds = np.unique(np.concatenate([rows, *bursts, chance.uniform(0, rows[-1], 5)]).round(6))
    return seconds[seconds <= rows[-1]]


@pytest.mark.parametrize("velocities", [True, False])
@pytest.mark.parametrize(("kind", "step_s"), [(GEO, 900.0), (LEO, 60.0), (LEO, 120.0)])
def test_any_spacing_is_one_piece_and_good_to_two_centimetres(kind, step_s, velocities):
    chance = np.random.default_rng(1)
    for _ in range(25):
        position_m, velocity_mps = errors(table(random_seconds(chance, step_s), kind, velocities), kind)
        assert position_m < 0.02 and velocity_mps < (1e-4 if velocities else 0.01)


@pytest.mark.parametrize("velocities", [True, False])
def test_a_table_too_coarse_for_a_decimetre_says_about_how_far_off_it_is(velocities):
    chance, warned = np.random.default_rng(2), 0
    for _ in range(60):
        steps = chance.uniform(0.5, 1, chance.integers(4, 20)) * chance.uniform(50, 700)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            error_m = errors(table(np.cumsum(steps).round(3), LEO, velocities), LEO)[0]
        stated_m = float(re.search(r"may be (\S+) m off", str(caught[0].message))[1]) if caught else 0.05
        assert error_m < 2 * stated_m
        warned += bool(caught)
    assert 0 < warned < 60


def test_good_velocities_make_up_for_a_coarse_table():
    assert errors(table(np.arange(30) * 400.0, LEO), LEO)[0] < 0.01


@pytest.mark.parametrize("velocities", [True, False])
@pytest.mark.parametrize(("kind", "step_s"), [(GEO, 900), (LEO, 60)])
@pytest.mark.parametrize("duration_s", [8, 40])
def test_a_burn_with_dense_rows_leaks_into_no_other_step(kind, step_s, velocities, duration_s):
    burn = 14.3 * step_s, duration_s, duration_s / 40
    seconds = np.union1d(np.arange(30) * step_s, burn[0] + np.arange(0, duration_s + 1, 2))
    assert errors(table(seconds, kind, velocities, burn), kind, burn)[0] < 0.02


@pytest.mark.parametrize("velocities", [True, False])
def test_a_burn_between_two_rows_spoils_only_that_step_and_gets_a_warning(velocities):
    burn = 14.4 * 900, 1, 0.1
    orbit, elsewhere = table(np.arange(30) * 900, GEO, velocities, burn), np.array([13.5, 15.5]) * 900
    found = orbit.at(gr.Epochs.after(START, elsewhere))
    assert np.abs(found.position_m - kepler(elsewhere, GEO, burn)[0]).max() < 0.02
    with pytest.warns(gr.GeorelayWarning, match="near a burn"):
        orbit.at(gr.Epochs.after(START, [14.5 * 900]))


def test_velocities_that_are_slightly_off_do_not_bend_the_positions():
    exact = table(random_seconds(np.random.default_rng(3), 300.0), GEO)
    biased = gr.Trajectory(exact.epochs, exact.position_m, exact.velocity_mps + 0.05, "GCRF")
    assert errors(biased, GEO)[0] < 0.01


@pytest.mark.parametrize("noise_m", [0.02, 2.0])
def test_noisy_states_from_microseconds_to_minutes_apart_stay_as_good_as_they_are(noise_m):
    chance = np.random.default_rng(4)
    seconds = np.cumsum(10 ** chance.uniform(-6, 2.07, 2000)).round(9)
    position, velocity = kepler(seconds, GEO)
    position += chance.normal(0, noise_m, position.shape)
    velocity += chance.normal(0, noise_m / 1000, velocity.shape)
    orbit = gr.Trajectory(gr.Epochs.after(START, seconds), position, velocity, "GCRF")
    position_m, velocity_mps = errors(orbit, GEO)
    assert len(orbit.pieces()) == 1
    assert position_m < 6 * noise_m and velocity_mps < 20 * noise_m / 1000


@pytest.mark.parametrize(
    "steps", [[2, 1e-6], [1e-3, 30, 1e-3], [1e-6, 1e-6, 100, 1e-5, 3], [60, 1e-6, 60, 2]]
)
def test_a_few_noisy_rows_that_nearly_repeat_at_the_ends_do_not_amplify_their_noise(steps):
    chance, exact = np.random.default_rng(5), table(np.cumsum([0, *steps]), GEO)
    for _ in range(20):
        position = exact.position_m + chance.normal(0, 1, exact.position_m.shape)
        assert errors(gr.Trajectory(exact.epochs, position, exact.velocity_mps, "GCRF"), GEO)[0] < 6
