"""Accuracy and honesty with default settings. benchmarks/filter_accuracy.py runs many more orbits."""

from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from benchmarks.orekit_peer import OrekitFilter, same_settings
from tests.estimation.cases import HOUR, artemis, errors, solve

GFZ, WUM, ECLIPSE = (
    f"precise/{stem}0000_01D_05M_ORB.SP3.gz"
    for stem in ("GFZ0MGXRAP_2023001", "WUM0MGXFIN_2023001", "GFZ0MGXRAP_2019079")
)
REAL = [(GFZ, "C01"), (GFZ, "C60"), (WUM, "C02"), (WUM, "C05"), (ECLIPSE, "C04"), (ECLIPSE, "J07")]
TARGETS_M = {"exact": (0.02, 0.01), "realistic": (0.60, 0.30)}


def figures(solution, truth):
    both = errors(solution.forward, truth, 12 * HOUR), errors(solution.states, truth)
    return [found.rms_m["total"] for found in both] + [found.error_over_sigma for found in both]


@pytest.mark.parametrize("leos", TARGETS_M)
def test_real_orbits_are_followed_within_the_targets_and_the_stated_sigmas(shared_data, leos):
    rows = []
    for seed, (file, satellite) in enumerate(REAL):
        orbit = gr.read_orbit(shared_data / file, satellite)
        tracking = gr.simulate(gr.Scenario.along(orbit, hours=23, leo_errors=leos), seed)
        solution = solve(tracking, smooth=True)
        assert (solution.diagnostics.verdict, solution.events) == ("consistent", ())
        rows.append(figures(solution, orbit))
    means = np.mean(rows, axis=0)
    assert (means[:2] < TARGETS_M[leos]).all()
    assert ((means[2:] > 0.7) & (means[2:] < 1.4)).all()


@pytest.mark.parametrize(("leos", "sigma_m"), [("exact", 0), ("realistic", None)])
def test_ranges_that_orekit_simulated_give_the_same_accuracy(shared_data, leos, sigma_m):
    ranges = gr.read_measurements(shared_data / f"tracking/c03-2023-01-01-{leos}.csv.gz")
    solution = gr.estimate(ranges, leo_sigma_m=sigma_m, smooth=True)
    assert (np.array(figures(solution, gr.read_orbit(shared_data / GFZ, "C03"))[:2]) < TARGETS_M[leos]).all()
    assert solution.diagnostics.innovation_rms == pytest.approx(1, abs=0.02)
    assert abs(solution.diagnostics.innovation_correlation) < 0.02


def relays(hours, leos):
    for seed, ratio in enumerate((0.01, 0.02, 0.03, 0.05)):
        yield artemis(hours, seed, leos, forces=gr.Forces(area_to_mass_m2_per_kg=ratio))


def test_an_unknown_area_to_mass_ratio_is_learnt_and_leaves_15_cm_on_the_second_day():
    found = []
    for tracking in relays(48, "realistic"):
        solution, forces = solve(tracking), tracking.scenario.forces
        found.append(errors(solution.states, tracking.relay, 24 * HOUR).rms_m["total"])
        value, sigma = solution.parameters.loc["radiation_mps2"]
        assert abs(value - 4.56e-6 * forces.reflectivity * forces.area_to_mass_m2_per_kg) < 3 * sigma < 1e-8
    assert np.mean(found) < 0.15


def test_after_a_day_of_exact_leos_the_prediction_holds_15_cm_for_an_hour_and_1_m_for_six():
    for tracking in relays(24, "exact"):
        ahead = errors(solve(tracking).predict(6 * HOUR), tracking.relay)
        assert ahead.total_m[:61].max() < 0.15
        assert ahead.total_m.max() < 1.0
        assert ahead.total_m[-1] < 3 * ahead.sigma_m[-1]


