from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.core.axes import unit
from georelay_orekit.core.stations import zenith

REDU = gr.Station.geodetic("Redu", 50.0, 5.15, 370.0)
DAY = gr.Scenario.artemis(forces=None, range_types=(), stations=[gr.GroundLink(REDU, noise_m=0.0)])


def test_a_station_has_its_noise_delay_step_outliers_and_gap_and_does_not_state_its_delay():
    faults = gr.Faults(
        outlier_fraction=0.05, gaps=[gr.Gap(600, 600)], delay_steps=[gr.DelayStep(43_200, -7, "redu")]
    )
    run = gr.simulate(replace(DAY, stations=[gr.GroundLink(REDU, delay_m=1500.0)], faults=faults))
    seconds = run.measurements.epochs.seconds_since(run.scenario.start)
    clean = gr.simulate(DAY).measurements.pseudorange_m[(seconds // 60).astype(int)]
    noise = run.measurements.pseudorange_m - clean - run.fault_m - 1500 + 7 * (seconds >= 43_200)
    assert seconds.tolist() == [*range(0, 600, 60), *range(1200, 86_401, 60)]
    assert (noise.mean(), noise.std()) == pytest.approx((0, 0.1), abs=0.01)
    assert (run.fault_m != 0).mean() == pytest.approx(0.05, abs=0.02)
    assert run.measurements.stations == (REDU,)
    assert run.calibration == gr.Calibration([("Redu", "ground_delay", 1500, 0)])


def test_a_station_ranges_only_above_its_mask():
    link = gr.GroundLink(REDU, mask_rad=np.radians(30))
    run = gr.simulate(replace(DAY, stations=[link]))
    above = unit(run.truth.position_m - REDU.position_m) @ zenith(REDU) > 0.5
    assert 0.2 < above.mean() < 0.8 and run.measurements.epochs == run.truth.epochs[above]


def test_beside_leos_each_row_keeps_its_own_range_clock_and_fault():
    ground = replace(DAY, hours=1, clock_offset_s=1e-3, faults=gr.Faults(outlier_fraction=0.2))
    ground = replace(ground, stations=[gr.GroundLink(replace(REDU, name="L05a"))])
    both = gr.simulate(replace(ground, range_types=["one_way"]))
    for kind, alone in ((0, replace(both.scenario, stations=())), (2, ground)):
        rows, part = both.measurements.kind == kind, gr.simulate(alone)
        assert np.array_equal(both.measurements.pseudorange_m[rows], part.measurements.pseudorange_m)
        assert np.array_equal([both.fault_m[rows], both.clock_m[rows]], [part.fault_m, part.clock_m])


def test_sparse_ground_ranges_get_a_truth_that_is_sparse_too_but_still_interpolates():
    run = gr.simulate(replace(DAY, hours=48, forces=gr.Forces(), stations=[gr.GroundLink(REDU, step_s=7200)]))
    between = run.truth.epochs[:-1] + 150
    assert (len(run.measurements), len(run.truth), run.leos) == (25, 577, {})
    assert np.abs(run.truth.at(between).position_m - gr.sample(run.relay, between).position_m).max() < 1e-3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stations": [gr.GroundLink(gr.Station.geodetic("Far", 0, -160, 0))]}, "Far cannot see the relay"),
        ({"stations": 2 * DAY.stations}, "named Redu"),
        ({"faults": gr.Faults(gaps=[gr.Gap(0, 1e6)])}, "no station ever ranges"),
    ],
)
def test_stations_that_give_no_sound_ranges_are_refused(change, words):
    with pytest.raises(gr.InputError, match=words):
        gr.simulate(replace(DAY, hours=1, **change))
