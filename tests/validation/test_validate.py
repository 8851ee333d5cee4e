from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.report.validation import terminal_text, validation_page
from georelay_orekit.simulation.elements import PAPER_LEOS
from georelay_orekit.validation.predictions import Trial
from georelay_orekit.validation.truth import choose_truth
from tests.validation.circles import START, flown

AREA = 0.03
OPTIONS = {"step_s": 30, "origins": 2, "seed": 3}


@pytest.fixture(scope="module")
def table():
    return gr.sample(flown(AREA, speed=1.0005), gr.Epochs.grid(START, 4.2 * 3600, 120))


@pytest.fixture(scope="module")
def found(table):
    return gr.validate(table, **OPTIONS)


def cell(frame, column, **keys):
    (value,) = frame[np.logical_and.reduce([frame[k] == v for k, v in keys.items()])][column]
    return value


def test_positioning_errors_are_those_of_running_the_steps_by_hand(table, found):
    ranges = gr.simulate(gr.Scenario.along(table, step_s=30), seed=3).measurements
    states = gr.estimate(ranges).states
    states = states[(states.epochs.seconds_since(START) >= 2.1 * 3600) & table.covers(states.epochs)]
    squares = np.sum((states.position_m - table.at(states.epochs).position_m) ** 2, axis=1)
    row = {"method": "dynamic filter", "leo_errors": "realistic"}
    assert cell(found.positioning, "rms_m", **row) == pytest.approx(np.sqrt(squares.mean()), rel=1e-6)
    ratio = np.sqrt(squares.sum() / np.sum(states.sigma_m**2))
    assert cell(found.positioning, "error_over_sigma", **row) == pytest.approx(ratio, rel=1e-6)


def test_a_prediction_uses_only_the_ranges_up_to_its_origin(table, found):
    ranges = gr.simulate(gr.Scenario.along(table, step_s=30), seed=3).measurements
    worst = []
    for text in found.setup["origins_gps"]:
        past = ranges[ranges.epochs.gps_ns <= gr.Epoch.parse(text, "GPS").gps_ns]
        ahead = gr.estimate(past).predict(3600)[1:]
        worst.append(np.linalg.norm(ahead.position_m - table.at(ahead.epochs).position_m, axis=1).max())
    row = {"method": "dynamic prediction", "leo_errors": "realistic", "horizon_s": 3600}
    assert cell(found.prediction, "error_m", **row) == pytest.approx(
        np.sqrt(np.mean(np.square(worst))), rel=1e-3
    )


def test_leaving_out_radiation_pressure_costs_half_its_acceleration_times_time_squared(found):
    pressure = 4.56e-6 / 0.9833**2 * 1.3 * AREA  # at perihelion
    dark, lit = (
        cell(found.prediction, "error_m", method=f"numerical: + {level}", horizon_s=1800)
        for level in ("Sun and Moon", "radiation pressure")
    )
    assert dark == pytest.approx(0.5 * pressure * 1800**2, rel=0.02)
    assert lit < 0.001


def test_with_exact_leos_the_message_holds_to_decimetres_and_hundredths_of_a_hertz(found):
    row = {"method": "message", "leo_errors": "exact"}
    assert 0 < cell(found.prediction, "error_m", horizon_s=3600, **row) < 0.3
    assert 0 < cell(found.doppler, "rms_hz", **row) < 0.05


def test_a_keplerian_orbits_doppler_residual_is_that_of_its_velocity_error(found):
    speed = 2 * cell(found.prediction, "worst_m", method="Keplerian", horizon_s=3600) / 3600  # s = ½at²
    bound_hz = 26e9 * speed / 299_792_458
    assert 0.05 * bound_hz < cell(found.doppler, "max_hz", method="Keplerian") < 1.5 * bound_hz


def test_horizons_beyond_half_the_truth_are_kept_with_their_reason(found):
    late = found.prediction[found.prediction.horizon_s > 7200]
    assert len(late) == 2 * (2 * 3 + 6)
    assert late.error_m.isna().all()
    assert late.reason.str.contains("too short").all()
    assert found.prediction[found.prediction.horizon_s <= 7200].origins.eq(2).all()


def test_a_confident_error_is_called_out(found):
    boastful = replace(found, positioning=found.positioning.assign(error_over_sigma=[1, 1, 1, 1, 7.5, 1]))
    assert boastful.cautions == [
        "Dynamic filter with realistic LEOs: the error is 7.5 times the stated sigma."
    ]


def test_filters_that_cannot_start_are_reported_and_the_baselines_still_run(table):
    leos = {"L01": PAPER_LEOS["L01"], "L02": PAPER_LEOS["L02"], "L03": PAPER_LEOS["L03"]}
    found = gr.validate(table, leos=leos, span_s=600, step_s=60, origins=1)
    paper = found.positioning[found.positioning.method == "paper's filter"]
    assert paper.rms_m.isna().all()
    assert paper.reason.iloc[0] in found.cautions[0]
    assert cell(found.prediction, "error_m", method="Keplerian", horizon_s=60) < 0.05
    assert "gives no result" in terminal_text(found)
    assert "did not run" in validation_page(found).html()


@pytest.mark.parametrize("span_s", [360, 605, 7203, 7205])
def test_every_origin_has_half_the_truth_behind_it_and_its_horizons_ahead(table, span_s):
    trial = Trial(choose_truth(table, None, span_s, fit=False), {}, 4)
    seconds = [origin.time - START for origin in trial.origins]
    assert min(seconds) >= span_s / 2 - 60
    assert max(seconds) + trial.horizons_s[-1] < span_s


@pytest.mark.parametrize("options", [{"origins": 0}, {"step_s": 0}, {"span_s": -1}, {"origins": 1.5}])
def test_a_bad_option_is_named(table, options):
    with pytest.raises(gr.InputError, match=next(iter(options))):
        gr.validate(table, **options)
