import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import from_date
from georelay_orekit.backend.runtime.jvm import orekit
from tests.formats.orbits.orbit_samples import after, ems, refusal, rinex, saved, sbas_motion

STEPS = [0, 128, 256, 384]


def motion_of(orbit):
    return np.hstack([orbit.position_m, orbit.velocity_mps, orbit.acceleration_mps2])


def test_the_artemis_log_decodes_to_its_check_table(shared_data):
    stem = shared_data / "artemis" / "artemis_prn124_2011-03-29"
    rows = np.loadtxt(f"{stem}_states.csv", str, delimiter=",", skiprows=1)
    orbit = gr.read_orbit(f"{stem}_mt9.ems", "artemis")
    assert orbit.epochs == gr.Epochs.parse(rows[:, 0], "GPS")
    np.testing.assert_allclose(motion_of(orbit), rows[:, 4:13].astype(float), rtol=1e-14)
    assert not orbit.for_ranging.any() and set(rows[:, 3]) == {"15"}


def test_the_real_rinex_file_gives_the_states_that_orekit_reads(shared_data):
    path = shared_data / "formats" / "waas_geo_2013-06-15.rnx"
    parsed = orekit("files.rinex.navigation.RinexNavigationParser")().parse(
        orekit("data.DataSource")(str(path))
    )
    orbits = gr.read_orbits(path)
    assert list(orbits) == ["S35", "S38"]
    for name, orbit in orbits.items():
        messages = list(parsed.getSBASNavigationMessages(name))
        expected = [
            [getattr(m, f"get{axis}{'Dot' * n}")() for n in range(3) for axis in "XYZ"] for m in messages
        ]
        assert orbit.epochs == gr.Epochs.of(from_date(message.getDate()) for message in messages)
        np.testing.assert_allclose(motion_of(orbit), expected, rtol=1e-14)


@pytest.mark.parametrize("text", [ems(STEPS), *(rinex(STEPS, version) for version in (2.11, 3.04, 4.0))])
def test_states_between_messages_follow_the_broadcast_motion(tmp_path, text):
    orbit = gr.read_orbit(saved(tmp_path, text), "PRN 124")
    assert orbit.epochs == after(*STEPS) and orbit.for_ranging.all()
    sampled, expected = orbit.at(after(0, 50, 384)), np.array([sbas_motion(t) for t in (0, 50, 384)])
    np.testing.assert_allclose(sampled.position_m, expected[:, 0], rtol=0, atol=0.21)  # z has steps of 0.4 m
    np.testing.assert_allclose(sampled.velocity_mps, expected[:, 1], rtol=0, atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("behind_s", [0, 18])
def test_version_3_01_is_in_the_scale_that_makes_its_epochs_multiples_of_16_s(tmp_path, behind_s):
    assert gr.read_orbit(saved(tmp_path, rinex(np.subtract(STEPS, behind_s), 3.01))).epochs == after(*STEPS)


@pytest.mark.parametrize(("version", "behind_s", "read_s"), [(3.04, 18, 0), (3.01, 5, -5)])
def test_epochs_that_go_against_the_rules_get_a_warning(tmp_path, version, behind_s, read_s):
    with pytest.warns(gr.GeorelayWarning, match="SBAS epochs"):
        orbit = gr.read_orbit(saved(tmp_path, rinex(np.subtract(STEPS, behind_s), version)))
    assert orbit.epochs == after(*STEPS) + read_s


@pytest.mark.parametrize(("health", "usable"), [(1, False), (32, False), (63, False), (6, True), (31, True)])
def test_the_health_flags_say_whether_to_range(tmp_path, recwarn, health, usable):
    text = rinex([0]).replace("E-06 0.000000000000E+00", f"E-06{health:19.12E}")
    assert gr.read_orbit(saved(tmp_path, text)).for_ranging.tolist() == [usable]
    assert any("not for ranging" in str(warning.message) for warning in recwarn) != usable


def test_one_wrong_state_moves_the_orbit_only_beside_itself_and_by_no_more_than_its_error(tmp_path):
    text = rinex(STEPS).replace(" 3.900000000000E+04", " 3.900005000000E+04")
    times = np.arange(0, 385)
    error = gr.read_orbit(saved(tmp_path, text)).at(after(*times)).position_m[:, 0] - [
        sbas_motion(t)[0][0] for t in times
    ]
    assert (
        error[0] == pytest.approx(50)
        and (np.diff(error[:129]) < 0).all()
        and np.abs(error[128:]).max() < 1e-4
    )


def test_files_merge_without_a_break_but_a_long_silence_is_a_gap(tmp_path):
    paths = saved(tmp_path, rinex([0, 128]), "a"), saved(tmp_path, rinex([128, 256, 1280]), "b")
    assert gr.read_orbit(paths).covers(after(100, 200, 700, 1280, 1281)).tolist() == [
        True,
        True,
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(("seconds", "delay_s"), [(-16, 40), (16, -40)])
def test_a_time_of_day_across_midnight_gets_the_right_day(tmp_path, seconds, delay_s):
    assert gr.read_orbit(saved(tmp_path, ems([seconds], received_after_s=delay_s))).epochs == after(seconds)


def test_a_message_that_fails_its_crc_is_dropped_with_a_warning(tmp_path):
    good = ems([128])
    bad = good[:40] + "01"[good[40] == "0"] + good[41:]
    with pytest.warns(gr.GeorelayWarning, match="line 2: the message fails its CRC"):
        assert gr.read_orbit(saved(tmp_path, ems([0]) + bad + ems([256]))).epochs == after(0, 256)
    assert "CRC" in refusal(saved(tmp_path, bad)).cause


def test_other_message_types_are_passed_over(tmp_path):
    assert gr.read_orbit(saved(tmp_path, ems([0], kind=2) + ems([128]))).epochs == after(128)
    assert "no message of type 9" in refusal(saved(tmp_path, ems([0], kind=2))).cause


def test_an_impossible_state_is_dropped_with_a_warning(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="line 7: the message is no Earth orbit"):
        orbit = gr.read_orbit(
            saved(tmp_path, rinex(STEPS).replace("3.900000000000E+04", "3.900000000000E+07"))
        )
    assert orbit.epochs == after(*STEPS[1:])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rinex([0]).replace("N: GNSS NAV DATA", "OBSERVATION DATA"), "type 'O'"),
        (rinex([0]).replace("S24", "R24"), "no SBAS record"),
        (rinex([0])[:-30], "cut short"),
        (rinex([0])[:-81], "4 lines"),
        (ems([0, 128])[:-10], "64 hexadecimal digits"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path, text)).cause
