import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.formats.text import csv_writer
from georelay_orekit.formats.text.csv_writer import original_text, write_columns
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


@pytest.mark.parametrize(("heading", "form"), [("a_m", ".6f"), ("a_mps", ".9f")])
def test_columns_are_printed_as_python_prints_them(tmp_path, monkeypatch, heading, form):
    monkeypatch.setattr(csv_writer, "_ROWS_AT_ONCE", 50)
    draw = np.random.default_rng(1)
    values = draw.choice([-1, 1], 3000) * 10 ** np.r_[np.linspace(-11, 16, 2000), draw.uniform(-3, 14, 1000)]
    values[:9] = 0, 0.9999999999, -9999.9999999999, 1e4, 1e8, 100_000_001, -1e-12, 99_999_999.5, 1e12
    values[100:200] = values[300::7] = np.nan
    counts, sound = draw.integers(-(10**9), 10**9, 3000), draw.random(3000) < 0.5
    names = draw.integers(0, len(NAMES), 3000)
    write_columns(tmp_path / "a.csv", {heading: values, "n": counts, "used": sound, "name": (names, NAMES)})
    numbers, whole, used, texts = zip(*cells(tmp_path / "a.csv")[1:], strict=True)
    assert list(numbers) == ["" if np.isnan(value) else format(value, form) for value in values]
    assert (list(whole), list(used)) == (list(map(str, counts)), list(map(str, sound)))
    assert list(map(original_text, texts)) == [NAMES[place] for place in names]


@pytest.mark.parametrize("step_ns", [10**9, 250 * 10**6, 7_000_001_000, 86_399_999_999_999])
@pytest.mark.parametrize("scale", ["gps", "utc", "tt"])
def test_times_are_printed_in_the_scale_of_their_heading(tmp_path, scale, step_ns):
    epochs = gr.Epochs(gr.Epoch.parse("2016-12-31T23:59:60").gps_ns + np.arange(-70, 70) * step_ns)
    write_columns(tmp_path / "a.csv", {f"time_{scale}": epochs})
    assert [cell for [cell] in cells(tmp_path / "a.csv")[1:]] == epochs.iso(scale).tolist()


def test_states_with_no_clock_have_blank_cells_and_read_back(tmp_path):
    states = gr.States(EPOCHS, POSITION, VELOCITY, clock_m=SECONDS * np.nan, clock_rate_mps=SECONDS * np.nan)
    gr.write_csv(tmp_path / "states.csv", states)
    assert {tuple(row[-2:]) for row in cells(tmp_path / "states.csv")[1:]} == {("", "")}
    np.testing.assert_allclose(gr.read_orbit(tmp_path / "states.csv").position_m, POSITION, 0, 1e-6)


def test_parquet_keeps_every_bit_for_us_and_for_pandas(tmp_path):
    trajectory = gr.Trajectory(EPOCHS, POSITION, VELOCITY)
    gr.write_csv(tmp_path / "t.parquet", trajectory)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "t.parquet"), trajectory.to_dataframe())
    gr.write_csv(tmp_path / "frame.parquet", trajectory.to_dataframe())
    found = gr.read_orbit(tmp_path / "frame.parquet")
    assert found.epochs == EPOCHS and np.array_equal(found.position_m, POSITION)
    (tmp_path / "t.parquet").write_bytes((tmp_path / "t.parquet").read_bytes()[:-20])
    with pytest.raises(gr.InputError, match="damaged"):
        gr.read_orbit(tmp_path / "t.parquet")
