"""A check of the stations' given delays. Wrong ones put the orbit kilometres off, under a small sigma."""

import warnings

import numpy as np

from ...core.axes import unit
from ...core.errors import GeorelayWarning
from ...core.types import Floats
from ..observation.link_states import given_delay
from ..state.model import Model
from .window_fit import Window

_TOLERATED_M, _TOLERATED_SIGMAS = 10.0, 5.0  # the fit leaves out the troposphere
_ABSORBED = 3  # a shift of the orbit absorbs so many stations' errors


def delays_contradict(model: Model, window: Window, mean: Floats) -> bool:
    """Whether no place of the orbit fits them, with a warning if so. That takes four stations to tell."""
    given = {k: entry for k in window.links.tolist() if (entry := given_delay(model, model.links.known[k]))}
    if len(given) <= _ABSORBED:
        if given:
            message = (
                f"the orbit rests on the given delay of {', '.join(entry.name for entry in given.values())}, "
                "which only four stations with delays could check. A metre wrong can move it by a hundred, "
                "under the same sigma. If in doubt, give no delays"
            )
            warnings.warn(message, GeorelayWarning, stacklevel=2)
        return False
    residuals, rows = window.residuals(mean[None])[0], window.rows
    # Only epochs at which all of them range, if any: the orbit's own errors are then the same for each.
    counts = np.add.reduceat(np.isin(rows.link, list(given)), rows.edges[:-1], dtype=int)
    shared = np.repeat(counts == len(given), np.diff(rows.edges)) | (counts.max() < len(given))
    offsets = np.array([np.mean(residuals[shared & (rows.link == k)]) - e.value for k, e in given.items()])
    stations = np.array([model.links.stations[entry.name].position_m for entry in given.values()])
    directions = unit(window.rotation[0] @ mean[:3] - stations)
    left = offsets - directions @ np.linalg.lstsq(directions, offsets)[0]
    scatter_m = 0.0 if counts.max() == len(given) else window.sigma_m
    allowed_m = _TOLERATED_M + _TOLERATED_SIGMAS * (
        scatter_m + max(entry.own_sigma for entry in given.values())
    )
    if (worst_m := float(np.abs(left).max())) <= allowed_m:
        return False
    message = (
        f"the stations' given delays contradict each other by {worst_m:.0f} m, so they are estimated afresh"
    )
    warnings.warn(message, GeorelayWarning, stacklevel=2)
    return True
