from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "faulty_day.toml"


def residuals(folder):
    """From the two files alone."""
    ranges = gr.read_measurements(folder / "measurements.csv")
    ranges = ranges[ranges.epochs.gps_ns > ranges.epochs.gps_ns[0]]
    ranges = ranges[ranges.epochs.gps_ns < ranges.epochs.gps_ns[-1]]
    clock = pd.read_csv(folder / "truth.csv", index_col="time_gps").clock_m[ranges.epochs.iso()]
    return gr.range_residuals(ranges, gr.read_orbit(folder / "truth.csv"), clock.to_numpy())


def test_the_options_replace_the_scenarios_settings(georelay, tmp_path):
    options = ("--seed", 3, "--hours", 1, "--step", 20, "--start", "2020-05-01 GPS", "--leo-count", 9)
    result = georelay("simulate", "paper", *options, "--leo-sigma", 0.5, "--out", tmp_path)
    assert (result.code, result.err) == (0, "")
    errors = gr.LeoErrors.on_range(0.5)
    scenario = gr.Scenario.paper(hours=1, step_s=20, start="2020-05-01 GPS", leo_count=9, leo_errors=errors)
    expected = gr.simulate(scenario, 3).measurements.pseudorange_m
    assert np.abs(pd.read_csv(tmp_path / "measurements.csv").pseudorange_m - expected).max() < 1e-6
    header = (tmp_path / "truth.csv").read_text().partition("\n")[0]
    assert header == "time_gps,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps,clock_m,clock_rate_mps"


def test_the_example_has_the_gap_the_jump_and_the_burn_that_it_lists(georelay, tmp_path):
    assert georelay("simulate", EXAMPLE, "--step", 60, "--out", tmp_path).code == 0
    tags = pd.read_csv(tmp_path / "measurements.csv", parse_dates=["time_gps"]).time_gps
    truth = pd.read_csv(tmp_path / "truth.csv")
    assert tags.diff().max().total_seconds() == 3660
    assert truth.clock_m.diff().max() == pytest.approx(299_792, abs=30)
    assert truth.segment.nunique() == 3


def test_real_element_sets_give_files_that_agree_with_each_other(georelay, shared_data, tmp_path):
    files = ("--relay", shared_data / "artemis/relays_2020-12-01.tle")
    files += ("--leos", shared_data / "artemis/leo_eo_2020-12-01.tle", "--satellite", "edrs-c")
    result = georelay("simulate", *files, "--hours", 0.5, "--leo-errors", "exact", "--out", tmp_path)
    assert "flies under the force model" in result.out
    assert residuals(tmp_path).std() == pytest.approx(1e-3, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["artemys"], "Did you mean 'artemis'"),
        (["absent.toml"], "absent.toml"),
        (["--hours", "-1"], "hours is -1"),
        (["--leo-errors", "exact", "--leo-sigma", "1"], "one of them"),
        (["paper", "--start", "1960-01-01 TAI"], "Earth orientation"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(georelay, tmp_path, arguments, words):
    result = georelay("simulate", *arguments, "--out", tmp_path / "out")
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert words in result.err
    assert not (tmp_path / "out").exists()


def test_every_kind_of_range_the_stations_and_the_true_hardware_read_back(georelay, tmp_path):
    station = "name = 'Redu'\nlatitude_deg = 50\nlongitude_deg = 5\nheight_m = 370\ndelay_m = 1234.5"
    (tmp_path / "case.toml").write_text(f"hours = 0.2\n[[stations]]\n{station}")
    result = georelay("simulate", tmp_path / "case.toml", "--two-way", "--uncalibrated", "--out", tmp_path)
    assert result.code == 0 and "--relay-antenna=-2,0.5,1" in result.out
    scenario = replace(gr.read_scenario(tmp_path / "case.toml"), range_types=("one_way", "two_way"))
    run = gr.simulate(scenario.uncalibrated())
    files, stations = ("measurements.csv", "ground.csv"), tmp_path / "stations.csv"
    ranges = gr.read_measurements([tmp_path / file for file in files], stations=stations)
    assert ranges.epochs == run.measurements.epochs and set(ranges.kind) == {0, 1, 2}
    assert np.abs(ranges.pseudorange_m - run.measurements.pseudorange_m).max() < 1e-6
    assert "delay" not in stations.read_text()
    assert gr.read_calibration(tmp_path / "true_calibration.csv").get("Redu", "ground_delay").value == 1234.5

    (tmp_path / "case.toml").write_text(f"hours = 0.2\nrange_types = []\n[[stations]]\n{station}")
    assert "measurements.csv is left" in georelay("simulate", tmp_path / "case.toml", "--out", tmp_path).err
