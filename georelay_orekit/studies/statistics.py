"""Statistics over the trials of one case.

A trial's errors are correlated for hours, so its epochs are no independent samples. Every bound here counts
trials alone.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.axes import rms
from ..core.types import Floats

if TYPE_CHECKING:
    import pandas as pd

CONFIDENCE = 0.95
PERCENTILES = (5, 50, 95)
_TAIL = (1 - CONFIDENCE) / 2


def summarise(trials: pd.DataFrame) -> dict[str, Any]:
    """A case's row of the summary. Trials that failed are counted, and have no errors to add."""
    good = trials[trials["status"] == "ok"]
    row: dict[str, Any] = {"trials": len(trials), "failed": len(trials) - len(good)}
    for prefix in ("", "smoothed_") if "smoothed_rms_m" in trials else ("",):
        errors, sigmas = (good[f"{prefix}{name}"].dropna().to_numpy() for name in ("rms_m", "sigma_m"))
        known = len(errors) > 0
        row[f"{prefix}rms_m"] = rms(errors) if known else math.nan
        for level in PERCENTILES:
            row[f"{prefix}rms_p{level:02}_m"] = float(np.percentile(errors, level)) if known else math.nan
        row[f"{prefix}max_m"] = good[f"{prefix}max_m"].max()
        row[f"{prefix}sigma_m"] = rms(sigmas) if known else math.nan
        row[f"{prefix}error_over_sigma"] = rms(errors) / rms(sigmas) if known else math.nan
    row["flagged"] = int(good["verdict"].isin(["inconsistent", "weak"]).sum())
    row["events"] = int(good["events"].sum())
    return row


def consistency_tests(trials: pd.DataFrame) -> list[dict[str, Any]]:
    """For each test: the mean over the trials, and the bounds that hold it if the filter is honest."""
    rows = []
    for test in ("nees", "final_nees", "smoothed_nees", "nis"):
        values = trials[test].dropna().to_numpy() if test in trials else np.empty(0)
        if len(values) < (2 if test == "nis" else 1):
            continue
        lower, upper = student_bounds(values) if test == "nis" else chi_square_bounds(len(values))
        mean = float(values.mean())
        verdict = "overconfident" if mean > upper else "cautious" if mean < lower else "consistent"
        found = {"mean": mean, "lower": lower, "upper": upper, "verdict": verdict}
        rows.append({"test": test, "trials": len(values)} | found)
    return rows


def chi_square_bounds(trials: int) -> tuple[float, float]:
    """Of the mean NEES at one epoch of each trial, which is χ²(3n) / 3n.

    A mean over time as well scatters less, however its epochs are correlated, so the bounds are safe for it.
    """
    from scipy.special import chdtri

    freedom = 3 * trials
    return float(chdtri(freedom, 1 - _TAIL)) / freedom, float(chdtri(freedom, _TAIL)) / freedom


def student_bounds(values: Floats) -> tuple[float, float]:
    """About 1, from the trials' own scatter. Each value is a mean of many terms, so it is nearly normal."""
    from scipy.special import stdtrit

    half = float(stdtrit(len(values) - 1, 1 - _TAIL) * values.std(ddof=1)) / math.sqrt(len(values))
    return max(1 - half, 0.0), 1 + half
