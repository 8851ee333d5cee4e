import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.frames import gcrf, itrf
from georelay_orekit.backend.runtime.jvm import context, orekit
from georelay_orekit.backend.states import from_coordinates, to_coordinates
from tests.formats.orbits.orbit_samples import (
    T0,
    after,
    circle,
    date,
    line_with,
    oem_kvn,
    oem_xml,
    refusal,
    saved,
    segment,
)

HOUR = range(0, 3601, 300)
both_forms = pytest.mark.parametrize("form", [oem_kvn, oem_xml])


def moved(states, epochs, source, target):
    """By Orekit's own transform of each state."""
    return np.array(
        [
            from_coordinates(
                source.getTransformTo(target, to_date(t)).transformPVCoordinates(to_coordinates(t, state))
            )
            for t, state in zip(epochs, states, strict=True)
        ]
    )


def ccsds_frame(name):
    frame = orekit("files.ccsds.definitions.CelestialBodyFrame").parse(name)
    return frame.getFrame(orekit("utils.IERSConventions").IERS_2010, False, context())


@pytest.mark.filterwarnings("ignore:.*before STOP_TIME")
@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("ISS.resampled.truncated.txt", "EME2000"),
        ("OEMExample5.txt", "GCRF"),
        ("OEMExample5ITRF.txt", None),
        ("test.oem", "TOD"),
        ("test_cov.oem", "TOD"),
    ],
)
def test_every_real_state_loads_as_its_text_says(shared_data, name, frame):
    path = shared_data / "formats" / "valid" / name
    rows = [line.split() for line in path.read_text().splitlines() if line[:2] == "20"]
    epochs, states = (
        gr.Epochs.parse([row[0] for row in rows]),
        np.array([row[1:] for row in rows], float) * 1e3,
    )
    if frame:
        states = moved(states, epochs, ccsds_frame(frame), gcrf())
    orbit = gr.read_orbit(path)
    assert orbit.epochs == epochs and orbit.frame == ("GCRF" if frame else "ITRF")
    # test_cov.oem holds its axes still for the minute that it lasts.
    np.testing.assert_allclose(orbit.position_m, states[:, :3], rtol=0, atol=5e-3 if "cov" in name else 1e-5)
    np.testing.assert_allclose(orbit.velocity_mps, states[:, 3:], rtol=0, atol=1e-4)


def test_every_earth_frame_of_orekit_gives_the_same_orbit(tmp_path):
    names = {str(frame) for frame in orekit("files.ccsds.definitions.CelestialBodyFrame").values()}
    seconds = HOUR[:3]
    for name in sorted(names - {"MCI", "ICRF"} | {"ITRF-93"}):
        states = moved(circle(seconds), after(*seconds), itrf(), ccsds_frame(name))
        path = saved(tmp_path, oem_kvn(segment(seconds, states=states, REF_FRAME=name)))
        orbit = gr.to_frame(gr.read_orbit(path), "ITRF")
        tolerance_m = 0.02 if name in ("ITRF", "ITRF2008", "ITRF2020") else 1e-4  # taken as they stand
        assert np.abs(orbit.position_m - circle(seconds)[:, :3]).max() < tolerance_m, name
        assert np.abs(orbit.velocity_mps - circle(seconds)[:, 3:]).max() < 1e-3, name


@pytest.mark.parametrize(
    ("word", "meaning"),
    [
        ({"REF_FRAME": "MEME"}, {"REF_FRAME": "EME2000"}),
        ({"REF_FRAME": "ITRS"}, {"REF_FRAME": "ITRF"}),
        ({"REF_FRAME": "IGS20"}, {"REF_FRAME": "ITRF"}),
        ({"REF_FRAME": "GCRS"}, {"REF_FRAME": "GCRF"}),
        ({"TIME_SYSTEM": "UTCG"}, {"TIME_SYSTEM": "UTC"}),
        ({"TIME_SYSTEM": "TDT"}, {"TIME_SYSTEM": "TT"}),
        ({"INTERPOLATION": "SPLINE", "INTERPOLATION_DEGREE": "N/A"}, {}),
        ({"USEABLE_START_TIME": "", "REF_FRAME_EPOCH": ""}, {}),
    ],
)
@both_forms
def test_a_synonym_or_an_idle_field_changes_nothing(tmp_path, form, word, meaning):
    found, meant = (gr.read_orbit(saved(tmp_path, form(segment(HOUR[:3], **m)))) for m in (word, meaning))
    assert (found.frame, found.epochs) == (meant.frame, meant.epochs)
    assert (found.position_m == meant.position_m).all()


