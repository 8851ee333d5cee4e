import gzip
import re
import warnings
from collections import defaultdict

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text.files import read_text
from tests.formats.orbits.orbit_samples import T0, after, circle, line_with, refusal, saved, sp3

HOURS = range(0, 10_800, 300)
REAL = [
    *(
        f"formats/valid/{name}"
        for name in ("example-a-1.sp3", "example-c-2.sp3", "example-d-1.sp3", "esaBHN.sp3.Z")
    ),
    *(
        "precise/GFZ0MGXRAP_2019*",
        "precise/GFZ0MGXRAP_2023*",
        "precise/WUM*",
        "precise/ssas6a*",
        "precise/SW_*",
    ),
    *("precise/GFZOP_RSO_L65_G_20240218*", "precise/GFZOP_RSO_L65_G_20240219*"),
]


@pytest.mark.parametrize("pattern", REAL)
def test_every_real_record_loads_as_its_text_says(shared_data, pattern):
    (path,) = shared_data.glob(pattern)
    text, times, vectors = read_text(path), defaultdict(list), defaultdict(list)
    for line in text.splitlines():
        if line[0] == "*":
            time = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>11}".format(*line[1:].split())
        elif line[0] in "PV":
            name = line[1:4] if line[1] != " " else f"G{int(line[1:4]):02}"
            values = [float(number) for number in re.findall(r"-?\d+\.\d{5,7}", line[4:])[:3]]
            if any(values):
                vectors[line[0], name].append(values)
                times[name] += [time] * (line[0] == "P")
    orbits = gr.read_orbits(path)
    assert orbits.keys() == times.keys()
    for name, orbit in orbits.items():
        ahead = np.timedelta64(19 if " cc TAI " in text else 0, "s")
        assert (orbit.epochs.to_datetime64() + ahead == np.array(times[name], "M8[ns]")).all()
        np.testing.assert_allclose(orbit.position_m / 1e3, vectors["P", name], rtol=0, atol=1e-10)
        if text[2] == "V":
            np.testing.assert_allclose(orbit.velocity_mps * 10, vectors["V", name], rtol=0, atol=1e-9)
        if "precise" in pattern and name[0] == "L":
            assert len(orbit.pieces()) == 1  # Swarm's header states a step that it does not keep


def test_overlapping_real_arcs_join_without_a_hole_and_the_later_wins(shared_data):
    paths = sorted(shared_data.glob("precise/GFZOP*"))
    (early, late), joined = map(gr.read_orbit, paths), gr.read_orbit(paths[::-1])
    times = gr.Epochs.grid(late.epoch - 100, 200, 10)
    expected = np.vstack([early.at(times[:10]).position_m, late.at(times[10:]).position_m])
    assert joined.span == (early.span[0], late.span[1])
    np.testing.assert_allclose(joined.at(times).position_m, expected, rtol=0, atol=0.03)
    assert (joined.at(times[10:]).position_m == expected[10:]).all()


@pytest.mark.parametrize("one_file", [False, True])
def test_the_jump_between_daily_files_is_never_interpolated(tmp_path, one_file):
    texts = sp3(HOURS[:18]), sp3(HOURS[18:], shift_m=2.0)
    paths = [saved(tmp_path, gzip.compress(text.encode()), f"{day}.gz") for day, text in enumerate(texts)]
    orbit = gr.read_orbit(saved(tmp_path, "".join(texts)) if one_file else paths[::-1])
    expected = [circle(5000)[:3], circle(5500, 2.0)[:3]]
    np.testing.assert_allclose(orbit.at(after(5000, 5500)).position_m, expected, rtol=0, atol=0.01)
    with pytest.raises(gr.CoverageError, match="gap"):
        orbit.at(after(5250))


def test_a_missing_position_is_a_gap_and_not_a_zero(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, sp3(HOURS, missing=[6000])))
    assert len(orbit) == len(HOURS) - 1
    assert orbit.covers(after(5650, 5750, 6000, 6250, 6350)).tolist() == [True, False, False, False, True]


def test_the_step_before_a_manoeuvre_flag_is_not_interpolated(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, sp3(HOURS, burns=[6000])))
    assert orbit.covers(after(5700, 5850, 6000, 6150)).tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    ("system", "offset_s"), [("GAL", 0), ("ccc", 0), ("BDT", 14), ("UTC", 18), ("TAI", -19)]
)
def test_the_time_system_is_honoured(tmp_path, system, offset_s):
    assert gr.read_orbit(saved(tmp_path, sp3(HOURS, system=system))).epoch - T0 == offset_s


