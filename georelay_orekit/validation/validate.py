"""The whole chain along a user's ephemeris, with both methods and both LEO presets."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ..backend.dates import TimeLike, as_epoch
from ..backend.orbits import OrbitLike, as_orbit
from ..core.axes import AXIS_NAMES
from ..core.checks import require_positive
from ..core.errors import EstimationError, GeorelayError, GeorelayWarning, InputError
from ..core.noise import LeoErrors
from ..core.time.epochs import Epoch
from ..core.types import Progress
from ..differences import Differences, differences
from ..estimation.results.record import Method
from ..estimation.results.solution import Solution
from ..estimation.settings import FilterSettings
from ..filters import estimate
from ..simulation.scenario import Scenario
from ..simulation.tracking import Tracking, simulate
from .predictions import CARRIER_HZ, Score, Trial
from .truth import Truth, choose_truth

if TYPE_CHECKING:
    import pandas as pd

PRESETS = ("exact", "realistic")
PAPER, FORWARD, SMOOTHED = "paper's filter", "dynamic filter", "dynamic, smoothed"
OVERCONFIDENT = 2.0
"""An error this many times the stated sigma is called out."""

_FIGURES = ("rms_m", *(f"{axis}_m" for axis in AXIS_NAMES), "median_m", "max_m", "error_over_sigma")


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """Three tidy tables, in which a method that could not run has NaN and a `reason`.

    The pseudoranges behind them are simulated along `truth`.
    """

    truth: Truth
    positioning: pd.DataFrame
    """Errors over the second half of the span, or over all of it for the smoother."""
    prediction: pd.DataFrame
    """The largest error up to each horizon: `error_m` is its RMS over the origins, `worst_m` its maximum."""
    doppler: pd.DataFrame
    """What the relay's predicted orbit leaves at 26 GHz, over the hour after each origin."""
    errors: dict[tuple[str, str], Differences]
    """Each estimator's errors over time, by method and LEO preset."""
    setup: dict[str, Any]
    """What was simulated."""

    @property
    def cautions(self) -> list[str]:
        """Each estimator that failed, or that claimed far more than it achieved."""
        lines = []
        for row in self.positioning.to_dict("records"):
            case = f"{row['method'].capitalize()} with {row['leo_errors']} LEOs"
            if row["reason"]:
                lines.append(f"{case} did not run: {row['reason']}.")
            elif row["error_over_sigma"] > OVERCONFIDENT:
                lines.append(f"{case}: the error is {row['error_over_sigma']:,.1f} times the stated sigma.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The validation as `summary.json` holds it."""
        tables = {name: getattr(self, name) for name in ("positioning", "prediction", "doppler")}
        head = {"truth": self.truth.to_dict(), "setup": self.setup, "cautions": self.cautions}
        return head | {name: table.to_dict("records") for name, table in tables.items()}

    def __repr__(self) -> str:
        return f"<Validation along {self.truth.orbit.name!r}, {self.truth.start} to {self.truth.end}>"


def validate(
    ephemeris: OrbitLike,
    *,
    leos: Mapping[str, OrbitLike] | Iterable[OrbitLike] | None = None,
    fit_truth: bool = False,
    start: TimeLike | None = None,
    span_s: float | None = None,
    step_s: float = 10.0,
    origins: int = 4,
    seed: int = 0,
    settings: FilterSettings | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Simulate ranges along an ephemeris, run every method on them, and judge each against it.

    The truth is up to `span_s` (a day) of the longest unbroken stretch. With `fit_truth` it is a numerical
    orbit fitted through that stretch, which suits SGP4 output and broadcast states. `leos` default to the
    paper's twelve. `settings` go to the filters, apart from the LEO errors, which match each preset.
    """
    import pandas as pd

    require_positive(step_s=step_s, **({} if span_s is None else {"span_s": span_s}))
    if not isinstance(origins, Integral) or origins < 1:
        raise InputError(f"origins is {origins!r}", "Give a whole number, 1 or more.")
    report = progress or (lambda _: None)
    first = None if start is None else as_epoch(start)
    truth = choose_truth(as_orbit(ephemeris, "relay"), first, span_s, fit=fit_truth)
    if not truth.tests_centimetres:
        warnings.warn(truth.verdict, GeorelayWarning, stacklevel=2)
    hours = (truth.end - truth.start) // step_s * step_s / 3600
    if not hours:
        raise InputError(f"a step of {step_s:g} s is longer than the truth", "Use a shorter step.")
    scenario = Scenario.along(truth.orbit, leos, start=truth.start, hours=hours, step_s=step_s)
    report(0.1)

    rows, errors, scores, trial = [], {}, list[Score](), None
    for number, preset in enumerate(PRESETS, 1):
        tracking = simulate(replace(scenario, leo_errors=LeoErrors.named(preset)), seed)
        scenario = replace(scenario, leos=tracking.leos)  # unsuitable LEOs have had their one warning
        assumed = replace(settings or FilterSettings(), leo_errors=LeoErrors.named(preset))
        paper, dynamic = _solve(tracking, "paper", assumed), _solve(tracking, "dynamic", assumed)
        for method, solution in ((PAPER, paper), (FORWARD, dynamic), (SMOOTHED, dynamic)):
            row, found = _positioning(method, solution, truth)
            rows.append({"method": method, "leo_errors": preset} | row)
            if found is not None:
                errors[method, preset] = found
        trial = trial or Trial(truth, tracking.leos, origins)
        scores += [trial.paper(preset, paper), *trial.dynamic(preset, tracking.measurements, assumed)]
        report(0.1 + 0.35 * number)
    assert trial is not None
    scores += trial.baselines()
    report(1.0)
    return Validation(
        truth,
        pd.DataFrame(rows),
        pd.DataFrame(row for score in scores for row in score.prediction_rows()),
        pd.DataFrame(row for score in scores for row in score.doppler_rows()),
        errors,
        _setup(tracking, trial, own_leos=leos is not None),
    )


def halfway(truth: Truth) -> Epoch:
    """The forward filters are judged from here on."""
    return truth.start + (truth.end - truth.start) / 2


def _solve(tracking: Tracking, method: Method, settings: FilterSettings) -> Solution | GeorelayError:
    try:
        return estimate(tracking.measurements, method=method, smooth=method == "dynamic", settings=settings)
    except EstimationError as error:
        return error


def _positioning(
    method: str, solution: Solution | GeorelayError, truth: Truth
) -> tuple[dict[str, Any], Differences | None]:
    try:
        if isinstance(solution, GeorelayError):
            raise solution
        found = differences(solution.states if method == SMOOTHED else solution.forward, truth.orbit)
        judged = found if method == SMOOTHED else found.since(halfway(truth))
    except GeorelayError as error:
        return dict.fromkeys(_FIGURES, np.nan) | {"verdict": "", "events": 0, "reason": error.cause}, None
    figures = (
        judged.rms_m["total"],
        *(judged.rms_m[axis] for axis in AXIS_NAMES),
        float(np.median(judged.total_m)),
        judged.max_m["total"],
        judged.error_over_sigma,
    )
    own = {"verdict": solution.diagnostics.verdict, "events": len(solution.events), "reason": ""}
    return dict(zip(_FIGURES, figures, strict=True)) | own, found


def _setup(tracking: Tracking, trial: Trial, *, own_leos: bool) -> dict[str, Any]:
    ranges, epochs = tracking.measurements, len(tracking.truth)
    return {
        "pseudoranges": "simulated",
        "leo_source": "given" if own_leos else "Table I",
        "leos": list(tracking.leos),
        "ranges": len(ranges),
        "ranges_an_epoch": len(ranges) / epochs,
        "share_under_four": 1 - np.count_nonzero(np.diff(ranges.epoch_edges()) >= 4) / epochs,
        "step_s": tracking.scenario.step_s,
        "seed": tracking.seed,
        "origins_gps": [origin.time.iso() for origin in trial.origins],
        "carrier_hz": CARRIER_HZ,
        "doppler_span_s": trial.doppler_span_s,
    }
