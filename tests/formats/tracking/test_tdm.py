import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text import files as text
from georelay_orekit.formats.tracking import tdm_syntax
from tests.formats.table_samples import (
    START,
    START_NS,
    C,
    assert_refused,
    assert_survives_mutation,
    leo_position,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
NAMES = ("LEO A", "25544")
TAGS_S = np.arange(4) * 10.0
CLOCK_S = 0.9
GRID_S = np.arange(-100, 200, 10)
ORBITS = {
    name: gr.Trajectory(gr.Epochs(START_NS + GRID_S * 10**9), leo_position(k, GRID_S), name=name)
    for k, name in enumerate(NAMES)
}


def light_time_s(leo):
    return 0.13 + 0.01 * leo + 1.23456789e-5 * np.pi * TAGS_S


def kvn(metadata="", *, unit_m=1e3, added_m=0.0, late_s=0.0, sent=False, day="%Y-%m-%d", system="GPS"):
    """A relay whose clock is 0.9 s fast hears two LEOs."""
    message = "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 2023-02-01T00:00:00\nORIGINATOR = TEST\n"
    for leo, name in enumerate(NAMES):
        message += f"META_START\nTIME_SYSTEM = {system}\nPARTICIPANT_1 = RELAY\nPARTICIPANT_2 = {name}\n"
        message += f"MODE = SEQUENTIAL\nPATH = 2,1\n{metadata}META_STOP\nDATA_START\n"
        for tag, delay in zip(TAGS_S, light_time_s(leo) + CLOCK_S, strict=True):
            whole, fraction = divmod(round((tag + late_s - sent * delay) * 1e9), 10**9)
            time = f"{START + timedelta(seconds=whole):{day}T%H:%M:%S}.{fraction:09}"
            message += f"RANGE = {time} {(C * delay + added_m) / unit_m:.16g}\nPR_N0 = {time} 70.5\n"
        message += "DATA_STOP\n"
    return message


def xml(message):
    """The same message on the same lines."""
    message = re.sub(
        r"(\w+) = (\S+T\S+) (\S+)", r"<observation><EPOCH>\2</EPOCH><\1>\3</\1></observation>", message
    )
    message = message.replace("CCSDS_TDM_VERS = 2.0", '<tdm id="CCSDS_TDM_VERS" version="2.0"><header>')
    message = re.sub(r"(\w+) = (.*)", r"<\1>\2</\1>", message).replace(
        "\nMETA_START", "</header><body>\nMETA_START", 1
    )
    tags = {"META_START": "<segment><metadata>", "META_STOP": "</metadata>", "DATA_START": "<data>"}
    for marker, tag in {**tags, "DATA_STOP": "</data></segment>"}.items():
        message = message.replace(marker, tag)
    return f'<?xml version="1.0" encoding="UTF-8"?>{message}</body></tdm>\n'


def read(path):
    return gr.read_measurements(path, leos=ORBITS)


def assert_is_the_truth(found):
    for leo, name in enumerate(NAMES):
        own = found[found.leo == name]
        np.testing.assert_allclose(own.epochs.seconds_since(gr.Epoch(START_NS)), TAGS_S, 0, 1.1e-9)
        np.testing.assert_allclose(own.pseudorange_m, C * (light_time_s(leo) + CLOCK_S), 0, 1e-6)
        sent_s = TAGS_S - CLOCK_S - light_time_s(leo)
        np.testing.assert_allclose(own.leo_position_m, leo_position(leo, sent_s), 0, 2e-5)
    assert len(found.epoch_edges()) == len(TAGS_S) + 1


HONOURED = {
    "defaults": kvn(),
    "seconds": kvn("RANGE_UNITS = s\n", unit_m=C),
    "UTC by day of year": kvn(system="UTC", late_s=-18, day="%Y-%j"),
    "TT": kvn(system="TT", late_s=51.184),
    "tagged at transmission": kvn("TIMETAG_REF = TRANSMIT\n", sent=True),
    "correction to apply": kvn("CORRECTION_RANGE = 0.25\nCORRECTIONS_APPLIED = NO\n", added_m=-250),
    "correction applied": kvn("CORRECTION_RANGE = 0.25\nCORRECTIONS_APPLIED = YES\n"),
    "delays": kvn("TRANSMIT_DELAY_2 = 3e-4\nRECEIVE_DELAY_1 = 5e-5\n", added_m=3.5e-4 * C, late_s=5e-5),
    "delays off the path": kvn("TRANSMIT_DELAY_1 = 3e-4\nRECEIVE_DELAY_2 = 5e-5\n"),
    "no ambiguity": kvn("RANGE_MODULUS = 0.0\nINTEGRATION_INTERVAL = 1\nINTEGRATION_REF = MIDDLE\n"),
    "endless modulus": kvn("RANGE_MODULUS = 2.0e+26\n"),
}


@pytest.mark.parametrize("spell", [str, xml])
@pytest.mark.parametrize("kind", HONOURED)
def test_units_tags_delays_and_corrections_are_honoured(tmp_path, kind, spell):
    assert_is_the_truth(read(write(tmp_path, spell(HONOURED[kind]))))


@pytest.mark.parametrize(
    "content",
    [
        kvn().lower(),
        ("Pass 12\n\n" + kvn().replace("\n", "\r\n\r\n\t").replace(" = ", "=")).encode("utf-16"),
        kvn().replace("DATA_START\n", "DATA_START\nCOMMENT a = b\n") * 2,
        re.sub(r"(RANGE = .*)", r"\1 [km]", kvn()),
        re.sub(r"( \d+)\.(\d+)$", r"\1,\2", kvn(), flags=re.MULTILINE),
        xml(kvn()).replace("UTF-8", "UTF-16").encode("utf-16"),
        xml(kvn()).replace("\n", ""),
        re.sub(r"<(/?)(?=\w)", r"<\1ndm:", xml(kvn())).replace("<ndm:RANGE>", '<ndm:RANGE units="km">\n '),
    ],
    ids=["lower case", "Windows", "joined", "units", "decimal commas", "UTF-16", "one line", "namespace"],
)
def test_a_tdm_as_people_save_it_gives_the_clean_result(tmp_path, monkeypatch, content):
    monkeypatch.setattr(text, "_CHUNK", 500)
    monkeypatch.setattr(tdm_syntax, "_ROWS_AT_ONCE", 3)
    found = read(write(tmp_path, content))
    assert_is_the_truth(replace(found, leo_names=[name.upper() for name in found.leo_names]))


REFUSED = {
    "two-way, and far too long": (kvn().replace("2,1", "1,2,1"), 12, "no distance to a geostationary"),
    "three-way": (kvn().replace("2,1", "3,2,1"), 9, "not one-way"),
    "differenced": (kvn().replace("SEQUENTIAL", "SINGLE_DIFF"), 8, "differenced"),
    "from the relay": (kvn().replace("2,1", "1,2"), 26, "received by both"),
    "no path": (kvn().replace("PATH = 2,1\n", ""), 4, "no PATH"),
    "no such participant": (kvn().replace("2,1", "3,1"), 4, "PARTICIPANT_3"),
    "range units": (kvn("RANGE_UNITS = RU\n"), 10, "RU"),
    "metres": (kvn(unit_m=1), 12, "metres"),
    "seconds as km": (kvn(unit_m=C), 29, "larger unit"),
    "ambiguous": (kvn("RANGE_MODULUS = 32768\n"), 10, "ambiguous"),
    "spacecraft clock": (kvn(system="SCLK"), 5, "SCLK"),
    "correction in doubt": (kvn("CORRECTION_RANGE = 0.25\n"), 10, "CORRECTIONS_APPLIED"),
    "tag in doubt": (kvn("INTEGRATION_REF = END\nINTEGRATION_INTERVAL = 1\n"), 10, "mid-interval"),
    "negative delay": (kvn("RECEIVE_DELAY_1 = -1e-6\n"), 10, "RECEIVE_DELAY_1"),
    "misspelt keyword": (kvn("RANGE_UNIT = s\n"), 10, "Did you mean 'RANGE_UNITS'"),
    "misspelt value": (kvn("TIMETAG_REF = RECIEVE\n"), 10, "Did you mean 'RECEIVE'"),
    "keyword twice": (kvn("TIME_SYSTEM = UTC\n"), 10, "also on line 5"),
    "clock in another unit": (kvn().replace("PR_N0", "CLOCK_BIAS"), 13, "CLOCK_BIAS is 70.5 s"),
    "no ranges": (kvn().replace("RANGE", "DOR"), 12, "no RANGE"),
    "clashing ranges": (kvn().replace("11:59:40", "11:59:30"), 14, "also on line 12"),
    "bad time": (kvn().replace("11:59:40", "11:61:40"), 14, "11:61:40"),
    "no orbit": (kvn().replace("LEO A", "LEO B"), 12, "no orbit is given for the LEO 'LEO B'"),
    "beyond the orbit": (kvn(late_s=185), 14, "covers"),
}


@pytest.mark.parametrize("spell", [str, xml])
@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_honoured_is_refused_with_line_and_reason(tmp_path, kind, spell):
    content, line, reason = REFUSED[kind]
    assert_refused(read, write(tmp_path, spell(content)), line, reason)


@pytest.mark.parametrize(
    ("content", "line", "reason"),
    [
        (kvn().removesuffix("DATA_STOP\n"), 36, "ends before DATA_STOP"),
        (kvn().replace("META_STOP\n", "", 1), 10, "META_STOP"),
        (kvn().replace("= 2.0", "= 7.0"), 1, "version"),
        (xml(kvn())[:-30], 37, "malformed"),
        (xml(kvn()).replace("<RANGE>", '<RANGE units="m">'), 12, "[m]"),
        (xml(kvn()).replace("observation>", "record>"), 12, "out of place"),
    ],
    ids=range(6),
)
def test_broken_syntax_is_refused_with_its_line(tmp_path, content, line, reason):
    assert_refused(read, write(tmp_path, content), line, reason)


@pytest.mark.parametrize("lines_above", [0, 3])
def test_xml_loads_no_external_entity(tmp_path, lines_above):
    other = write(tmp_path, NAMES[0], "name.txt")
    prologue = "\n" * lines_above + f'<!DOCTYPE tdm [<!ENTITY name SYSTEM "{other.as_uri()}">]><tdm'
    content = xml(kvn()).replace(NAMES[0], "&name;").replace("<tdm", prologue)
    blocks = content.splitlines(keepends=True)
    with pytest.raises(gr.InputError, match="external entity") as caught:
        list(tdm_syntax.segments(blocks))
    assert caught.value.line == lines_above + 1


def test_a_tdm_without_orbits_says_whose_it_needs(tmp_path):
    assert_refused(gr.read_measurements, write(tmp_path, kvn()), None, "LEO A, 25544", "--leos")


def test_orbits_may_come_as_files_as_a_list_or_by_name(tmp_path):
    path, files = write(tmp_path, kvn()), [tmp_path / "a.oem", tmp_path / "b.oem"]
    gr.write_oem(files[0], ORBITS["LEO A"], name="leo-a", frame="GCRF")
    gr.write_oem(files[1], ORBITS["25544"], name="STATION", object_id="25544", time_scale="UTC")
    for leos in (files, list(ORBITS.values()), {"leo a": files[0], 25544: ORBITS["25544"]}):
        assert_is_the_truth(gr.read_measurements(path, leos=leos))


def test_one_nameless_orbit_is_not_taken_for_two_leos(tmp_path):
    gr.write_csv(tmp_path / "orbit.csv", ORBITS["LEO A"])
    path = write(tmp_path, kvn())
    assert_refused(lambda file: gr.read_measurements(file, leos=tmp_path / "orbit.csv"), path, 12, "no orbit")


def test_a_range_sent_just_before_its_orbit_begins_is_left_out_with_a_warning(tmp_path):
    seconds = np.arange(150.0)
    tags = gr.Epochs.after(ORBITS["LEO A"].epochs[0], seconds)
    made = gr.Measurements.from_arrays(tags, ["LEO A"] * 150, 4e7 + np.pi * seconds, leo_position(0, seconds))
    gr.write_tdm(tmp_path / "a.tdm", made)
    with pytest.warns(gr.GeorelayWarning, match=r"left out \(1 in all\)"):
        assert read(tmp_path / "a.tdm").epochs == tags[1:]


def test_degraded_ranges_get_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="DEGRADED"):
        assert_is_the_truth(read(write(tmp_path, kvn("DATA_QUALITY = DEGRADED\n"))))


@pytest.mark.parametrize(
    ("name", "line", "reason"),
    [
        ("invalid/TDM-data-inconsistent-line.txt", 25, "a time and one value"),
        ("unsuitable/TDMExample2.txt", 24, "no RANGE records"),
        ("unsuitable/TDMExample4.txt", 18, "two-way ranges have RANGE_UNITS = RU"),
        ("unsuitable/TDMExample4.xml", 25, "two-way ranges have RANGE_UNITS = RU"),
    ],
)
def test_the_shared_tdms_are_refused_with_their_cause(shared_data, name, line, reason):
    assert_refused(gr.read_measurements, shared_data / "formats" / name, line, reason)


@pytest.mark.parametrize("spell", [str, xml])
def test_mutated_tdms_give_a_result_or_our_error(tmp_path, spell):
    metadata = (
        "TIMETAG_REF = TRANSMIT\nRECEIVE_DELAY_1 = 0.0\nCORRECTION_RANGE = 0.0\nCORRECTIONS_APPLIED = NO\n"
    )
    assert_survives_mutation(read, tmp_path, spell(kvn(metadata, sent=True)))
