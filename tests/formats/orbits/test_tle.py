import numpy as np
import pytest
from sgp4.api import Satrec

import georelay_orekit as gr
from georelay_orekit.backend.earth_frames import from_named_frame
from tests.formats.orbits.orbit_samples import (
    OMM,
    after,
    omm_csv,
    omm_json,
    omm_kvn,
    omm_xml,
    refusal,
    saved,
    tle,
    with_checksum,
)

DAY = 86_400.0


def distance_from_sgp4(orbit, lines, epochs, start):
    satellite = Satrec.twoline2rv(*lines)
    teme = np.array([satellite.sgp4_tsince(seconds / 60)[1] for seconds in epochs.seconds_since(start)])
    expected = from_named_frame(gr.Trajectory(epochs, teme * 1e3), "TEME")
    return np.abs(orbit.at(epochs).position_m - expected.position_m).max()


def test_states_agree_with_the_sgp4_package(tmp_path):
    orbit, start = gr.read_orbit(saved(tmp_path, tle())), gr.Epoch.parse("2023-01-01T12:00:00")
    assert (orbit.name, orbit.epoch) == ("RELAY ONE", start)
    assert distance_from_sgp4(orbit, tle().splitlines()[1:], gr.Epochs.grid(start, DAY, 600), start) < 0.01


@pytest.mark.parametrize(
    "name",
    ["artemis_history", "relays_2011-02-28", "relays_2020-12-01", "leo_eo_2011-02-28", "leo_eo_2020-12-01"],
)
def test_every_real_element_set_agrees_with_the_sgp4_package(shared_data, name):
    path = shared_data / "artemis" / f"{name}.tle"
    lines, orbits = path.read_text().splitlines(), gr.read_orbits(path)
    assert sum(len(orbit.element_sets) for orbit in orbits.values()) == len(set(lines[1::3]))
    for title, first, second in zip(lines[::3], lines[1::3], lines[2::3], strict=True):
        start = gr.Epoch.parse(f"20{first[18:20]}-{first[20:23]}") + float(first[23:32]) * DAY
        orbit = orbits[title.removeprefix("0 ").strip()].near(start)
        assert abs(orbit.epoch - start) < 1e-9
        assert distance_from_sgp4(orbit, (first, second), gr.Epochs.after(start, [0, 3600]), start) < 0.01


def test_a_history_serves_each_time_from_its_nearest_set_with_a_break_between(tmp_path):
    sets = [tle(day=5.5, anomaly=10), tle(day=1.5)]
    history = gr.read_orbit(saved(tmp_path, "".join(sets)))
    late, early = (gr.read_orbit(saved(tmp_path, text)) for text in sets)
    times = after(2.4 * DAY, 2.6 * DAY)
    sampled = history.at(times)
    assert sampled.breaks == (1,)
    assert (sampled.position_m == [early.at(times).position_m[0], late.at(times).position_m[1]]).all()
    assert history.epoch == late.epoch


def test_near_pins_one_set_for_all_times(tmp_path):
    pinned = gr.read_orbit(saved(tmp_path, tle(day=1.5) + tle(day=5.5, anomaly=10)), near="2023-01-02")
    times = after(DAY, 5 * DAY)
    assert (pinned.at(times).position_m == gr.read_orbit(saved(tmp_path, tle())).at(times).position_m).all()
    assert len(pinned.element_sets) == 2


def test_a_stale_set_warns_once_with_its_age(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, tle()))
    with pytest.warns(gr.GeorelayWarning, match=r"RELAY ONE is stale.*2023-01-01.*29\.5 days") as caught:
        for days in (7, 30, 31):
            orbit.at(after(days * DAY))
    assert len(caught) == 1


@pytest.mark.parametrize("word", ["100002", "A0002", "a0002", "relay two", 100002])
def test_an_alpha_5_set_under_a_prefixed_name_answers_to_each_spelling(tmp_path, word):
    assert gr.read_orbit(saved(tmp_path, tle() + tle("0 RELAY TWO", "A0002")), word).name == "RELAY TWO"


