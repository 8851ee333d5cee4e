"""Which links the Earth leaves open, and which of those get a channel."""

import math
from itertools import pairwise

import numpy as np

from ..core.constants import EARTH_RADIUS
from ..core.types import Bools, Floats

GRAZING_HEIGHT_M = 100e3
"""A path that dips below this height is unusable, because the atmosphere bends and delays it."""


def lowest_height(relay: Floats, leo: Floats) -> Floats:
    """The least height of each straight path, above a sphere of Earth's equatorial radius.

    The positions are rows in any one Earth-centred frame.
    """
    path = relay - leo
    outward, length2 = np.einsum("ki,ki->k", leo, path), np.einsum("ki,ki->k", path, path)
    nearest = np.clip(-outward / length2, 0.0, 1.0)  # the fraction of the way to the relay
    radius2 = np.einsum("ki,ki->k", leo, leo) + nearest * (2 * outward + nearest * length2)
    return np.sqrt(np.maximum(radius2, 0.0)) - EARTH_RADIUS


def visible(relay: Floats, leo: Floats, grazing_height_m: float = GRAZING_HEIGHT_M) -> Bools:
    """Whether each path stays above the grazing height."""
    return lowest_height(relay, leo) >= grazing_height_m


def assign_channels(in_view: Bools, channels: int) -> Bools:
    """Which LEOs are tracked, given which are in view: a row for each LEO, a column for each epoch.

    A LEO keeps its channel until it leaves view. A free channel goes at once to the LEO in view that has
    gone longest without one, and to the earlier row in a tie.
    """
    if in_view.sum(axis=0).max(initial=0) <= channels:
        return in_view
    changes = np.flatnonzero((in_view[:, 1:] != in_view[:, :-1]).any(axis=0)) + 1
    tracked = np.zeros_like(in_view)
    holding, last_served = np.zeros(len(in_view), bool), np.full(len(in_view), -math.inf)
    for first, end in pairwise([0, *changes.tolist(), in_view.shape[1]]):
        holding &= in_view[:, first]
        waiting = np.flatnonzero(in_view[:, first] & ~holding)
        queue = waiting[np.argsort(last_served[waiting], kind="stable")]
        holding[queue[: channels - holding.sum()]] = True
        tracked[holding, first:end] = True
        last_served[holding] = end
    return tracked
