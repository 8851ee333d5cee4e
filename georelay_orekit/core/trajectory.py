"""Orbits: anything that gives a state at a time, and the tabulated kind."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .errors import CoverageError, GeorelayWarning, InputError
from .interpolation.motion import BRIEF_TURN, mean_motion, motion_between
from .time.epochs import Epoch, Epochs
from .types import Bools, Floats, Frame, Ints

if TYPE_CHECKING:
    import pandas as pd

GAP_FACTOR = 2.5
"""A step this many times the usual one nearby is a gap. One missing row is bridged; two are not."""

_FEWEST_WITHOUT_VELOCITY = 4
_FEWEST_REGULAR_STEPS = 5
_LONGEST_REGULAR_TURN = math.tau / 16
_DOUBTFUL_M = 0.05


class Orbit(ABC):
    """A satellite's motion, which can be sampled at any time that it covers."""

    name: str

    @property
    def span(self) -> tuple[Epoch, Epoch] | None:
        """The first and last time covered, or None if the orbit can be propagated without end."""
        return None

    @property
    def epoch(self) -> Epoch | None:
        """Where to begin when the user names no time: the epoch of elements, or the start of a table."""
        return self.span[0] if self.span else None

    def covers(self, epochs: Epochs) -> Bools:
        """Which of the epochs `at` can serve."""
        if self.span is None:
            return np.ones(len(epochs), bool)
        return (epochs.gps_ns >= self.span[0].gps_ns) & (epochs.gps_ns <= self.span[1].gps_ns)

    @abstractmethod
    def at(self, epochs: Epochs) -> Trajectory:
        """Positions and velocities at increasing epochs, in the frame that the result names."""

    def require_cover(self, epochs: Epochs) -> None:
        """Raise `CoverageError` for the first epoch that `at` cannot serve."""
        outside = ~self.covers(epochs)
        if not outside.any():
            return
        missed, span = epochs[outside][0], self.span
        subject = f"the orbit of {self.name}" if self.name else "the orbit"
        if span is None or span[0] <= missed <= span[1]:
            raise CoverageError(
                f"{subject} has a gap, a break or too few states to interpolate at {missed}",
                "Choose times within one unbroken stretch, or supply the missing states.",
            )
        raise CoverageError(
            f"{subject} covers {span[0]} to {span[1]}, which leaves out {missed}",
            "Choose times within that span, or supply a longer orbit.",
        )


