import gzip
import json

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.validation.circles import circle


def test_a_csv_and_an_inertial_oem_in_utc_differ_by_their_known_offset(georelay, tmp_path):
    a, b, out = tmp_path / "<a>.csv", tmp_path / "b.oem", tmp_path / "out"
    gr.write_csv(a, circle(7200, 47, offset_m=(3, -4, 12)))
    gr.write_oem(b, circle(9000, 300), frame="GCRF", time_scale="UTC")
    run = georelay("compare", a, b, "--out", out)
    assert (run.code, run.err) == (0, "")
    assert "13.0 m RMS" in run.out
    summary = json.loads((out / "summary.json").read_text())
    expected = {"radial": 3, "along": 4, "cross": 12, "total": 13}
    assert summary["rms_m"] == pytest.approx(expected, abs=2e-3)
    assert summary["max_m"] == pytest.approx(expected, abs=5e-3)
    assert pd.read_csv(out / "differences.csv").along_m.to_numpy() == pytest.approx(-4, abs=5e-3)
    html = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;a&gt;.csv" in html
    assert html.count("<img") == 1


def test_an_orbit_compared_with_itself_differs_by_nothing(georelay, tmp_path):
    gr.write_csv(tmp_path / "a.csv", circle(3600, 300))
    assert georelay("compare", tmp_path / "a.csv", tmp_path / "a.csv", "--out", tmp_path).code == 0
    assert json.loads((tmp_path / "summary.json").read_text())["max_m"]["total"] < 1e-6


def test_files_without_a_common_span_are_named_and_nothing_is_written(georelay, tmp_path):
    gr.write_csv(tmp_path / "early.csv", circle(3600, 300))
    gr.write_csv(tmp_path / "late.csv", circle(3600, 300, start_s=86_400))
    run = georelay("compare", tmp_path / "early.csv", tmp_path / "late.csv", "--out", tmp_path / "out")
    assert run.code == 2
    assert all(words in run.err for words in ("early.csv", "late.csv", "no common span"))
    assert not (tmp_path / "out").exists()


def test_two_centres_orbits_differ_as_the_text_of_their_files_does(georelay, shared_data, tmp_path):
    files = sorted((shared_data / "precise").glob("*_20230010000_*"))

    def kilometres(path):
        lines = gzip.decompress(path.read_bytes()).decode().splitlines()
        return np.array([line.split()[1:4] for line in lines if line.startswith("PC03")][:288], float)

    distance = 1e3 * np.linalg.norm(kilometres(files[0]) - kilometres(files[1]), axis=1)
    assert georelay("compare", *files, "--satellite", "c03", "--out", tmp_path).code == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["rms_m"]["total"] == pytest.approx(np.sqrt(np.mean(distance**2)), abs=1e-6)
    assert summary["max_m"]["total"] == pytest.approx(distance.max(), abs=1e-6)


def test_a_history_is_compared_at_the_epoch_of_a_single_element_set(georelay, shared_data, tmp_path):
    history, relays = (shared_data / "artemis" / n for n in ("artemis_history.tle", "relays_2011-02-28.tle"))
    run = georelay("compare", history, relays, "--satellite", "26863", "--out", tmp_path)
    assert (run.code, run.err) == (0, "")
    assert json.loads((tmp_path / "summary.json").read_text())["start_gps"].startswith("2011-02-28")


def test_a_message_is_compared_with_the_orbit_that_it_was_fitted_to(georelay, tmp_path):
    orbit = circle(3600, 60)
    gr.write_csv(tmp_path / "orbit.csv", orbit)
    (tmp_path / "relay.msg").write_bytes(bytes(gr.fit_message(orbit)))
    assert georelay("compare", tmp_path / "relay.msg", tmp_path / "orbit.csv", "--out", tmp_path).code == 0
    assert 0 < json.loads((tmp_path / "summary.json").read_text())["max_m"]["total"] < 0.05
