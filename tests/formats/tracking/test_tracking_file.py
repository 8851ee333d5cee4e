"""Ground ranges, and several files at once."""

import csv
import gzip
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.tracking.tracking_file import convert_tracking, is_tracking
from tests.formats.table_samples import START_NS, assert_refused, assert_survives_mutation, rows, table, write
from tests.formats.tracking.signals import STATIONS

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
RANGES_M = np.round(3.9e7 + 1234.5678 * np.arange(40), 3)


def ground(ranges=RANGES_M, number="{:.3f}", header="time_utc,station,range_m"):
    body = [
        [f"2023-01-15T12:{k // 2:02}:12", STATIONS[k % 2].name, number.format(value)]
        for k, value in enumerate(ranges)
    ]
    return table(body, header.split(","))


def read(path):
    return gr.read_measurements(path, stations=STATIONS)


@pytest.mark.parametrize(
    "content",
    [
        ground(),
        ground(RANGES_M / 1e3, "{:.6f}", "Epoch (UTC),Site,Range [km]"),
        ground().replace("North", "NORTH"),
        ground().replace(":12,", ":30,").replace("time_utc", "time_gps"),
        ground(number="{:.3f},two_way", header="time_utc,station,range_m,range_type"),
    ],
    ids=range(5),
)
def test_ground_ranges_get_their_stations_positions(tmp_path, content):
    found = read(write(tmp_path, content))
    assert found.stations == STATIONS and set(found.range_type) == {"ground"}
    assert found.leo.tolist() == ["North", "South"] * 20 and is_tracking(tmp_path / "tracking.csv")
    np.testing.assert_array_equal(found.epochs.gps_ns, START_NS + (60 + np.arange(40) // 2 * 60) * 10**9)
    np.testing.assert_allclose(found.pseudorange_m, RANGES_M, 0, 1e-8)
    np.testing.assert_array_equal(found.leo_position_m[:2], [station.position_m for station in STATIONS])


FAULTY = {
    "a station lacking": (ground().replace("South", "Suoth"), 3, "Did you mean 'South'"),
    "whole round trips": (ground(2 * RANGES_M), 2, "a whole round trip, where half is due"),
    "one station's whole trips": (ground(RANGES_M * np.tile([1, 2], 20)), 3, "of South"),
    "whole trips from some day on": (ground(RANGES_M * np.repeat([1, 2], [30, 10])), 32, "whole round trip"),
    "kilometres": (ground(RANGES_M / 1e3, "{:.6f}"), 2, "kilometres, not metres"),
    "metres": (ground(header="time_utc,station,range_km"), 2, "metres, not kilometres"),
    "seconds": (ground(RANGES_M / 3e8, "{:.12f}"), 2, "no distance"),
    "six digits": (ground(number="{:.6g}"), 2, "rounded to 100 m"),
    "one-way": (ground(number="{:.3f},one_way", header="time_utc,station,range_m,range_type"), 2, "two_way"),
    "stations": ("station,x_m,y_m,z_m\nA,6378137,0,0\n", 1, "a stations table"),
}


@pytest.mark.parametrize("kind", FAULTY)
def test_faulty_ground_ranges_are_refused_with_line_and_cause(tmp_path, kind):
    content, line, cause = FAULTY[kind]
    assert_refused(read, write(tmp_path, content), line, cause)


def test_ground_ranges_need_stations_and_stations_need_ground_ranges(tmp_path):
    assert_refused(gr.read_measurements, write(tmp_path, ground()), 2, "--stations")
    with pytest.warns(gr.GeorelayWarning, match="no file holds ground ranges"):
        read(write(tmp_path, table()))


def test_outliers_and_decimetres_are_left_to_the_filter_but_metres_get_a_warning(tmp_path):
    ranges = np.r_[0.0, 2 * RANGES_M[1], RANGES_M[2:]]
    np.testing.assert_allclose(
        read(write(tmp_path, ground(ranges, "{:.1f}"))).pseudorange_m, ranges, 0, 0.051
    )
    with pytest.warns(gr.GeorelayWarning, match="rounded to 1 m"):
        read(write(tmp_path, ground(number="{:.0f}")))


def test_the_real_ground_ranges_read_as_their_text_says(shared_data):
    path = shared_data / "telstar" / "ranges.csv.gz"
    found = gr.read_measurements(path, stations=shared_data / "telstar" / "stations.csv")
    with gzip.open(path, "rt") as stream:
        expected = sorted((time, name, float(value)) for time, name, value in list(csv.reader(stream))[1:])
    assert list(zip(found.epochs.iso("UTC"), found.leo, found.pseudorange_m, strict=True)) == expected


def test_files_may_overlap_where_they_agree(tmp_path):
    early, late = write(tmp_path, table(rows()[:20]), "a.csv"), write(tmp_path, table(rows()[16:]), "b.csv")
    found, whole = gr.read_measurements([late, early, late]), gr.read_measurements(write(tmp_path, table()))
    pd.testing.assert_frame_equal(found.to_dataframe(), whole.to_dataframe())
    other = write(tmp_path, table([[*rows()[17][:2], *rows()[18][2:]]]), "c.csv")
    assert_refused(lambda path: gr.read_measurements([early, path]), other, None, "of C3", "a.csv")


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("with_leos", [False, True])
def test_any_kinds_come_back_whole_from_one_table(tmp_path, name, with_leos):
    files = [write(tmp_path, ground(number="{:.3f},0.2", header="time_utc,station,range_m,sigma_m"), "a.csv")]
    files += [write(tmp_path, table())] * with_leos
    convert_tracking(files, tmp_path / name, stations=STATIONS)
    found, expected = read(tmp_path / name), read(files)
    pd.testing.assert_frame_equal(found.to_dataframe(), expected.to_dataframe(), check_exact=True)
    assert found.stations == STATIONS and np.isnan(found.sigma_m).sum() == 36 * with_leos
    assert_refused(gr.read_measurements, tmp_path / name, 23 if with_leos else 2, "--stations")


def test_a_leo_and_a_station_may_not_share_a_name(tmp_path):
    files = [write(tmp_path, ground().replace("North", "A1"), "a.csv"), write(tmp_path, table())]
    with pytest.raises(gr.InputError, match="A1 names both"):
        gr.read_measurements(files, stations=[replace(STATIONS[0], name="A1"), STATIONS[1]])


def test_mutated_ground_ranges_give_a_result_or_our_error(tmp_path):
    assert_survives_mutation(read, tmp_path, ground(), 150)
