import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.orbits.trajectory_csv import parse_sigma_csv
from tests.formats.table_samples import (
    START_NS,
    assert_refused,
    assert_survives_mutation,
    leo_position,
    rows,
    table,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
HEADER = ["time_gps", "x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps"]
SECONDS = np.arange(20) * 60
POSITION = leo_position(0, SECONDS)
VELOCITY = (leo_position(0, SECONDS + 0.01) - leo_position(0, SECONDS - 0.01)) / 0.02


def states(position_unit=1.0, velocity_unit=1.0, number="{:.9f}", **options):
    values = np.c_[POSITION / position_unit, VELOCITY / velocity_unit]
    times = [row[0] for row in rows(20, step_s=60, **options)[::3]]
    return [[time, *map(number.format, row)] for time, row in zip(times, values, strict=True)]


@pytest.mark.parametrize(
    "content",
    [
        table(states(), HEADER),
        table(states()[::-1] + states()[:3], HEADER, ";").replace(".", ","),
        table(
            states(1e3, 1e3), ["Epoch GPS", "X [km]", "Y [km]", "Z [km]", "VX [km/s]", "vy_kmps", "vz_km_s"]
        ),
        table(states(shift_s=-18), ["time_utc", *HEADER[1:]], "   "),
    ],
    ids=["clean", "continental and unsorted", "kilometres", "aligned with spaces"],
)
def test_a_trajectory_table_gives_its_states(tmp_path, content):
    found = gr.read_orbit(write(tmp_path, content))
    np.testing.assert_array_equal(found.epochs.gps_ns, START_NS + SECONDS * 10**9)
    np.testing.assert_allclose(
        np.c_[found.position_m, found.velocity_mps], np.c_[POSITION, VELOCITY], 0, 1e-6
    )


def test_an_ideal_geostationary_table_is_neither_rounded_nor_in_the_wrong_unit(tmp_path):
    body = [[row[0], "42164000", "0", "0", "0", "0", "0"] for row in states()]
    assert len(gr.read_orbit(write(tmp_path, table(body, HEADER)))) == 20


def in_frames(labels):
    return table([[*row, label] for row, label in zip(states(), labels, strict=True)], [*HEADER, "Ref Frame"])


@pytest.mark.parametrize(
    "content",
    [in_frames(["GCRF"] * 20), in_frames(["gcrs"] + [""] * 19), "# frame: ICRF\n" + table(states(), HEADER)],
    ids=["column", "first cell", "title"],
)
def test_a_stated_frame_is_honoured(tmp_path, content):
    found = gr.read_orbit(write(tmp_path, content))
    assert found.frame == "GCRF" and not found.breaks and np.abs(found.position_m - POSITION).max() < 1e-6


@pytest.mark.parametrize(
    "content",
    [table(states(1, 1e3), HEADER), table(states(), [*HEADER[:4], "vx_kmps", "vy_kmps", "vz_kmps"])],
    ids=["too slow", "too fast"],
)
def test_velocities_in_another_unit_are_derived_with_a_warning(tmp_path, content):
    with pytest.warns(gr.GeorelayWarning, match="velocities are derived"):
        assert np.abs(gr.read_orbit(write(tmp_path, content)).velocities - VELOCITY).max() < 1e-4


def in_segments(labels):
    return table([[*row, label] for row, label in zip(states(), labels, strict=True)], [*HEADER, "segment"])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (table(states(1e3), HEADER), 2, "kilometres, not metres"),
        (in_frames(["ECI"] * 20), 2, "which inertial frame"),
        (in_frames(["ITRF"] * 5 + ["TEMA"] * 15), 7, "not an Earth-centred frame"),
        (table([row[:6] for row in states()], HEADER[:6]), 1, "vz_mps is missing"),
        (table(states(), ["time_gps", "x", "y", "z", "a", "b", "c"]), 1, "no unit"),
        (table(states(number="{:.3E}"), HEADER), 2, "rounded to 1000 m"),
        (table([*states(), [states()[0][0], *states()[1][1:]]], HEADER), 22, "also on line 2"),
        (in_segments("ab" * 10), 4, "overlap"),
        (table(), 1, "measurements table"),
    ],
    ids=range(9),
)
def test_a_faulty_trajectory_is_refused_with_line_and_cause(tmp_path, content, line, cause):
    assert_refused(gr.read_orbit, write(tmp_path, content), line, cause)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"number": "{:.0f}"}, "rounded to 1 m"), ({"time": "%Y-%m-%d %H:%M"}, "no seconds")],
)
def test_lost_precision_that_may_be_meant_gets_a_warning(tmp_path, options, words):
    with pytest.warns(gr.GeorelayWarning, match=words):
        assert len(gr.read_orbit(write(tmp_path, table(states(**options), HEADER)))) == 20


def test_a_change_of_segment_is_never_interpolated_across(tmp_path):
    found = gr.read_orbit(write(tmp_path, in_segments("z" * 8 + "a" * 12)))
    assert found.covers(gr.Epochs.after(found.epochs[0], [390, 450, 510])).tolist() == [True, False, True]


def test_the_sigmas_of_states_are_read_apart():
    header = [*HEADER, "sigma_x_m", "sigma_y_m", "sigma_z_cm"]
    epochs, sigma = parse_sigma_csv(table([[*row, "2", "3", "600"] for row in states()], header), "a.csv")
    np.testing.assert_array_equal(epochs.gps_ns, START_NS + SECONDS * 10**9)
    np.testing.assert_allclose(sigma, 7)
    assert parse_sigma_csv(table(states(), HEADER), "a.csv") is None


def test_mutated_trajectories_give_a_result_or_our_error(tmp_path):
    assert_survives_mutation(gr.read_orbit, tmp_path, in_segments("1" * 8 + "2" * 12), 200)
