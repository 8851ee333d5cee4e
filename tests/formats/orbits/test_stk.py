import numpy as np
import pytest

import georelay_orekit as gr
from tests.formats.orbits.orbit_samples import after, circle, line_with, oem_kvn, refusal, saved, segment, stk

HOUR = range(0, 3601, 300)


def boundaries(*seconds):
    return "BEGIN SegmentBoundaryTimes", *map(str, seconds), "END SegmentBoundaryTimes"


@pytest.mark.parametrize(("name", "breaks"), [("stk_02674_pv.e", ()), ("stk_impulsive_maneuver.e", (6,))])
def test_every_real_state_loads_as_its_text_says(shared_data, name, breaks):
    import erfa

    path = shared_data / "formats" / "valid" / name
    rows = np.array([line.split() for line in path.read_text().splitlines() if line.count("e+") > 2], float)
    orbit, bias = gr.read_orbit(path), erfa.bp00(2451545.0, 0.0)[0]
    assert orbit.epochs == gr.Epochs.after(gr.Epoch.parse("2007-01-12T00:00:00.000883"), rows[:, 0])
    assert (orbit.frame, orbit.breaks) == ("GCRF", breaks)
    np.testing.assert_allclose(orbit.position_m @ bias.T, rows[:, 1:4], rtol=0, atol=1e-4)
    np.testing.assert_allclose(orbit.velocity_mps @ bias.T, rows[:, 4:], rtol=0, atol=1e-6)


def test_the_defaults_are_metres_and_the_fixed_frame(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, stk(HOUR), "relay.e"))
    assert (orbit.name, orbit.frame, orbit.epochs) == ("relay", "ITRF", after(*HOUR))
    assert (orbit.velocity_mps == circle(HOUR)[:, 3:]).all()


def test_kilometres_positions_alone_and_any_letter_case_are_read(tmp_path):
    text = stk(HOUR, "DistanceUnit Kilometers", states=circle(HOUR)[:, :3] / 1e3, layout="EphemerisTimePos")
    orbit = gr.read_orbit(saved(tmp_path, text.upper()))
    assert orbit.velocity_mps is None and np.abs(orbit.position_m - circle(HOUR)[:, :3]).max() < 1e-7


@pytest.mark.parametrize(
    ("form", "time"),
    [
        ("UTCG", "1 Jan 2023 00:01:02.5"),
        ("UTCG", "01 JANUARY 2023 00:01:02.5"),
        ("TAIG", "1 Jan 2023 00:01:39.5"),
        ("EpMin", str(80.5 / 60)),
        ("ISO-YMD", "2023-01-01T00:01:02.5"),
    ],
)
def test_rows_may_carry_dates(tmp_path, form, time):
    text = stk([0], f"TimeFormat {form}").replace(f"{0:.16e}", time)
    assert gr.read_orbit(saved(tmp_path, text)).epoch == gr.Epoch.parse("2023-01-01T00:01:02.5")


@pytest.mark.parametrize(
    ("system", "metadata"),
    [
        ("ICRF", {"REF_FRAME": "GCRF"}),
        ("TEMEOfDate", {"REF_FRAME": "TEME"}),
        ("TEMEOfEpoch", {"REF_FRAME": "TEME", "REF_FRAME_EPOCH": "2020-01-01T00:00:18"}),
    ],
)
def test_a_coordinate_system_is_the_oem_frame_of_that_meaning(tmp_path, system, metadata):
    text = stk(HOUR, f"CoordinateSystem {system}", "CoordinateSystemEpoch 1 Jan 2020 00:00:00")
    found, expected = (gr.read_orbit(saved(tmp_path, t)) for t in (text, oem_kvn(segment(HOUR, **metadata))))
    assert found.frame == "GCRF" and np.abs(found.position_m - expected.position_m).max() < 1e-6


@pytest.mark.parametrize("system", ["MeanOfDate", "TrueOfDate", "MeanOfEpoch", "TrueOfEpoch"])
def test_frames_of_date_are_those_of_iau_1976_and_1980(tmp_path, system):
    import erfa

    text = stk([0], f"CoordinateSystem {system}", "CoordinateSystemEpoch 1 Jan 2020 00:00:00")
    day = (2459945.5, 51.184 / 86_400) if system.endswith("Date") else (2458849.5, 69.184 / 86_400)
    from_j2000 = erfa.pmat76(*day) if system.startswith("Mean") else erfa.pnm80(*day)
    expected = circle(0)[:3] @ from_j2000 @ erfa.bp00(2451545.0, 0.0)[0]
    assert np.abs(gr.read_orbit(saved(tmp_path, text)).position_m[0] - expected).max() < 0.01


@pytest.mark.parametrize("repeated", [False, True])
def test_a_burn_on_a_boundary_is_not_smoothed_over(tmp_path, repeated):
    def burnt(seconds):
        return circle(seconds)[:, :3] + np.maximum(np.subtract(seconds, 3600), 0)[:, None] * [0.1, 0, 0]

    seconds = [*HOUR, *np.add(HOUR, 3600)[0 if repeated else 1 :]]
    text = stk(seconds, *boundaries(0, 3600), states=burnt(seconds), layout="EphemerisTimePos")
    assert (
        np.abs(
            gr.read_orbit(saved(tmp_path, text)).at(after(3500, 3700)).position_m - burnt([3500, 3700])
        ).max()
        < 1e-4
    )


def test_a_boundary_between_rows_is_not_interpolated(tmp_path):
    orbit = gr.read_orbit(saved(tmp_path, stk(HOUR, *boundaries(1000))))
    assert orbit.covers(after(900, 950, 1100, 1200)).tolist() == [True, False, False, True]


def test_rows_beyond_the_stated_number_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="last 3 rows"):
        assert len(gr.read_orbit(saved(tmp_path, stk(HOUR, "NumberOfEphemerisPoints 10")))) == 10


@pytest.mark.parametrize(
    ("text", "cause", "culprit"),
    [
        (stk(HOUR, "CentralBody Moon"), "about Moon", "Moon"),
        (stk(HOUR, "DistanceUnits Kilometers"), "Did you mean 'DistanceUnit'", "Units"),
        (stk(HOUR, layout="EphemerisLLATimePos"), "not supported", "LLA"),
        (stk(HOUR, states=circle(HOUR) / 1e3), "metres or kilometres", f"{0:.16e}"),
        (stk(HOUR).replace("END Ephemeris", ""), "cut short", f"{3600:.16e}"),
    ],
)
def test_an_unusable_file_is_refused_with_its_line(tmp_path, text, cause, culprit):
    error = refusal(saved(tmp_path, text))
    assert cause in str(error) and error.line == line_with(text, culprit)
