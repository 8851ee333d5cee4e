import re
from dataclasses import replace
from pathlib import Path

import pytest

import georelay_orekit as gr
from georelay_orekit.studies.cases import expand
from georelay_orekit.studies.trial import run_trial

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


def test_the_manual_has_a_table_for_each_sweep():
    marks = re.findall("<!-- table: (.*) -->", (ROOT / "docs" / "study.md").read_text("utf-8"))
    assert set(marks) >= {case.sweep for case in cases()}


def test_a_leo_error_assumed_too_small_swells_the_innovations_unless_the_filter_adapts():
    def nis(assumed_m, adapt):
        setups = (case.setup for case in cases() if case.values.get("filter.leo_sigma_m") == assumed_m)
        setup = next(setup for setup in setups if setup.filter.adapt == adapt)
        return run_trial(replace(setup, scenario=replace(setup.scenario, hours=4)), 0)["nis"]

    assert nis(0.02, False) == pytest.approx((0.029 / 0.02) ** 2, rel=0.25)
    assert nis(0.003, True) < 1.5
