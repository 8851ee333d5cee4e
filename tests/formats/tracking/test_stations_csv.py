import erfa
import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.table_samples import assert_refused, assert_survives_mutation, write

CLEAN = """station,latitude_deg,longitude_deg,height_m,delay_m
007,-25.89,27.69,1415.7,
Köln,50.85,-7.125,78,12.5
"""
ITRF_M = erfa.gd2gc(1, np.radians([27.69, -7.125]), np.radians([-25.89, 50.85]), [1415.7, 78])


def assert_are_the_stations(found):
    assert [(station.name, station.delay_m) for station in found] == [("007", None), ("Köln", 12.5)]
    np.testing.assert_allclose([station.position_m for station in found], ITRF_M, 0, 1e-6)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        CLEAN.replace("latitude_deg,longitude_deg", "Lat (°),Lon (°)").replace("-7.125", "352.875"),
        "Datum: WGS 84\n" + CLEAN + "\n# closed,1,2,3,4\n" + CLEAN,
        "Site,X (km),Y (km),Z (km),delay_cm\n007,{},{},{},\nKöln,{},{},{},1250".format(*ITRF_M.ravel() / 1e3),
    ],
    ids=range(5),
)
def test_stations_are_where_erfa_puts_them(tmp_path, content):
    assert_are_the_stations(gr.read_stations(write(tmp_path, content)))


def test_written_stations_come_back(tmp_path):
    gr.write_csv(tmp_path / "out.csv", gr.read_stations(write(tmp_path, CLEAN)))
    assert_are_the_stations(gr.read_stations(tmp_path / "out.csv"))


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN.replace("50.85", "139.7"), 3, "swapped"),
        (CLEAN.replace("height_m", "height_km"), 2, "1416 km above"),
        ("station,x_m,y_m,z_m\nA,4202.7,171.3,4778.6\n", 2, "metres or kilometres"),
        (CLEAN.replace("latitude_deg", "latitude"), 1, "no unit"),
        (CLEAN.replace("height_m", "altitude_m"), 1, "height_m is missing"),
        (CLEAN.replace("1415.7", ""), 2, "height_m is empty"),
        (CLEAN.replace("Köln", "007"), 3, "also on line 2"),
        ("Datum: NAD27\n" + CLEAN, 3, "NAD27"),
        ("time_utc,station,range_m\n2023-01-01T00:00:00,A,4e7\n", 1, "a ground ranges table"),
    ],
    ids=range(9),
)
def test_faulty_stations_are_refused_with_line_and_cause(tmp_path, content, line, cause):
    assert_refused(gr.read_stations, write(tmp_path, content), line, cause)


def test_mutated_stations_give_a_result_or_our_error(tmp_path):
    assert_survives_mutation(gr.read_stations, tmp_path, CLEAN)


@pytest.mark.parametrize("units", ["deg N,deg W,m", "°S,°E,m", "deg,deg,km (WGS)"])
def test_a_row_of_units_with_another_sense_or_size_is_refused(tmp_path, units):
    path = tmp_path / "stations.csv"
    path.write_text("station,latitude_deg,longitude_deg,height_m\n,deg N,deg E,m (WGS)\nA,51.4,0.3,68\n")
    assert gr.read_stations(path)[0].longitude_deg == pytest.approx(0.3)
    path.write_text(path.read_text().replace("deg N,deg E,m (WGS)", units), encoding="utf-8")
    with pytest.raises(gr.InputError, match="line 2: the unit is given as"):
        gr.read_stations(path)


@pytest.mark.parametrize("heading", ["delay_ns", "Delay (us)"])
def test_a_delay_in_a_unit_of_time_is_left_out_with_a_warning(tmp_path, heading):
    path = tmp_path / "stations.csv"
    path.write_text(f"station,latitude_deg,longitude_deg,height_m,{heading}\nA,51.4,0.3,68,900\n")
    with pytest.warns(gr.GeorelayWarning, match="is not in metres, so it is left out"):
        assert gr.read_stations(path)[0].delay_m is None
