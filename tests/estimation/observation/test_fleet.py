from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import BOTH_WAYS, HOUR, artemis, errors, solved


def test_leos_off_the_air_keep_their_calibration_and_leave_the_state():
    scenario = gr.Scenario.fleet(100, hours=5, step_s=30, range_types=BOTH_WAYS).uncalibrated()
    tracking = gr.simulate(scenario, 1)
    solution, names = solved(tracking), set(tracking.measurements.leo)
    in_state = {name.partition(":")[2] for name in solution.parameters.index} & names
    assert len(in_state) < len(names) / 2
    parked = [true for true in tracking.calibration.entries if true.name in names - in_state]
    found = [solution.calibration.get(*true[:2]) for true in parked]
    misses = np.array(
        [(entry.value - true.value) / entry.sigma for entry, true in zip(found, parked, strict=True)]
    )
    assert 0.5 < np.sqrt(np.mean(misses**2)) < 1.5
    assert np.median([entry.sigma for entry in found if entry.parameter == "antenna_along"]) < 0.3
    assert (solution.diagnostics.verdict, solution.events) == ("consistent", ())
    assert errors(solution.states, tracking.relay, 2 * HOUR).error_over_sigma < 2.5


def test_a_new_name_on_each_range_is_refused_past_the_limit():
    ranges = artemis().measurements[:2000]
    renamed = replace(ranges, leo_index=np.arange(2000), leo_names=tuple(f"N{k}" for k in range(2000)))
    for call in (gr.estimate, gr.LiveFilter().update):
        with pytest.raises(gr.InputError, match=r"2,000 LEOs.*limit is 1,000"):
            call(renamed)
