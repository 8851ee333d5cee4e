from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.simulation.noise import (
    ClockRecord,
    clock_between,
    clock_walk,
    gauss_markov,
    gauss_markov_between,
    outliers,
    stream,
)
from tests.simulation.runs import QUIET, residuals


@pytest.mark.parametrize("steps", [1, 30])
@pytest.mark.parametrize(("white", "walk"), [(3e-11, 0), (0, 1e-12), (3e-11, 1e-12)])
def test_the_clock_has_its_stated_allan_deviation(white, walk, steps):
    offset_m = clock_walk(gr.ClockNoise(white, walk), 200_000, 10.0, stream(1, "test"))[0]
    tau = 10.0 * steps
    measured = np.sqrt(np.mean(np.diff(offset_m[::steps] / 299_792_458, 2) ** 2) / 2) / tau
    assert measured == pytest.approx(np.sqrt(white**2 / tau + walk**2 * tau), rel=0.04, abs=0)


def test_gauss_markov_errors_are_stationary_and_forget_in_their_correlation_time():
    values = gauss_markov((61, 20_000), 10.0, 600.0, stream(1, "test"))
    assert values[[0, -1]].std(axis=1) == pytest.approx([1, 1], abs=0.02)
    assert np.mean(values[0] * values[-1]) == pytest.approx(np.exp(-1), abs=0.02)


def test_outliers_have_their_share_both_signs_and_as_many_in_each_decade():
    errors = outliers(gr.Faults(outlier_fraction=0.1), 100_000, stream(1, "test"))
    decades = np.histogram(np.abs(errors), [1e-9, 1, 10, 100, 1000, np.inf])[0]
    assert decades == pytest.approx([0, 3333, 3333, 3333, 0], rel=0.06)
    assert (errors < 0).mean() == pytest.approx(0.05, rel=0.06)


@pytest.mark.parametrize(("white", "walk"), [(3e-11, 0), (0, 1e-12), (3e-11, 1e-12)])
def test_between_its_steps_the_clock_has_the_same_allan_deviation(white, walk):
    noise = gr.ClockNoise(white, walk)
    offset, rate = clock_walk(noise, 30_000, 60.0, stream(1, "test"))
    fine = clock_between(noise, offset, rate, 60.0, 6, stream(2, "test"))
    assert fine[::6] == pytest.approx(offset, abs=1e-6, rel=0)
    for steps in (1, 4):
        tau = 10.0 * steps
        measured = np.sqrt(np.mean(np.diff(fine[::steps] / 299_792_458, 2) ** 2) / 2) / tau
        assert measured == pytest.approx(np.sqrt(white**2 / tau + walk**2 * tau), rel=0.02, abs=0)


def test_between_its_steps_a_gauss_markov_error_has_the_right_correlation_with_both():
    values, steps = gauss_markov((40_001, 1), 600.0, 600.0, stream(1, "test")), np.arange(40_000)
    within = gauss_markov_between(values, steps, np.full(40_000, 0.25), 1.0, stream(2, "test"))
    found = [np.mean(within * other) for other in (within, values[:-1], values[1:])]
    assert found == pytest.approx(np.exp([0, -0.25, -0.75]), abs=0.025)


def test_a_record_is_replayed_at_its_samples_and_walks_at_its_own_level_between_them():
    seconds = np.arange(0, 86_400, 30.0)
    offset = np.cumsum(np.random.default_rng(0).normal(0.9, 0.002 * np.sqrt(30), len(seconds)))
    offset[2000:] += 500
    fine = ClockRecord(seconds, offset).replay(np.arange(0, 50_000, 3.0), stream(1, "test"))
    assert fine[::10] == pytest.approx(offset[:1667], abs=1e-9, rel=0)
    assert np.diff(fine).std() == pytest.approx(0.002 * np.sqrt(3), rel=0.05)


def test_a_real_clock_is_in_the_ranges_and_sets_the_default_span(shared_data):
    table = pd.read_csv(shared_data / "clocks/beidou_geo_2020-01-01.csv.gz").query("satellite == 'C03'")[:121]
    scenario = replace(QUIET, hours=None, step_s=10, clock_record=(30 * np.arange(121), table.clock_m))
    run = gr.simulate(scenario)
    assert run.truth.clock_m[::3] == pytest.approx(table.clock_m.to_numpy(), abs=1e-4, rel=0)
    assert 0.0004 < np.diff(run.truth.clock_m).std() / np.sqrt(10) < 0.002
    assert np.abs(residuals(run)).max() < 1e-4
