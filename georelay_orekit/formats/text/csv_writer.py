"""Writing our CSV tables: UTF-8, ITRF and GPS time, to 1 µm and 1 ns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...backend.frames import to_frame
from ...core.errors import InputError
from ...core.files import PathLike, atomic_file
from ...core.measurements import Measurements
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory

if TYPE_CHECKING:
    import pandas as pd

_Columns = dict[str, tuple[str, Any]]  # each column's % format and values
_ROWS_AT_ONCE = 20_000
_METRES, _METRES_A_SECOND, _SIGMA = "%.6f", "%.9f", "%.9g"
# What a spreadsheet would run as a formula, behind any apostrophes that are the name's own.
_FORMULA = re.compile(r"['\s]*[=+\-@]|'*\s")


def write_csv(
    path: PathLike,
    table: Measurements | Trajectory | Sequence[Trajectory] | Mapping[str, Any] | pd.DataFrame,
) -> None:
    """Write measurements, a trajectory or states, or any DataFrame or mapping of columns.

    Several trajectories share one file, with their names in a `satellite` column.
    """
    if isinstance(table, Measurements):
        columns = _measurement_columns(table)
    elif isinstance(table, Trajectory):
        columns = _trajectory_columns(table)
    elif isinstance(table, Sequence) and table and all(isinstance(part, Trajectory) for part in table):
        columns = _fleet_columns(table)
    elif hasattr(table, "items") and len(table.keys()):  # type: ignore[union-attr]
        columns = {str(name): ("%s", _cells(values)) for name, values in table.items()}
    else:
        raise InputError(
            f"a {type(table).__name__} is not a table", "Give measurements, a trajectory or a DataFrame."
        )
    counts = {len(values) for _, values in columns.values()}
    if len(counts) > 1:
        raise InputError("the columns differ in length", "Give each a value for every row.")
    row = ",".join(form for form, _ in columns.values()) + "\n"
    with atomic_file(path) as stream:
        stream.write((",".join(map(_text_cell, columns)) + "\n").encode())
        for first in range(0, counts.pop(), _ROWS_AT_ONCE):
            block = [_listed(values[first : first + _ROWS_AT_ONCE]) for _, values in columns.values()]
            stream.write("".join(map(row.__mod__, zip(*block, strict=True))).encode(errors="replace"))


def original_text(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def _text_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    # A spreadsheet may split at semicolons or tabs, which would put what follows in a cell of its own.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _listed(values: Epochs | NDArray[Any]) -> list[Any]:
    if not isinstance(values, Epochs):
        return list(values.tolist())
    distinct, row = np.unique(values.gps_ns, return_inverse=True)
    return list(Epochs(distinct).iso().astype(object)[row].tolist())


def _vectors(names: Iterable[str], form: str, vectors: NDArray[Any]) -> _Columns:
    return {name: (form, values) for name, values in zip(names, vectors.T, strict=True)}


def _measurement_columns(table: Measurements) -> _Columns:
    names = np.array([_text_cell(name) for name in table.leo_names], object)
    columns: _Columns = {
        "time_gps": ("%s", table.epochs),
        "leo": ("%s", names[table.leo_index]),
        "pseudorange_m": (_METRES, table.pseudorange_m),
    }
    columns |= _vectors(("leo_x_m", "leo_y_m", "leo_z_m"), _METRES, table.leo_position_m)
    return columns if table.sigma_m is None else columns | {"sigma_m": (_SIGMA, table.sigma_m)}


def _trajectory_columns(table: Trajectory, *, segments: bool = False) -> _Columns:
    table = to_frame(table, "ITRF")
    columns: _Columns = {"time_gps": ("%s", table.epochs)}
    columns |= _vectors(("x_m", "y_m", "z_m"), _METRES, table.position_m)
    if table.velocity_mps is not None:
        columns |= _vectors(("vx_mps", "vy_mps", "vz_mps"), _METRES_A_SECOND, table.velocity_mps)
    if isinstance(table, States):
        columns["clock_m"] = (_METRES, table.clock_m)
        columns["clock_rate_mps"] = (_METRES_A_SECOND, table.clock_rate_mps)
        if table.covariance is not None:
            columns |= _vectors(("sigma_x_m", "sigma_y_m", "sigma_z_m"), _SIGMA, table.sigma_m)
    if table.breaks or segments:  # or a reader would interpolate across them
        columns["segment"] = ("%d", np.searchsorted(table.breaks, np.arange(len(table)), side="right") + 1)
    return columns


def _fleet_columns(tables: Sequence[Trajectory]) -> _Columns:
    names = [table.name for table in tables]
    if not all(names) or len(set(names)) < len(names):
        raise InputError("trajectories that share a file need different names", "Give each its own.")
    parts = [_trajectory_columns(table, segments=any(t.breaks for t in tables)) for table in tables]
    cells = np.array([_text_cell(name) for name in names], object)
    columns: _Columns = {
        "time_gps": ("%s", Epochs(np.concatenate([table.epochs.gps_ns for table in tables]))),
        "satellite": ("%s", np.repeat(cells, [len(table) for table in tables])),
    }
    for name, (form, _) in parts[0].items():
        if name not in columns and all(name in part for part in parts):
            columns[name] = (form, np.concatenate([part[name][1] for part in parts]))
    return columns


def _cells(values: Any) -> Epochs | NDArray[Any]:
    """Any column, ready for `%s`. Numbers keep every digit, and a missing value is an empty cell."""
    if isinstance(values, Epochs):
        return values
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.dtype.kind == "M":
        known = ~np.isnat(array)
        cells = np.full(len(array), "", object)
        cells[known] = Epochs.from_datetime64(array[known], "GPS").iso()
        return cells
    if array.dtype.kind in "fiub":
        return np.where(np.isnan(array), "", array.astype(object))
    return np.array([_any_cell(value) for value in array], object)


def _any_cell(value: Any) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    return str(value) if isinstance(value, int | float | np.number) else _text_cell(str(value))
