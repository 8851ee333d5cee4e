from itertools import pairwise

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import (
    BOTH_WAYS,
    DAY,
    HOUR,
    artemis,
    from_the_ground,
    network,
    settings_for,
    uncalibrated,
)

STEP_AND_THRUST = gr.Faults(
    delay_steps=gr.DelayStep(2.3 * DAY, 8.0, "B"),
    burns=gr.Manoeuvre(3.1 * DAY, along_mps=0.03, duration_s=6 * HOUR),
)
CASES = {
    "ground": lambda: from_the_ground(4, faults=STEP_AND_THRUST),
    "two-way": lambda: uncalibrated(2.5, range_types="two_way"),
    "10 cm": lambda: artemis(
        2.5, leo_errors="realistic", step_s=30, link_bias_sigma_m=0.1, leo_antenna_sigma_m=0.1
    ),
    "every kind": lambda: uncalibrated(2.5, range_types=BOTH_WAYS, stations=network(2)),
    "fleet": lambda: gr.simulate(gr.Scenario.fleet(60, hours=2, step_s=30).uncalibrated(), 1),
}


@pytest.mark.parametrize("case", CASES)
def test_live_and_through_checkpoints_every_kind_of_range_gives_the_batch_calls_result(tmp_path, case):
    tracking = CASES[case]()
    ranges, settings = tracking.measurements, settings_for(tracking)
    batch, live, edges = gr.estimate(ranges, settings=settings), gr.LiveFilter(settings), ranges.epoch_edges()
    cuts = np.random.default_rng(0).choice(edges[2:-1], 7, replace=False)
    for first, end in pairwise([0, edges[1], *sorted(cuts), len(ranges)]):
        live.update(ranges[first:end])
        live.save(tmp_path / "live.zip")
        live = gr.LiveFilter.load(tmp_path / "live.zip")
        if live.state is not None:
            wanted = batch.states[batch.states.epochs.gps_ns == live.state.epochs.gps_ns[0]]
            assert np.abs(live.state.position_m - wanted.position_m).max() < 1e-3 * wanted.sigma_m.max()
            assert live.state.sigma_m == pytest.approx(wanted.sigma_m, rel=1e-3)
    assert live.state.epochs[0] == batch.states.epochs[-1]
    assert [(e.label, e.time) for e in live.events] == [(e.label, e.time) for e in batch.events]
    assert len(live.calibration) == len(batch.calibration) > 0
    for ours, wanted in zip(live.calibration.entries, batch.calibration.entries, strict=True):
        assert ours.value == pytest.approx(wanted.value, abs=1e-3 * wanted.sigma)
