"""Each real worker costs seconds, so the tests share one reference run and edit copies of its folder."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import georelay_orekit as gr
from georelay_orekit.studies import cluster, pool, trial_log

STUDY = """
title = "<b>Costs</b> in $"
method = "paper"
trials = 3
seed = 10
scenario = {preset = "paper", hours = 0.2, step_s = 5}
[[sweeps]]
vary.scenario.leo_sigma_m = [0, 0.1]
[[sweeps]]
name = "=LEOs"
cases."too few" = {scenario.leo_count = 2}
cases.later = {scenario.start = "2011-02-28T00:07:13"}
cases.plain = {}
"""
TABLES = ("trials.csv", "summary.csv", "consistency.csv", "summary.json")
pytestmark = pytest.mark.filterwarnings("ignore:3 of 15 trials failed")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """A folder with the study, and in `out` what one worker made of it from a script without a main guard."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.toml").write_text(STUDY)
    (folder / "script.py").write_text(
        "import georelay_orekit as gr\ngr.run_study('study.toml', out='out', workers=1)"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment(), capture_output=True, text=True
    )
    assert done.returncode == 0 and "3 of 15 trials failed" in done.stderr, done.stderr
    return folder


@pytest.fixture
def copy(reference, tmp_path):
    return Path(shutil.copytree(reference, tmp_path / "copy"))


def environment():
    return os.environ | {"PYTHONPATH": str(Path(gr.__file__).parents[1])}


def tables(folder):
    return [(folder / "out" / name).read_bytes() for name in TABLES]


def lines(folder):
    path = folder / "out" / "trials.jsonl"
    return path.read_bytes().splitlines(keepends=True) if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def workers_of(process):
    with suppress(psutil.Error):
        return [
            child for child in process.children() if child.cmdline()[-1:] == [f"{pool.__package__}.worker"]
        ]
    return []


def test_every_trial_has_a_row_and_a_failed_one_has_its_cause(reference):
    trials = pd.read_csv(reference / "out" / "trials.csv")
    assert list(trials["seed"]) == 5 * [10, 11, 12]
    assert list(trials["status"]) == 6 * ["ok"] + 3 * ["failed"] + 6 * ["ok"]
    assert trials["error"][6:9].str.contains("LEOs").all() and trials["rms_m"][6:9].isna().all()
    assert trials["rms_m"][:3].nunique() == 3
    assert trials["rms_m"][:3].max() < 0.2 and trials["rms_m"][3:6].min() > 1
    assert list(pd.read_csv(reference / "out" / "summary.csv")["failed"]) == [0, 0, 3, 0, 0]


def test_a_case_that_two_sweeps_share_runs_once(reference):
    errors = pd.read_csv(reference / "out" / "trials.csv")["rms_m"]
    assert len(lines(reference)) == 12 and list(errors[:3]) == list(errors[12:])


def test_two_workers_finish_a_half_written_journal_with_the_bytes_of_one(reference, copy):
    kept = b"".join(lines(copy)[:3]) + lines(copy)[3][:-40]
    (copy / "out" / "trials.jsonl").write_bytes(kept)
    done = []
    result = gr.run_study(copy / "study.toml", out=copy / "out", workers=2, progress=done.append)
    assert tables(copy) == tables(reference)
    assert done == [count / 12 for count in range(4, 13)] and result.resumed == 4
    assert b"".join(lines(copy)).startswith(kept) and len(trial_log.read_journal(copy / "out")) == 12
    assert not workers_of(psutil.Process())


def test_a_dask_cluster_gives_the_bytes_of_a_local_run(reference, copy, georelay):
    distributed = pytest.importorskip("distributed")
    shutil.rmtree(copy / "out")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options["worker_dashboard_address"] = None
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as local:
        assert local.scheduler_address.startswith("tcp://127.0.0.1:")
        done = georelay(
            "study", copy / "study.toml", "--out", copy / "out", "--scheduler", local.scheduler_address
        )
        assert not workers_of(psutil.Process())
    assert done.code == 0, done.err
    assert tables(copy) == tables(reference)


