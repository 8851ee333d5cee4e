from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from tests.simulation.runs import QUIET, SHORT

BOTH = ("one_way", "two_way")


def change_m(scenario, **changes):
    """What the changes add to the one-way and to the two-way ranges, and the changed run."""
    before, after = (gr.simulate(replace(scenario, range_types=BOTH, **c), 3) for c in ({}, changes))
    return *(after.measurements.pseudorange_m - before.measurements.pseudorange_m).reshape(-1, 2).T, after


def test_a_scenario_of_the_first_release_keeps_its_ranges():
    faults = gr.Faults(outlier_fraction=0.1, bad_leos=[gr.LeoFault(0, 9000, 5, radial_m=3)])
    scenario = replace(SHORT, leo_errors="realistic", link_bias_sigma_m=2.0, channels=6, faults=faults)
    ranges = gr.simulate(scenario, 5).measurements
    found = [len(ranges), *ranges.pseudorange_m[::400], *ranges.leo_position_m[-1]]
    assert found == pytest.approx(
        [
            1445,
            42275536.135448,
            43935398.803395,
            41924334.884204,
            40206585.064317,
            2075946.192427,
            3051592.570156,
            6132584.155868,
        ],
        abs=1e-5,
        rel=0,
    )


def test_two_way_ranges_leave_the_one_way_ones_as_they_were():
    scenario = replace(SHORT.uncalibrated(), leo_errors="onboard", faults=gr.Faults(outlier_fraction=0.1))
    one, two, both = (gr.simulate(replace(scenario, range_types=kinds)) for kinds in (*BOTH, BOTH))
    for kind, alone in enumerate((one.measurements, two.measurements)):
        part = both.measurements[both.measurements.kind == kind]
        assert part.to_dataframe().equals(alone.to_dataframe())
    assert one.measurements.epochs == two.measurements.epochs
    assert ((one.fault_m != 0) & (two.fault_m != 0)).mean() < 0.03


def test_a_leos_orbit_error_is_in_both_kinds_and_its_clock_error_in_the_one_way_range_alone():
    one_way, two_way, run = change_m(replace(QUIET, hours=24, step_s=300), leo_errors="onboard")
    assert one_way.std() == pytest.approx(0.27, rel=0.08) and not two_way.any()
    assert np.array_equal(run.measurements.leo_position_m[::2], run.measurements.leo_position_m[1::2])


def test_each_kind_has_its_own_noise_and_its_own_delay():
    one_way, two_way, _ = change_m(QUIET, range_noise_m=0.01)
    assert np.cov(one_way, two_way) / 1e-4 == pytest.approx(np.eye(2), abs=0.1)
    one_way, two_way, run = change_m(QUIET, link_bias_sigma_m=30.0)
    for kind, added in zip(BOTH, (one_way, two_way), strict=True):
        stated = [run.calibration.get(leo, f"{kind}_delay").value for leo in run.measurements.leo[::2]]
        assert added == pytest.approx(stated, abs=1e-6)
    assert (one_way - two_way).std() > 15


def test_a_delay_steps_in_both_kinds_of_one_leo_and_stays():
    one_way, two_way, run = change_m(QUIET, faults=gr.Faults(delay_steps=[gr.DelayStep(3000, 2.5, "l04")]))
    ranges = run.measurements[::2]
    expected = 2.5 * ((ranges.leo == "L04") & (ranges.epochs.seconds_since(QUIET.start) >= 3000))
    assert expected.any() and np.abs([one_way - expected, two_way - expected]).max() < 1e-6


def test_antennas_move_neither_the_truth_nor_what_a_leo_broadcasts():
    plain = gr.simulate(QUIET)
    moved = gr.simulate(replace(QUIET, leo_antenna_sigma_m=2.0, relay_antenna_m=(-2, 0, 0)))
    assert np.array_equal(moved.truth.position_m, plain.truth.position_m)
    assert np.abs(moved.measurements.leo_position_m - plain.measurements.leo_position_m).max() < 1e-3
    antennas = moved.calibration.to_dataframe().query("parameter.str.startswith('antenna')")
    assert len(antennas) == 36 and antennas.value.std() == pytest.approx(2, rel=0.3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"range_types": ["two-way"]}, "Did you mean 'two_way'"),
        ({"range_types": ()}, "no stations"),
        ({"carrier_hz": 27}, "in hertz"),
        ({"relay_antenna_m": (1, 2)}, "three numbers"),
        ({"relay_antenna_m": (1, 2, "x")}, "finite"),
        ({"relay_antenna_m": (-2000, 0, 0)}, "in metres"),
        ({"ionosphere_tecu": -1}, "zero or above"),
        ({"time_slots": "no"}, "True or False"),
        ({"stations": [gr.Station.geodetic("A", 0, 0, 0)]}, "GroundLink"),
        ({"faults": gr.Faults(delay_steps=[gr.DelayStep(0, 1, "L4")])}, "Did you mean 'L04'"),
        ({"clock_record": [1, 2, 3]}, "not a pair"),
        ({"clock_record": ([0, 1, 1], [0, 0, 0])}, "do not increase"),
        ({"clock_record": ([0, 1, 2], [0, 0])}, "equally long"),
        ({"clock_record": ([0, 1, 2], [0, 0, 0])}, "covers 0 to 2 s"),
        ({"contacts": "contacts.csv"}, "a schedule"),
    ],
)
def test_hardware_that_cannot_be_is_refused(change, words):
    with pytest.raises(gr.InputError, match=words):
        gr.simulate(replace(SHORT, **change))
