import json

import pandas as pd
import pytest

import georelay_orekit as gr
from tests.validation.circles import circle


def test_a_circular_equatorial_relay_is_validated_and_the_papers_refusal_is_kept(georelay, tmp_path):
    source, out = tmp_path / "<relay>.csv", tmp_path / "out"
    gr.write_csv(source, circle(1800, 60, tilt_rad=0))
    run = georelay(
        "validate", source, "--fit-truth", "--span", 2400, "--step", 30, "--origins", 1, "--out", out
    )
    assert (run.code, run.err) == (0, "")
    assert "pseudoranges are simulated" in run.out
    summary = json.loads((out / "summary.json").read_text())
    rows = {(row["method"], row["leo_errors"], row["horizon_s"]): row for row in summary["prediction"]}
    assert rows["paper's fit", "exact", 900]["error_m"] is None
    assert "too circular" in rows["paper's fit", "exact", 900]["reason"]
    assert rows["message", "exact", 900]["error_m"] < 1
    assert len(pd.read_csv(out / "prediction_errors.csv")) == len(rows)
    left = gr.compare(gr.read_orbit(source), gr.read_orbit(out / "fitted_orbit.csv"))
    assert summary["truth"]["fit_rms_m"] == pytest.approx(left.rms_m["total"], abs=1e-3)
    html = (out / "report.html").read_text(encoding="utf-8")
    assert all(words in html for words in ("&lt;relay&gt;.csv", "too circular", "too short"))
    assert html.count("<img") == 3


def test_a_leo_given_as_the_relay_is_refused_and_nothing_is_written(georelay, tmp_path):
    gr.write_csv(tmp_path / "leo.csv", circle(3600, 60, radius_m=7e6))
    run = georelay("validate", tmp_path / "leo.csv", "--out", tmp_path / "out")
    assert run.code == 2
    assert "leo.csv" in run.err
    assert "not geosynchronous" in run.err
    assert not (tmp_path / "out").exists()


def test_an_input_is_not_overwritten(georelay, tmp_path):
    source = tmp_path / "fitted_orbit.csv"
    gr.write_csv(source, circle(1800, 60))
    before = source.read_bytes()
    assert georelay("validate", source, "--fit-truth", "--out", tmp_path).code == 2
    assert source.read_bytes() == before


def test_a_real_geo_is_judged_a_centimetre_truth_and_tracked_to_centimetres(georelay, shared_data, tmp_path):
    file = shared_data / "precise" / "WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz"
    options = ("--satellite", "c01", "--span", 7000, "--step", 30, "--origins", 1)
    assert georelay("validate", file, *options, "--out", tmp_path).code == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["truth"]["tests_centimetres"]
    assert summary["truth"]["roughness_rms_m"] < 0.001  # the file's rounding
    rows = {(row["method"], row["leo_errors"]): row for row in summary["positioning"]}
    assert rows["dynamic filter", "exact"]["rms_m"] < 0.05
