import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import (
    OMM,
    after,
    line_with,
    omm_csv,
    omm_json,
    omm_kvn,
    omm_xml,
    refusal,
    saved,
    tle,
)

FORMS = [omm_kvn, omm_xml, omm_json, omm_csv]
TIMES = after(40_000, 100_000)
pytestmark = pytest.mark.filterwarnings("ignore:.*every epoch is a whole second")


def positions(folder, text, *arguments):
    return gr.read_orbit(saved(folder, text), *arguments).at(TIMES).position_m


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_orbit_of_the_same_tle_even_for_a_nine_digit_id(tmp_path, form):
    text = form(OMM | {"MEAN_ANOMALY": 10.0}, OMM | {"NORAD_CAT_ID": 799500001, "OBJECT_NAME": "NEW [+]"})
    assert list(gr.read_orbits(saved(tmp_path, text))) == ["RELAY ONE", "NEW [+]"]
    assert np.abs(positions(tmp_path, text, "799500001") - positions(tmp_path, tle())).max() < 1e-5


def test_drag_reaches_a_low_orbit(tmp_path):
    low = omm_json(OMM | {"MEAN_MOTION": 15.5})
    assert np.abs(positions(tmp_path, low) - positions(tmp_path, tle(motion=15.5))).max() < 1e-5


@pytest.mark.parametrize("name", ["OMMExample1.txt", "OMMExample2.xml", "OMM-with-units.xml"])
def test_real_messages_give_the_elements_that_orekit_reads(shared_data, name):
    from georelay_orekit.backend.runtime.jvm import adopt, orekit

    path = shared_data / "formats" / "valid" / name
    parser = orekit("files.ccsds.ndm.ParserBuilder")().buildOmmParser()
    expected = parser.parseMessage(orekit("data.DataSource")(str(path))).generateTLE()
    found = adopt(gr.read_orbit(path, "goes 9").elements.tle)
    assert found.getDate().durationFrom(expected.getDate()) == 0
    for element in ("MeanMotion", "E", "I", "Raan", "PerigeeArgument", "MeanAnomaly", "BStar"):
        assert getattr(found, f"get{element}")() == pytest.approx(
            getattr(expected, f"get{element}")(), rel=1e-12
        )


def test_space_tracks_json_with_text_values_and_the_tle_inside_is_read_as_omm(tmp_path):
    record = {key: str(value) for key, value in OMM.items()} | {
        "TLE_LINE1": tle().splitlines()[1],
        "SITE": None,
    }
    assert (positions(tmp_path, omm_json(record)) == positions(tmp_path, omm_json(OMM))).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: f"Active satellites\n\n{text.lower()}\n,,,\n",
        lambda text: text.replace(",0,90001,", ",0.0,90001.0,"),
        lambda text: text.replace("2023-01-01T", "2023/01/01 "),
        lambda text: text.replace("2023-01-01T", "1 Jan 2023 "),
        lambda text: text.replace("RELAY ONE", '"RELAY,\nONE"'),
        lambda text: f"```\n{text}```\n",
    ],
)
def test_csv_as_spreadsheets_save_it_gives_the_same_orbit(tmp_path, change):
    assert (positions(tmp_path, change(omm_csv(OMM)), 90001) == positions(tmp_path, omm_csv(OMM))).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [omm_json, omm_csv])
@pytest.mark.parametrize("epoch", ["2023-01-01 12:00:00", "2023-01-01T12:00:00.864"])
def test_microseconds_in_a_field_of_their_own_count_once(tmp_path, form, epoch):
    orbit = gr.read_orbit(saved(tmp_path, form(OMM | {"EPOCH": epoch, "EPOCH_MICROSECONDS": 864_123})))
    assert orbit.epoch.iso("UTC") == "2023-01-01T12:00:00.864123"


def test_epochs_that_a_spreadsheet_may_have_rounded_give_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="whole second"):
        gr.read_orbit(saved(tmp_path, omm_csv(OMM)))


@pytest.mark.parametrize(
    ("text", "cause", "culprit"),
    [
        (omm_kvn(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "only SGP4", "DSST"),
        (omm_kvn(OMM | {"CENTER_NAME": "MOON"}), "about MOON", "MOON"),
        (omm_kvn(OMM | {"INCLINATION": "0.15 [rad]"}), "in rad", "[rad]"),
        (omm_kvn(OMM).replace("BSTAR", "BSTRA"), "no BSTAR", "CCSDS"),
        (omm_kvn(OMM) + "BSTAR = 0.5\n", "two values", "= 0.5"),
        (omm_xml(OMM | {"EPHEMERIS_TYPE": 4}), "SGP4-XP", "<EPHEMERIS_TYPE"),
        (omm_xml(OMM).replace("</BSTAR>", "</BSTRA>"), "malformed", "BSTRA"),
        (omm_json(OMM | {"ECCENTRICITY": 1.5}), "eccentricity", "{"),
        (omm_json(OMM).replace("8.9,", "8.9;"), "malformed", "8.9;"),
        (omm_csv(OMM | {"EPOCH": "01/02/2023 12:00:00.5"}), "ambiguous", "01/02"),
        (omm_csv(OMM | {"EPOCH": "2023-01-01 12:00"}), "seconds", "12:00"),
        (omm_csv(OMM | {"OBJECT_NAME": "A,B"}), "14 cells", "A,B"),
    ],
)
def test_an_unusable_message_is_refused_with_its_line(tmp_path, text, cause, culprit):
    error = refusal(saved(tmp_path, text))
    assert cause in error.cause and error.line == line_with(text, culprit)
