import csv
import gzip
import subprocess
import sys

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text import csv_table
from georelay_orekit.formats.text import files as text
from tests.formats.table_samples import (
    HEADER,
    assert_is_the_tracking,
    assert_refused,
    assert_survives_mutation,
    rows,
    table,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
IN_KM = [name.replace("_m", "_km") for name in HEADER]


@pytest.fixture(params=["small file", "large file"])
def either_path(request, monkeypatch):
    """A large file comes in many blocks, and Arrow reads the regular ones."""
    if request.param == "large file":
        monkeypatch.setattr(text, "_CHUNK", 600)
        monkeypatch.setattr(csv_table, "_FIRST_ROWS", 2)
        monkeypatch.setattr(csv_table, "_WORTH_ARROW", 0)


def timed(heading, **options):
    return table(rows(**options), [heading, *HEADER[1:]])


def changed(row, column, cell, **options):
    body = rows(**options)
    body[row][column] = cell
    return table(body)


def inserted(row, *lines):
    return table(rows()[:row] + [[line] for line in lines] + rows()[row:])


def stating(name, cell, content=None):
    """The table with one more column."""
    header, *body = (content or table()).splitlines()
    return "".join(f"{line}\n" for line in [f"{header},{name}", *(f"{row},{cell}" for row in body)])


def continental(grouping):
    return table(rows(number="{:,.4f}"), delimiter=";").translate({ord(","): grouping, ord("."): ","})


ORDINARY = {
    "clean": table(),
    "UTF-16 with tabs": table(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": table().encode("cp1252"),
    "gzip": gzip.compress(table().encode()),
    "no last line end": table().rstrip(),
    "semicolons": table(delimiter=";"),
    "decimal commas": continental(""),
    "points for thousands": continental("."),
    "odd spaces for thousands": continental("\u202f"),
    "quoted thousands": table(rows(number='"{:,.4f}"')),
    "quoted decimal commas": table([[*r[:2], *(f'"{c.replace(".", ",")}"' for c in r[2:])] for r in rows()]),
    "all quoted": table([[f'"{cell}"' for cell in row] for row in rows()]),
    "padded": table(delimiter="\xa0, "),
    "exponents": table(rows(number="{:+.12E}")),
    "other headings": table(
        header=["Time (GPS)", "LEO", "Pseudorange [m]", "LEO X (m)", "leoY_m", "LEO-Z-M"]
    ),
    "other order": table([row[::-1] for row in rows()], HEADER[::-1]),
    "kilometres": table(rows(number="{:.7f}", unit_m=1e3), IN_KM),
    "extra columns": table([["7", *row, '"a, b\nc"', ""] for row in rows()], ["", *HEADER, "note", ""]),
    "stray quote": table([[*row, '5" dish' * (k == 9)] for k, row in enumerate(rows())], [*HEADER, "note"]),
    "title": 'sep=,\nRanges, "pass 1\n,,,,,\n' + table(),
    "commented header": "# " + table(),
    "row of units": inserted(0, ",,m,m,m,m"),
    "blank rows": inserted(20, "", " ", ",,,,,") + "\n\n",
    "comments": inserted(20, "# hand-over", "#" + ",".join([*rows()[0][:2], *rows()[1][2:]])),
    "joined files": inserted(20, "\ufeff" + ",".join(HEADER)),
    "unsorted and repeated": table(rows()[::-1] + rows()[5:9]),
    "UTC": timed("time_utc", shift_s=-18),
    "UTC in a zone": timed("time_utc", shift_s=3600 - 18, time="%Y-%m-%dT%H:%M:%S+01:00"),
    "TAI": timed("time_tai", shift_s=19),
    "STK's UTCG": timed("Time (UTCG)", shift_s=-18, time="%d %b %Y %H:%M:%S.000"),
    "a bare scale": timed("UTCG", shift_s=-18),
    "scale in a column": stating("time_system", "TAI", timed("time", shift_s=19)),
    "scale in the title": "# Time system: UTC, frame: ITRF2020\nUNITS = m\n" + timed("epoch", shift_s=-18),
    "frame and unit in columns": stating("ref_frame", "ECEF", stating("unit", "metres")),
    "a receiver's unit and frame": stating("frame", "1712", stating("unit", "B")),
    "blank optional cells": stating("sigma_m", "", stating("range_type", "", stating("stec_tecu", "NaN"))),
    "scale in the cells": timed("time", time="%Y-%m-%d %H:%M:%S.000 GPS"),
    "Z in the cells": timed("epoch", shift_s=-18, time="%Y-%m-%dT%H:%M:%SZ"),
    **{
        form: timed("time_gps", time=form)
        for form in (
            "%Y-%jT%H:%M:%S.000000000000",
            "%Y/%m/%d %H:%M:%S",
            "%d/%m/%Y %H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p",
            "%d.%m.%Y %H:%M:%S",
            "%d %b %Y %H:%M:%S.000",
            "%d-%b-%Y %H:%M:%S",
            '"%B %d, %Y %H:%M:%S"',
        )
    },
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_a_table_as_people_save_it_gives_the_clean_result(tmp_path, either_path, kind):
    assert_is_the_tracking(gr.read_measurements(write(tmp_path, ORDINARY[kind])))


FAULTY = {
    "day or month": (timed("time_gps", time="%d/%m/%Y %H:%M:%S", shift_s=-10 * 86_400), 2, "day or month"),
    "both orders": (changed(30, 0, "01/15/2023 13:00:00", time="%d/%m/%Y %H:%M:%S"), 32, "month first"),
    "short year": (timed("time_gps", time="%d/%m/%y %H:%M:%S"), 2, "year"),
    "no time scale": (timed("time"), 2, "time scale"),
    "two time scales": (timed("time_gps", time="%Y-%m-%dT%H:%M:%SZ"), 2, "marked UTC"),
    "another scale in a column": (stating("time_scale", "UTC"), 2, "UTC here, but GPS"),
    "a scale that changes": (stating("time_system", "GPS", timed("time"))[:-4] + "TAI\n", 37, "TAI here"),
    "another scale in the title": ("Pass 1\nTIME_SYSTEM = UTC\n" + table(), 2, "UTC here, but GPS"),
    "another scale below": (inserted(0, "UTC,,m,m,m,m"), 2, "UTC here, but GPS"),
    "an unknown scale": (stating("time_system", "UT1", timed("time")), 2, "'UT1', which is not known"),
    "an unknown scale in the heading": (timed("time_ut1"), 1, "by its true scale"),
    "an inertial frame": (stating("frame", "GCRF"), 2, "must be in ITRF"),
    "an unknown frame in the title": ("# frame: TIRS\n" + table(), 3, "'TIRS'"),
    "a frame in the heading": (table().replace("leo_x_m", "leo_x_gcrf_m"), 1, "holds metres in ITRF"),
    "another unit in a column": (stating("unit", "ft"), 2, "'ft'"),
    "another unit below": (inserted(0, ",,km,m,m,m"), 2, "'km'"),
    "an unknown kind": (stating("range_type", "three_way"), 2, "one_way or two_way"),
    "a far year": (changed(30, 0, "2623-01-15T12:00:00"), 32, "years"),
    "electrons in another unit": (stating("stec_tecu", "2e13"), 2, "TECU"),
    "serial date": (timed("time_gps", time="44941.4997"), 2, "spreadsheet"),
    "minutes and seconds only": (timed("time_gps", time="%M:%S.0"), 2, "spreadsheet"),
    "seconds dropped": (timed("time_gps", time="%Y-%m-%d %H:%M"), 5, "spreadsheet"),
    "no such day": (changed(30, 0, "2023-02-30T00:00:00"), 32, "no such day"),
    "leap second in GPS time": (changed(30, 0, "2016-12-31T23:59:60"), 32, "leap"),
    "all in km": (table(rows(number="{:.7f}", unit_m=1e3)), 2, "kilometres, not metres"),
    "ranges in km": (table(rows(number="{:.7f}", unit_m=1e3), HEADER[:3] + IN_KM[3:]), 2, "kilometres"),
    "all in metres": (table(header=IN_KM), 2, "metres, not kilometres"),
    "ranges in metres": (table(header=IN_KM[:3] + HEADER[3:]), 2, "metres"),
    "no unit": (table().replace("pseudorange_m", "pseudorange"), 1, "no unit"),
    "ten digits": (table(rows(number="{:.10g}")), 2, "rounded to 0.01 m"),
    "three digits": (table(rows(40, number="{:.2E}", step_s=100)), 2, "spreadsheet"),
    "decimals or thousands": (changed(30, 3, '"741,702"'), 32, "decimals or thousands"),
    "bare decimal commas": (table().replace(".", ","), 2, "semicolons"),
    "not a number": (changed(30, 2, "#VALUE!"), 32, "not a number"),
    "NaN": (changed(30, 2, "NaN"), 32, "not a number"),
    "infinite": (changed(30, 4, "inf"), 32, "not a number"),
    "empty number": (changed(30, 5, ""), 32, "leo_z_m is empty"),
    "empty name": (changed(30, 1, ""), 32, "leo is empty"),
    "empty time": (changed(30, 0, ""), 32, "time is empty"),
    "zero position": (inserted(30, "2023-01-15T13:00:00,A1,4e7,0,0,0"), 32, "no Earth orbit"),
    "one cell too many": (changed(30, 5, "1.5,2.5"), 32, "this row 7"),
    "open quote": (changed(20, 1, '"C3'), 22, "quote"),
    "cut in a row": (table()[:-30], 37, "cut short"),
    "clashing rows": (table([*rows(), [*rows()[3][:2], *rows()[4][2:]]]), 38, "also on line 5"),
    "misspelt column": ("title\n" + table().replace("pseudorange_m", "psuedorange_m"), 2, "'psuedorange_m'"),
    "column twice": (table([[*row, "1"] for row in rows()], [*HEADER, "LEO"]), 1, "two columns"),
    "zero sigma": (table([[*row, "0"] for row in rows()], [*HEADER, "sigma_m"]), 2, "above zero"),
    "no header": (table(rows()[1:], rows()[0]), 1, "no header"),
    "no rows": (table([]), 1, "no rows"),
    "a trajectory": ("time_gps,x_m,y_m,z_m\n2023-01-01T00:00:00,42164000,0,0\n", 1, "trajectory table"),
}


@pytest.mark.parametrize("kind", FAULTY)
def test_a_faulty_or_ambiguous_table_is_refused_with_line_and_cause(tmp_path, either_path, kind):
    content, line, cause = FAULTY[kind]
    assert_refused(gr.read_measurements, write(tmp_path, content), line, cause)


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
def test_a_later_day_settles_the_order_of_day_and_month(tmp_path, either_path, form):
    found = gr.read_measurements(
        write(tmp_path, timed("time_gps", time=form, shift_s=-4 * 86_400, step_s=14_400))
    )
    assert found.epochs[0] == gr.Epoch.parse("2023-01-11T11:59:30 GPS")


@pytest.mark.parametrize("epochs", [12, 4500])
def test_a_table_cut_in_its_last_number_is_refused(tmp_path, epochs):
    whole = table(rows(epochs))
    assert_is_the_tracking(gr.read_measurements(write(tmp_path, whole[:-1])), epochs)
    assert_refused(gr.read_measurements, write(tmp_path, whole[:-3]), 3 * epochs + 1, "cut short")


def test_the_leap_second_is_one_second_like_the_others(tmp_path):
    times = ["2016-12-31T23:59:59.5", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00.5"]
    body = [[time, *rows()[0][1:]] for time in times]
    found = gr.read_measurements(write(tmp_path, table(body, ["time_utc", *HEADER[1:]])))
    assert found.epochs.iso().tolist() == [f"2017-01-01T00:00:{second}.500" for second in (16, 17, 18)]


def test_coarse_ranges_are_taken_with_the_sigma_that_the_message_suggests(tmp_path):
    assert_refused(gr.read_measurements, write(tmp_path, table(rows(number="{:.2f}"))), 2, "sigma_m of 0.003")
    body = [[*row, "3"] for row in rows(number="{:.2f}")]
    found = gr.read_measurements(write(tmp_path, table(body, [*HEADER, "sigma_mm"])))
    np.testing.assert_allclose(found.sigma_m, 0.003)


def test_a_sigma_with_no_unit_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="'sigma' names no unit"):
        found = gr.read_measurements(write(tmp_path, table([[*r, "3"] for r in rows()], [*HEADER, "sigma"])))
    assert found.sigma_m is None


def test_orbits_beside_a_table_that_has_positions_are_refused(tmp_path):
    assert_refused(lambda path: gr.read_measurements(path, leos={}), write(tmp_path, table()), None, "--leos")


def test_the_shared_tracking_reads_as_its_text_says(shared_data):
    path = shared_data / "tracking" / "c03-2023-01-01-exact.csv.gz"
    found = gr.read_measurements(path)
    with gzip.open(path, "rt") as stream:
        times, names, *numbers = zip(*list(csv.reader(stream))[1:], strict=True)
    assert (found.epochs.iso().tolist(), found.leo.tolist()) == (list(times), list(names))
    expected = np.array([list(map(float, column)) for column in numbers]).T
    np.testing.assert_array_equal(np.c_[found.pseudorange_m, found.leo_position_m], expected)


@pytest.mark.parametrize("kind", ["clean", "points for thousands", "%m/%d/%Y %I:%M:%S %p"])
def test_mutated_tables_give_a_result_or_our_error(tmp_path, either_path, kind):
    assert_survives_mutation(gr.read_measurements, tmp_path, ORDINARY[kind], 100)


def test_kinds_sigmas_and_electrons_may_differ_from_row_to_row(tmp_path, either_path):
    body = [[*row, *more] for row in rows() for more in (["Two-Way", "2", ""], ["one_way", "", "12.5"])]
    header = [*HEADER, "Range type", "sigma_cm", "STEC (TECU)"]
    found = gr.read_measurements(write(tmp_path, table(body + body[:4], header)))
    assert found.range_type.tolist() == ["one_way", "two_way"] * 36
    np.testing.assert_array_equal(
        np.c_[found.sigma_m, found.stec_tecu], [[np.nan, 12.5], [0.02, np.nan]] * 36
    )
    assert_is_the_tracking(found[1::2])


def test_two_way_ranges_of_a_whole_round_trip_are_refused(tmp_path):
    body = [[*row[:2], f"{(1 + (row[1] == 'C3')) * float(row[2]):.4f}", *row[3:]] for row in rows()]
    path = write(tmp_path, stating("range_type", "two_way", table(body)))
    assert_refused(gr.read_measurements, path, 4, "of C3", "a whole round trip, where half is due")


def test_a_large_table_is_read_and_written_without_pandas_numba_or_java(tmp_path):
    path = write(tmp_path, table(rows(3000)))
    script = (
        "import sys, georelay_orekit as gr; gr.write_csv(sys.argv[1], gr.read_measurements(sys.argv[1]));"
        "print(sorted({'pandas', 'numba', 'jpype', 'pyarrow'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "['pyarrow']\n"
    assert_is_the_tracking(gr.read_measurements(path), 3000)


def test_a_stations_electrons_are_dropped_since_a_table_has_no_band(tmp_path):
    text = "time_utc,station,range_m,stec_tecu\n2023-01-01T00:00:00,A,38000000.123,40\n"
    with pytest.warns(gr.GeorelayWarning, match="stec_tecu is not used"):
        found = gr.read_measurements(write(tmp_path, text), stations=[gr.Station.geodetic("A", 50, 10, 0)])
    assert found.stec_tecu is None


def test_a_repeated_row_with_blank_cells_is_one_range(tmp_path):
    lines = stating("sigma_m", "", stating("stec_tecu", "NaN")).splitlines()
    again = lines[-1].replace("NaN", "")
    assert_is_the_tracking(gr.read_measurements(write(tmp_path, "\n".join([*lines, again, ""]))))
