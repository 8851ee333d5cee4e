import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.estimation.results.events import Event
from georelay_orekit.report.estimate.accuracy import clock_wander
from georelay_orekit.report.estimate.events import burns_by_week
from georelay_orekit.report.estimate.page import solution_page
from georelay_orekit.report.estimate.path import ground_track
from georelay_orekit.report.estimate.verdict import actions
from tests.estimation.cases import artemis, solve

MONDAY = gr.Epoch.parse("2023-01-09T00:00:00", "GPS")


@pytest.fixture(scope="module")
def solution():
    return solve(artemis(0.5, faults=gr.Faults(clock_jumps=[gr.ClockJump(905, 1e-3)])))


def html(solution):
    page = solution_page(solution, None, "ranges.csv", gr.FilterSettings()).html()
    charts = re.findall(r"<svg.*?</svg>", page, re.DOTALL)
    assert charts and all(ElementTree.fromstring(chart).find("path") is not None for chart in charts)
    assert not re.search(r"nan|inf\b", "".join(charts))
    return page


def burn(time, *delta_v_mps):
    return Event("burn", time, float(np.linalg.norm(delta_v_mps)), 1.0, delta_v_mps=delta_v_mps)


def test_a_clock_jump_does_not_hide_the_clocks_wander(solution):
    assert 0.05 < np.ptp(clock_wander(solution, solution.states)) < 2  # it walks 1 cm per √s
    assert "less its jumps" in html(solution)


def test_the_advice_follows_the_verdict_and_the_events(solution):
    assert (
        actions(solution)[0].startswith("Use the orbit")
        and "clock jumped at 2011-02-28 03:01" in actions(solution)[1]
    )
    innovations = replace(solution.innovations, sigma_m=solution.innovations.sigma_m / 5)
    assert actions(replace(solution, innovations=innovations))[0].startswith("Do not rely")
    late = replace(solution, events=(burn(solution.states.span[1] - 61, 0, 0.1, 0),))
    assert "thrust 1 min before the end" in actions(late)[2]


def test_burns_are_summed_by_week_without_opposite_ones_cancelling():
    burns = [burn(MONDAY - 1, 0, 0.1, 0), burn(MONDAY, 0, -0.3, 0.4), burn(MONDAY + 6.9 * 86_400, 0, 0, -0.4)]
    table = burns_by_week(burns)
    assert (table["week from"], table["burns"]) == (["2023-01-02", "2023-01-09", "all"], [1, 2, 3])
    assert table["Δv_mps"] == pytest.approx([0.1, 0.9, 1.0])
    assert table["cross_mps"] == pytest.approx([0, 0.8, 0.8])
    assert table["net along_mps"] == pytest.approx([0.1, -0.3, -0.2])


def test_hundreds_of_routine_burns_are_summed_and_the_rest_listed(solution):
    start = solution.states.span[0]
    routine = [burn(start + 5 * k, 0, 0.01, 0) for k in range(300)]
    rare = [burn(start + 1600, 0, 0, 3.7), Event("bad_station", start + 1700, 25.0, 60.0, station="<Redu>")]
    page = html(replace(solution, events=(*routine, *rare)))
    assert "2 events beside the routine burns" in page and "bad station &lt;Redu&gt;" in page
    assert page.count(">burn</td>") == 1 and ">3.70 m/s<" in page


def test_a_large_fleets_calibration_is_summed_up_with_every_row_folded_away(solution):
    rows = [(f"F{k:03}", "one_way_delay", k - 100.0, 50.0, 0.25) for k in range(400)]
    shown, folded = html(replace(solution, calibration=gr.Calibration(rows))).split("<summary>400 LEOs")
    assert "299.00 ± 0.25 m" in shown and "share one of 50 m" in shown and "F200" not in shown
    assert folded.count(" ± 0.25 m") == 400


def test_a_learned_level_stands_beside_the_stated_one(solution):
    page = html(replace(solution, _learned={"accelerations.body_mps2": 4e-8, "leo_sigma_m": 0.5}))
    assert re.search(r"body_mps2<.*>2\.5e-09<.*>4e-08<", page) and re.search(
        r"leo_sigma_m<.*>0\.0292<.*>0\.500<", page
    )


def test_the_track_runs_on_across_the_date_line_with_its_sigmas_and_without_a_loose_start():
    radius_m, longitude = 42_164e3, np.radians([179.9, 179.95, 180.0, 180.05])
    position = radius_m * np.c_[np.cos(longitude), np.sin(longitude), np.zeros(4)]
    covariance = np.array([1e6, 1, 1, 1])[:, None, None] * np.diag([1.0, 20, 3, 1, 1, 1]) ** 2
    clock = {"clock_m": np.zeros(4), "clock_rate_mps": np.zeros(4)}
    track = ground_track(
        gr.States(gr.Epochs.grid(MONDAY, 180, 60, closed=True), position, **clock, covariance=covariance)
    )
    assert track.longitude == pytest.approx([179.95, 180.0, 180.05])
    assert np.radians(track.longitude_sigma) * radius_m == pytest.approx(20, rel=1e-3)
    assert np.radians(track.latitude_sigma) * radius_m == pytest.approx(3)


def test_a_single_state_can_be_drawn():
    assert "Longitude" in html(solve(artemis(0.5), step_s=86_400))
