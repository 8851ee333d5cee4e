import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import georelay_orekit as gr
from benchmarks import study_tables
from georelay_orekit.studies.cases import expand
from georelay_orekit.studies.result import tabulate
from georelay_orekit.studies.trial import ERROR_COLUMNS, NUMBER_COLUMNS, run_trial

ROOT = Path(__file__).resolve().parents[2]


def cases():
    return expand(gr.read_study(ROOT / "examples" / "design_study.toml"))


def test_the_design_study_spans_the_designers_ranges():
    scenarios = [case.setup.scenario for case in cases()]
    assert {round(s.leo_errors.range_sigma_m, 6) for s in scenarios} >= {0, 0.029, 0.5}
    assert {s.leo_count for s in scenarios} >= {1, 12}
    for setting in ("clock", "step_s", "hours"):
        assert len({getattr(s, setting) for s in scenarios}) > 3
    assert len({s.leo_errors.correlation_time_s for s in scenarios}) > 3
    wrong = [c.setup.filter for c in cases() if c.setup.filter.leo_errors != c.setup.scenario.leo_errors]
    assert {settings.adapt for settings in wrong} == {False, True}


def test_the_hardware_sweep_sets_each_kind_of_tracking_against_both_kinds_of_leo():
    setups = [case.setup for case in cases() if case.sweep == "Hardware"]
    assert {s.scenario.leo_errors for s in setups} == set(map(gr.LeoErrors.named, ("realistic", "onboard")))
    assert len({(s.scenario.range_types, s.scenario.stations, s.scenario.clock) for s in setups}) == 5
    assert [s.scenario == s.scenario.uncalibrated() for s in setups] == 2 * [False] + 10 * [True]
    assert {s.filter.link_bias_m for s in setups} == {0}


def test_the_benchmark_fills_each_of_the_manuals_tables(tmp_path, monkeypatch, capsys):
    def run_study(study, out):
        found = expand(study if study.title != study_tables.REAL else replace(study, scenario={}, sweeps=[]))
        numbers = dict.fromkeys([*NUMBER_COLUMNS, *(f"smoothed_{name}" for name in ERROR_COLUMNS)], 0.77)
        return tabulate(study, found, [[numbers | {"status": "ok"}] * study.trials] * len(found), 0)

    page = Path(shutil.copy(study_tables.PAGE, tmp_path))
    monkeypatch.setattr(gr, "run_study", run_study)
    monkeypatch.setattr(study_tables, "PAGE", page)
    monkeypatch.setattr(study_tables, "pooled_over_satellites", lambda result: result.summary[["rms_m"]])
    monkeypatch.setattr(sys, "argv", ["study_tables.py", "unused.sp3", "--write", "--trials", "2"])
    study_tables.main()
    tables = re.findall("<!-- table: .*? -->(.*?)<!-- end -->", page.read_text("utf-8"), re.DOTALL)
    assert len(tables) == 3 and all("77 cm" in table for table in tables)
    assert "RMS over 2 trials" in page.read_text("utf-8")
    assert set(re.findall("### (.*)", capsys.readouterr().out)) >= {case.sweep for case in cases()}


def test_a_leo_error_assumed_too_small_swells_the_innovations_unless_the_filter_adapts():
    def nis(assumed_m, adapt):
        setups = (case.setup for case in cases() if case.values.get("filter.leo_sigma_m") == assumed_m)
        setup = next(setup for setup in setups if setup.filter.adapt == adapt)
        return run_trial(replace(setup, scenario=replace(setup.scenario, hours=4)), 0)["nis"]

    assert nis(0.02, False) == pytest.approx((0.029 / 0.02) ** 2, rel=0.25)
    assert nis(0.003, True) < 1.5
