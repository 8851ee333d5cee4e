import math

import numpy as np
import pytest

import georelay_orekit as gr


def test_the_fleet_is_low_mostly_sun_synchronous_and_repeatable():
    leos = gr.Scenario.fleet().leos
    assert leos == gr.Scenario.artemis(leos="fleet").leos != gr.Scenario.fleet(seed=1).leos
    assert list(gr.Scenario.fleet(5).leos.values()) == list(leos.values())[:5]
    heights_km = np.array([leo.semi_major_axis_m for leo in leos.values()]) / 1e3 - 6378.137
    turns_a_year = np.array([leo.node_drift_radps for leo in leos.values()]) * 365.2422 * 86_400 / math.tau
    synchronous = np.isclose(turns_a_year, 1)
    assert len(leos) == 400 and 450 < heights_km.min() < heights_km.max() < 850
    assert synchronous.mean() == pytest.approx(0.8, abs=0.06)
    like_landsat = np.abs(np.where(synchronous, heights_km, 0) - 705).argmin()
    assert math.degrees(list(leos.values())[like_landsat].inclination_rad) == pytest.approx(98.2, abs=0.05)


def test_a_fleet_keeps_12_slots_full_and_takes_turns():
    ranges = gr.simulate(gr.Scenario.fleet(40, hours=4, step_s=60, time_slots=True)).measurements
    assert len(ranges.epoch_edges()) - 1 == len(ranges) > 0.98 * 12 * 240
    assert len(ranges.leo_names) > 30