@dataclass(frozen=True, eq=False)
class Trajectory(Orbit):
    """States at increasing epochs, in one frame. Interpolation stays within each unbroken piece."""

    epochs: Epochs
    position_m: Floats
    velocity_mps: Floats | None = None
    frame: Frame = "ITRF"
    name: str = ""
    breaks: tuple[int, ...] = ()
    """Rows that begin a new piece: after a manoeuvre, a segment boundary or a change of file.

    Such a row may repeat the epoch before it, and then wins. Gaps need no entry.
    """

    def __post_init__(self) -> None:
        if self.frame not in ("ITRF", "GCRF"):
            raise InputError(f"the frame is {self.frame!r}", "Use 'ITRF' or 'GCRF'.")
        if not len(self.epochs):
            raise InputError("a trajectory needs at least one state")
        for field in ("position_m", "velocity_mps"):
            if getattr(self, field) is not None:
                vectors = np.ascontiguousarray(getattr(self, field), np.float64)
                if vectors.shape != (len(self.epochs), 3) or not np.isfinite(vectors).all():
                    raise InputError(f"{field} must hold three finite numbers for each epoch")
                object.__setattr__(self, field, vectors)
        breaks = tuple(sorted({int(row) for row in self.breaks if 0 < row < len(self.epochs)}))
        object.__setattr__(self, "breaks", breaks)
        steps = np.diff(self.epochs.gps_ns)
        steps[np.array(breaks, int) - 1] += 1
        if (steps <= 0).any():
            late = self.epochs[int(np.argmax(steps <= 0)) + 1]
            raise InputError(f"the epochs do not increase at {late}", "Sort them and drop repeats.")

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        return self.epochs[0], self.epochs[-1]

    def pieces(self) -> list[Trajectory]:
        """The unbroken stretches, split at breaks and at gaps."""
        pieces = [self[first:end] for first, end in pairwise(self._piece_edges)]
        for piece in pieces:  # alone, it might take one of its own steps for a gap
            object.__setattr__(piece, "_piece_edges", np.array([0, len(piece)]))
        return pieces

    def covers(self, epochs: Epochs) -> Bools:
        edges = self._piece_edges
        piece = self._piece_of(epochs, edges)
        inside = (piece >= 0) & (epochs.gps_ns <= self.epochs.gps_ns[edges[piece + 1] - 1])
        if self.velocity_mps is None:
            inside &= np.diff(edges)[piece] >= _FEWEST_WITHOUT_VELOCITY
        return inside

    def at(self, epochs: Epochs) -> Trajectory:
        found, error_m = interpolated(self, epochs)
        doubtful = np.flatnonzero(error_m > _DOUBTFUL_M)
        if doubtful.size and self.velocity_mps is not None:
            # Within a brief step nothing but noise can then be in doubt, and the rows have as much of that.
            before = np.searchsorted(self.epochs.gps_ns, epochs.gps_ns[doubtful], side="right") - 1
            doubtful = doubtful[self._turns[before] > BRIEF_TURN]
        if doubtful.size:
            worst = doubtful[np.argmax(error_m[doubtful])]
            stated_m = float(f"{2 * error_m[worst]:.1g}")  # in a very coarse table, the estimate runs low
            warnings.warn(
                f"the states of {self.name or 'the orbit'} are too far apart, too noisy or too near a burn "
                f"to interpolate well: at {epochs[worst]} the position may be {stated_m:g} m "
                "off. Use the table's own epochs, or a denser table.",
                GeorelayWarning,
                stacklevel=2,
            )
        return found

    @property
    def velocities(self) -> Floats:
        """`velocity_mps` if the table has it, or else the derivative of the interpolated position."""
        if self.velocity_mps is not None:
            return self.velocity_mps
        return np.vstack([piece.at(piece.epochs).velocities for piece in self.pieces()])

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of the trajectory table, in this trajectory's frame."""
        import pandas as pd

        table: dict[str, Any] = {"time_gps": self.epochs.to_datetime64()}
        table |= zip(("x_m", "y_m", "z_m"), self.position_m.T, strict=True)
        if self.velocity_mps is not None:
            table |= zip(("vx_mps", "vy_mps", "vz_mps"), self.velocity_mps.T, strict=True)
        return pd.DataFrame(table)

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Trajectory:
        return replace(self, **self._rows(rows))

    def __repr__(self) -> str:
        first, last = self.span
        return f"<{type(self).__name__} {self.name!r}: {len(self)} in {self.frame}, {first} to {last}>"

    def _rows(self, rows: slice | NDArray[Any]) -> dict[str, Any]:
        piece = np.searchsorted(self.breaks, np.arange(len(self))[rows], side="right")
        return {
            "epochs": self.epochs[rows],
            "position_m": self.position_m[rows],
            "velocity_mps": None if self.velocity_mps is None else self.velocity_mps[rows],
            "breaks": tuple(np.flatnonzero(np.diff(piece)) + 1),
        }

    @cached_property
    def _turns(self) -> Floats:
        """The angle of a circular orbit that each step spans."""
        return np.diff(self.epochs.gps_ns) / 1e9 * mean_motion(self.position_m[:-1])

    @cached_property
    def _piece_edges(self) -> Ints:
        gaps = np.flatnonzero(_gaps(np.diff(self.epochs.gps_ns), self._turns)) + 1
        return np.unique(np.array([0, *self.breaks, *gaps, len(self)], np.int64))

    def _piece_of(self, epochs: Epochs, edges: Ints) -> Ints:
        return np.searchsorted(self.epochs.gps_ns[edges[:-1]], epochs.gps_ns, side="right") - 1

    def _interpolate(self, rows: slice, epochs: Epochs) -> tuple[Floats, Floats, Floats]:
        """Position, velocity and the position's likely error, within one piece."""
        origin = epochs[0]
        nodes, times = self.epochs[rows].seconds_since(origin), epochs.seconds_since(origin)
        velocity = None if self.velocity_mps is None else self.velocity_mps[rows]
        found = motion_between(nodes, self.position_m[rows], velocity, times)
        return found.value, found.rate, found.error


def interpolated(table: Trajectory, epochs: Epochs) -> tuple[Trajectory, Floats]:
    """`table.at(epochs)`, with an estimate of each position's error in place of any warning."""
    table.require_cover(epochs)
    edges = table._piece_edges
    piece = table._piece_of(epochs, edges)
    (position, velocity), error_m = np.empty((2, len(epochs), 3)), np.empty(len(epochs))
    starts = [0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(epochs)] if len(epochs) else []
    for first, end in pairwise(starts):
        rows, own = slice(edges[piece[first]], edges[piece[first] + 1]), slice(first, end)
        position[own], velocity[own], error_m[own] = table._interpolate(rows, epochs[own])
    return Trajectory(epochs, position, velocity, table.frame, table.name, tuple(starts[1:-1])), error_m


def _gaps(steps: Ints, turns: Floats) -> Bools:
    """Which steps are gaps. The usual step is taken on each side, so a change of sampling rate is none.

    Nor is a brief step, or the table's regular one where it falls between two bursts of dense rows.
    """
    gaps = np.zeros(len(steps), bool)
    if len(steps) < 2 or steps.max() <= GAP_FACTOR * steps.min() or turns.max() <= BRIEF_TURN:
        return gaps
    long = (turns > BRIEF_TURN) & (steps > GAP_FACTOR * _regular_step(steps[turns <= _LONGEST_REGULAR_TURN]))
    for _ in range(2):  # a gap is no usual step: without it, those around a few lone states show as well
        padded = np.pad(np.where(gaps, 0, steps), 3)
        sides = np.median(np.lib.stride_tricks.sliding_window_view(padded, 3), axis=1)
        usual = np.maximum(sides[:-4], sides[4:])
        gaps |= long & (steps > GAP_FACTOR * np.where(usual > 0, usual, np.median(steps)))
        if not gaps.any():
            break
    return gaps


def _regular_step(steps: Ints) -> int:
    """The step in which most of the time passes, if it recurs; or else zero."""
    if len(steps) < _FEWEST_REGULAR_STEPS:
        return 0
    ordered = np.sort(steps)
    median = int(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() // 2)])
    return median if ordered[-_FEWEST_REGULAR_STEPS] * GAP_FACTOR >= median else 0
