from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.link.visibility import lowest_height
from tests.simulation.runs import QUIET, residuals

START = QUIET.start
PLAN = [
    ("L04", 7, START, START + 300),
    ("L02", 3, START + 45, START + 200),
    ("L01", 3, START + 200, START + 400),
]


def seconds_by_leo(tracking):
    ranges = tracking.measurements
    return {leo: ranges.epochs[ranges.leo == leo].seconds_since(START) for leo in ranges.leo_names}


def test_in_time_slots_each_leo_has_its_own_tags_keeps_its_turn_and_is_in_view_at_it():
    plain = gr.simulate(replace(QUIET, channels=6, step_s=60))
    run = gr.simulate(replace(plain.scenario, time_slots=True, clock="paper"))
    ranges = run.measurements
    assert set(np.diff(ranges.epochs.gps_ns) / 1e9) <= {10.0, 20.0, 30.0, 40.0, 50.0}
    assert 0.97 < len(ranges) / len(plain.measurements) <= 1
    assert all(np.diff(own).min() == 60 for own in seconds_by_leo(run).values())
    assert all(set(np.diff(own)[np.diff(own) < 600]) == {60} for own in seconds_by_leo(run).values())
    assert lowest_height(gr.sample(run.relay, ranges.epochs).position_m, ranges.leo_position_m).min() > 99.9e3
    assert np.abs(residuals(run)).max() < 1e-4


def test_in_time_slots_the_clock_walks_and_leo_errors_keep_their_size_between_the_steps():
    day = replace(QUIET, hours=24, step_s=600, clock="paper", leo_errors=gr.LeoErrors(0.025, 0.015, 60.0))
    run = gr.simulate(replace(day, time_slots=True))
    spans = np.diff(run.measurements.epochs.gps_ns) / 1e9
    assert (np.diff(run.clock_m) / np.sqrt(spans)).std() == pytest.approx(0.01, rel=0.08)
    assert residuals(run).std() == pytest.approx(0.029, rel=0.08)
    assert run.truth.clock_m == pytest.approx(gr.simulate(day).truth.clock_m, abs=1e-9)


def test_a_plan_decides_who_is_tracked_when_and_in_which_slot():
    found = seconds_by_leo(gr.simulate(replace(QUIET, step_s=60, contacts=PLAN, time_slots=True)))
    expected = {"L01": [240, 300, 360], "L04": [30, 90, 150, 210, 270], "L02": [60, 120, 180]}
    assert {leo: own.tolist() for leo, own in found.items()} == expected


def test_a_plan_may_be_rows_a_table_of_dates_or_of_text_or_a_schedule():
    text = pd.DataFrame(
        [(leo, channel, start.iso(), end.iso()) for leo, channel, start, end in PLAN],
        columns=["leo", "channel", "start_gps", "end_gps"],
    )
    dates = text.astype({"start_gps": "M8[ns]", "end_gps": "M8[ns]"})
    for given in (text, dates, SimpleNamespace(contacts=dates)):
        assert replace(QUIET, contacts=given) == replace(QUIET, contacts=PLAN)


def test_a_plan_for_other_orbits_gives_no_range_through_the_earth_and_a_warning():
    with pytest.warns(gr.GeorelayWarning, match="out of view"):
        run = gr.simulate(replace(QUIET, contacts=[("L09", 0, START, START + 7201)]))
    assert np.array_equal(seconds_by_leo(run)["L09"], seconds_by_leo(gr.simulate(QUIET))["L09"])


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (("L03", 7, START + 299, START + 400), "channel 7 has two contacts"),
        (("L04", 1, START + 100, START + 400), "leo L04 has two contacts"),
        (("L99", 1, START, START + 1), "not among the LEOs"),
        (("L02", 1.5, START, START + 1), "whole number"),
        (("L02", 1, START + 1, START), "before its start"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(extra, words):
    with pytest.raises(gr.InputError, match=words):
        gr.simulate(replace(QUIET, contacts=[*PLAN, extra]))
