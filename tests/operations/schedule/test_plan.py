"""A plan against Orekit's detectors and a brute-force search, and what it leaves out or refuses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.operations.schedule import skies
from tests.operations.schedule.skies import START, element_set, seconds, spans

HOURS_3 = 10_800.0
ECCENTRIC = element_set("OVAL", 901, 13.6, 0.085, (63, 20, 30, 40)) + element_set("EGG", 902, 14.2, 0.04)


@pytest.fixture(scope="module")
def sky(tmp_path_factory):
    return skies.read(tmp_path_factory.mktemp("sky"), skies.random_leos(38) + ECCENTRIC)


@pytest.fixture(scope="module")
def plan(sky):
    return gr.schedule(*sky, span_s=HOURS_3)


def hand_overs(plan):
    """With the beam that is left."""
    return plan.beams.assign(before=plan.beams.groupby("leo").beam.shift()).dropna(subset="sigma_s")


def test_windows_are_those_of_orekits_detector_and_hold_every_contact(sky, plan):
    relay, leos = sky
    for name, leo in leos.items():
        detected = skies.detected_windows(relay, leo, START, HOURS_3)
        assert spans(plan, plan.windows[plan.windows.leo == name]) == pytest.approx(detected, abs=0.01)
        for start, end in spans(plan, plan.contacts[plan.contacts.leo == name]):
            assert ((detected[:, 0] - 1e-3 <= start) & (end <= detected[:, 1] + 1e-3)).any()


def test_the_earth_cutting_a_path_between_two_samples_is_found(tmp_path):
    relay, leos = skies.read(tmp_path, element_set("EDGE", 1, 14.5, degrees=(90, 348.8218, 0, 0)))
    plan = gr.schedule(relay, leos, span_s=6000)
    detected = skies.detected_windows(relay, leos["EDGE"], START, 6000.0, check_s=2.0)
    assert 96 * 60 < detected[0, 1] < detected[1, 0] < 96.5 * 60
    assert spans(plan, plan.contacts) == pytest.approx(detected, abs=0.1)


def test_the_channels_are_busy_and_shared_fairly(plan):
    lengths = pd.Series(np.diff(spans(plan, plan.contacts))[:, 0]).groupby(plan.contacts.leo).sum()
    summary = plan.to_dict()
    assert list(plan.contacts) == ["leo", "channel", "start_gps", "end_gps"]
    assert set(plan.contacts.channel) == set(range(1, 13))
    assert (
        summary["mean_busy_channels"] == pytest.approx(lengths.sum() / HOURS_3)
        and lengths.sum() > 11.9 * HOURS_3
    )
    assert len(lengths) == 40 and lengths.min() > 0.7 * lengths.max() and summary["fairness"] > 0.99


def test_each_hand_over_is_within_10_ms_of_a_search_in_orekit(sky, plan):
    relay, leos = sky
    checked = 0
    for name, own in hand_overs(plan).iloc[::3].groupby("leo"):
        epochs = gr.Epochs.after(START, seconds(plan, own.time_gps))
        for shift, expected in ((-0.01, own.before), (0.01, own.beam)):
            found, _ = skies.nearest_beams(plan, skies.arrival_directions(relay, leos[name], epochs + shift))
            assert list(found) == list(expected)
        checked += len(own)
    assert checked > 300


def test_no_hand_over_is_missed(sky, plan):
    """The beam at every second of every contact, by plain geometry with one light time for all."""
    relay, leos = sky
    epochs = gr.Epochs.grid(START, HOURS_3, 1)
    centre = gr.sample(relay, epochs, "GCRF")
    up, north = centre.position_m, np.cross(centre.position_m, centre.velocity_mps)
    axes = np.stack([up, np.cross(north, up), north], axis=1)
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    for name, leo in leos.items():
        line = gr.sample(leo, epochs - 0.13, "GCRF").position_m - (up - 0.13 * centre.velocity_mps)
        sight = np.einsum("kij,kj->ki", axes, line / np.linalg.norm(line, axis=1)[:, None])
        own = plan.beams[plan.beams.leo == name]
        changes = seconds(plan, own.time_gps)
        on_air = np.hstack(
            [np.arange(np.ceil(a), b) for a, b in spans(plan, plan.contacts[plan.contacts.leo == name])]
        )
        on_air = on_air[np.abs(on_air[:, None] - changes).min(axis=1) > 0.05]
        found, off_centre_deg = skies.nearest_beams(plan, sight[on_air.astype(int)])
        assert list(found) == list(own.beam.to_numpy()[np.searchsorted(changes, on_air) - 1])
        assert off_centre_deg.max() < plan.beam_radius_deg
    assert set(plan.contacts[["start_gps", "leo"]].itertuples(False, None)) == set(
        plan.beams[plan.beams.sigma_s.isna()][["time_gps", "leo"]].itertuples(False, None)
    )


def test_leos_in_one_beam_have_different_slots(plan):
    slots, starts, on_air, shared = (
        spans(plan, plan.slots),
        seconds(plan, plan.beams.time_gps),
        spans(plan, plan.contacts),
        0,
    )
    for time in np.arange(0.0005, HOURS_3, 97):
        live = plan.contacts.leo[(on_air[:, 0] <= time) & (time < on_air[:, 1])]
        beam = plan.beams[starts <= time].groupby("leo").beam.last()[live]
        now = plan.slots[(slots[:, 0] <= time) & (time < slots[:, 1])]
        assert dict(zip(now.leo, now.beam, strict=True)) == beam[beam.duplicated(keep=False)].to_dict()
        for _, rivals in now.groupby("beam"):
            assert sorted(rivals.slot) == list(range(len(rivals))) and set(rivals.slots) == {len(rivals)}
            shared += 1
    assert shared > 10


def test_a_hand_overs_sigma_is_its_shift_when_the_relay_is_one_sigma_off(sky):
    """The error is along-track. Moving the LEO the other way does the same, with no turn of the axes."""
    relay, leos = sky
    epochs = gr.Epochs.grid(START, 3600, 30)
    path, leo = gr.sample(relay, epochs, "GCRF"), gr.sample(leos["LEO 3"], epochs, "GCRF")
    along = np.cross(np.cross(path.position_m, path.velocity_mps), path.position_m)
    error = 500 * along / np.linalg.norm(along, axis=1)[:, None]
    covariance, zeros = np.zeros((len(epochs), 6, 6)), np.zeros(len(epochs))
    covariance[:, :3, :3] = error[:, :, None] * error[:, None]
    states = gr.States(
        epochs,
        path.position_m,
        path.velocity_mps,
        "GCRF",
        clock_m=zeros,
        clock_rate_mps=zeros,
        covariance=covariance,
    )
    stated, moved = (
        gr.schedule(states, [orbit]) for orbit in (leo, replace(leo, position_m=leo.position_m - error))
    )
    ours, theirs = hand_overs(stated), hand_overs(moved)
    shifts = np.abs(seconds(stated, ours.time_gps) - seconds(moved, theirs.time_gps))
    assert len(ours) > 10 and stated.relay_sigma_m == pytest.approx(500)
    assert ours.sigma_s.to_numpy() == pytest.approx(shifts, rel=0.02, abs=0.002)
    assert (hand_overs(gr.schedule(path, [leo], sigma_m=500)).sigma_s >= 0.999 * ours.sigma_s).all()


def test_a_message_a_table_and_orekits_objects_give_the_same_plan(sky):
    relay, leos = sky[0], dict(list(sky[1].items())[:5])
    expected = gr.schedule(relay, leos, start=START + 42, span_s=3600)
    tables = {name: gr.sample(leo, gr.Epochs.grid(START + 42, 3600, 30)) for name, leo in leos.items()}
    message = gr.fit_message(relay, start=START + 42, sigma_m=1.0, tolerance_m=10)
    java = gr.schedule(
        relay.elements.tle, {k: leo.elements.tle for k, leo in leos.items()}, start=START + 42, span_s=3600
    )
    for found in (gr.schedule(message, tables), java):
        assert found.beams[["leo", "beam"]].equals(expected.beams[["leo", "beam"]])
        assert spans(found, found.contacts) == pytest.approx(spans(expected, expected.contacts), abs=0.002)
    assert gr.schedule(message, tables).relay_sigma_m == message.accuracy_m / 2
    assert java.relay_sigma_source == expected.relay_sigma_source and "assumed" in java.relay_sigma_source


def test_a_leo_is_served_only_within_the_beams_of_a_sparse_pattern(sky):
    relay, leos = sky
    pattern = {"west": (-3.0, 0.0), "east": (3.0, 0.0), "north": (0.0, 7.0)}
    plan = gr.schedule(relay, leos, span_s=3600, pattern=pattern, beam_radius_deg=3.5, min_contact_s=30)
    assert set(plan.beams.beam) == set(pattern) and len(hand_overs(plan)) > 0
    rims = []
    for name, (start, end) in zip(plan.contacts.leo, spans(plan, plan.contacts), strict=True):
        sight = skies.arrival_directions(
            relay, leos[name], gr.Epochs.after(START, np.linspace(start, end, 20))
        )
        rims.append(skies.nearest_beams(plan, sight)[1].max())
    assert max(rims) == pytest.approx(3.5, abs=1e-5)


def test_the_usual_pattern_leaves_no_hole_in_the_leo_shell(plan):
    sines = np.random.default_rng(1).uniform(-0.2, 0.2, (20_000, 2))
    sines = sines[np.hypot(*sines.T) < 8_378 / 41_750]
    beams, off_centre_deg = skies.nearest_beams(
        plan, np.column_stack([-np.sqrt(1 - (sines**2).sum(axis=1)), sines])
    )
    assert off_centre_deg.max() < plan.beam_radius_deg and len(set(beams)) > 370 and len(plan.pattern) == 397


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (element_set("BAD", 999, 14.5, age_days=30), "stale"),
        (element_set("BAD", 999, 14.5, age_days=-30), "stale"),
        (element_set("BAD", 999, 16.6, 0.004), "decayed"),
        *(
            (element_set("BAD", 999, 16.3, age_days=days, drag=0.01), "decayed|Earth|propagate")
            for days in (0.3, 1, 3, 6)
        ),
        (element_set("BAD", 999, 2.006, 0.7, (63, 0, 270, 0)), "no LEO"),
        (skies.RELAY.replace("RELAY", "BAD"), "no LEO"),
    ],
    ids=lambda value: value[:7].strip(),
)
def test_an_unusable_element_set_costs_that_leo_and_one_warning(tmp_path, lines, reason):
    relay, leos = skies.read(tmp_path, lines + skies.random_leos(3))
    with pytest.warns(gr.GeorelayWarning, match=f"^BAD is left out.*({reason})") as caught:
        found = gr.schedule(relay, leos, span_s=HOURS_3)
    assert len(caught) == 1 and list(found.left_out) == ["BAD"]
    assert found.contacts.equals(gr.schedule(relay, list(leos.values())[1:], span_s=HOURS_3).contacts)
    with pytest.raises(gr.InputError, match="no LEO can be planned"):
        gr.schedule(relay, [leos["BAD"]], span_s=HOURS_3)


def test_a_leo_is_not_planned_in_a_gap_of_its_orbit(sky):
    relay, leo = sky[0], sky[1]["LEO 3"]
    table = gr.sample(leo, gr.Epochs.after(START, [*range(0, 4001, 20), *range(4600, 9001, 20)]))
    with pytest.warns(gr.GeorelayWarning, match="covers 7.% of the plan"):
        plan = gr.schedule(relay, [table], span_s=HOURS_3)
    found = spans(plan, plan.contacts)
    assert ((found[:, 1] <= 4000) | ((found[:, 0] >= 4600) & (found[:, 1] <= 9000))).all()
    sight = skies.arrival_directions(
        relay, leo, gr.Epochs.after(START, seconds(plan, plan.beams.time_gps) + 0.01)
    )
    assert list(skies.nearest_beams(plan, sight)[0]) == list(plan.beams.beam)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": 0}, "channels"),
        ({"channels": 2.5}, "channels"),
        ({"span_s": np.nan}, "span_s"),
        ({"span_s": 1e9}, "31 days"),
        ({"span_s": 60}, "less than the shortest contact"),
        ({"turn_s": 60}, "less than the shortest contact"),
        ({"turn_s": 0.01, "min_contact_s": 0.01}, "turns, and the limit"),
        ({"span_s": 2.6e6, "channels": 40}, "channel-days"),
        ({"min_contact_s": -1}, "min_contact_s"),
        ({"sigma_m": -1}, "sigma_m"),
        ({"pattern": {"A": (0, 45), "B": (0, 0)}}, "beam A points"),
        ({"pattern": {"A": (1, 1), "B": (1, 1)}}, "A and B have the same centre"),
        ({"pattern": {"A": (0, 0)}}, "--beam-radius"),
        ({"pattern": {"A": (25, 0), "B": (26, 0)}, "span_s": 600}, "no LEO stays in view"),
        ({"pattern": [(0, 0)]}, "no pattern"),
    ],
)
def test_bad_options_are_refused_with_their_cause(sky, options, cause):
    with pytest.raises(gr.InputError, match=cause):
        gr.schedule(*sky, **options)


def test_unsuitable_orbits_are_refused_with_their_cause(sky):
    relay, leos = sky
    leo, hour = leos["LEO 1"], gr.sample(relay, gr.Epochs.grid(START, 3600, 300))
    for orbits, cause in (
        ((leo, leos), "geosynchronous"),
        ((relay, []), "no LEOs"),
        ((relay, [leo, leo]), "one name"),
        ((relay, "leos.tle"), "read_orbits"),
        ((hour, leos), "which leaves out"),
    ):
        with pytest.raises(gr.GeorelayError, match=cause):
            gr.schedule(*orbits, span_s=7200)


def test_a_scenario_tracks_by_a_schedule(sky, plan):
    scenario = gr.Scenario.along(*sky, start=START, hours=3, step_s=60, contacts=plan)
    ranges = gr.simulate(scenario).measurements
    tags = np.arange(0, HOURS_3 + 1, 60)
    for name, own in plan.contacts.groupby("leo"):
        planned = [tag for first, end in spans(plan, own) for tag in tags if first <= tag < end]
        tracked = ranges.epochs[ranges.leo == name].seconds_since(START).tolist()
        assert set(tracked) <= set(planned) and len(tracked) >= len(planned) - 1  # one may graze the limit


def test_choosing_for_geometry_lowers_the_dilution_of_precision_and_stays_fair(sky):
    def dilution(plan):
        scenario = gr.Scenario.along(*sky, start=START, hours=12, step_s=300, contacts=plan)
        tracking, found = gr.simulate(scenario), []
        ranges = tracking.measurements
        for epoch, relay_m in zip(tracking.truth.epochs[:-1], tracking.truth.position_m, strict=False):
            lines = ranges.leo_position_m[ranges.epochs.gps_ns == epoch.gps_ns] - relay_m
            rows = np.c_[lines / np.linalg.norm(lines, axis=1)[:, None], np.ones(len(lines))]
            found.append(np.sqrt(np.linalg.inv(rows.T @ rows).diagonal()[:3].sum()))
        return np.median(found)

    usual, chosen = (gr.schedule(*sky, span_s=4 * HOURS_3, channels=8, geometry=g) for g in (False, True))
    assert dilution(chosen) < 0.9 * dilution(usual)
    assert chosen.to_dict()["fairness"] > 0.99 and chosen.to_dict()["mean_busy_channels"] > 7.99
