"""Run a study, or what is left of it."""

import warnings
from numbers import Integral
from pathlib import Path

from .. import __version__
from ..backend.runtime.pickling import dumps
from ..core.errors import GeorelayWarning, InputError
from ..core.files import PathLike
from ..core.types import Progress
from . import trial_log
from .cases import expand
from .cluster import run_on_cluster
from .fingerprint import fingerprints
from .first_fingerprint import first_fingerprints
from .pool import Job, run_locally, usable_cores
from .result import StudyResult, release_note, tabulate, write_tables
from .study import Study, read_study
from .trial import Record, Setup


def run_study(
    study: Study | PathLike,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """Run every trial of a `Study` or of a study file. The result does not depend on where they run.

    With `out`, each trial is saved in that folder as it ends, a second call resumes, and the tables are
    written there. `workers` local processes run the trials, by default one a core, unless `scheduler` gives
    the address of a Dask cluster.
    """
    _check_workers(workers, scheduler)
    if not isinstance(study, Study):
        if not (isinstance(study, str) or hasattr(study, "__fspath__")):
            raise InputError(f"a {type(study).__name__} is not a study", "Give a Study, or a file's path.")
        study = read_study(study)
    cases = expand(study)
    marks = fingerprints(case.setup for case in cases)
    setups = {mark: case.setup for mark, case in zip(marks, cases, strict=True)}  # sweeps may share a case
    seeds = range(study.seed, study.seed + study.trials)

    folder = None if out is None else Path(out)
    stored = {} if folder is None else _stored_trials(folder, setups)
    if others := sum(mark not in setups for mark, _ in stored):
        warnings.warn(
            f"{others:,} of the trials in {folder} come from other settings, "
            "and are left out of these results",
            GeorelayWarning,
            stacklevel=2,
        )
    records = {key: record for key, record in stored.items() if record["status"] != "crashed"}
    resumed = sum((mark, seed) in records for mark in marks for seed in seeds)
    missing = [(mark, seed) for seed in seeds for mark in setups if (mark, seed) not in records]
    total, unused = len(setups) * len(seeds), len(records) + len(missing) - len(setups) * len(seeds)

    def keep(key: trial_log.Key, record: Record) -> None:
        record = record | {"release": __version__}
        if folder is not None:
            trial_log.append(folder, key, record)
        records[key] = record
        if progress is not None:
            progress((len(records) - unused) / total)

    jobs = (Job(key, dumps(setups[key[0]]), study.timeout_s) for key in missing)
    if scheduler is None:
        run_locally(jobs, int(workers or usable_cores()), keep)
    elif missing:
        run_on_cluster(jobs, scheduler, keep)
    result = tabulate(study, cases, [[records[mark, seed] for seed in seeds] for mark in marks], resumed)
    if folder is not None:
        write_tables(folder, result)
    _warn_of_trouble(result)
    return result


def _stored_trials(folder: Path, setups: dict[str, Setup]) -> dict[trial_log.Key, Record]:
    """With those of the first release under today's fingerprints. A later line wins, as ever."""
    stored = trial_log.read_journal(folder)
    if all(record["release"] != trial_log.FIRST_RELEASE for record in stored.values()):
        return stored
    olds = dict(zip(setups, first_fingerprints(setups.values()), strict=True))
    marks = {names[way]: mark for way in (0, 1) for mark, names in olds.items()}
    return {(marks.get(mark, mark), seed): record for (mark, seed), record in stored.items()}


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"the scheduler is {scheduler!r:.60}", "Give its address, as text.")
    if workers is not None and scheduler is not None:
        raise InputError("both workers and a scheduler are given", "Give one: a cluster has its own workers.")
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers is {workers!r}", "Give a whole number, 1 or more.")


def _warn_of_trouble(result: StudyResult) -> None:
    """A worker's warnings and failures would otherwise be seen only in the table."""
    if note := release_note(result):
        warnings.warn(note, GeorelayWarning, stacklevel=3)
    for column, verb in (("warnings", "gave a warning"), ("error", "failed")):
        rows = result.trials[result.trials[column] != ""]
        if len(rows):
            first = rows.iloc[0]
            warnings.warn(
                f"{len(rows):,} of {len(result.trials):,} trials {verb}. "
                f"The first is case {first['case']}, seed {first['seed']}: {first[column]}",
                GeorelayWarning,
                stacklevel=3,
            )
