"""Choosing LEOs for what their ranges say of the relay's position."""

import numpy as np

from ...core.types import Ints
from .allocation import Prefer
from .tracks import Tracks

_PRIOR = 1e-6  # of a range's information, so that fewer than four LEOs can be ranked too


def least_dilution(tracks: Tracks, turn_ms: int, span_ms: int) -> Prefer:
    """Prefer the LEO that lowers the dilution of precision most, half a turn from now.

    A range with the row h takes |C h|² / (1 + hᵀ C h), over the position's part, off the covariance's trace.
    """

    def prefer(candidates: Ints, on_air: Ints, now_ms: int) -> int:
        leos = np.concatenate([candidates, on_air])
        sight, _ = tracks.sight(leos, np.full(len(leos), min(now_ms + turn_ms // 2, span_ms)))
        rows = np.column_stack([sight, np.ones(len(leos))])  # position, and the clock
        rows[np.isnan(sight[:, 0])] = 0.0  # an orbit that has ended by then
        new, old = np.split(rows, [len(candidates)])
        gains = new @ np.linalg.inv(old.T @ old + _PRIOR * np.eye(4))
        return int(candidates[np.argmax((gains[:, :3] ** 2).sum(axis=1) / (1 + (gains * new).sum(axis=1)))])

    return prefer
