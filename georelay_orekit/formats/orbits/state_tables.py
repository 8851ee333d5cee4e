"""From a file's rows to a trajectory that breaks wherever interpolation would be wrong."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...backend.frames import to_frame
from ...core.constants import EARTH_GM
from ...core.errors import GeorelayWarning, InputError
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory
from ...core.types import Bools, Floats, Ints
from ..text.table_checks import require_earth_orbit

_FEWEST_A_REVOLUTION = 8  # a LEO then interpolates to some 100 m, and with 6 to kilometres
_ENOUGH_A_REVOLUTION = 16
_ABSURD_MPS = 1e11
_Table = TypeVar("_Table", bound=Trajectory)


def tabulate(
    gps_ns: ArrayLike,
    position_m: Floats,
    velocity_mps: Floats | None,
    lines: Sequence[int],
    *,
    after_break: ArrayLike | None = None,
) -> Trajectory:
    """Check the rows, sort them and drop repeats. `after_break` marks rows that begin a new piece.

    Two rows of one epoch and position but different velocities are the two sides of a burn.
    """
    times = np.asarray(gps_ns, np.int64)
    # A velocity in the wrong unit can be derived from the positions, later. One beyond any unit is damage.
    require_earth_orbit(position_m, None, lines)
    if velocity_mps is not None and not (np.abs(velocity_mps) < _ABSURD_MPS).all():
        require_earth_orbit(position_m, velocity_mps, lines)
    states = position_m if velocity_mps is None else np.hstack([position_m, velocity_mps])
    order = np.argsort(times, kind="stable")
    times, states = times[order], states[order]
    marked = np.zeros(len(times), bool) if after_break is None else np.asarray(after_break, bool)[order]
    same_time = np.r_[False, np.diff(times) == 0]
    change = np.diff(states, axis=0, prepend=states[:1])
    clash = same_time & (np.abs(change[:, :3]).max(axis=1) > 1e-3)
    if clash.any():
        row = int(np.argmax(clash))
        raise InputError(
            f"this position differs from the one on line {lines[order[row - 1]]}, for the same time",
            "Remove one of the two.",
            line=lines[order[row]],
        )
    kept = ~same_time | change.any(axis=1)
    pieces = np.cumsum(marked | (same_time & kept))[kept]
    return Trajectory(
        Epochs(times[kept]),
        states[kept, :3],
        None if velocity_mps is None else states[kept, 3:],
        breaks=tuple(np.flatnonzero(np.diff(pieces)) + 1),
    )


def too_sparse(table: Trajectory, rows_a_revolution: int = _FEWEST_A_REVOLUTION) -> Bools:
    """For each step between rows, whether it spans too much of a revolution to be interpolated."""
    radius = np.linalg.norm(table.position_m, axis=1)
    period_s = 2 * np.pi * np.sqrt(np.minimum(radius[1:], radius[:-1]) ** 3 / EARTH_GM)
    return np.diff(table.epochs.gps_ns) / 1e9 > period_s / rows_a_revolution


def break_where_sparse(table: _Table) -> _Table:
    """The same table, with a break in each step that is `too_sparse`."""
    rows = np.flatnonzero(too_sparse(table)) + 1
    return replace(table, breaks=(*table.breaks, *rows)) if rows.size else table


def warn_if_coarse(table: Trajectory) -> None:
    """Say so if most of the steps that will be interpolated are too long to do it well."""
    steps = np.ones(len(table) - 1, bool)
    steps[np.array(table.breaks, int) - 1] = False
    if steps.any() and too_sparse(table, _ENOUGH_A_REVOLUTION)[steps].mean() > 0.5:
        warnings.warn(
            f"the orbit of {table.name} has fewer than {_ENOUGH_A_REVOLUTION} states a revolution. "
            "Between them it may be metres to kilometres off.",
            GeorelayWarning,
            stacklevel=2,
        )


def join(tables: Iterable[Trajectory]) -> Trajectory:
    """One trajectory with a break between tables. Where two overlap, the one that starts later is used."""
    ordered = sorted(tables, key=lambda table: table.epochs[0])
    if len(ordered) == 1:
        return ordered[0]
    if len({table.frame for table in ordered}) > 1:
        ordered = [to_frame(table, "ITRF") for table in ordered]
    parts: list[Trajectory] = []
    for table in ordered:
        overlapped: list[Trajectory] = []
        while parts and parts[-1].epochs[-1] > table.epochs[0]:
            overlapped.insert(0, parts.pop())
        before = [rest for part in overlapped for rest in _outside(part, table, -1)]
        after = [rest for part in overlapped for rest in _outside(part, table, +1)]
        parts += [*before, table, *after]
    offsets = np.cumsum([0, *map(len, parts)])
    joined: dict[str, Any] = {
        "epochs": Epochs(np.concatenate([part.epochs.gps_ns for part in parts])),
        "frame": parts[0].frame,
        "breaks": tuple(
            first + row for first, part in zip(offsets, parts, strict=False) for row in (0, *part.breaks)
        ),
    }
    for field in ("position_m", "velocity_mps", "clock_m", "clock_rate_mps", "covariance"):
        columns: list[Any] = [getattr(part, field, None) for part in parts]
        if all(column is not None for column in columns):
            joined[field] = np.concatenate(columns)
    if "covariance" not in joined and any(getattr(part, "covariance", None) is not None for part in parts):
        warnings.warn(
            "only a part of the orbit has a covariance, so it is left out.", GeorelayWarning, stacklevel=2
        )
    return (States if "clock_m" in joined else Trajectory)(**joined)


def _outside(part: Trajectory, winner: Trajectory, side: int) -> list[Trajectory]:
    """What is left of `part` before (-1) or after (+1) the winner. Keeping the edge row leaves no hole."""
    beyond: Ints = side * (part.epochs.gps_ns - winner.epochs.gps_ns[-1 if side > 0 else 0])
    return [part[beyond >= 0]] if (beyond > 0).any() else []