def test_glonass_time_is_utc_as_the_specification_says_with_a_warning_that_orekit_differs(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="GLO.*Orekit"):
        orbit = gr.read_orbit(saved(tmp_path, sp3(HOURS, system="GLO")))
    assert orbit.epoch.iso("UTC") == "2023-01-01T00:00:00"


def test_predicted_positions_get_a_warning_for_their_own_satellite_alone(tmp_path):
    lines = sp3(HOURS, ("C02", "C03")).replace("IGS20", "GCRF ").splitlines()
    lines[-5] = lines[-5].ljust(79) + "P"
    lines[-2] = lines[-2].ljust(79) + "P"
    lines[-3] = lines[-3].ljust(75) + "P"  # of the clock
    path = saved(tmp_path, "\n".join(lines))
    with pytest.warns(gr.GeorelayWarning, match="2 of its 36 .* predicted, the first at 2023-01-01T02:50:00"):
        assert not gr.read_orbit(path, "C03").breaks
    with warnings.catch_warnings(action="error"):
        gr.read_orbit(path, "C02")


@pytest.mark.parametrize("label", ["IGb14", "ITR97", "SLR08", "WGS84", " ECF ", "PZ-90", "CGCS2", "IGc20"])
def test_terrestrial_labels_are_earth_fixed(tmp_path, label):
    assert gr.read_orbit(saved(tmp_path, sp3(HOURS).replace("IGS20", label))).frame == "ITRF"


@pytest.mark.parametrize("label", ["     ", "UNDEF"])
def test_a_file_that_names_no_frame_gets_a_warning(tmp_path, label):
    with pytest.warns(gr.GeorelayWarning, match="names no frame"):
        gr.read_orbit(saved(tmp_path, sp3(HOURS).replace("IGS20", label)))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2022 12 31 23 60  0.0", "2023-01-01T00:00:00"),
        ("2016 12 31 24  0   .5", "2017-01-01T00:00:00.500"),
        ("2023  1  1  0  7   .0", "2023-01-01T00:07:00"),
    ],
)
def test_times_as_fortran_writers_round_them_are_read(tmp_path, written, meant):
    text = sp3([0], system="UTC").replace("*  2023  1  1  0  0  0.0", f"*  {written}")
    assert gr.read_orbit(saved(tmp_path, text)).epoch.iso("UTC") == meant


def test_second_60_is_a_leap_second_in_utc_and_the_next_minute_in_gps_time(tmp_path):
    for system, expected in (("UTC", "2016-12-31T23:59:60"), ("GPS", "2017-01-01T00:00:00")):
        text = sp3([0], system=system).replace("*  2023  1  1  0  0  0.", "*  2016 12 31 23 59 60.")
        assert gr.read_orbit(saved(tmp_path, text)).epoch.iso(system) == expected


def test_velocities_in_the_wrong_unit_are_dropped_with_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="dm/s"):
        orbit = gr.read_orbit(saved(tmp_path, sp3(HOURS, velocity_unit_mps=1.0)))
    np.testing.assert_allclose(orbit.velocities, circle(HOURS)[:, 3:], rtol=0, atol=1e-3)


def test_an_inertial_file_is_not_taken_for_earth_fixed(tmp_path):
    assert gr.read_orbit(saved(tmp_path, sp3(HOURS).replace("IGS20", "GCRF "))).frame == "GCRF"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("cc GPS", "cc XYZ", "time system"),
        ("IGS20", "B1950", "not an Earth-centred frame"),
        ("IGS20", "ECI  ", "which inertial frame"),
        ("*  2023  1  1  0  5", "*  2023 13  1  0  5", "no such day"),
        ("PC03  12792.931060", "PC03  12792,931060", "not a number"),
        ("*  2023  1  1  0 10", "EOF *  2023  1  1  0 10", "follows EOF"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(tmp_path, old, new, cause):
    text = sp3(HOURS).replace(old, new)
    error = refusal(saved(tmp_path, text))
    assert cause in error.cause and error.line == line_with(text, new) + 2 * new.startswith("EOF")