def test_sets_without_names_go_by_their_numbers(tmp_path):
    assert list(gr.read_orbits(saved(tmp_path, tle("", "00042") + tle() + tle("", "90003")))) == [
        "42",
        "RELAY ONE",
        "90003",
    ]


def test_a_set_without_both_checksums_loads(tmp_path):
    text = "".join(line[:68] + "\n" for line in tle().splitlines())
    assert gr.read_orbit(saved(tmp_path, text)).epoch.iso("UTC") == "2023-01-01T12:00:00"


def _changed(row, old, new):
    lines = tle().splitlines()
    lines[row] = with_checksum(lines[row][:68].replace(old, new))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("fields", "b_star"),
    [
        ("  00000 0  12000-3", 1.2e-4),
        ("  00000-0  12000 0", 0.12),
        ("  00000-0 87000-10", 8.7e-11),
        ("-12345-11-87000-10", -8.7e-11),
        ("           12000-3", 1.2e-4),
        (" +00000+0 +12000-3", 1.2e-4),
        ("  00000-0         ", 0),
    ],
)
def test_each_spelling_of_an_exponential_field_gives_its_value(tmp_path, fields, b_star):
    orbit = gr.read_orbit(saved(tmp_path, _changed(1, "  00000-0  12000-3", fields)))
    assert orbit.elements.tle.getBStar() == pytest.approx(b_star, rel=1e-9, abs=0)


BAD, BAD_OMM = tle("BAD", "90002"), OMM | {"OBJECT_NAME": "BAD", "NORAD_CAT_ID": 90002, "ECCENTRICITY": "?"}
FINE_OMM = OMM | {"EPOCH": "2023-01-01T12:00:00.000001"}


@pytest.mark.parametrize(
    "text",
    [
        BAD[:-30] + "\n" + tle(),
        tle() + BAD.replace("192.4815", "192.4816"),
        "".join(BAD.splitlines(True)[:2]) + tle(),
        "".join(BAD.splitlines(True)[::2]) + tle(),
        *(form(BAD_OMM, FINE_OMM) for form in (omm_kvn, omm_xml, omm_json, omm_csv)),
        omm_csv(FINE_OMM, BAD_OMM | {"EPOCH": "2023-02-30T12:00:00.5", "ECCENTRICITY": 0}),
        omm_csv(FINE_OMM, BAD_OMM)[:-10],
    ],
    ids=range(10),
)
def test_one_bad_set_is_skipped_with_a_warning_unless_it_is_asked_for(tmp_path, text):
    path = saved(tmp_path, text)
    for read in (lambda: gr.read_orbit(path, 90001), lambda: gr.read_orbits(path).pop("RELAY ONE")):
        with pytest.warns(gr.GeorelayWarning, match=r"line \d+: .* BAD is skipped"):
            assert read().epoch.iso("UTC").startswith("2023-01-01T12:00:00")
    assert refusal(path, "bad").line == refusal(path, 90002).line > 0


def test_a_history_goes_on_without_its_damaged_set(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="line 5: .*cut short"):
        assert len(gr.read_orbit(saved(tmp_path, tle() + tle()[:25])).element_sets) == 1


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (tle().replace("192.4815", "192.4816"), "checksum", 3),
        (tle().replace("1.00270553", "1.0027553"), "68 columns", 3),
        (tle().replace("   ", " "), "columns", 2),
        ("\n".join(tle().splitlines()[:2]), "stands alone", 2),
        (tle()[:-45], "cut short", 3),
        (_changed(2, "90001", "90002"), "90001 and 90002", 2),
        (_changed(2, "60.5000", "6O.5000"), "not a number", 2),
        (_changed(1, "-3 0 ", "-3 4 "), "SGP4-XP", 2),
        (tle(motion=0), "mean motion", 3),
    ],
)
def test_a_damaged_set_is_refused_with_its_line(tmp_path, text, cause, line):
    error = refusal(saved(tmp_path, text))
    assert cause in error.cause and error.line == line
