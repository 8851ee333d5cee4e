"""One trial: simulate, estimate, and measure the errors against the truth."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.axes import AXIS_NAMES, rms
from ..core.errors import EstimationError, GeorelayError, GeorelayWarning, InputError
from ..core.types import Floats
from ..differences import Differences, differences
from ..estimation.results.record import Method
from ..estimation.results.solution import Solution
from ..estimation.settings import FilterSettings
from ..filters import estimate
from ..simulation.scenario import Scenario
from ..simulation.tracking import simulate

Record = dict[str, Any]
"""What a trial found, by column. Its `status` is `ok`, `failed` or `crashed`."""

ERROR_COLUMNS = (
    "rms_m",
    *(f"{axis}_rms_m" for axis in AXIS_NAMES),
    "p50_m",
    "p95_m",
    "max_m",
    "sigma_m",
    "nees",
)
NUMBER_COLUMNS = (*ERROR_COLUMNS, "final_nees", "nis", "solved_fraction", "ranges", "rejected", "events")
TEXT_COLUMNS = ("verdict", "event_kinds", "raised", "warnings", "error")


@dataclass(frozen=True)
class Setup:
    """Everything that decides a trial, apart from the seed."""

    scenario: Scenario
    filter: FilterSettings
    method: Method = "dynamic"
    smooth: bool = False
    settle_fraction: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.settle_fraction < 1:
            raise InputError(f"settle_fraction is {self.settle_fraction!r}", "Give 0 or more, and below 1.")


def run_trial(setup: Setup, seed: int) -> Record:
    """Whatever goes wrong is in the record, and is not raised."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", GeorelayWarning)
        try:
            record = {"status": "ok"} | _measure(setup, seed)
        except GeorelayError as error:
            record = {"status": "failed", "error": str(error)}
        except MemoryError:
            record = crashed("the worker ran out of memory")
        except Exception as error:
            record = {"status": "failed", "error": f"{type(error).__name__}: {error}"}
    return record | {"warnings": " ".join(dict.fromkeys(str(warning.message) for warning in caught))}


def crashed(reason: str) -> Record:
    """The record of a trial that was lost with its worker, which a later run may yet finish."""
    return {"status": "crashed", "error": reason}


def nees(errors: Differences) -> Floats:
    """The normalised estimation error squared, eᵀ P⁻¹ e / 3, at each epoch. An honest filter's mean is 1."""
    assert errors.covariance is not None
    weighted = np.linalg.solve(errors.covariance, errors.position_m[:, :, None])[:, :, 0]
    return np.einsum("ki,ki->k", errors.position_m, weighted) / 3


def _measure(setup: Setup, seed: int) -> Record:
    tracking = simulate(setup.scenario, seed)
    ranges = tracking.measurements
    solution = estimate(ranges, method=setup.method, smooth=setup.smooth, settings=setup.filter)
    first, last = tracking.truth.span
    settled = first + setup.settle_fraction * (last - first)
    forward = differences(solution.forward, tracking.relay).since(settled)
    counted = ranges.epochs.gps_ns >= settled.gps_ns
    innovations = solution.innovations
    used = counted & innovations.used
    if not used.any():
        raise EstimationError(f"the filter used no range after {settled}", "Lower settle_fraction.")
    record = _errors(forward) | {
        "final_nees": float(nees(forward[-1:])[0]),
        "nis": rms(innovations.value_m[used] / innovations.sigma_m[used]) ** 2,
        "solved_fraction": float(np.isfinite(innovations.value_m[counted]).mean()),
    }
    if setup.smooth:
        smoothed = _errors(differences(solution.states, tracking.relay))
        record |= {f"smoothed_{name}": value for name, value in smoothed.items()}
    if not np.isfinite(list(record.values())).all():
        raise EstimationError("the estimate or its covariance is not finite")
    return record | _own_account(solution)


def _errors(errors: Differences) -> Record:
    by_axis, distance = errors.rms_m, errors.total_m
    values = [by_axis["total"], *(by_axis[axis] for axis in AXIS_NAMES)]
    values += [*np.percentile(distance, [50, 95, 100]), rms(errors.sigma_m), nees(errors).mean()]
    return dict(zip(ERROR_COLUMNS, map(float, values), strict=True))


def _own_account(solution: Solution) -> Record:
    """What the filter said of itself, without the truth. A gap is a fact of the tracking, so none counts."""
    diagnostics = solution.diagnostics
    kinds = Counter(event.kind for event in solution.events if event.kind != "gap")
    return {
        "ranges": len(solution.measurements),
        "rejected": diagnostics.rejected,
        "events": kinds.total(),
        "verdict": diagnostics.verdict,
        "event_kinds": ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items())),
        "raised": ", ".join(f"{name} to {value:.3g}" for name, value in diagnostics.raised.items()),
    }
