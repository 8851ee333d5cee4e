"""Writing our CSV tables: UTF-8, ITRF and GPS time, to 1 µm and 1 ns."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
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
from ...core.time.scales import to_reading
from ...core.trajectory import Trajectory
from ...core.types import Ints
from . import cell_digits
from .csv_layouts import TIME, key, spellings

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Any]
_ROWS_AT_ONCE = 8192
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

    Several trajectories share one file, with their names in a `satellite` column. A name that ends in
    `.parquet` gives Parquet.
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
        _write_any(path, {str(name): _array(values) for name, values in table.items()})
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
    count = _row_count(columns)
    with atomic_file(path) as stream:
        if is_parquet(path):
            from .columnar import write_parquet

            return write_parquet(stream, columns)
        stream.write(_row(map(_text_cell, columns)))
        printers = [_printer(heading, values) for heading, values in columns.items()]
        for first in range(0, count, _ROWS_AT_ONCE):
            rows = slice(first, min(first + _ROWS_AT_ONCE, count))
            stream.write(cell_digits.rows([printer(rows) for printer in printers], rows.stop - first).data)


def is_parquet(path: PathLike) -> bool:
    """Whether a table of this name is to be written as Parquet."""
    return Path(path).suffix.lower() == ".parquet"


def _printer(heading: str, values: Any) -> Callable[[slice], cell_digits.Fields]:
    """What makes the cells of some rows. All blocks of a column get the same number of decimals."""
    if isinstance(values, Epochs):
        scale, times = _scale(heading), values.gps_ns
        digits = max(_time_digits(part, scale) for part in np.array_split(times, 1 + len(times) // 2**16))
        return lambda rows: cell_digits.time(times[rows], scale, digits)
    if isinstance(values, tuple) or values.dtype.kind == "b":
        places, texts = values if isinstance(values, tuple) else (values.view(np.uint8), ("False", "True"))
        names = cell_digits.padded([_text_cell(text) for text in texts])
        return lambda rows: [names.take(places[rows])]
    decimals = _decimals(heading, values)
    if decimals is None:
        return lambda rows: [cell_digits.padded(_cells(heading, values[rows]))]
    return lambda rows: cell_digits.decimal(values[rows].astype(np.float64, copy=False), decimals)


def _time_digits(gps_ns: Ints, scale: str) -> int:
    """As few of 0, 3, 6 or 9 decimals as lose nothing."""
    reading = to_reading(gps_ns, scale)[0]
    return next(9 - cut for cut in (9, 6, 3, 0) if (reading // 10**cut * 10**cut == reading).all())


def _decimals(heading: str, values: NDArray[Any]) -> int | None:
    """None where only the shortest exact form will do."""
    if values.dtype.kind in "iu":
        return 0 if np.abs(values).max(initial=0) < 2**53 else None
    decimals = _DECIMALS.get(heading.rpartition("_")[2])
    if decimals and "sigma" in heading:  # nine digits of the smallest, which must not become zero
        decimals = max(decimals, 8 - math.floor(math.log10(np.min(values, initial=1.0, where=values > 0))))
    return decimals if decimals and decimals <= cell_digits.MOST_DECIMALS else None


def _scale(heading: str) -> str:
    return str(spellings(TIME).get(key(heading)) or "GPS")


def _write_any(path: PathLike, columns: Columns) -> None:
    """Columns of any values, with every digit."""
    if is_parquet(path):
        return write_columns(path, columns)
    _row_count(columns)
    cells = [_cells(heading, values) for heading, values in columns.items()]
    with atomic_file(path) as stream:
        stream.writelines(map(_row, chain([map(_text_cell, columns)], zip(*cells, strict=True))))


def _row_count(columns: Mapping[str, Any]) -> int:
    counts = {len(values[0] if isinstance(values, tuple) else values) for values in columns.values()}
    if len(counts) != 1:
        raise InputError("the columns differ in length", "Give each a value for every row.")
    return counts.pop()


def _row(cells: Iterable[str]) -> bytes:
    return (",".join(cells) + "\n").encode(errors="replace")


def original_text(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def _text_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    # A spreadsheet may split at semicolons or tabs, which would put what follows in a cell of its own.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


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


def _array(values: Any) -> Epochs | NDArray[Any]:
    if isinstance(values, Epochs):
        return values
    return np.asarray(values, object if isinstance(values, list | tuple) else None)


def _cells(heading: str, array: Epochs | NDArray[Any]) -> list[str]:
    """Numbers keep every digit, and a missing value is an empty cell."""
    if isinstance(array, Epochs):
        return list(array.iso(_scale(heading)).tolist())
    if array.dtype.kind == "M":
        known = ~np.isnat(array)
        cells = np.full(len(array), "", object)
        cells[known] = Epochs.from_datetime64(array[known], "GPS").iso()
        return list(cells)
    if array.dtype.kind in "fiub":
        return [str(value) if value == value else "" for value in array.tolist()]
    return [_any_cell(value) for value in array]


def _any_cell(value: Any) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    return str(value) if isinstance(value, int | float | np.number) else _text_cell(str(value))
