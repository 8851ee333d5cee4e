import pickle

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.elements import tle_from_mean_elements
from georelay_orekit.backend.propagation import keplerian_orbit
from georelay_orekit.backend.runtime.pickling import dumps
from georelay_orekit.backend.sgp4 import ElementSet, Sgp4Orbit
from georelay_orekit.studies import trial
from georelay_orekit.studies.fingerprint import fingerprints
from georelay_orekit.studies.trial import Setup, run_trial

SETTINGS = gr.FilterSettings()


def test_a_trials_figures_are_those_of_the_same_run_by_hand_in_earth_fixed_axes():
    scenario = gr.Scenario.artemis(hours=2, step_s=60)
    record = run_trial(Setup(scenario, SETTINGS, smooth=True, settle_fraction=0.745), 5)
    tracking = gr.simulate(scenario, 5)
    solution = gr.estimate(tracking.measurements, smooth=True)
    late = solution.forward[solution.forward.epochs.seconds_since(tracking.scenario.start) > 5364]
    for prefix, states in (("smoothed_", solution.states), ("", late)):
        errors = states.position_m - gr.sample(tracking.relay, states.epochs).position_m
        covariances = states.covariance[:, :3, :3]
        nees = [error @ np.linalg.inv(c) @ error / 3 for error, c in zip(errors, covariances, strict=True)]
        expected = {
            "rms_m": np.sqrt(3 * np.mean(errors**2)),
            "p50_m": np.median(np.linalg.norm(errors, axis=1)),
            "max_m": np.linalg.norm(errors, axis=1).max(),
            "sigma_m": np.sqrt(3 * np.mean(states.sigma_m**2)),
            "nees": np.mean(nees),
        }
        assert {name: record[prefix + name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert record["final_nees"] == pytest.approx(nees[-1], rel=1e-3)
    assert record["nis"] == pytest.approx(1, abs=0.4)
    assert (record["status"], record["ranges"]) == ("ok", len(tracking.measurements))


def test_a_trial_gives_the_same_bits_whatever_the_process_did_before():
    def run_after(earlier):
        gr.simulate(gr.Scenario.artemis(hours=0.1, start=earlier))
        return run_trial(Setup(gr.Scenario.artemis(hours=1, step_s=60), SETTINGS, "paper"), 0)

    first = run_after("2011-02-28T01:11:07")
    assert first["status"] == "ok" and run_after("2011-02-28T04:23:41") == first


def test_an_unforeseen_error_is_recorded_with_its_kind(monkeypatch):
    monkeypatch.setattr(trial, "simulate", lambda *_: 1 / 0)
    record = run_trial(Setup(gr.Scenario.paper(), SETTINGS), 0)
    assert (record["status"], record["error"]) == ("failed", "ZeroDivisionError: division by zero")


def test_element_sets_reach_a_worker_unrounded_and_count_in_the_fingerprint():
    epoch = gr.Epoch.parse("2020-12-01T03:04:05.678912345")
    angles = dict.fromkeys(("inclination_rad", "node_rad", "perigee_rad", "mean_anomaly_rad"), 0.123456789123)

    def orbit(eccentricity):
        tle = tle_from_mean_elements(
            epoch=epoch, mean_motion_radps=7.29e-5, eccentricity=eccentricity, **angles
        )
        return Sgp4Orbit([ElementSet(epoch, tle)], "RELAY")

    original = orbit(1.23456789e-4)
    expected = gr.sample(original, epoch + 5000).position_m
    copy = pickle.loads(dumps(original))
    assert np.array_equal(gr.sample(copy, epoch + 5000).position_m, expected)
    marks = fingerprints(
        Setup(gr.Scenario.along(o), SETTINGS) for o in (original, copy, orbit(1.23456788e-4))
    )
    assert marks[0] == marks[1] != marks[2]


def test_an_orekit_propagator_is_refused_before_anything_is_written(tmp_path):
    epoch = gr.Epoch.parse("2020-12-01")
    scenario = gr.Scenario.along(keplerian_orbit(epoch, np.array([42164e3, 0, 0, 0, 3075, 0])).propagator)
    with pytest.raises(gr.InputError, match=r"cannot be sent to another process.*`sample`"):
        gr.run_study(gr.Study(scenario=scenario), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