def test_orekits_kalman_estimator_reaches_the_same_state_on_the_same_ranges():
    tracking, forces = artemis(1, step_s=20), gr.Forces()
    peer = OrekitFilter(tracking.measurements, tracking.truth, forces, tuned=True)
    theirs = peer.run(0, len(peer.epochs))
    ours = gr.to_frame(gr.estimate(tracking.measurements, settings=same_settings(forces)).states[-1:], "GCRF")
    assert np.linalg.norm(ours.position_m[0] - theirs[:3]) < 0.1 * np.linalg.norm(ours.sigma_m) < 0.003
    assert np.linalg.norm(ours.velocities[0] - theirs[3:]) < 2e-6


def test_the_smoother_ends_at_the_filters_state_and_is_never_less_sure():
    solution = solve(artemis(leo_errors="realistic"), smooth=True)
    assert solution.states.position_m[-1] == pytest.approx(solution.forward.position_m[-1], abs=1e-6, rel=0)
    assert (solution.states.sigma_m <= solution.forward.sigma_m * (1 + 1e-6)).all()
    assert (np.linalg.eigvalsh(solution.states.covariance[:, :3, :3]) > 0).all()


def test_a_prediction_has_one_covariance_in_every_frame():
    solution = solve(artemis())
    fixed, inertial = (solution.predict(HOUR, 600, frame) for frame in ("ITRF", "GCRF"))
    assert (fixed.frame, inertial.frame, fixed.epochs[0]) == ("ITRF", "GCRF", solution.states.epochs[-1])
    assert fixed.position_m[0] == pytest.approx(solution.states.position_m[-1], abs=1e-6, rel=0)
    assert fixed.orbital_sigma_m == pytest.approx(inertial.orbital_sigma_m, rel=1e-3)
    assert fixed.sigma_m[-1] != pytest.approx(inertial.sigma_m[-1], rel=0.05)


def test_constant_link_biases_are_estimated_when_asked_for():
    tracking = artemis(12, link_bias_sigma_m=1.0)
    solution = solve(tracking, settings=gr.FilterSettings(link_bias_m=1.0))
    residuals = gr.range_residuals(tracking.measurements, tracking.relay, tracking.clock_m)
    names = tracking.measurements.leo_names
    true = np.array([residuals[tracking.measurements.leo == name].mean() for name in names])
    found = solution.parameters.loc[[f"link_bias_m:{name}" for name in names], "value"]
    assert np.std(found - true) < 1e-3 < 0.3 < np.std(true)  # their mean is the clock's
    assert errors(solution.states, tracking.relay, 6 * HOUR).rms_m["total"] < 0.02


def test_each_ranges_own_sigma_sets_its_weight():
    tracking = artemis()
    table, random = tracking.measurements, np.random.default_rng(0)
    sigma_m = np.where(table.leo_index % 2, 0.5, 0.001)
    noisy = table.pseudorange_m + (sigma_m > 0.01) * random.normal(0, sigma_m)
    ranges = gr.Measurements.from_arrays(table.epochs, table.leo, noisy, table.leo_position_m, sigma_m)
    diagnostics = gr.estimate(ranges, leo_sigma_m=0).diagnostics
    assert (diagnostics.verdict, diagnostics.rejected) == ("consistent", 0)
    assert diagnostics.innovation_rms == pytest.approx(1, abs=0.05)


def test_leos_that_come_and_go_keep_the_state_small():
    first = next(iter(gr.Scenario.paper().leos.values()))
    leos = {f"S{k}": replace(first, node_rad=0.7 * k, mean_anomaly_rad=1.3 * k) for k in range(60)}
    tracking = gr.simulate(gr.Scenario.artemis(hours=6, leos=leos, channels=6))
    solution = solve(tracking)
    kept = solution.parameters.index.str.startswith("leo_error_m:").sum()
    assert 6 <= kept <= 20 < len(tracking.measurements.leo_names)
    assert solution.diagnostics.innovation_rms == pytest.approx(1, abs=0.03)
