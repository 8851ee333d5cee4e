"""Writing our CSV tables: UTF-8, ITRF and GPS time, to 1 µm and 1 ns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...backend.frames import to_frame
from ...core.calibration import Calibration, Entry
from ...core.errors import InputError
from ...core.files import PathLike, atomic_file
from ...core.measurements import GROUND, RANGE_TYPES, Measurements
from ...core.states import States
from ...core.stations import Station
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory
from .csv_layouts import TIME, key, spellings

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Any]
_ROWS_AT_ONCE = 20_000
_DECIMALS = {"m": 6, "mps": 9, "tecu": 6}
# What a spreadsheet would run as a formula, behind any apostrophes that are the name's own.
_FORMULA = re.compile(r"['\s]*[=+\-@]|'*\s")


def write_csv(
    path: PathLike,
    table: Measurements
    | Trajectory
    | Sequence[Trajectory]
    | Sequence[Station]
    | Calibration
    | Mapping[str, Any]
    | pd.DataFrame,
) -> None:
    """Write measurements, a trajectory, states, stations, a calibration, a DataFrame or a mapping of columns.

    Several trajectories share one file, with their names in a `satellite` column.
    """
    if isinstance(table, Measurements):
        write_columns(path, _measurement_columns(table))
    elif isinstance(table, Trajectory):
        write_columns(path, _trajectory_columns(table))
    elif isinstance(table, Calibration):
        write_columns(path, _calibration_columns(table))
    elif isinstance(table, Sequence) and table and all(isinstance(part, Trajectory) for part in table):
        write_columns(path, _fleet_columns(table))  # type: ignore[arg-type]
    elif isinstance(table, Sequence) and table and all(isinstance(part, Station) for part in table):
        write_columns(path, _station_columns(table))  # type: ignore[arg-type]
    elif hasattr(table, "items") and len(table.keys()):  # type: ignore[union-attr]
        _write(path, {str(name): ("%s", _cells(values)) for name, values in table.items()})
    else:
        raise InputError(
            f"a {type(table).__name__} is not a table", "Give measurements, a trajectory or a DataFrame."
        )


def write_columns(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write columns under their headings.

    Each is `Epochs`, in the scale that its heading names or else in GPS time; an array of floats, rounded to
    suit its heading's unit and blank where NaN; an array of integers or booleans; or text, as a pair of
    each row's place and the distinct texts.
    """
    _write(path, {heading: _formatted(heading, values) for heading, values in columns.items()})


def _formatted(heading: str, values: Any) -> tuple[str, Any]:
    if isinstance(values, tuple):
        return "%s", np.array([_text_cell(text) for text in values[1]], object)[values[0]]
    if isinstance(values, Epochs) or values.dtype.kind != "f":
        return "%s", values
    decimals = _DECIMALS.get(heading.rpartition("_")[2])
    form = "%r" if decimals is None else "%.9g" if "sigma" in heading else f"%.{decimals}f"
    if np.isnan(values).any():
        return "%s", np.array([form % value if value == value else "" for value in values.tolist()], object)
    return form, values


def _write(path: PathLike, columns: dict[str, tuple[str, Any]]) -> None:
    counts = {len(values) for _, values in columns.values()}
    if len(counts) > 1:
        raise InputError("the columns differ in length", "Give each a value for every row.")
    row = ",".join(form for form, _ in columns.values()) + "\n"
    with atomic_file(path) as stream:
        stream.write((",".join(map(_text_cell, columns)) + "\n").encode())
        for first in range(0, counts.pop(), _ROWS_AT_ONCE):
            block = [_listed(h, values[first : first + _ROWS_AT_ONCE]) for h, (_, values) in columns.items()]
            stream.write("".join(map(row.__mod__, zip(*block, strict=True))).encode(errors="replace"))


def original_text(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def _text_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    # A spreadsheet may split at semicolons or tabs, which would put what follows in a cell of its own.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _listed(heading: str, values: Epochs | NDArray[Any]) -> list[Any]:
    if not isinstance(values, Epochs):
        return list(values.tolist())
    distinct, row = np.unique(values.gps_ns, return_inverse=True)
    scale = str(spellings(TIME).get(key(heading)) or "GPS")
    return list(Epochs(distinct).iso(scale).astype(object)[row].tolist())


def _vectors(names: Iterable[str], vectors: NDArray[Any]) -> Columns:
    return dict(zip(names, vectors.T, strict=True))


def _measurement_columns(table: Measurements) -> Columns:
    names, optional = (
        (table.leo_index, table.leo_names),
        {"sigma_m": table.sigma_m, "stec_tecu": table.stec_tecu},
    )
    if len(table) and (table.kind == GROUND).all():
        columns: Columns = {"time_utc": table.epochs, "station": names, "range_m": table.pseudorange_m}
    else:
        columns = {"time_gps": table.epochs, "leo": names, "pseudorange_m": table.pseudorange_m}
        columns |= _vectors(("leo_x_m", "leo_y_m", "leo_z_m"), table.leo_position_m)
    columns |= {name: values for name, values in optional.items() if values is not None}
    if "leo" in columns and table.kind.any():
        columns["range_type"] = (table.kind, RANGE_TYPES)
    return columns


def _trajectory_columns(table: Trajectory, *, segments: bool = False) -> Columns:
    table = to_frame(table, "ITRF")
    columns = {"time_gps": table.epochs} | _vectors(("x_m", "y_m", "z_m"), table.position_m)
    if table.velocity_mps is not None:
        columns |= _vectors(("vx_mps", "vy_mps", "vz_mps"), table.velocity_mps)
    if isinstance(table, States):
        columns |= {"clock_m": table.clock_m, "clock_rate_mps": table.clock_rate_mps}
        if table.covariance is not None:
            columns |= _vectors(("sigma_x_m", "sigma_y_m", "sigma_z_m"), table.sigma_m)
    if table.breaks or segments:  # or a reader would interpolate across them
        columns["segment"] = np.searchsorted(table.breaks, np.arange(len(table)), side="right") + 1
    return columns


def _fleet_columns(tables: Sequence[Trajectory]) -> Columns:
    names = [table.name for table in tables]
    if not all(names) or len(set(names)) < len(names):
        raise InputError("trajectories that share a file need different names", "Give each its own.")
    parts = [_trajectory_columns(table, segments=any(t.breaks for t in tables)) for table in tables]
    columns: Columns = {
        "time_gps": Epochs(np.concatenate([table.epochs.gps_ns for table in tables])),
        "satellite": (np.repeat(np.arange(len(tables)), [len(table) for table in tables]), names),
    }
    for name in parts[0]:
        if name not in columns and all(name in part for part in parts):
            columns[name] = np.concatenate([part[name] for part in parts])
    return columns


def _station_columns(stations: Sequence[Station]) -> Columns:
    columns: Columns = {"station": (np.arange(len(stations)), [station.name for station in stations])}
    columns |= _vectors(("x_m", "y_m", "z_m"), np.array([station.position_m for station in stations]))
    delays = np.array([station.delay_m for station in stations], float)
    return columns if np.isnan(delays).all() else columns | {"delay_m": delays}


def _calibration_columns(calibration: Calibration) -> Columns:
    rows, columns = np.arange(len(calibration)), Columns()
    for place, field in enumerate(Entry._fields):
        values = [entry[place] for entry in calibration.entries]
        columns[field] = (rows, values) if field in ("name", "parameter") else np.array(values, float)
    return columns | {"unit": (0 * rows, ["m"])}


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