def test_a_scheduler_that_does_not_answer_is_one_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as closed, pytest.raises(gr.InputError, match="no Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        gr.run_study(gr.Study(), scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_without_dask_a_scheduler_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gr.InputError, match=r"georelay-orekit\[dask\]"):
        gr.run_study(gr.Study(), scheduler="unused")


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_command_leaves_its_trials_and_no_process(copy, stop, code):
    (copy / "study.toml").write_text(STUDY.replace("trials = 3", "trials = 5000"))
    before = lines(copy)
    program = "import signal; signal.signal(2, signal.default_int_handler)"  # a background job ignores Ctrl-C
    program += "; from georelay_orekit.cli.main import main; main()"
    arguments = [sys.executable, "-c", program, "study", "study.toml", "--out", "out", "--workers", "1"]
    options = {"cwd": copy, "env": environment(), "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(arguments, **options) as command:
        try:
            (worker,) = wait_for(lambda: workers_of(psutil.Process(command.pid)))
            wait_for(lambda: stop == "SIGINT" or len(lines(copy)) > len(before) + 1)
        finally:
            os.killpg(command.pid, getattr(signal, stop))
        said = command.stderr.read().decode()
    wait_for(lambda: has_ended(worker))
    assert command.returncode == code and "Traceback" not in said
    assert ("resume" in said) if stop == "SIGINT" else len(trial_log.read_journal(copy / "out")) > len(before)
    assert lines(copy)[: len(before)] == before and b"crashed" not in b"".join(lines(copy))


def test_a_killed_worker_costs_one_recorded_trial_which_the_next_run_takes_up(reference, copy, monkeypatch):
    (copy / "out" / "trials.jsonl").write_bytes(b"".join(lines(copy)[2:]))
    run, victims = pool._Worker.run, []

    def kill_the_first(worker, *job):
        if not victims:
            victims.append(worker.process.kill())
        return run(worker, *job)

    monkeypatch.setattr(pool._Worker, "run", kill_the_first)
    with pytest.warns(gr.GeorelayWarning, match="the worker (was killed|ended)"):
        trials = gr.run_study(copy / "study.toml", out=copy / "out", workers=1).trials
    assert list(trials["status"][:6]) == ["crashed"] + 5 * ["ok"]

    asked = []
    monkeypatch.setattr(
        pool.Pool, "run", lambda _, job: asked.append(job.key[1]) or json.loads(lines(reference)[0])
    )
    gr.run_study(copy / "study.toml", out=copy / "out")
    assert asked == [10] and tables(copy) == tables(reference)


def test_a_trial_past_its_time_limit_is_stopped_and_recorded():
    study = gr.Study(scenario={"hours": 1000}, trials=2, timeout_s=0.05)
    with pytest.warns(gr.GeorelayWarning, match="ran past timeout_s"):
        assert list(gr.run_study(study, workers=1).trials["status"]) == ["crashed", "crashed"]
    assert not workers_of(psutil.Process())


def test_a_changed_study_keeps_the_cases_that_did_not_change_and_says_what_it_left_out(copy, monkeypatch):
    monkeypatch.setattr(pool.Pool, "run", lambda *_: {"status": "failed", "error": "run anew"})
    (copy / "study.toml").write_text(STUDY.replace("[0, 0.1]", "[0, 0.2]"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trials = gr.run_study(copy / "study.toml", out=copy / "out").trials
    assert "3 of the trials" in str(caught[0].message) and "other settings" in str(caught[0].message)
    assert list(trials.index[trials["error"] == "run anew"]) == [3, 4, 5]


def test_trials_from_a_later_release_are_refused_and_left_alone(copy):
    later = b"".join(lines(copy)).replace(b'"version": 1', b'"version": 2')
    (copy / "out" / "trials.jsonl").write_bytes(later)
    with pytest.raises(gr.InputError, match="later release"):
        gr.run_study(copy / "study.toml", out=copy / "out")
    assert b"".join(lines(copy)) == later


def test_the_command_reports_each_sweep_and_keeps_users_text_as_text(copy, georelay):
    done = georelay("study", copy / "study.toml", "--out", copy / "out")
    assert done.code == 0 and "15 of them were finished by an earlier run" in done.out
    html = (copy / "out" / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Costs" in html and "<b>" not in html
    assert html.count("<img") == 2 and "Failed trials" in html and "10 cm" in html
    assert "\n'=LEOs," in (copy / "out" / "summary.csv").read_text()


def test_the_command_exits_2_if_every_trial_fails(copy, georelay):
    (copy / "study.toml").write_text(STUDY.partition("[[sweeps]]")[0].replace("}", ", leo_count = 2}"))
    done = georelay("study", copy / "study.toml", "--out", copy / "out")
    assert done.code == 2 and "every trial failed" in done.err
    assert len(pd.read_csv(copy / "out" / "trials.csv")) == 3


@pytest.mark.parametrize(
    ("key", "options", "words"),
    [
        (
            "scenario.leo_cout",
            [],
            "line 10: 'scenario.leo_cout' is not a setting. Did you mean 'scenario.leo_count'",
        ),
        ("scenario.leo_count", ["--workers", 0], "1 or more"),
        ("scenario.leo_count", ["--workers", 1, "--scheduler", "unused"], "Give one"),
    ],
)
def test_bad_input_exits_2_before_any_trial_runs(tmp_path, georelay, key, options, words):
    (tmp_path / "study.toml").write_text(STUDY.lstrip().replace("scenario.leo_count", key))
    done = georelay("study", tmp_path / "study.toml", "--out", tmp_path / "out", *options)
    assert done.code == 2 and words in done.err and not (tmp_path / "out").exists()
