import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.formats.table_samples import HEADER, START_NS, leo_position

EPOCHS = gr.Epochs(START_NS + np.arange(12) * 10_000_000_001)
SECONDS = EPOCHS.seconds_since(EPOCHS[0])
POSITION = leo_position(0, SECONDS)
VELOCITY = np.gradient(POSITION, SECONDS, axis=0)
NAMES = [
    "001",
    "NA",
    "1e5",
    "=1+1",
    "+A",
    "-B",
    "@C",
    "'=D",
    "'E",
    'F "x", y;=z',
    "G\nH",
    " =I",
    "#J",
    "風雲",
]


def cells(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def test_measurements_keep_a_micrometre_and_a_nanosecond(tmp_path):
    ranges, sigma = 4e7 + np.pi * SECONDS, np.geomspace(1e-7, 1, 12)
    gr.write_csv(tmp_path / "m.csv", gr.Measurements.from_arrays(EPOCHS, ["A"] * 12, ranges, POSITION, sigma))
    header, *body = cells(tmp_path / "m.csv")
    assert header == [*HEADER, "sigma_m"] and body[1][0] == "2023-01-15T11:59:40.000000001"
    found = gr.read_measurements(tmp_path / "m.csv")
    assert found.epochs == EPOCHS
    np.testing.assert_allclose(
        np.c_[found.pseudorange_m, found.leo_position_m], np.c_[ranges, POSITION], 0, 6e-7
    )
    np.testing.assert_allclose(found.sigma_m, sigma, rtol=1e-8)


def test_no_name_becomes_a_formula_and_each_comes_back(tmp_path):
    count = len(NAMES)
    tags, ranges, position = EPOCHS[[0] * count], 4e7 + np.pi * np.arange(count), POSITION[[1] * count]
    gr.write_csv(tmp_path / "m.csv", gr.Measurements.from_arrays(tags, NAMES, ranges, position))
    written = [row[1] for row in cells(tmp_path / "m.csv")[1:]]
    assert not any(cell.lstrip()[0] in "=+-@" for cell in written) and {"001", "NA", "1e5"} <= set(written)
    assert gr.read_measurements(tmp_path / "m.csv").leo.tolist() == sorted(NAMES)


def test_states_have_the_agreed_columns(tmp_path):
    covariance = np.tile(np.diag([4.0, 9.0, 1e-14, 1, 1, 1]), (12, 1, 1))
    states = gr.States(
        EPOCHS, POSITION, VELOCITY, clock_m=SECONDS, clock_rate_mps=SECONDS / 7, covariance=covariance
    )
    gr.write_csv(tmp_path / "states.csv", states)
    header, *body = cells(tmp_path / "states.csv")
    assert ",".join(header) == (
        "time_gps,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps,clock_m,clock_rate_mps,sigma_x_m,sigma_y_m,sigma_z_m"
    )
    assert list(map(float, body[0][-3:])) == [2, 3, 1e-7]
    found = gr.read_orbit(tmp_path / "states.csv")
    np.testing.assert_allclose(
        np.c_[found.velocity_mps, found.clock_rate_mps], np.c_[VELOCITY, SECONDS / 7], 0, 6e-10
    )


def test_an_inertial_trajectory_is_written_in_itrf(tmp_path):
    gr.write_csv(tmp_path / "t.csv", gr.to_frame(gr.Trajectory(EPOCHS, POSITION), "GCRF"))
    np.testing.assert_allclose(np.array(cells(tmp_path / "t.csv"))[1:, 1:].astype(float), POSITION, 0, 1e-5)


def test_breaks_and_several_satellites_come_back(tmp_path):
    one = gr.Trajectory(EPOCHS[[0, 1, 2, 2, 3, 4]], POSITION[:6], name="=One", breaks=(3,))
    gr.write_csv(tmp_path / "t.csv", [one, gr.Trajectory(EPOCHS, POSITION, VELOCITY, name="002")])
    found = gr.read_orbits(tmp_path / "t.csv")
    assert {name: (len(t), t.breaks) for name, t in found.items()} == {"=One": (6, (3,)), "002": (12, ())}
    np.testing.assert_allclose(found["=One"].position_m, POSITION[:6], 0, 1e-6)
    with pytest.raises(gr.InputError, match="different names"):
        gr.write_csv(tmp_path / "t.csv", [one, replace(one)])


def test_any_dataframe_keeps_its_digits_its_gaps_and_its_text(tmp_path):
    frame = pd.DataFrame({"time_gps": EPOCHS[:2].to_datetime64(), "=x": [-0.1 - 0.2, np.nan], "n": [-1, 2]})
    gr.write_csv(tmp_path / "any.csv", frame.assign(note=["-a,b", None], sound=[True, False]))
    assert cells(tmp_path / "any.csv") == [
        ["time_gps", "'=x", "n", "note", "sound"],
        ["2023-01-15T11:59:30.000000000", "-0.30000000000000004", "-1", "'-a,b", "True"],
        ["2023-01-15T11:59:40.000000001", "", "2", "", "False"],
    ]


@pytest.mark.parametrize("table", [3, "text", [], {"a": [1], "b": [1, 2]}])
def test_what_is_not_a_table_is_refused_and_nothing_is_written(tmp_path, table):
    with pytest.raises(gr.InputError):
        gr.write_csv(tmp_path / "t.csv", table)
    assert not list(tmp_path.iterdir())
