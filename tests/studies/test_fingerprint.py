import json
import shutil
import warnings
from dataclasses import field, make_dataclass, replace
from pathlib import Path

import pytest

import georelay_orekit as gr
from georelay_orekit.studies import pool, run
from georelay_orekit.studies.cases import expand
from georelay_orekit.studies.fingerprint import fingerprints
from georelay_orekit.studies.trial import Setup

FIRST_RELEASE = Path(__file__).parent / "first_release"
pytestmark = pytest.mark.filterwarnings("ignore:.*(another release|trials failed)")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FIRST_RELEASE, tmp_path / "study"))


@pytest.fixture
def asked(monkeypatch):
    """The seed of each trial that is run."""
    seeds = []
    monkeypatch.setattr(
        pool.Pool, "run", lambda _, job: seeds.append(job.key[1]) or {"status": "failed", "error": "anew"}
    )
    return seeds


def resume(folder):
    return gr.run_study(folder / "study.toml", out=folder / "out", workers=1)


def test_a_folder_of_the_first_release_is_finished_and_says_which_trials_are_old(folder):
    before = (folder / "out" / "trials.jsonl").read_text()
    with pytest.warns(gr.GeorelayWarning, match="8 of the 16 trials were run by another release"):
        result = resume(folder)
    trials, after = result.trials, (folder / "out" / "trials.jsonl").read_text()
    assert result.resumed == 8 and result.failures.empty
    assert list(trials["rms_m"][::2]) == [json.loads(line)["rms_m"] for line in before.splitlines()]
    assert list(trials["release"]) == 8 * ["0.1.0 or earlier", gr.__version__]
    assert after.startswith(before) and after.count("\n") == 16
    assert resume(folder).resumed == 16
    gr.write_study_report(folder / "report.html", result)
    assert "another release" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "cases"),
    [
        ("study.toml", "0.03]", "0.04]", 2),
        ("study.toml", "constant_mps2 = 1e-9", "constant_mps2 = 2e-9", 1),
        (
            "study.toml",
            "scenario.link_budget = true",
            "scenario.link_budget = true, scenario.time_slots = true",
            1,
        ),
        ("study.toml", "filter.accelerations", "filter.carrier_hz = 8e9\nfilter.accelerations", 1),
        ("study.toml", "filter.accelerations", "scenario.time_slots = false\nfilter.accelerations", 0),
        ("relay.tle", "8.9088", "8.9808", 1),
    ],
)
def test_an_old_trial_is_left_out_just_if_a_setting_or_its_orbit_changed(
    folder, asked, file, old, new, cases
):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        resume(folder)
    assert asked.count(0) == cases
    assert any(f"{cases} of the trials in" in str(warning.message) for warning in caught) == (cases > 0)


def test_a_new_release_resumes_a_folder(folder, asked, monkeypatch):
    resume(folder)
    monkeypatch.setattr(run, "__version__", "99.0")
    assert resume(folder).resumed == 16 and len(asked) == 8


def test_neither_the_name_of_a_class_nor_a_new_setting_at_its_default_counts():
    extra = [("novel", float, field(default=1.5))]
    later = make_dataclass("Renamed", extra, bases=(gr.FilterSettings,), frozen=True, kw_only=True)
    now = Setup(gr.Scenario.artemis(), gr.FilterSettings(gate_sigmas=4))
    same, other = (replace(now, filter=later(gate_sigmas=4, novel=value)) for value in (1.5, 2))
    assert fingerprints([now]) == fingerprints([same]) != fingerprints([other])


def test_the_order_of_the_leos_counts():
    scenario = gr.Scenario.artemis(leo_count=3)
    turned = replace(scenario, leos=dict(reversed(scenario.leos.items())))
    assert len(set(fingerprints(Setup(s, gr.FilterSettings()) for s in (scenario, turned)))) == 2


def test_the_fingerprints_are_those_that_users_folders_hold():
    """If this fails, the schema has changed: keep reading the old one, as `first_fingerprint` does."""
    cases = expand(gr.read_study(FIRST_RELEASE / "study.toml"))
    assert fingerprints(case.setup for case in cases) == [
        "d957ace548317eda",
        "690c0b9d74c16bb7",
        "a0c70be028f63290",
        "f8705723d2820d34",
        "f82d11465bb4527d",
        "f9261fad5a143f8e",
        "8ac59aa927409558",
        "5dca4332217d611d",
    ]
