from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.elements import tle_from_mean_elements
from georelay_orekit.backend.sgp4 import ElementSet, Sgp4Orbit
from georelay_orekit.simulation.elements import PAPER_LEOS, PAPER_RELAY
from tests.simulation.runs import QUIET, residuals

START = QUIET.start
LEO = PAPER_LEOS["L01"]


def table(elements, first_s, span_s, step_s):
    return gr.sample(elements.orbit(START), gr.Epochs.grid(START + first_s, span_s, step_s))


def element_set(days, revolutions, b_star=0.0):
    epoch, angles = START + days * 86_400, dict.fromkeys(("node_rad", "perigee_rad", "mean_anomaly_rad"), 1.0)
    motion = revolutions * 2 * np.pi / 86_400
    shape = {"eccentricity": 0.001, "inclination_rad": 0.3, "b_star": b_star}
    return ElementSet(epoch, tle_from_mean_elements(epoch, mean_motion_radps=motion, **shape, **angles))


def test_a_tabulated_relay_is_tracked_over_its_whole_span_and_never_beyond():
    relay = table(PAPER_RELAY, 600, 7200, 300)
    assert gr.simulate(gr.Scenario.along(relay, step_s=60)).truth.span == relay.span
    with pytest.raises(gr.CoverageError, match="covers 2011-02-28T00:10:00 GPS to 2011-02-28T02:10:00 GPS"):
        gr.simulate(gr.Scenario.along(relay, hours=3))


def test_nothing_is_simulated_in_a_gap_of_the_relays_table():
    relay = table(PAPER_RELAY, 0, 9000, 300)[np.r_[:12, 18:31]]
    with pytest.warns(gr.GeorelayWarning, match="34 of 151 epochs are left out"):
        tracking = gr.simulate(gr.Scenario.along(relay, step_s=60))
    for epochs in (tracking.truth.epochs, tracking.measurements.epochs):
        assert not ((epochs.seconds_since(START) > 3300) & (epochs.seconds_since(START) < 5400)).any()


def test_a_tabulated_leo_sets_the_start_and_sends_only_within_its_table():
    tracking = gr.simulate(replace(QUIET, start=None, leos={"mine": table(LEO, 3000, 6000, 30)}))
    sent = tracking.measurements.epochs.seconds_since(START)
    assert tracking.scenario.start == START + 3000
    assert 3000 < sent.min() < sent.max() <= 9000
    assert np.abs(residuals(tracking)).max() < 1e-4


def test_the_force_model_takes_over_from_the_relays_first_state():
    plain, light, heavy = (
        gr.simulate(replace(QUIET, leo_count=2, forces=forces, start="2011-06-21")).truth.position_m
        for forces in (None, gr.Forces(area_to_mass_m2_per_kg=0.05), gr.Forces(area_to_mass_m2_per_kg=0.01))
    )
    assert np.abs(light[0] - plain[0]).max() < 1e-6
    assert np.linalg.norm(light[-1] - plain[-1]) > 50
    push = 4.56e-6 / 1.016**2 * 1.3 * 0.04  # sunlight's pressure at aphelion
    assert np.linalg.norm(light[60] - heavy[60]) == pytest.approx(0.5 * push * 1800**2, rel=0.01)


def test_unsuitable_members_of_a_catalogue_are_left_out_with_one_warning():
    leos = {
        "HIGH": PAPER_RELAY,
        "FALLEN": Sgp4Orbit([element_set(-6, 16.3, b_star=0.02)], "FALLEN"),
        "OLD": table(LEO, -9000, 3000, 30),
        "GOOD": LEO,
    }
    words = r"left out 3 of the 4 LEOs: HIGH is no LEO, at 35,\d+ km; FALLEN .*decayed.*; OLD has no orbit"
    with pytest.warns(gr.GeorelayWarning, match=words) as caught:
        assert list(gr.simulate(replace(QUIET, leos=leos)).leos) == ["GOOD"]
    assert len(caught) == 1


def test_a_stale_catalogue_gets_one_warning():
    leos = [Sgp4Orbit([element_set(-30, 14 + k / 10)], f"S{k}") for k in range(3)]
    with pytest.warns(gr.GeorelayWarning, match="S0 is stale.*2 more LEOs") as caught:
        gr.simulate(replace(QUIET, leos=leos))
    assert len(caught) == 1


def test_artemis_far_from_the_epoch_of_its_elements_gets_a_warning():
    with pytest.warns(gr.GeorelayWarning, match="stale"):
        gr.simulate(gr.Scenario.artemis(start="2012-01-01", hours=0.1, forces=None))


def test_of_a_relays_history_the_set_nearest_the_leos_decides_the_start():
    relay = Sgp4Orbit([element_set(days, 1.0027) for days in (-200, 1, 300)])
    scenario = gr.Scenario.along(relay, Sgp4Orbit([element_set(0, 14.5)]), hours=2, step_s=60)
    assert gr.simulate(scenario).scenario.start == START + 86_400


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"relay": LEO}, r"7,0\d\d km from Earth's centre"),
        ({"relay": LEO, "forces": gr.Forces()}, "not geosynchronous"),
        ({"leos": [PAPER_RELAY]}, "no LEO can be used: L01 is no LEO"),
        ({"leo_count": 13}, "only 12 LEOs"),
    ],
)
def test_unsuitable_satellites_are_refused(change, words):
    with pytest.raises(gr.InputError, match=words):
        gr.simulate(replace(QUIET, **change))


def test_85_real_leos_fill_12_channels_and_each_gets_its_turn(shared_data):
    leos = gr.read_orbits(shared_data / "artemis/leo_eo_2011-02-28.tle")
    ranges = gr.simulate(gr.Scenario.paper(leos=leos, hours=6, step_s=60)).measurements
    assert set(np.diff(ranges.epoch_edges())) == {12}
    assert len(ranges.leo_names) > 60
