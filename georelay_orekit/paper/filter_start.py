"""Position and clock from the ranges of one epoch, with no first guess. It starts the paper's filter."""

import numpy as np

from ..core.constants import GEO_RADIUS
from ..core.types import Floats
from ..link.pseudorange import signal_paths

RADIUS_LIMITS_M = (0.5 * GEO_RADIUS, 1.5 * GEO_RADIUS)
"""A geosynchronous orbit stays between these up to an eccentricity of 0.5."""

_WORST_PDOP = 1e5
_SAME_PLACE_M = 1e4
_MOST_STEPS = 25


def _sphere(count: int) -> Floats:
    """Evenly spread unit vectors, on Fibonacci's spiral."""
    z, longitude = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(longitude), np.sqrt(1 - z * z) * np.sin(longitude), z]
    )


_GUESSES = GEO_RADIUS * _sphere(400)


def point_fix(pseudorange_m: Floats, leo_position_m: Floats, misfit_m: float) -> Floats | None:
    """The one position and clock that fit four or more ranges within `misfit_m`, or None."""
    misfits = np.std(pseudorange_m - np.linalg.norm(_GUESSES[:, None] - leo_position_m, axis=2), axis=1)
    guess = _GUESSES[misfits.argmin()]
    fix = _refine(guess, pseudorange_m, leo_position_m, misfit_m)
    # LEOs in one plane cannot tell the relay from its mirror image.
    centre = leo_position_m.mean(axis=0)
    normal = np.linalg.svd(leo_position_m - centre, full_matrices=False)[2][-1]
    seen = guess if fix is None else fix[:3]
    mirror = _refine(seen - 2 * ((seen - centre) @ normal) * normal, pseudorange_m, leo_position_m, misfit_m)
    if fix is None or mirror is None:
        return mirror if fix is None else fix
    return fix if np.linalg.norm(fix[:3] - mirror[:3]) < _SAME_PLACE_M else None


def _refine(guess: Floats, pseudorange_m: Floats, leo_position_m: Floats, misfit_m: float) -> Floats | None:
    """Gauss-Newton. Radius and clock are nearly one unknown, so the radius waits for the direction."""
    fix = np.append(guess, 0.0)
    for count in range(_MOST_STEPS):
        length, direction = signal_paths(np.broadcast_to(fix[:3], leo_position_m.shape), leo_position_m)
        residual = pseudorange_m - length - fix[3]
        if not np.isfinite(residual).all():
            return None
        design = np.column_stack([direction, np.ones(len(length))])
        step, _, _, strengths = np.linalg.lstsq(design, residual, rcond=None)
        if count < 2:
            held = np.vstack([design, np.append(fix[:3], 0.0) / np.linalg.norm(fix[:3])])
            step = np.linalg.lstsq(held, np.append(residual, GEO_RADIUS - np.linalg.norm(fix[:3])))[0]
        elif np.linalg.norm(step) < 0.1:
            plausible = RADIUS_LIMITS_M[0] < np.linalg.norm(fix[:3]) < RADIUS_LIMITS_M[1]
            fits = np.abs(residual - design @ step).max() < misfit_m
            return fix + step if plausible and fits and strengths[-1] > 1 / _WORST_PDOP else None
        fix += step
    return None
