"""What a table's values betray: repeated rows, the wrong unit, or precision that was rounded away."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.types import Bools, Floats, Ints

_NEAREST_M, _FARTHEST_M = 6.3e6, 2e9  # below the ground, and beyond the Earth's sphere of influence
_FASTEST_MPS = 2e5  # the speed in ITRF of a point at rest at the farthest distance, and a margin

FULL_PRECISION = "Use the original file: a spreadsheet saves only the digits that it shows."
_LOW_ORBIT_M, _HIGH_ORBIT_M = 6.3e6, 1e8
_ROWS_AT_ONCE = 100_000
_LONGEST_PSEUDORANGE_M = 1e10  # a clock half a minute off
_FEWEST_TO_JUDGE = 12


def distinct_rows(
    keys: Sequence[Ints], values: Sequence[Floats], lines: Ints, subject: Callable[[int], str]
) -> Ints | slice:
    """The rows in order of `keys`, without repeats. Rows with equal keys and other values are an error."""
    if _increasing(keys):
        return slice(None)
    order = np.lexsort(keys[::-1])
    repeats = np.flatnonzero(np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys]))
    earlier, later = order[repeats], order[repeats + 1]
    differ = np.zeros(len(repeats), bool)
    for column in values:
        blank = np.isnan(column[earlier]) & np.isnan(column[later])
        differ |= ((column[earlier] != column[later]) & ~blank).any(axis=tuple(range(1, column.ndim)))
    if differ.any():
        clash = int(np.argmin(np.where(differ, lines[later], lines.max() + 1)))
        raise InputError(
            f"{subject(int(later[clash]))} is also on line {lines[earlier[clash]]}, with other values",
            "Keep one of them. If a spreadsheet rounded the times or cut their seconds, use the original.",
            line=int(lines[later[clash]]),
        )
    return np.delete(order, repeats + 1)


def require_positions(position_m: Floats, lines: Ints, heading: str) -> None:
    """Each is an Earth satellite's. If the first is a thousand times off, say which way."""
    radius = float(np.linalg.norm(position_m[0]))
    for factor, held, named, suffix in (
        (1e3, "kilometres", "metres", "km"),
        (1e-3, "metres", "kilometres", "m"),
    ):
        if _LOW_ORBIT_M < radius * factor < _HIGH_ORBIT_M:
            raise InputError(
                f"the position is {radius / 1e3:,.3f} km from the Earth's centre, "
                f"so the columns from {heading} on seem to hold {held}, not {named}",
                f"End their names in _{suffix}, or convert the values.",
                line=int(lines[0]),
            )
    for first in range(0, len(lines), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        require_earth_orbit(position_m[rows], None, lines[rows].tolist())


def require_pseudoranges(pseudorange_m: Floats, lines: Ints, heading: str, *, whole: bool = True) -> None:
    """Their size is plausible. A clock error can bring some near zero, but not a `whole` file's."""
    size = np.abs(pseudorange_m)
    if whole and size.max() < 4e5:
        cause = f"no pseudorange reaches 400 km, so {heading} seems to hold a larger unit, such as kilometres"
        raise InputError(cause, "Name the unit that it holds, or convert the values.", line=int(lines[0]))
    if size.max() > _LONGEST_PSEUDORANGE_M:
        row = int(np.argmax(size > _LONGEST_PSEUDORANGE_M))
        cause = f"the pseudorange is {size[row] / 1e3:.3g} km"
        raise InputError(cause, f"Check the unit of {heading}: does it hold metres?", line=int(lines[row]))


def rounding_m(values_m: Floats) -> float:
    """The step, from 1 cm up, to which a column was rounded; 0 if it is finer or has too few values to tell.

    A spreadsheet keeps a number of significant digits, so small values may have more decimals than most.
    """
    found = 0.0
    for column in values_m.reshape(len(values_m), -1).T:
        sample = np.unique(column[:: 1 + len(column) // 2000])
        for step in 10.0 ** np.arange(-2, 7) if len(sample) >= _FEWEST_TO_JUDGE else ():
            if np.mean(np.abs(sample - np.rint(sample / step) * step) < 2e-7) < 2 / 3:
                break
            found = max(found, float(step))
    return found


def _increasing(keys: Sequence[Ints]) -> bool:
    rising = np.zeros(len(keys[0]) - 1, bool)
    for key in reversed(keys):
        rising = (key[1:] > key[:-1]) | ((key[1:] == key[:-1]) & rising)
    return bool(rising.all())


def unearthly(position_m: Floats, velocity_mps: Floats | None) -> Bools:
    """Which rows no Earth satellite could have."""
    with np.errstate(over="ignore"):
        radius = np.linalg.norm(position_m, axis=1)
        speed = 0.0 if velocity_mps is None else np.linalg.norm(velocity_mps, axis=1)
    return ~((radius >= _NEAREST_M) & (radius <= _FARTHEST_M) & (speed <= _FASTEST_MPS))


def require_earth_orbit(position_m: Floats, velocity_mps: Floats | None, lines: Sequence[int]) -> None:
    """Refuse the first row that is `unearthly`, which mostly means a wrong unit."""
    wrong = np.flatnonzero(unearthly(position_m, velocity_mps))
    if wrong.size:
        row = wrong[0]
        speed = "" if velocity_mps is None else f", at {math.hypot(*velocity_mps[row]) / 1e3:.6g} km/s"
        raise InputError(
            f"the state is {math.hypot(*position_m[row]) / 1e3:.6g} km from the Earth's centre{speed}, "
            "which is no Earth orbit",
            "Check that no number is missing, and whether they are in metres or kilometres.",
            line=lines[row],
        )
