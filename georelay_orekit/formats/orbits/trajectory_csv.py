"""Our trajectory and states tables."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.trajectory import Trajectory
from ...core.types import Floats, Ints
from ..text.csv_header import SIGMAS, TRAJECTORY, likeliest_header
from ..text.csv_table import Table, read_table
from ..text.files import located
from ..text.table_checks import FULL_PRECISION, distinct_rows, require_positions, rounding_m

_BLOCK = 2**20
_COARSEST_M = 100.0


def is_trajectory_csv(text: str) -> bool:
    """Whether this is one of our tables, or so near one that the parser can say what is wrong."""
    return likeliest_header(text) is not None


def parse_trajectory_csv(text: str, file: PathLike) -> list[Trajectory]:
    """One ITRF trajectory for each `satellite`, or one with no name. With clock columns, `States`."""
    with located(file):
        table = read_table(_blocks(text), TRAJECTORY, file)
        columns = {"position_m": table.take_vectors("x_m", "y_m", "z_m")}
        require_positions(columns["position_m"], table.lines, table.heading("x_m"))
        _check_rounding(columns["position_m"], table, file)
        if "vx_mps" in table.numbers:
            columns["velocity_mps"] = table.take_vectors("vx_mps", "vy_mps", "vz_mps")
        if {"clock_m", "clock_rate_mps"} <= table.numbers.keys():
            columns |= table.numbers
        owner, names = table.labels.get("satellite", (np.zeros(len(table.lines), int), ("",)))
        return [
            _trajectory(table, columns, np.flatnonzero(owner == place), name)
            for place, name in enumerate(names)
        ]


def parse_sigma_csv(text: str, file: PathLike) -> tuple[Epochs, Floats] | None:
    """The time and 3-D sigma of each row of a states table, in the file's order. None if it has no sigmas."""
    header = likeliest_header(text, [SIGMAS])
    if header is None or header.score < 1:
        return None
    with located(file):
        table = read_table(_blocks(text), SIGMAS, file)
    return table.epochs, np.linalg.norm(table.take_vectors(*SIGMAS.required[1:]), axis=1)


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _trajectory(table: Table, columns: dict[str, Floats], rows: Ints, name: str) -> Trajectory:
    times, lines = table.epochs.gps_ns[rows], table.lines[rows]
    segment = (
        _in_time_order(table.labels["segment"][0][rows], times) if "segment" in table.labels else 0 * rows
    )
    kept = distinct_rows(
        (times, segment),
        [column[rows] for column in columns.values()],
        lines,
        lambda row: f"the time {table.epochs[rows[row]]}",
    )
    rows, change = rows[kept], np.diff(segment[kept])
    if (change < 0).any():
        line = int(table.lines[rows[np.argmax(change < 0) + 1]])
        raise InputError("two segments overlap in time", "Keep one of them for each time.", line=line)
    chosen: dict[str, Any] = {field: column[rows] for field, column in columns.items()}
    kind = States if "clock_m" in chosen else Trajectory
    trajectory = kind(
        epochs=table.epochs[rows], name=name, breaks=tuple(np.flatnonzero(change) + 1), **chosen
    )
    if trajectory.velocity_mps is not None:
        _require_matching_speed(trajectory, table.heading("vx_mps"), int(table.lines[rows[0]]))
    return trajectory


def _in_time_order(segment: Ints, times: Ints) -> Ints:
    """Number the segments by their first and last time, whatever they are called."""
    labels, segment = np.unique(segment, return_inverse=True)
    first, last = np.full(len(labels), times.max()), np.full(len(labels), times.min())
    np.minimum.at(first, segment, times)
    np.maximum.at(last, segment, times)
    return np.argsort(np.lexsort((labels, last, first)))[segment]


def _check_rounding(position_m: Floats, table: Table, file: PathLike) -> None:
    step = rounding_m(position_m)
    cause = f"the positions are rounded to {step:g} m, as if a spreadsheet had cut their precision"
    if step >= _COARSEST_M:
        raise InputError(cause, FULL_PRECISION, line=int(table.lines[0]))
    if step:
        warnings.warn(f"{file}: {cause}. Results are no finer than that.", GeorelayWarning, stacklevel=3)


def _require_matching_speed(trajectory: Trajectory, heading: str, line: int) -> None:
    """Catch a factor of 1,000. A noisy filter's positions may outrun its velocities, but not steadily."""
    rows = trajectory[:: 1 + len(trajectory) // 50]
    if len(rows) > 1 and rows.span[1] - rows.span[0] > 300 * len(rows):
        rows = trajectory[:50]
    steps = np.diff(rows.epochs.gps_ns) / SECOND
    short = (steps > 0) & (steps <= 1800)
    if not short.any():
        return
    moved = np.median(np.linalg.norm(np.diff(rows.position_m, axis=0), axis=1)[short] / steps[short])
    stated = np.median(np.linalg.norm(rows.velocities, axis=1))
    if max(moved, stated) > 0.1 and (
        500 * stated < moved < 2000 * stated or 500 * moved < stated < 2000 * moved
    ):
        raise InputError(
            f"{heading} and its fellows give {stated:.3g} m/s, but the positions move at {moved:.3g} m/s",
            "Check whether they hold metres or kilometres a second, and end their names in _mps or _kmps.",
            line=line,
        )
