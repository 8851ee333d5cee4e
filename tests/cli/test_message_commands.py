"""`georelay fit`, `predict` and `doppler`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text.csv_writer import write_csv
from tests.ephemeris import page_decoder
from tests.ephemeris.relays import START, relay

HOUR = "2015-03-20T09:30:00"  # UTC, which was 16 s behind GPS time
C = 299_792_458.0
XYZ = ["x_m", "y_m", "z_m"]


@pytest.fixture(scope="module")
def orbits():
    return {"relay": relay(forces=gr.Forces()), "leo": relay(0.001, 98, a=7_076e3)}


@pytest.fixture
def folder(orbits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, orbit in orbits.items():
        write_csv(f"{name}.csv", gr.sample(orbit, gr.Epochs.grid(START, 9000, 30)))
    gr.fit_message(orbits["relay"], start=HOUR).write("relay.msg")
    return tmp_path


def table_and_epochs(path):
    table = pd.read_csv(path)
    return table, gr.Epochs.parse(list(table.time_gps), "GPS")


def test_fit_then_predict_returns_the_orbit_to_5_cm(georelay, folder, orbits):
    fitted = georelay("fit", "relay.csv", "--start", HOUR, "--sigma", 0.5, "--out", "new.msg")
    assert (fitted.code, fitted.err) == (0, "") and "40 bytes" in fitted.out
    assert page_decoder.unpack((folder / "new.msg").read_bytes())[0]["accuracy"] == 14  # 1.28 m

    assert georelay("predict", "new.msg", "--step", 700, "--out", "states.csv").code == 0
    table, epochs = table_and_epochs("states.csv")
    assert list(table) == ["time_gps", *XYZ, "vx_mps", "vy_mps", "vz_mps"]
    assert list(table.time_gps[[0, 6]]) == ["2015-03-20T09:30:16", "2015-03-20T10:30:16"]
    assert np.linalg.norm(table[XYZ] - gr.sample(orbits["relay"], epochs).position_m, axis=1).max() < 0.05


def test_the_stated_accuracy_includes_the_sigmas_of_a_prediction(georelay, folder):
    table = pd.read_csv("relay.csv")
    sigma = np.arange(len(table)) / 120  # 1 m an hour on each axis
    table.assign(sigma_x_m=sigma, sigma_y_m=sigma, sigma_z_m=sigma).to_csv("states.csv", index=False)
    for options, accuracy_m in (([], 0.01 * 2**8.5), (["--sigma", 0.1], 0.01 * 2**4.5)):
        assert georelay("fit", "states.csv", *options, "--out", "new.msg").code == 0
        assert gr.Message.read("new.msg").accuracy_m == pytest.approx(accuracy_m)  # above 2 √3 m, and 0.2 m


def test_the_stated_accuracy_includes_the_covariance_of_an_oem(georelay, folder, orbits):
    path = gr.sample(orbits["relay"], gr.Epochs.grid(START, 7200, 60))
    clock = dict.fromkeys(("clock_m", "clock_rate_mps"), np.zeros(121))
    covariance = np.diag([1, 1, 1, 1e-8, 1e-8, 1e-8]) * np.linspace(0.5, 1.5, 121)[:, None, None] ** 2
    states = gr.States(path.epochs, path.position_m, path.velocity_mps, covariance=covariance, **clock)
    gr.write_oem("prediction.oem", states)
    for span_s, accuracy_m in ((3600, 0.01 * 2**8.5), (900, 0.01 * 2**8)):  # above 2 √3 × 1 m, and × 0.625 m
        assert georelay("fit", "prediction.oem", "--span", span_s, "--out", "new.msg").code == 0
        assert gr.Message.read("new.msg").accuracy_m == pytest.approx(accuracy_m)
    assert "no relay clock" in georelay("fit", "prediction.oem", "--clock", "--out", "new.msg").err

    covariance[30] = np.nan
    assert gr.fit_message(replace(states, covariance=covariance), span_s=3600).accuracy_m == np.inf


def test_fit_reads_one_satellite_of_an_sp3_file(georelay, shared_data, tmp_path):
    file = next((shared_data / "precise").glob("WUM*"))
    start, out = "2023-01-01T05:00:00 GPS", tmp_path / "c06.msg"
    assert georelay("fit", file, "--satellite", "c06", "--start", start, "--out", out).code == 0
    expected = gr.read_orbit(file, "C06").position_m[60:73]
    found = [page_decoder.state(out.read_bytes(), 300 * k)[0] for k in range(13)]
    assert np.linalg.norm(found - expected, axis=1).max() < 0.05


def test_too_long_a_span_is_written_with_a_warning(georelay, folder):
    result = georelay("fit", "relay.csv", "--span", 9000, "--out", "long.msg")
    assert result.code == 0 and "warning: over 9000 s the message is up to" in result.err
    assert gr.Message.read("long.msg").span_s == 9000


def test_doppler_tabulates_the_offset_and_delay_of_the_true_orbits(georelay, folder, orbits):
    result = georelay(
        "doppler", "relay.msg", "leo.csv", "--carrier", 23e9, "--leo-clock", "GPS", "--out", "d.csv"
    )
    assert (result.code, result.err) == (0, "")
    table, epochs = table_and_epochs("d.csv")
    true = gr.doppler(**orbits, times=epochs, carrier_hz=23e9, leo_clock="gps")
    assert len(table) == 361 and list(table.visible) == list(true.visible)
    assert table.offset_hz.to_numpy() == pytest.approx(true.offset_hz, abs=0.03, rel=0)
    assert table.delay_s.to_numpy() == pytest.approx(true.delay_s, abs=2e-10, rel=0)


def test_the_clock_goes_from_a_states_table_through_fit_to_predict_and_doppler(georelay, folder):
    table = pd.read_csv("relay.csv")
    table.assign(clock_m=3e4 + 1500 * np.arange(len(table)), clock_rate_mps=50).to_csv("s.csv", index=False)
    fitted = georelay("fit", "s.csv", "--start", HOUR, "--clock", "--out", "clock.msg")
    assert (fitted.code, fitted.err) == (0, "") and "48 bytes" in fitted.out

    assert georelay("predict", "clock.msg", "--out", "p.csv").code == 0
    states, epochs = table_and_epochs("p.csv")
    assert states.clock_m.to_numpy() == pytest.approx(3e4 + 50 * epochs.seconds_since(START), abs=0.03)

    assert georelay("doppler", "clock.msg", "leo.csv", "--out", "timed.csv").code == 0
    assert georelay("doppler", "relay.msg", "leo.csv", "--relay-clock", "gps", "--out", "plain.csv").code == 0
    timed, plain = pd.read_csv("timed.csv"), pd.read_csv("plain.csv")
    assert list(timed) == [*plain, "relay_clock_s"]
    assert timed.offset_hz.to_numpy() == pytest.approx(
        plain.offset_hz + (26e9 + plain.offset_hz) * 50 / C, abs=0.01
    )


def test_doppler_takes_the_hardware_from_options_or_a_calibration(georelay, folder, orbits):
    rows = [("leo", "one_way_delay", 250, 0.1), ("leo", "antenna_radial", -1.5, 0.1)]
    write_csv("calibration.csv", gr.Calibration(rows).to_dataframe())
    hardware = {"leo_antenna_m": (-1.5, 0, 0), "leo_delay_m": 250, "relay_antenna_m": (-2, 0, 1)}
    expected = gr.doppler(gr.Message.read("relay.msg"), orbits["leo"], **hardware)
    for options in ("--calibration calibration.csv", "--leo-antenna -1.5,0,0 --leo-delay 250"):
        assert (
            georelay(*f"doppler relay.msg leo.csv {options} --relay-antenna -2,0,1 --out d.csv".split()).code
            == 0
        )
        assert pd.read_csv("d.csv").delay_s.to_numpy() == pytest.approx(expected.delay_s, abs=1e-12, rel=0)


def test_doppler_warns_if_the_leo_covers_part_of_the_span(georelay, folder, orbits):
    write_csv("short.csv", gr.sample(orbits["leo"], gr.Epochs.grid(START, 2400, 30)))
    result = georelay("doppler", "relay.msg", "short.csv", "--out", "d.csv")
    assert result.code == 0 and "only part" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "relay.csv", "--start", "2015-03-20T11:00:00"], "relay.csv: the orbit of relay covers"),
        (["fit", "relay.csv", "--start", "20/03/2015"], "not an ISO 8601 time"),
        (["fit", "relay.csv", "--span", "nan"], "--span"),
        (["fit", "leo.csv"], "leo.csv: leo is 7,0"),
        (["fit", "relay.msg"], "relay.msg"),
        (["fit", "relay.csv", "--clock"], "relay.csv: the orbit has no relay clock"),
        (["doppler", "relay.msg", "leo.csv", "--leo-antenna", "1,2,x"], "--leo-antenna"),
        (["doppler", "relay.msg", "leo.csv", "--leo-delay", "nan"], "--leo-delay"),
        (["predict", "absent.msg"], "absent.msg: it cannot be read"),
        (["predict", "."], "cannot be read"),
        (["predict", "relay.csv"], "relay.csv: it is far longer"),
        (["predict", "bad.msg"], "bad.msg: the message is corrupt"),
        (["predict", "relay.msg", "--step", 0], "--step"),
        (["predict", "relay.msg", "--step", 1e-7], "too fine"),
        (["doppler", "bad.msg", "leo.csv"], "bad.msg: the message is corrupt"),
        (["doppler", "relay.msg", "relay.csv"], "relay.csv: "),
        (["doppler", "relay.msg", "leo.csv", "--carrier", -1], "--carrier"),
        (["doppler", "relay.msg", "leo.csv", "--relay-clock", "utc"], "relay_clock"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_old_output(georelay, folder, arguments, cause):
    (folder / "bad.msg").write_bytes((folder / "relay.msg").read_bytes()[::-1])
    (folder / "out").write_text("old")
    result = georelay(*arguments, "--out", "out")
    assert result.code == 2 and cause in result.err and result.err.count("\n") == 1
    assert (folder / "out").read_text() == "old"


@pytest.mark.parametrize("arguments", ["fit relay.csv", "predict relay.msg", "doppler relay.msg leo.csv"])
def test_an_input_is_never_replaced(georelay, folder, arguments):
    last = folder / arguments.split()[-1]
    before = last.read_bytes()
    assert georelay(*arguments.split(), "--out", last).code == 2
    assert last.read_bytes() == before
