from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.core.axes import orbital_axes
from georelay_orekit.core.constants import EARTH_RATE
from tests.simulation.runs import QUIET, residuals, side_by_side


@pytest.fixture(scope="module")
def clean():
    return gr.simulate(QUIET)


def run(scenario=QUIET, **faults):
    return gr.simulate(replace(scenario, faults=gr.Faults(**faults)))


def seconds(table):
    return table.epochs.seconds_since(QUIET.start)


def test_a_gap_removes_its_ranges_and_keeps_the_truth(clean):
    tracking = run(gaps=[gr.Gap(600, 900)])
    assert sorted(set(seconds(clean.measurements)) - set(seconds(tracking.measurements))) == [
        *range(600, 1500, 30)
    ]
    assert tracking.truth.epochs == clean.truth.epochs


def test_a_clock_jump_moves_every_later_range(clean):
    tracking = run(clock_jumps=[gr.ClockJump(3600, 1e-3, rate=1e-9)])
    late = seconds(tracking.measurements) - 3600
    expected = (late >= 0) * (299_792.458 + 0.299792458 * late)
    # The ranges are taken 1 ms sooner, in which a LEO moves 8 m.
    assert np.abs(side_by_side(clean, tracking).pseudorange_m - expected).max() < 8
    assert tracking.clock_m == pytest.approx(expected)
    assert np.abs(residuals(tracking)).max() < 1e-4


def test_a_clock_that_jumps_by_several_steps_skips_those_readings():
    tracking = run(replace(QUIET, hours=0.01, step_s=0.1), clock_jumps=[gr.ClockJump(10, 0.45)])
    assert [t for t in np.unique(seconds(tracking.measurements)) if 9.85 < t < 10.55] == [9.9, 10.4, 10.5]


def test_the_truth_says_which_ranges_are_faulty_and_by_how_much():
    tracking = run(outlier_fraction=0.05, bad_leos=[gr.LeoFault(0, 3600, 3, radial_m=5, cross_m=-9)])
    assert np.abs(residuals(tracking) - tracking.fault_m).max() < 1e-3
    assert 0.03 < (tracking.fault_m[seconds(tracking.measurements) >= 3600] != 0).mean() < 0.07


def test_a_bad_leo_is_wrong_for_its_time_alone(clean):
    tracking = run(bad_leos=[gr.LeoFault(1800, 3600, range_m=20, radial_m=7, leo="l06")])
    ranges, true = tracking.measurements, clean.measurements
    wrong = (ranges.leo == "L06") & (seconds(ranges) >= 1800) & (seconds(ranges) < 5400)
    raised = np.linalg.norm(ranges.leo_position_m, axis=1) - np.linalg.norm(true.leo_position_m, axis=1)
    assert wrong.any()
    assert ranges.pseudorange_m - true.pseudorange_m == pytest.approx(20 * wrong, abs=1e-6)
    assert raised == pytest.approx(7 * wrong, abs=1e-6)


def test_an_unnamed_bad_leo_is_the_busiest_one(clean):
    named = run(bad_leos=[gr.LeoFault(0, 5400, 20)]).scenario.faults.bad_leos[0].leo
    counts = clean.measurements[seconds(clean.measurements) < 5400].to_dataframe().leo.value_counts()
    assert counts[named] == counts.max() > counts.min()


@pytest.mark.parametrize("duration_s", [0, 600])
@pytest.mark.parametrize("tabulated", [False, True])
def test_a_burn_moves_the_relay_as_hills_equations_say(clean, tabulated, duration_s):
    table = replace(clean.truth[::10], velocity_mps=None)
    scenario = replace(QUIET, relay=table if tabulated else QUIET.relay, leo_count=3)
    tracking = run(scenario, burns=[gr.Manoeuvre(1815, 0.02, 0.05, -0.03, duration_s)])
    axes = orbital_axes(clean.truth.position_m, clean.truth.velocity_mps, "ITRF")
    moved = np.einsum("kij,kj->ki", axes, tracking.truth.position_m - clean.truth.position_m)
    kicks = 1815 + duration_s * (np.arange(600) + 0.5) / 600
    angle = EARTH_RATE * np.maximum(seconds(clean.truth)[:, None] - kicks, 0)
    sin, versine = np.sin(angle), 1 - np.cos(angle)
    hill = [0.02 * sin + 0.1 * versine, 0.05 * (4 * sin - 3 * angle) - 0.04 * versine, -0.03 * sin]
    assert moved == pytest.approx(np.mean(hill, axis=2).T / EARTH_RATE, rel=2e-3, abs=2e-3)
    assert tracking.truth.breaks == ((61, 81) if duration_s else (61,))
    assert tracking.burns == (gr.Burn(QUIET.start + 1815, 0.02, 0.05, -0.03, duration_s),)
    assert np.abs(residuals(tracking)).max() < 1e-4


def test_opposite_burns_cancel(clean):
    burns = [gr.Manoeuvre(900.001, along_mps=-1), gr.Manoeuvre(900, along_mps=1)]
    assert np.abs(run(burns=burns).truth.position_m - clean.truth.position_m).max() < 2e-3


def test_a_fault_that_can_have_no_effect_gets_a_warning(clean):
    with pytest.warns(gr.GeorelayWarning, match="when tracking has ended"):
        run(gaps=[gr.Gap(9000, 60)])
    hidden = min(set(clean.leos) - set(next(clean.measurements.by_epoch()).leo))
    with pytest.warns(gr.GeorelayWarning, match=f"{hidden} is not tracked"):
        run(bad_leos=[gr.LeoFault(0, 1, 20, leo=hidden)])


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"bad_leos": [gr.LeoFault(0, 60, 20, leo="L1")]}, "Did you mean 'L1"),
        ({"outlier_fraction": 5}, "0.01 is 1%"),
        ({"gaps": [(0, 60)]}, "a list of Gap"),
    ],
)
def test_a_wrong_fault_is_refused_with_its_remedy(faults, words):
    with pytest.raises(gr.InputError, match=words):
        run(**faults)
