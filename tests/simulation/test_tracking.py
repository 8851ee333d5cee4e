from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.core.constants import SPEED_OF_LIGHT
from georelay_orekit.link.visibility import lowest_height
from georelay_orekit.simulation.elements import PAPER_LEOS
from tests.simulation.runs import QUIET, SHORT, residuals, side_by_side


def test_ranges_solve_the_light_time_equation_in_the_inertial_frame():
    tracking = gr.simulate(replace(QUIET, clock_offset_s=-1.0, clock_rate=1e-6))
    rows = np.flatnonzero(tracking.measurements.leo == "L04")
    ranges, clock = tracking.measurements[rows], tracking.clock_m[rows]
    assert clock == pytest.approx(SPEED_OF_LIGHT * (1e-6 * ranges.epochs.seconds_since(SHORT.start) - 1))
    reception, path = ranges.epochs - clock / SPEED_OF_LIGHT, ranges.pseudorange_m - clock
    relay = gr.sample(tracking.relay, reception, "GCRF").position_m
    sent = gr.sample(tracking.leos["L04"], reception - path / SPEED_OF_LIGHT, "GCRF")
    distance = np.linalg.norm(relay - sent.position_m, axis=1)
    radii = np.linalg.norm(relay, axis=1) + np.linalg.norm(sent.position_m, axis=1)
    assert np.abs(path - distance - 0.00887 * np.log((radii + distance) / (radii - distance))).max() < 2e-4
    assert np.abs(gr.to_frame(sent, "ITRF").position_m - ranges.leo_position_m).max() < 1e-4


def test_the_truths_clock_holds_at_gps_time():
    truth = gr.simulate(replace(QUIET, clock_offset_s=1.0, clock_rate=1e-6)).truth
    # At GPS time t the clock reads r = t + 1 + 1e-6 r.
    reading = (truth.epochs.seconds_since(SHORT.start) + 1) / (1 - 1e-6)
    assert np.abs(truth.clock_m - SPEED_OF_LIGHT * (1 + 1e-6 * reading)).max() < 1e-5
    assert truth.clock_rate_mps == pytest.approx(299.79, abs=0.01)


def test_links_reach_down_to_100_km_and_no_further():
    tracking = gr.simulate(replace(QUIET, step_s=1.0))
    ranges = tracking.measurements
    relay = np.repeat(tracking.truth.position_m, np.diff(ranges.epoch_edges()), axis=0)
    assert 99.9e3 < lowest_height(relay, ranges.leo_position_m).min() < 101e3


@pytest.mark.parametrize(
    ("settings", "sigma_m"),
    [({}, 0.001), ({"range_noise_m": 0.5}, 0.5), ({"leo_errors": "realistic"}, 0.029)],
)
def test_residuals_have_the_size_that_the_scenario_states(settings, sigma_m):
    assert residuals(gr.simulate(replace(SHORT, hours=24, step_s=120, **settings))).std() == pytest.approx(
        sigma_m, rel=0.06
    )


def test_leo_errors_split_between_orbit_and_clock_as_the_preset_says():
    day = replace(QUIET, hours=24, step_s=120)
    both = side_by_side(gr.simulate(day), gr.simulate(replace(day, leo_errors="realistic")))
    assert both.std().tolist() == pytest.approx([0.015, 0.025, 0.025, 0.025], rel=0.08)


def test_a_link_budget_gives_each_range_its_own_sigma():
    tracking = gr.simulate(replace(SHORT, link_budget=gr.LinkBudget(power_w=0.3)))
    ranges = tracking.measurements
    assert ranges.sigma_m == pytest.approx(0.0103 * ranges.pseudorange_m / 42_164e3, rel=0.01)
    assert (residuals(tracking) / ranges.sigma_m).std() == pytest.approx(1, abs=0.05)


def test_each_link_has_one_constant_bias():
    tracking = gr.simulate(replace(QUIET, link_bias_sigma_m=2.0))
    by_leo = pd.Series(residuals(tracking)).groupby(tracking.measurements.leo)
    assert by_leo.std().max() < 1e-4
    assert 1 < by_leo.mean().std() < 3


@pytest.mark.parametrize(
    "change", [{"hours": 1}, {"leo_count": 5}, {"channels": 4}, {"faults": gr.Faults(gaps=[gr.Gap(60, 900)])}]
)
def test_a_setting_that_drops_ranges_leaves_the_others_as_they_were(change):
    noisy = replace(SHORT, leo_errors="realistic", link_bias_sigma_m=1.0)
    whole, part = gr.simulate(noisy, 7), gr.simulate(replace(noisy, **change), 7)
    both = side_by_side(whole, part)
    assert len(both) == len(part.measurements) < len(whole.measurements)
    assert both.abs().to_numpy().max() < 1e-5


def test_the_clock_does_not_reshuffle_the_range_noise_but_the_seed_does():
    first = residuals(gr.simulate(SHORT, 1))
    assert np.abs(residuals(gr.simulate(replace(SHORT, clock="maser"), 1)) - first).max() < 1e-5
    assert abs(np.corrcoef(residuals(gr.simulate(SHORT, 2)), first)[0, 1]) < 0.1


def test_progress_rises_to_one():
    done = []
    gr.simulate(SHORT, progress=done.append)
    assert done == sorted(done)
    assert done[-1] == 1


def test_the_links_and_leo_positions_are_those_of_independent_tracking(shared_data):
    table = pd.read_csv(shared_data / "tracking/c03-2023-01-01-exact.csv.gz", parse_dates=["time_gps"])
    relay = gr.read_orbit(shared_data / "precise/GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz", "C03")
    leos = {name: elements.orbit(relay.epoch) for name, elements in PAPER_LEOS.items()}
    scenario = gr.Scenario.along(relay, leos, start="2023-01-01T00:30:00 GPS", hours=23, leo_errors="exact")
    ours = gr.simulate(scenario).measurements.to_dataframe()
    both = ours.merge(table, on=["time_gps", "leo"])
    assert len(both) == len(ours) == len(table)
    assert (both.leo_z_m_x - both.leo_z_m_y).abs().max() < 2  # its clock is up to 0.24 ms ahead of ours


@pytest.mark.parametrize(
    ("change", "seed", "words"),
    [
        ({}, -1, "seed"),
        ({"faults": gr.Faults(gaps=[gr.Gap(0, 1e6)])}, 0, "no LEO is ever tracked"),
        ({"hours": 2400, "step_s": 1}, 0, "longer step"),
        ({"start": "2049-01-01"}, 0, "Earth orientation is known from"),
    ],
)
def test_a_run_that_cannot_be_made_is_refused(change, seed, words):
    with pytest.raises(gr.GeorelayError, match=words):
        gr.simulate(replace(SHORT, **change), seed)
