import json
from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.report.page import Page
from georelay_orekit.report.paper import add_paper_sections
from georelay_orekit.simulation.elements import PAPER_RELAY


@pytest.fixture(scope="module")
def chain():
    return gr.paper_chain(gr.simulate(gr.Scenario.paper(hours=1.5, step_s=2.0)))


def test_a_coarse_orbit_leaves_the_doppler_that_a_leo_s_speed_implies(chain):
    # The line of sight turns by error / range, across a LEO that moves at 7.5 km/s.
    assert chain.coarse_doppler.max_hz == pytest.approx(26e9 / 3e8 * 7500 * 3000 / 42e6, rel=0.2)
    assert chain.doppler.max_hz < chain.coarse_doppler.max_hz / 3


def test_a_keplerian_relay_is_predicted_to_metres_and_a_tenth_of_a_hertz():
    relay = replace(PAPER_RELAY, inclination_drift_radps=0.0, node_drift_radps=0.0)
    chain = gr.paper_chain(gr.simulate(gr.Scenario.paper(relay=relay, hours=1.0)))
    assert chain.prediction.epochs[-1] - chain.solution.states.epochs[-1] == 3600
    assert chain.prediction.max_m["total"] < 3
    assert chain.doppler.max_hz < 0.1
    assert np.abs(chain.osculating.perfect).max() < 1e-3


def test_a_drifting_node_shifts_the_osculating_semi_major_axis_as_vis_viva_says(chain):
    a, mean_motion = PAPER_RELAY.semi_major_axis_m, 7.2916e-5
    expected = 2 * a * PAPER_RELAY.node_drift_radps * np.cos(PAPER_RELAY.inclination_rad) / mean_motion
    assert chain.osculating.perfect[:, 0] == pytest.approx(expected, rel=0.01)


def test_the_summary_is_json_and_has_the_paper_s_link(chain):
    summary = json.loads(json.dumps(chain.to_dict(), allow_nan=False))
    assert summary["link"]["carrier_to_noise_dbhz"] == pytest.approx(77, abs=0.5)
    assert summary["link"]["cramer_rao_m"] == pytest.approx(0.001, rel=0.1)
    assert summary["fit"]["converged"]
    assert summary["prediction"]["max_m"]["total"] == pytest.approx(chain.convergence.error_m[-1])


def test_a_given_solution_is_used_and_must_be_the_paper_s(chain):
    assert gr.paper_chain(chain.tracking, chain.solution).solution is chain.solution
    with pytest.raises(gr.InputError, match="dynamic filter's"):
        gr.paper_chain(chain.tracking, replace(chain.solution, method="dynamic"))


def test_a_tabulated_truth_keeps_its_last_hour_for_the_prediction(chain):
    table = gr.sample(chain.tracking.relay, gr.Epochs.grid(chain.tracking.scenario.start, 7200, 60))
    along = gr.paper_chain(gr.simulate(gr.Scenario.along(table)))
    assert along.fit.epoch <= along.prediction.epochs[0] == table.epochs[60]
    assert not along.osculating.from_scenario


def test_the_report_holds_the_paper_s_figures_and_both_kinds_of_error(chain):
    page = Page("Test")
    add_paper_sections(page, chain)
    html = page.html()
    assert html.count("data:image/png") == 5
    for text in ("Figure 3", "Figure 4", "Figure 5", "PDOP", "Cramér-Rao", "±60 Hz", "The fit converged"):
        assert text in html
    assert f"true error reaches {chain.prediction.max_m['total']:.0f} m" in html
