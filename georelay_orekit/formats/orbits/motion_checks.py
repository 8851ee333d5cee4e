"""What a table's own motion betrays: velocities that are not its positions', and the wrong kind of frame."""

from dataclasses import replace

import numpy as np

from ...core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS
from ...core.errors import InputError
from ...core.interpolation.motion import BRIEF_TURN, derivative, mean_motion
from ...core.states import States
from ...core.trajectory import Trajectory
from ...core.types import Bools, Floats, Ints
from ..text.table_checks import unearthly
from .state_tables import break_where_sparse

_ROWS_JUDGED = 200
_WRONG_MPS = 1.0  # SGP4's velocities miss by a tenth of this, and a filter's by less
_STRAY_MPS = 10.0
_AT_REST_MPS = 1e-3  # a zero, after a change of frame
_LEAST_MPS = 0.01


def with_sound_velocities(table: Trajectory, *, estimated: bool = False) -> tuple[Trajectory, list[str]]:
    """The table, with velocities from its positions where its own contradict them, and a caution if so.

    Those of `States`, and any `estimated` ones, may stray while a filter settles: only a gross fault counts.
    """
    if table.velocity_mps is None:
        return table, []
    stated, estimated = table.velocity_mps, estimated or isinstance(table, States)
    rows = _spread(table)
    derived, wrong = _judge(table, rows, _WRONG_MPS, gross=estimated)
    judged = np.isfinite(derived[:, 0])
    if 2 * wrong.sum() > judged.sum():
        speeds = [
            np.median(np.linalg.norm(v[wrong], axis=1))
            for v in (stated[rows], derived, stated[rows] - derived)
        ]
        return replace(table, velocity_mps=None), [
            "its velocities give {:.3g} m/s and its positions {:.3g} m/s, and they differ by {:.3g} m/s. "
            "So the velocities are derived from the positions. Check their frame, and whether they are in "
            "m/s, km/s or dm/s.".format(*speeds)
        ]
    rows = rows[:0] if estimated else _suspects(table)
    derived, wrong = _judge(table, rows, _STRAY_MPS, gross=False)
    mended = stated.copy()
    mended[rows[wrong]] = derived[wrong]
    if (absurd := unearthly(table.position_m, mended)).any():
        raise InputError(
            f"the velocity at {table.epochs[absurd][0]} is no Earth satellite's",
            "Check whether it is in metres or kilometres a second.",
        )
    if not wrong.any():
        return table, []
    return replace(table, velocity_mps=mended), [
        f"the positions contradict {wrong.sum()} of its velocities, the first at "
        f"{table.epochs[rows[wrong]][0]}. Those are derived from the positions."
    ]


def frame_cautions(table: Trajectory) -> list[str]:
    """At a relay's height, inertial numbers move at 3 km/s, and Earth-fixed ones hardly at all."""
    rows = _spread(table)[::10]
    position = table.position_m[rows]
    radius = np.linalg.norm(position, axis=1)
    if np.abs(radius / GEO_RADIUS - 1).max() > 0.15:
        return []
    velocity = _derived(table, rows)[0] if table.velocity_mps is None else table.velocity_mps[rows]
    own, turned = (
        np.linalg.norm(velocity + spin * np.cross([0, 0, EARTH_RATE], position), axis=1)
        / np.sqrt(EARTH_GM / radius)
        for spin in (0, 1)
    )
    speed = f"it moves at {np.linalg.norm(velocity[np.argmax(own > 0)]):.0f} m/s"
    if table.frame == "ITRF" and np.mean((np.abs(own - 1) < 0.15) & (turned > 1.3)) > 0.5:
        return [f"{speed} in an Earth-fixed frame, so the numbers seem to be inertial. Check the frame."]
    if table.frame == "GCRF" and np.mean((np.abs(turned - 1) < 0.15) & (own < 0.35)) > 0.5:
        return [f"{speed} in an inertial frame, so the numbers seem to be Earth-fixed. Check the frame."]
    return []


def _spread(table: Trajectory) -> Ints:
    return np.linspace(0, len(table) - 1, min(len(table), _ROWS_JUDGED)).round().astype(np.int64)


def _suspects(table: Trajectory) -> Ints:
    """Rows at rest, and those beside a step that the mean of its two velocities does not span."""
    step_s, velocity = np.diff(table.epochs.gps_ns)[:, None] / 1e9, table.velocities
    miss_m = np.linalg.norm(
        np.diff(table.position_m, axis=0) - (velocity[1:] + velocity[:-1]) / 2 * step_s, axis=1
    )
    odd = miss_m > step_s[:, 0] * _STRAY_MPS / 4
    return np.flatnonzero(np.r_[odd, False] | np.r_[False, odd] | _at_rest(velocity))


def _at_rest(velocity: Floats) -> Bools:
    return np.linalg.norm(velocity, axis=1) < _AT_REST_MPS


def _judge(table: Trajectory, rows: Ints, limit_mps: float, *, gross: bool) -> tuple[Floats, Bools]:
    """The derived velocity of each row, and whether the stated one fits neither side of the row."""
    stated, wrong = table.velocities[rows], np.ones(len(rows), bool)
    sides = [_derived(table, rows, back) for back in (0, 1)]
    for derived, doubt in sides:
        speed = np.maximum(*(np.linalg.norm(v, axis=1) for v in (stated, derived)))
        slow_limit = (
            (speed / 2).clip(limit_mps, None) if gross else (0.8 * speed).clip(limit_mps / 2, limit_mps)
        )
        limit = np.where(_at_rest(stated), _LEAST_MPS, slow_limit)
        wrong &= np.linalg.norm(stated - derived, axis=1) > limit + 5 * doubt
    return np.where((sides[0][1] <= sides[1][1])[:, None], sides[0][0], sides[1][0]), wrong


def _derived(table: Trajectory, rows: Ints, back: int = 0) -> tuple[Floats, Floats]:
    """From the step after each row, or `back` before it: velocity and its doubt. NaN for a lone row."""
    velocity, doubt = np.full((len(rows), 3), np.nan), np.full(len(rows), np.nan)
    first = 0
    for piece in break_where_sparse(table).pieces() if len(rows) else ():
        inside = slice(*np.searchsorted(rows, [first, first + len(piece)]))
        own, first = rows[inside] - first, first + len(piece)
        if len(own) and len(piece) > 1:
            nodes = piece.epochs.seconds_since(piece.epochs[0])
            base_s = min(BRIEF_TURN / mean_motion(piece.position_m[:1])[0], nodes[-1] / 8)  # to outlast noise
            found = derivative(
                nodes, piece.position_m, nodes[own], (own - back).clip(0, len(nodes) - 2), base_s
            )
            velocity[inside], doubt[inside] = found.rate, found.rate_error + 0.002 / base_s
    return velocity, doubt