@pytest.mark.parametrize("faulty", [{"REF_FRAME": "TEMA"}, {"REF_FRAME": "TIRZ"}, {"TIME_SYSTEM": "UTX"}])
def test_no_frame_or_time_system_is_suggested_by_its_spelling(tmp_path, faulty):
    remedy = refusal(saved(tmp_path, oem_kvn(segment(HOUR, **faulty)))).remedy
    assert not any(word in remedy for word in ("Did you mean", "TEME", "TIRS"))


def test_a_frame_epoch_holds_the_axes_still(tmp_path):
    frozen = ccsds_frame("TOD").getFrozenFrame(gcrf(), to_date(gr.Epoch.parse("2020-01-01 GPS")), "then")
    states = moved(circle(HOUR), after(*HOUR), gcrf(), frozen)
    text = oem_kvn(segment(HOUR, states=states, REF_FRAME="TOD", REF_FRAME_EPOCH="2020-01-01T00:00:00"))
    assert np.abs(gr.read_orbit(saved(tmp_path, text)).position_m - circle(HOUR)[:, :3]).max() < 1e-5


@pytest.mark.parametrize("system", ["UTC", "TAI", "TT", "TDB", "TCB", "TCG", "UT1"])
def test_time_systems_agree_with_astropy(tmp_path, system):
    from astropy.time import Time
    from astropy.utils import iers

    times = Time([date(seconds + 19 + 43_200) for seconds in HOUR[:2]], scale="tai", precision=9)
    if system == "UT1":
        times.delta_ut1_utc = iers.IERS_B.open().ut1_utc(times)
    text = oem_kvn(segment(HOUR[:2], times=list(getattr(times, system.lower()).isot), TIME_SYSTEM=system))
    # Orekit's TDB is a short series, and its UT1 has the tidal terms.
    tolerance_s = 1e-4 if system in ("TDB", "TCB", "UT1") else 2e-9
    assert abs(gr.read_orbit(saved(tmp_path, text)).epoch - (T0 + 43_200)) < tolerance_s


@both_forms
def test_days_of_the_year_and_a_leap_second_are_read(tmp_path, form):
    times = ["2016-366T23:59:59", "2016-366T23:59:60", "2016-366T23:59:60.5", "2017-001T00:00:00Z"]
    orbit = gr.read_orbit(saved(tmp_path, form(segment([0, 1, 1.5, 2], times=times, TIME_SYSTEM="UTC"))))
    assert orbit.epochs.seconds_since(gr.Epoch.parse("2017-01-01T00:00:16 GPS")).tolist() == [0, 1, 1.5, 2]


@both_forms
def test_each_side_of_a_segment_boundary_is_interpolated_alone(tmp_path, form):
    orbit = gr.read_orbit(saved(tmp_path, form(segment(HOUR), segment(np.add(HOUR, 3600), 50.0))))
    expected = [circle(3590)[:3], circle(3600, 50.0)[:3], circle(3610, 50.0)[:3]]
    np.testing.assert_allclose(orbit.at(after(3590, 3600, 3610)).position_m, expected, rtol=0, atol=1e-4)


def test_segments_in_different_frames_join(tmp_path):
    later = np.add(HOUR, 3600)
    inertial = segment(later, states=moved(circle(later), after(*later), itrf(), gcrf()), REF_FRAME="GCRF")
    orbit = gr.read_orbit(saved(tmp_path, oem_kvn(segment(HOUR), inertial)))
    assert np.abs(orbit.at(after(100, 7000)).position_m - circle([100, 7000])[:, :3]).max() < 1e-3


def test_the_useable_times_bound_the_orbit_exactly(tmp_path):
    useable = {"USEABLE_START_TIME": date(450).isoformat(), "USEABLE_STOP_TIME": date(3000).isoformat()}
    orbit = gr.read_orbit(saved(tmp_path, oem_kvn(segment(HOUR, **useable))))
    assert orbit.epochs.seconds_since(T0).tolist() == [450, *range(600, 3001, 300)]
    assert np.abs(orbit.at(after(450, 500)).position_m - circle([450, 500])[:, :3]).max() < 1e-4


