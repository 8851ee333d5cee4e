"""One call for either estimator."""

from dataclasses import replace
from typing import Any

import numpy as np

from .backend.orbits import OrbitLike
from .core.checks import suggest
from .core.errors import EstimationError, InputError
from .core.measurements import Measurements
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
) -> Solution:
    """The relay's orbit and clock from pseudoranges. Raises `EstimationError` if they cannot fix it.

    `leo_sigma_m` is the LEOs' total error on the range, and replaces that in `settings`; 0 means exact.
    `prior` is an orbit within `settings.prior_sigma_m` of the relay's. Only the poorest tracking needs one.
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
    if method == "dynamic":
        from .estimation.batch import dynamic_filter
        from .estimation.startup.cold_start import Prior

        known = None if prior is None else Prior.of(prior, measurements.epochs[0])
        solution = dynamic_filter(measurements, settings, known, smooth, progress or (lambda _: None))
    elif smooth or prior is not None:
        raise InputError(
            f"the paper's filter {'has no smoother' if smooth else 'takes no prior orbit'}",
            "Use the dynamic filter.",
        )
    else:
        noise: dict[str, Any] = {"clock": settings.clock, "range_noise_m": settings.range_noise_m}
        solution = paper_filter(measurements, settings.paper, settings.leo_errors, progress, **noise)
    given_m = measurements.sigma_m
    return replace(solution, _range_noise_m=settings.range_noise_m if given_m is None else np.median(given_m))
