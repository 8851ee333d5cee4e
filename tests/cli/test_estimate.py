import json

import numpy as np
import oem
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, errors

STATE_COLUMNS = (
    "time_gps,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps,clock_m,clock_rate_mps,sigma_x_m,sigma_y_m,sigma_z_m"
)
FAULTS = gr.Faults(
    bad_leos=[gr.LeoFault(600, 1200, range_m=20)], burns=[gr.Manoeuvre(HOUR + 5, cross_mps=0.05)]
)


def written(tmp_path, ranges, name="ranges.csv"):
    gr.write_csv(tmp_path / name, ranges)
    return tmp_path / name


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_estimate_writes_states_a_prediction_an_oem_a_summary_and_a_report(georelay, tmp_path):
    tracking, out = artemis(), tmp_path / "out"
    file = written(tmp_path, tracking.measurements)
    result = georelay("estimate", file, "--smooth", "--leo-sigma", 0, "--predict", 1800, "--out", out)
    assert (result.code, result.err) == (0, "")
    assert "Verdict: consistent" in result.out
    assert (out / "states.csv").read_text().splitlines()[0] == STATE_COLUMNS
    states, prediction = (gr.read_orbit(out / name) for name in ("states.csv", "prediction.csv"))
    assert errors(states, tracking.relay).rms_m["total"] < 0.01
    assert prediction.span == (states.span[1], states.span[1] + 1800)
    assert errors(prediction, tracking.relay).max_m["total"] < 0.3
    for name, frame, count in (
        ("relay.oem", "ITRF", len(states)),
        ("prediction.oem", "GCRF", len(prediction)),
    ):
        (segment,) = oem.OrbitEphemerisMessage.open(out / name).segments
        assert (segment.metadata["REF_FRAME"][:4], len(list(segment.states))) == (frame, count)
        assert segment.has_covariance
    found, sigma_m = summary(out), pd.read_csv(out / "prediction.csv").filter(like="sigma").to_numpy()[-1]
    assert (found["method"], found["smoothed"], found["events"]) == ("dynamic", True, [])
    assert found["prediction"]["final_sigma_m"]["total"] == pytest.approx(np.linalg.norm(sigma_m))


def test_events_reach_the_summary_and_a_leos_name_stays_text_in_the_report(georelay, tmp_path):
    table = artemis(2, faults=FAULTS).measurements
    names = [f"<b>{name}&$" for name in table.leo]
    ranges = gr.Measurements.from_arrays(table.epochs, names, table.pseudorange_m, table.leo_position_m)
    assert georelay("estimate", written(tmp_path, ranges), "--leo-sigma", 0, "--out", tmp_path).code == 0
    bad, burn = summary(tmp_path)["events"]
    assert (bad["kind"], bad["leo"][:3], bad["unit"]) == ("bad_leo", "<b>", "m")
    assert (burn["kind"], burn["size"]) == ("burn", pytest.approx(0.05, abs=1e-3))
    assert gr.Epoch.parse(burn["time_gps"], "GPS") - table.epochs[0] == pytest.approx(HOUR + 5, abs=10)
    html = (tmp_path / "report.html").read_text()
    assert "<b>" not in html
    assert "bad LEO &lt;b&gt;" in html


def test_a_config_file_sets_the_filter_and_leo_sigma_overrides_it(georelay, tmp_path):
    tracking = artemis(2, faults=FAULTS)
    config = tmp_path / "filter.toml"
    config.write_text(
        f'version = 1\nclock = "paper"\n[leo_errors]\norbit_sigma_m = 1.0\n[forces]\ngravity_degree = 6\n'
        f'[[burns]]\ntime = "{tracking.burns[0].time}"\ncross_mps = 0.05\n'
    )
    file = written(tmp_path, tracking.measurements)
    assert georelay("estimate", file, "--config", config, "--leo-sigma", 0, "--out", tmp_path).code == 0
    found = summary(tmp_path)
    assert (found["leo_sigma_m"], found["events"][-1]["announced"]) == (0, True)
    assert gr.read_filter_settings(config).forces == gr.Forces(gravity_degree=6, area_to_mass_m2_per_kg=0)


def test_a_leo_sigma_far_too_small_gets_a_warning_with_a_value(georelay, tmp_path):
    file = written(tmp_path, artemis(2, leo_errors="realistic").measurements)
    result = georelay("estimate", file, "--leo-sigma", 0, "--out", tmp_path)
    assert result.code == 0
    assert "warning" in result.err
    assert "--leo-sigma 0.0" in result.err


@pytest.mark.parametrize(
    ("config", "options", "rows", "words"),
    [
        ("range_nois_m = 1", [], 500, "filter.toml, line 1: 'range_nois_m' is not a setting. Did you mean"),
        ("version = 2", [], 500, "version 2"),
        ("forces = [1]", [], 500, "forces is not a table"),
        ("", ["--leo-sigma", "-1"], 500, "--leo-sigma is -1"),
        ("", ["--predict", "nan"], 500, "--predict is nan"),
        ("", ["--predict", "3e9"], 500, "Earth orientation"),
        ("", ["--filter", "paper", "--smooth"], 500, "no smoother"),
        ("", [], 10, "ranges.csv: 10 ranges over 10 s cannot fix an orbit"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(
    georelay, tmp_path, config, options, rows, words
):
    (tmp_path / "filter.toml").write_text(f"{config}\nadapt = true\n")
    file, out = written(tmp_path, artemis().measurements[:rows]), tmp_path / "out"
    result = georelay("estimate", file, "--config", tmp_path / "filter.toml", *options, "--out", out)
    assert (result.code, result.err.count("\n"), out.exists()) == (2, 1, False)
    assert words in result.err


def test_an_input_is_never_replaced_by_an_output(georelay, tmp_path):
    file = written(tmp_path, artemis().measurements[:500], "states.csv")
    before = file.read_bytes()
    assert georelay("estimate", file, "--out", tmp_path).code == 2
    assert file.read_bytes() == before
