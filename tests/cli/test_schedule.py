"""`georelay schedule`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import georelay_orekit as gr
from tests.operations.schedule import skies

FILES = ["beams.csv", "contacts.csv", "pattern.csv", "report.html", "slots.csv", "summary.json"]
PLAN = ("--leos", "leos.tle", "--span", 1800, "--out", "out")


@pytest.fixture
def relay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = [("<b>$x^$, ok", 501, 0), ("TWIN", 502, 90), ("TWIN", 503, 180), ("", 504, 270)]
    lines = [skies.element_set(name, number, 14.5, degrees=(5, 0, 0, angle)) for name, number, angle in odd]
    return skies.read(tmp_path, "".join(lines) + skies.element_set("OLD", 505, 14.5, age_days=99))[0]


def summary():
    return json.loads(Path("out/summary.json").read_text())


def test_the_tables_name_leos_as_satellite_takes_them_and_a_stale_set_is_a_warning(georelay, relay):
    result = georelay("schedule", "relay.tle", *PLAN, "--span", 7200, "--channels", 2)
    assert result.code == 0 and result.err.count("\n") == 1 and "warning: OLD is left out" in result.err
    assert sorted(path.name for path in Path("out").iterdir()) == FILES
    contacts, beams = (pd.read_csv(f"out/{name}.csv", dtype=str) for name in ("contacts", "beams"))
    assert list(contacts) == ["leo", "channel", "start_gps", "end_gps"] and set(contacts.channel) == {
        "1",
        "2",
    }
    assert list(beams)[:3] == ["time_gps", "leo", "beam"] and beams.time_gps.is_monotonic_increasing
    numbers = {
        gr.read_orbit("leos.tle", name).elements.tle.getSatelliteNumber() for name in set(contacts.leo)
    }
    assert numbers == {501, 502, 503, 504}
    assert (summary()["contacts"], list(summary()["left_out"])) == (len(contacts), ["OLD"])
    report = Path("out/report.html").read_text("utf-8")
    assert report.count("<img") == 3 and "attitude" in report and "<b>" not in report


def test_a_message_is_a_relay_and_the_written_pattern_reads_back(georelay, relay):
    message = gr.fit_message(relay, span_s=1800, sigma_m=3.0, tolerance_m=10)
    message.write("relay.bin")
    assert georelay("schedule", "relay.bin", "--leos", "leos.tle", "--out", "usual").code == 0
    pd.read_csv("usual/pattern.csv").to_csv("own.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    assert georelay("schedule", "relay.bin", *PLAN, "--pattern", "own.csv").code == 0
    pd.testing.assert_frame_equal(pd.read_csv("out/beams.csv"), pd.read_csv("usual/beams.csv"))
    assert summary()["relay_sigma_m"] == message.accuracy_m / 2


def test_a_states_tables_sigmas_set_those_of_the_hand_overs(georelay, relay):
    table = gr.sample(relay, gr.Epochs.grid(skies.START, 3600, 60)).to_dataframe()
    gr.write_csv("states.csv", table.assign(sigma_x_m=3.0, sigma_y_m=4.0, sigma_z_m=12.0))
    assert georelay("schedule", "states.csv", *PLAN).code == 0
    assert summary()["relay_sigma_m"] == pytest.approx(13)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.tle"], "absent.tle: it cannot be read"),
        (["bad.msg"], "bad.msg: the message is corrupt"),
        (["leos.tle", "--satellite", 501], "geosynchronous"),
        (["relay.tle", "--start", "noon"], "not an ISO 8601 time"),
        (["relay.tle", "--channels", 0], "channels"),
        (["relay.tle", "--pattern", "twice.csv"], "twice.csv, line 3: beam A has two centres"),
        (["relay.tle", "--pattern", "total.csv"], "total.csv, line 4: 'Total' is a spreadsheet's summary"),
        (["relay.tle", "--pattern", "frame.csv"], "could change what the angles mean"),
        (["relay.tle", "--pattern", "relay.tle"], "beam,along_deg,cross_deg"),
        (["relay.tle", "--pattern", "out/pattern.csv"], "would replace an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(georelay, relay, arguments, cause):
    Path("out").mkdir()
    Path("out/pattern.csv").write_text("old")
    Path("bad.msg").write_bytes(bytes(range(40)))
    Path("twice.csv").write_text("beam,along_deg,cross_deg\nA,0,0\nA,1,0\n")
    Path("total.csv").write_text("beam,along_deg,cross_deg\nA,0,1\nB,1,0\nTotal,1,1\n")
    Path("frame.csv").write_text("beam,along_deg,cross_deg,frame\nA,0,0,ITRF\nB,1,0,ITRF\n")
    result = georelay("schedule", *arguments, *PLAN)
    assert result.code == 2 and cause in result.err and result.err.count("\n") == 1
    assert [path.read_text() for path in Path("out").iterdir()] == ["old"]


def test_geometry_reaches_the_plan_and_its_report(georelay, relay):
    assert georelay("schedule", "relay.tle", *PLAN, "--channels", 2, "--geometry").code == 0
    assert summary()["geometry"] and "dilution" in Path("out/report.html").read_text("utf-8")
