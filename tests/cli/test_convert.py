from functools import partial

import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits import orbit_samples
from tests.formats.orbits.orbit_samples import after, saved, station_kept, tle

HOURS = range(0, 10_800, 300)
sp3 = partial(orbit_samples.sp3, motion=station_kept)


def table(path):
    rows = np.loadtxt(path, str, delimiter=",", skiprows=1, ndmin=2)
    return gr.Epochs.parse(rows[:, 0], "GPS"), rows[:, 1:4].astype(float)


@pytest.mark.parametrize("name", ["out.csv", "out.oem", "OUT.XML"])
def test_a_table_keeps_its_own_epochs(georelay, tmp_path, name):
    result = georelay(
        "convert", saved(tmp_path, sp3(HOURS, ("C02", "C03"))), "--satellite", "c03", "--out", tmp_path / name
    )
    assert (result.code, result.err) == (0, "") and "36 states of C03" in result.out
    again = gr.read_orbit(tmp_path / name)
    assert again.epochs == after(*HOURS)
    assert np.abs(again.position_m - station_kept(HOURS, 1e6)[:, :3]).max() < 6e-4


@pytest.mark.parametrize(("step", "seconds"), [((), [300, 600]), (("--step", 250), [118, 368, 618])])
def test_a_window_in_utc_is_cut_or_resampled(georelay, tmp_path, step, seconds):
    window = ("--start", "2023-01-01T00:01:40", "--span", 600, *step)
    assert georelay("convert", saved(tmp_path, sp3(HOURS)), *window, "--out", tmp_path / "a.csv").code == 0
    epochs, position = table(tmp_path / "a.csv")
    assert epochs == after(*seconds) and np.abs(position - station_kept(seconds)[:, :3]).max() < 0.01


def test_times_between_daily_files_are_left_out_with_a_warning(georelay, tmp_path):
    days = saved(tmp_path, sp3(HOURS[:18]), "a"), saved(tmp_path, sp3(HOURS[18:], shift_m=2), "b")
    result = georelay("convert", *days, "--step", 100, "--out", tmp_path / "a.csv")
    assert result.code == 0 and "2 of the 106 times" in result.err
    assert table(tmp_path / "a.csv")[0] == after(*(t for t in range(0, 10_501, 100) if t not in (5200, 5300)))


def test_elements_give_a_day_at_one_minute_from_their_epoch(georelay, tmp_path):
    assert georelay("convert", saved(tmp_path, tle()), "--out", tmp_path / "a.csv").code == 0
    assert table(tmp_path / "a.csv")[0] == gr.Epochs.grid(gr.Epoch.parse("2023-01-01T12:00"), 86_400, 60)


def test_the_set_nearest_the_start_is_used_and_named_if_stale(georelay, tmp_path):
    history = saved(tmp_path, tle(day=1.5) + tle(day=40.5) + tle(day=200.5))
    result = georelay("convert", history, "--start", "2023-03-01", "--span", 60, "--out", tmp_path / "a.csv")
    assert result.code == 0 and "stale: its epoch, 2023-02-09" in result.err


@pytest.mark.parametrize(
    ("options", "out", "message"),
    [
        (("--span", 20_000), "a.csv", "covers 2023-01-01T00:00:00 GPS to 2023-01-01T02:55:00 GPS"),
        (("--start", "2024-01-01"), "a.csv", "leaves out 2024-01-01"),
        (("--start", "2023-01-01T00:01", "--span", 1), "a.csv", "no state from"),
        (("--start", "tomorrow"), "a.csv", "ISO 8601"),
        (("--step", 0), "a.csv", "above zero"),
        (("--span", "nan"), "a.csv", "finite"),
        (("--satellite", "G01"), "a.csv", "no satellite 'G01'"),
        (("--leos", "leos.tle"), "a.csv", "only for a TDM"),
        ((), "a.sp3", "End it in .csv"),
        ((), "orbit.txt", "replace an input"),
    ],
)
def test_a_bad_request_exits_2_and_writes_nothing(georelay, tmp_path, options, out, message):
    source = saved(tmp_path, sp3(HOURS), "orbit.txt")
    result = georelay("convert", source, *options, "--out", tmp_path / out)
    assert result.code == 2 and message in result.err and result.err.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == [sp3(HOURS)]


def test_measurements_go_to_a_tdm_and_back(georelay, tmp_path):
    rows = "".join(
        f"2023-01-01T00:00:0{k},LEO,{3.6e7 + k * 1.2345},{7e6 + k * 7.1234},1.2345,2.5\n" for k in range(5)
    )
    source = saved(tmp_path, "time_gps,leo,pseudorange_m,leo_x_m,leo_y_m,leo_z_m\n" + rows)
    assert georelay("convert", source, "--out", tmp_path / "a.tdm").code == 0
    back = georelay(
        "convert", tmp_path / "a.tdm", "--leos", tmp_path / "a-leos.csv", "--out", tmp_path / "b.csv"
    )
    assert back.code == 0
    first, second = gr.read_measurements(source), gr.read_measurements(tmp_path / "b.csv")
    assert np.abs(first.pseudorange_m - second.pseudorange_m).max() < 1e-5
    assert np.abs(first.leo_position_m - second.leo_position_m).max() < 1e-5


@pytest.mark.parametrize("name", ["both.tdm", "both.parquet"])
def test_files_of_ground_ranges_are_joined_into_one(georelay, tmp_path, name):
    sites = tmp_path / "sites.csv"
    sites.write_text("station,latitude_deg,longitude_deg,height_m\nRedu,50,5.15,380\n")
    files = [tmp_path / "1.csv", tmp_path / "2.csv"]
    for day, file in enumerate(files, 1):
        file.write_text(f"time_utc,station,range_m\n2023-01-0{day}T00:00:00,Redu,3850000{day}.25\n")
    result = georelay("convert", *files, "--stations", sites, "--out", tmp_path / name)
    assert (result.code, result.err) == (0, "")
    joined = gr.read_measurements(tmp_path / name, stations=sites)
    assert joined.pseudorange_m == pytest.approx([38_500_001.25, 38_500_002.25], abs=1e-5, rel=0)
    assert "replace an input" in georelay("convert", *files, "--stations", sites, "--out", sites).err
