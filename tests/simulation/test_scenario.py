import pickle
from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.states import to_orbit
from georelay_orekit.simulation.elements import PAPER_LEOS, PAPER_RELAY, PAPER_START


def test_the_built_in_scenarios_reach_a_worker_process_unchanged():
    for scenario in (gr.Scenario.paper(faults=gr.Faults(gaps=[gr.Gap(1, 2)])), gr.Scenario.artemis()):
        assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_presets_and_times_can_be_given_as_text():
    scenario = replace(gr.Scenario.paper(), leo_errors="Realistic", clock="ocxo", start="2020-01-01 GPS")
    assert scenario.leo_errors.range_sigma_m == pytest.approx(0.029, abs=5e-4)
    assert (scenario.clock.allan_white, scenario.start.iso()) == (5e-12, "2020-01-01T00:00:00")


def test_orekit_orbits_serve_as_relay_and_leos():
    def in_orekit(elements):
        state = gr.sample(elements.orbit(PAPER_START), PAPER_START, "GCRF")
        return to_orbit(PAPER_START, np.append(state.position_m, state.velocity_mps))

    relay = replace(PAPER_RELAY, inclination_drift_radps=0, node_drift_radps=0)
    leos = [in_orekit(leo) for leo in list(PAPER_LEOS.values())[:3]]
    theirs = gr.simulate(gr.Scenario.along(in_orekit(relay), leos, hours=1)).measurements
    ours = gr.simulate(gr.Scenario.along(relay, hours=1, leo_count=3)).measurements
    assert np.abs(theirs.pseudorange_m - ours.pseudorange_m).max() < 1e-4


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"hour": 3}, "Did you mean 'hours'"),
        ({"hours": 0}, "hours is 0"),
        ({"step_s": float("nan")}, "step_s is nan"),
        ({"leo_count": 2.5}, "whole number"),
        ({"channels": 0}, "channels is 0"),
        ({"clock_offset_s": 300}, "at most 1"),
        ({"leo_errors": 0.03}, "Give a LeoErrors"),
        ({"forces": True}, "Give a Forces"),
        ({"leos": []}, "at least one LEO"),
        ({"relay": "artemis.tle"}, "read_orbit"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_remedy(wrong, words):
    with pytest.raises(gr.InputError, match=words):
        gr.Scenario.paper(**wrong)
