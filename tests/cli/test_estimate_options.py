"""The options of `georelay estimate` for hardware and for the outputs."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.estimation.cases import artemis, errors


@pytest.fixture
def run(georelay, tmp_path):
    def estimate(*options, ranges=None, config=None):
        gr.write_csv(tmp_path / "ranges.csv", artemis(1).measurements if ranges is None else ranges)
        if config is not None:
            (tmp_path / "filter.toml").write_text(config)
            options += ("--config", tmp_path / "filter.toml")
        return georelay("estimate", tmp_path / "ranges.csv", *options, "--out", tmp_path / "out")

    return estimate


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_step_sets_the_states_and_the_opm_is_the_last_of_the_oem(run, out):
    assert run("--step", 900, "--leo-errors", "exact").code == 0
    states, orbit, last = (gr.read_orbit(out / name) for name in ("states.csv", "relay.oem", "relay.opm"))
    assert np.diff(states.epochs.gps_ns) / 1e9 == pytest.approx([900] * 4)
    assert len(orbit) == 13 and last.epoch == orbit.span[1]
    assert errors(gr.sample(last, orbit.epochs[-1:]), artemis(1).relay).max_m["total"] < 0.1
    assert (out / "calibration.csv").read_text() == "name,parameter,value,sigma,own_sigma,unit\n"


def test_exclude_replaces_the_configs_list_and_keeps_the_residuals(run, out):
    assert run("--exclude", "L01", "--exclude", "L04", config='exclude = "L02"').code == 0
    residuals = pd.read_csv(out / "residuals.csv")
    used = residuals.groupby("name").used.any()
    assert list(used.index[~used]) == ["L01", "L04"]
    assert residuals.residual_m.abs().max() < 0.1 and residuals.residual_m.notna().all()


def test_a_preset_replaces_the_configs_leo_errors(run, out):
    assert run("--leo-errors", "Onboard", config="[leo_errors]\norbit_sigma_m = 1.0").code == 0
    assert json.loads((out / "summary.json").read_text())["leo_sigma_m"] == pytest.approx(
        np.hypot(0.065, 0.27)
    )


def test_the_relays_antenna_is_taken_out_of_the_states(run, out):
    tracking = artemis(1, relay_antenna_m=(-2.0, 0.5, 1.0))
    options = ("--relay-antenna", "-2,0.5,1", "--leo-sigma", 0, "--smooth")
    assert run(*options, ranges=tracking.measurements, config="relay_antenna_m = [9, 9, 9]").code == 0
    assert errors(gr.read_orbit(out / "states.csv"), tracking.relay).rms_m["total"] < 0.1


def test_the_carrier_scales_a_measured_ionosphere(run, out):
    table = artemis(1).measurements
    stec_tecu = 20 + 15 * np.sin(table.leo_index + table.epochs.seconds_since(table.epochs[0]) / 300)
    delayed_m = table.pseudorange_m + 40.308e16 * stec_tecu / 2.2e9**2
    ranges = gr.Measurements(
        table.epochs, table.leo_index, table.leo_names, delayed_m, table.leo_position_m, stec_tecu=stec_tecu
    )
    assert run("--carrier", "2.2e9", "--leo-sigma", 0, ranges=ranges, config="carrier_hz = 8e9").code == 0
    assert pd.read_csv(out / "residuals.csv").residual_m.std() < 0.005


@pytest.mark.parametrize("way", ["option", "config"])
def test_the_last_calibration_is_read_from_the_folder_that_it_is_written_to(run, out, way):
    tracking = artemis(3, leo_errors="realistic", link_bias_sigma_m=30.0)
    table = tracking.measurements
    late = table.epochs.seconds_since(table.epochs[0]) > 2.8 * 3600
    assert run(ranges=table[~late]).code == 0
    before = gr.read_calibration(out / "calibration.csv")
    given = {"config": 'calibration = "out/calibration.csv"'} if way == "config" else {}
    options = ("--calibration", out / "calibration.csv") * (way == "option")
    assert run(*options, ranges=table[late & (table.leo != "L04")], **given).code == 0
    assert errors(gr.read_orbit(out / "states.csv"), tracking.relay).rms_m["total"] < 30
    after = gr.read_calibration(out / "calibration.csv")
    assert len(after) == len(before) and after != before
    assert after.get("L04", "one_way_delay") == before.get("L04", "one_way_delay")  # it was off the air


def test_parquet_holds_the_same_tables_and_an_earlier_runs_files_are_set_aside(run, out):
    assert run().code == 0
    before = contents(out)
    result = run("--parquet", "--predict", 0)
    assert result.code == 0 and result.err.count("is from an earlier run") == 4
    for name in ("states.csv", "residuals.csv", "prediction.csv", "prediction.oem"):
        assert not (out / name).exists()
        assert (out / name.replace(".", ".earlier.")).read_bytes() == before[name]
    for name, column in (("states", "x_m"), ("residuals", "residual_m")):
        table, earlier = pd.read_parquet(out / f"{name}.parquet"), pd.read_csv(out / f"{name}.earlier.csv")
        assert list(table) == list(earlier)
        assert table[column].to_numpy() == pytest.approx(earlier[column].to_numpy(), abs=1e-6, rel=0)


def test_an_output_that_cannot_be_written_leaves_the_earlier_run_whole(run, out):
    assert run().code == 0
    (out / "report.html").unlink()
    before = contents(out)
    (out / "report.html").mkdir()
    result = run("--smooth")
    assert result.code == 2 and "report.html: it cannot be written" in result.err
    (out / "report.html").rmdir()
    assert contents(out) == before


@pytest.mark.parametrize(
    ("options", "config", "words"),
    [
        (["--leo-sigma", 0, "--leo-errors", "exact"], "", "--leo-sigma and --leo-errors"),
        (["--leo-errors", "onbord"], "", "Did you mean 'onboard'"),
        (["--step", 0], "", "--step is 0"),
        (["--carrier", 27], "", "in --carrier, the carrier is 27 Hz"),
        (["--relay-antenna", "1,2"], "", "--relay-antenna is '1,2'"),
        (["--relay-antenna", "1,nan,2"], "", "--relay-antenna is"),
        (["--relay-antenna", "2000,0,0"], "", "in --relay-antenna"),
        (["--calibration", "absent.csv"], "", "absent.csv"),
        (["--filter", "paper", "--step", 60], "", "at the tags only"),
        (["--filter", "paper", "--exclude", "L01"], "", "excludes no LEO"),
        ([], "\ncalibration = 3", "filter.toml, line 2: calibration is 3"),
    ],
)
def test_a_bad_or_clashing_option_gets_one_error_and_no_output(run, out, options, config, words):
    result = run(*options, config=config or None)
    assert (result.code, result.err.count("\n"), out.exists()) == (2, 1, False)
    assert words in result.err


def test_the_command_loads_no_library_that_it_does_not_need(tmp_path):
    gr.write_csv(tmp_path / "ranges.csv", artemis(1).measurements)
    code = (
        "import atexit, sys; from georelay_orekit.cli.main import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", code, "estimate", "ranges.csv", "--out", "out"]
    loaded = set(
        subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr.split()
    )
    assert "numba" in loaded and loaded & {"matplotlib", "pandas", "rich", "scipy.linalg"} == set()


def test_the_uncertainty_follows_the_outputs_or_its_loss_is_said(run, out, georelay, tmp_path):
    assert run().code == 0
    lost, plain = "does not keep the orbit's uncertainty", tmp_path / "plain.csv"
    assert georelay("convert", out / "prediction.oem", "--out", tmp_path / "kept.oem").err == ""
    assert lost in georelay("convert", out / "prediction.oem", "--step", 120, "--out", tmp_path / "a.oem").err
    assert lost in georelay("convert", out / "prediction.csv", "--out", plain).err
    for file, silent in ((plain, True), (out / "prediction.csv", False), (out / "relay.opm", False)):
        assert ("states no sigma" in georelay("fit", file, "--out", tmp_path / "a.msg").out) == silent
    relays, leos = [gr.read_orbit(out / name) for name in ("relay.opm", "prediction.oem")], artemis(1).leos
    sigmas_m = [gr.schedule(relay, leos, span_s=1800).relay_sigma_m for relay in relays]
    assert sigmas_m[0] == pytest.approx(sigmas_m[1], rel=0.1)
