"""One call for either estimator."""

from dataclasses import replace
from typing import Any

import numpy as np

from .backend.orbits import OrbitLike
from .core.checks import require_positive, suggest
from .core.errors import EstimationError, InputError
from .core.measurements import ONE_WAY, RANGE_TYPES, Measurements
from .core.types import Progress
from .estimation.results.record import Method
from .estimation.results.solution import Solution
from .estimation.settings import FilterSettings, with_leo_sigma
from .paper.filter import paper_filter


def estimate(
    measurements: Measurements,
    *,
    method: Method = "dynamic",
    smooth: bool = False,
    leo_sigma_m: float | None = None,
    settings: FilterSettings | None = None,
    prior: OrbitLike | None = None,
    progress: Progress | None = None,
    step_s: float | None = None,
) -> Solution:
    """The relay's orbit and clock from ranges of any kinds. Raises `EstimationError` if they cannot fix it.

    `leo_sigma_m` is the LEOs' total error on the range, and replaces that in `settings`; 0 means exact.
    `prior` is an orbit within `settings.prior_sigma_m` of the relay's. Only the poorest tracking needs one.
    The states are at the ranges' tags, or every `step_s` from the first.
    """
    if not isinstance(measurements, Measurements):
        raise InputError(
            f"a {type(measurements).__name__} is not a table of measurements",
            "Give the result of read_measurements, or a simulation's `measurements`.",
        )
    if method not in ("dynamic", "paper"):
        raise InputError(f"no filter is named {method!r}", suggest(str(method), ["dynamic", "paper"]))
    if not len(measurements):
        raise EstimationError("there are no ranges", "Check the span, and that the LEOs can see the relay.")
    settings = with_leo_sigma(settings, leo_sigma_m)
    if step_s is not None:
        require_positive(step_s=step_s)
    if method == "dynamic":
        from .estimation.batch import dynamic_filter
        from .estimation.startup.prior import Prior

        known = None if prior is None else Prior.of(prior, measurements.epochs[0])
        solution = dynamic_filter(measurements, settings, known, smooth, step_s, progress or (lambda _: None))
    else:
        from .link.pseudorange import without_electrons

        _require_papers_case(measurements, settings, smooth, prior, step_s)
        noise: dict[str, Any] = {"clock": settings.clock, "range_noise_m": settings.range_noise_m}
        sigma_m = measurements.sigma_m
        plain = replace(
            measurements,
            pseudorange_m=without_electrons(measurements, settings.carrier_hz),
            sigma_m=None if sigma_m is None else np.nan_to_num(sigma_m, nan=settings.range_noise_m),
            stec_tecu=None,
        )
        solution = paper_filter(plain, settings.paper, settings.leo_errors, progress, **noise)
    given_m = (
        np.empty(0) if measurements.sigma_m is None else measurements.sigma_m[measurements.kind == ONE_WAY]
    )
    given_m = given_m[np.isfinite(given_m)]
    return replace(
        solution, _range_noise_m=float(np.median(given_m)) if len(given_m) else settings.range_noise_m
    )


def _require_papers_case(
    measurements: Measurements, settings: FilterSettings, smooth: bool, prior: Any, step_s: float | None
) -> None:
    """Refuse what the paper's filter would otherwise ignore."""
    others = RANGE_TYPES[measurements.kind.max()].replace("_", "-")
    lacks = {
        f"takes one-way LEO ranges only, and these include {others} ones": measurements.kind.any(),
        "has no smoother": smooth,
        "takes no prior orbit": prior is not None,
        "gives states at the tags only": step_s is not None,
        "excludes no LEO": settings.exclude,
        "knows no antennas or delays": any(settings.relay_antenna_m) or len(settings.calibration),
    }
    for cause in (cause for cause, lacking in lacks.items() if lacking):
        raise InputError(f"the paper's filter {cause}", "Use the dynamic filter.")