@both_forms
def test_names_keep_their_spelling_and_pick_their_segments(tmp_path, form):
    other = segment(HOUR, 9.0, OBJECT_NAME="Relay_2 [b]", OBJECT_ID="2021-002B")
    path = saved(tmp_path, form(segment(HOUR), other))
    assert list(gr.read_orbits(path)) == ["RELAY ONE", "Relay_2 [b]"]
    assert gr.read_orbit(path, "2021-002b").position_m[0] == pytest.approx(circle(0, 9.0)[:3], abs=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        lambda text: f"Ephemeris for Monday\n\n{text}",
        lambda text: text.replace("\n2023", "\nCOMMENT anywhere\n\n  2023").replace(" ", "\t"),
        lambda text: text.replace("ORIGINATOR = TEST", "ORIGINATOR ="),
        lambda text: text + "".join(reversed(text.splitlines(True)[-4:])),
        lambda text: text + text,
    ],
)
def test_kvn_as_people_edit_it_gives_the_same_states(tmp_path, change):
    orbit = gr.read_orbit(saved(tmp_path, change(oem_kvn(segment(HOUR)))))
    assert orbit.epochs == after(*HOUR) and not orbit.breaks
    assert np.abs(orbit.position_m - circle(HOUR)[:, :3]).max() < 1e-6


def test_xml_with_a_namespace_a_wrapper_and_no_declaration_gives_the_same_states(tmp_path):
    bare = oem_xml(segment(HOUR)).partition("\n")[2].replace("<", "<n:").replace("<n:/", "</n:")
    text = f'<n:ndm xmlns:n="urn:ccsds">\n<!-- <segment> -->{bare}</n:ndm>'
    assert np.abs(gr.read_orbit(saved(tmp_path, text)).position_m - circle(HOUR)[:, :3]).max() < 1e-6


def test_kvn_that_stops_before_its_stop_time_warns(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="600 s before STOP_TIME"):
        gr.read_orbit(saved(tmp_path, "\n".join(oem_kvn(segment(HOUR)).splitlines()[:-2])))


@both_forms
@pytest.mark.parametrize(
    ("faulty", "cause", "culprit"),
    [
        (segment(HOUR, TIME_SYSTEM="MET"), "mission's own epoch", "TIME_SYSTEM"),
        (segment(HOUR, TIME_SYSTEM="GSP"), "unknown", "TIME_SYSTEM"),
        (segment(HOUR, REF_FRAME="MCI"), "Earth-centred", "REF_FRAME"),
        (segment(HOUR, CENTER_NAME="MOON"), "about MOON", "CENTER_NAME"),
        (segment(HOUR, STOP_TIEM="2023-01-01T00:00:00"), "STOP_TIEM", "STOP_TIEM"),
        (
            segment([0, 1], states=circle([0, 1]) * [[1], [1e3]], STOP_TIME="2023-001T00:00:01"),
            "no Earth orbit",
            "01-01T00:00:01",
        ),
        (
            segment([0, 1, 2], times=["2023-01-01T00:00:00", "2023-02-30T00:00:00", "2023-03-01T00:00:00"]),
            "no such day",
            "02-30",
        ),
    ],
)
def test_an_unusable_message_is_refused_with_its_line(tmp_path, form, faulty, cause, culprit):
    text = form(faulty)
    error = refusal(saved(tmp_path, text))
    assert cause in error.cause and error.line == line_with(text, culprit)


@both_forms
@pytest.mark.parametrize("key", ["TIME_SYSTEM", "REF_FRAME", "CENTER_NAME", "STOP_TIME"])
def test_a_missing_keyword_is_named_and_never_assumed(tmp_path, form, key):
    metadata, rows = segment(HOUR)
    del metadata[key]
    assert key in refusal(saved(tmp_path, form((metadata, rows)))).cause


def test_two_positions_for_one_time_are_refused(tmp_path):
    text = oem_kvn(segment([0, 300, 300], states=circle([0, 300, 301])))
    assert "same time" in refusal(saved(tmp_path, text)).cause


def test_xml_that_is_cut_short_is_refused(tmp_path):
    text = oem_xml(segment(HOUR))[:-200]
    error = refusal(saved(tmp_path, text))
    assert "cut short" in error.cause and error.line == text.count("\n") + 1
