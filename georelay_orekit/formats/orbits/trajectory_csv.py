"""Our trajectory and states tables."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...backend.earth_frames import frame_name, from_named_frame
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory
from ...core.types import Floats, Ints
from ..text.csv_header import likeliest_header
from ..text.csv_layouts import FRAME, SIGMAS, TRAJECTORY
from ..text.csv_table import Table, read_table
from ..text.files import located
from ..text.parsing import at_line
from ..text.table_checks import FULL_PRECISION, distinct_rows, require_positions, rounding_m
from .state_tables import join

_BLOCK = 2**20
_COARSEST_M = 100.0


def is_trajectory_csv(text: str) -> bool:
    """Whether this is one of our tables, or so near one that the parser can say what is wrong."""
    return likeliest_header(text) is not None


def parse_trajectory_csv(text: str, file: PathLike) -> list[Trajectory]:
    """One trajectory for each `satellite`, or one with no name. With clock columns, `States`."""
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
            _in_our_frame(table, columns, np.flatnonzero(owner == place), name)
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


def _in_our_frame(table: Table, columns: dict[str, Floats], rows: Ints, name: str) -> Trajectory:
    """The numbers are in ITRF, unless a column or a line above the header names another frame."""
    places, texts = table.labels.get(FRAME, (0 * table.lines, ("ITRF",)))
    frames: dict[str, list[int]] = {}
    for place in np.unique(places[rows]).tolist():
        with at_line(int(table.lines[rows[np.argmax(places[rows] == place)]])):
            named = [text for text in texts if text]  # people fill in a column's first cell alone
            if not texts[place] and len(named) > 1:
                raise InputError("the frame is empty", "Fill it in.")
            frames.setdefault(frame_name(texts[place] or next(iter(named), "ITRF")), []).append(place)
    parts = [
        from_named_frame(_trajectory(table, columns, rows[np.isin(places[rows], own)], name), frame)
        for frame, own in frames.items()
    ]
    return parts[0] if len(parts) == 1 else replace(join(parts), name=name)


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
    return kind(epochs=table.epochs[rows], name=name, breaks=tuple(np.flatnonzero(change) + 1), **chosen)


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
