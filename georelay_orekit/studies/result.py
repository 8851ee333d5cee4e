"""What a study found, as tables."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..formats.text.csv_writer import write_csv
from ..formats.text.json_writer import write_json
from .cases import Case
from .statistics import CONFIDENCE, consistency_tests, summarise
from .study import Study
from .trial import ERROR_COLUMNS, NUMBER_COLUMNS, TEXT_COLUMNS, Record

if TYPE_CHECKING:
    import pandas as pd

VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """Each table begins with `sweep`, `case` (a number from 1) and a column for each varied key."""

    study: Study
    trials: pd.DataFrame
    """A row for each trial of each case, failed ones too."""
    summary: pd.DataFrame
    """A row for each case: its errors, with their percentiles over the trials."""
    consistency: pd.DataFrame
    """A row for each test of each case, with its confidence bounds."""
    resumed: int
    """How many rows of `trials` an earlier run had finished."""
    _cases: tuple[Case, ...] = field(default=())

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `trials` that gave no result."""
        return self.trials[self.trials["status"] != "ok"]

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return {
            "version": VERSION,
            "release": __version__,
            "trials_by_release": dict(Counter(self.trials["release"])),
            "title": self.study.title,
            "trials": len(self.trials),
            "failed": len(self.failures),
            "confidence": CONFIDENCE,
            "cases": self.summary.to_dict("records"),
            "consistency": self.consistency.to_dict("records"),
        }

    def __repr__(self) -> str:
        counts = f"{len(self.summary)} cases, {len(self.trials)} trials, {len(self.failures)} failed"
        return f"<StudyResult: {counts}>"


def tabulate(
    study: Study, cases: Sequence[Case], records: Sequence[Sequence[Record]], resumed: int
) -> StudyResult:
    """`records` has each case's trials in the order of their seeds."""
    import pandas as pd

    axes = dict.fromkeys(axis for case in cases for axis in case.values)
    smoothed = [f"smoothed_{name}" for name in ERROR_COLUMNS if any(case.setup.smooth for case in cases)]
    numbers = [*NUMBER_COLUMNS, *smoothed]
    heads = [
        {"sweep": case.sweep, "case": number} | {axis: _cell(case.values.get(axis)) for axis in axes}
        for number, case in enumerate(cases, 1)
    ]

    def rows() -> Iterator[Record]:
        for head, found in zip(heads, records, strict=True):
            for seed, record in enumerate(found, study.seed):
                row = head | {"seed": seed, "status": record["status"]}
                row |= {name: record.get(name, float("nan")) for name in numbers}
                yield row | {name: record.get(name, "") for name in (*TEXT_COLUMNS, "release")}

    trials = pd.DataFrame(rows())
    groups = list(zip(heads, (group for _, group in trials.groupby("case")), strict=True))
    summary = pd.DataFrame([head | summarise(group) for head, group in groups])
    tests = [head | test for head, group in groups for test in consistency_tests(group)]
    consistency = pd.DataFrame(
        tests, columns=[*heads[0], "test", "trials", "mean", "lower", "upper", "verdict"]
    )
    return StudyResult(study, trials, summary, consistency, resumed, tuple(cases))


def release_note(result: StudyResult) -> str:
    """What a reader must know if another release ran some of the trials, or else nothing."""
    others = [release for release in result.trials["release"] if release != __version__]
    if not others:
        return ""
    return (
        f"{len(others):,} of the {len(result.trials):,} trials were run by another release "
        f"({', '.join(dict.fromkeys(map(str, others)))}), whose filter and defaults may give other errors. "
        "The column release of trials.csv says which. For this release alone, use a new folder."
    )


def write_tables(folder: Path, result: StudyResult) -> None:
    """The three tables as CSV, and `summary.json`."""
    for name in ("trials", "summary", "consistency"):
        write_csv(folder / f"{name}.csv", getattr(result, name))
    write_json(folder / "summary.json", result.to_dict())


def _cell(value: Any) -> Any:
    """A swept value as one cell."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    return json.dumps(value, default=str) if isinstance(value, Mapping | list | tuple) else str(value)
