"""Our tables of LEO ranges and of ground ranges."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import GROUND, ONE_WAY, RANGE_TYPES, TWO_WAY, Measurements
from ...core.stations import Station
from ...core.types import Bools, Floats, Ints
from ..text.csv_layouts import GROUND_RANGES, MEASUREMENTS, key
from ..text.csv_table import Table, read_table
from ..text.files import located
from ..text.table_checks import distinct_rows, require_positions, require_pseudoranges
from .range_checks import check_rounding, require_earth_fixed, require_electrons, require_half_trips
from .stations_csv import require_station

_KINDS = {key(word): kind for kind, word in enumerate(RANGE_TYPES)} | {"1way": ONE_WAY, "2way": TWO_WAY}
_USUAL_M = (6.4e6, 5e7)  # radii that need no closer look


def parse_measurements_csv(
    blocks: Iterable[str], stations: dict[str, Station], *, file: PathLike
) -> Measurements:
    """Read the blocks of `text_blocks`."""
    with located(file):
        table = read_table(blocks, (MEASUREMENTS, GROUND_RANGES), file)
        _, name_column, range_column, *axes = table.header.layout.required
        (index, names), kind, ranges = table.labels[name_column], _kinds(table), table.numbers[range_column]
        sigma, stec = table.numbers.get("sigma_m"), table.numbers.get("stec_tecu")
        ground = kind == GROUND
        if axes:
            require_earth_fixed(table)
        position = table.take_vectors(*axes) if axes else np.empty((len(index), 3))
        sites = {
            place: require_station(names[place], stations, int(table.lines[ground][row]))
            for place, row in zip(*np.unique(index[ground], return_index=True), strict=True)
        }
        for place, site in sites.items():
            position[ground & (index == place)] = site.position_m
        _check_signs(table, sigma, stec)
        _check_values(table, kind, position, file)
        if stec is not None and np.nan_to_num(stec[ground]).any():
            message = (
                f"{file}: a station's {table.heading('stec_tecu')} is not used, as its band is not known."
            )
            warnings.warn(f"{message} Take the delay off its ranges.", GeorelayWarning, stacklevel=3)
            stec = np.where(ground, np.nan, stec)
        spelt = np.array([sites[n].name if n in sites else name for n, name in enumerate(names)], object)
        distinct, places = np.unique(spelt, return_inverse=True)
        index = places.take(index)
        keys: list[Any] = [table.epochs.gps_ns, index, kind]
        rows = distinct_rows(
            keys,
            [column for column in (ranges, position, sigma, stec) if column is not None],
            table.lines,
            lambda row: f"the range of {distinct[index[row]]} at {table.epochs[row]}",
        )
        return Measurements(
            table.epochs[rows],
            index[rows],
            tuple(distinct),
            ranges[rows],
            position[rows],
            _given(sigma, rows),
            kind[rows],
            _given(stec, rows),
            tuple(dict.fromkeys(sites.values())),
        )


def _given(column: Floats | None, rows: Ints | slice) -> Floats | None:
    return None if column is None or np.isnan(column).all() else column[rows]


def _kinds(table: Table) -> NDArray[np.int8]:
    on_ground = table.header.layout is GROUND_RANGES
    known = dict.fromkeys(("", "ground", "twoway", "2way"), GROUND) if on_ground else _KINDS | {"": ONE_WAY}
    for text, line in table.texts("range_type"):
        if key(text) not in known:
            remedy = "A station's ranges must be two_way." if on_ground else "Write one_way or two_way."
            raise InputError(f"{table.heading('range_type')} is {text[:40]!r}", remedy, line=line)
    places, texts = table.labels.get("range_type", (np.zeros(len(table.lines), np.int8), ("",)))
    return np.array([known[key(text)] for text in texts], np.int8)[places]


def _check_signs(table: Table, sigma: Floats | None, stec: Floats | None) -> None:
    if sigma is not None and (sigma <= 0).any():
        cause, line = f"{table.heading('sigma_m')} is not above zero", int(table.lines[np.argmax(sigma <= 0)])
        raise InputError(cause, "Mend it, or leave the cell empty.", line=line)
    if stec is not None:
        require_electrons(stec, table.lines, table.heading("stec_tecu"))


def _check_values(table: Table, kind: NDArray[np.int8], position: Floats, file: PathLike) -> None:
    _, name_column, range_column, *_ = table.header.layout.required
    (index, names), ranges, lines = table.labels[name_column], table.numbers[range_column], table.lines
    heading, sigma = table.heading(range_column), table.numbers.get("sigma_m")
    leo, one_way, ground = (_rows(mask) for mask in (kind != GROUND, kind == ONE_WAY, kind == GROUND))
    if leo is not None:
        square_m2 = np.einsum("ij,ij->i", position[leo], position[leo])
        usual = square_m2.min() > _USUAL_M[0] ** 2 and square_m2.max() < _USUAL_M[1] ** 2
        del square_m2
        if not usual:
            require_positions(position[leo], lines[leo], table.heading("leo_x_m"))
    if one_way is not None:
        require_pseudoranges(ranges[one_way], lines[one_way], heading)
    both_ways = np.flatnonzero(kind != ONE_WAY)
    both_ways = both_ways[np.argsort(index[both_ways], kind="stable")]
    for rows in np.split(both_ways, np.flatnonzero(np.diff(index[both_ways])) + 1) if len(both_ways) else ():
        require_half_trips(ranges[rows], lines[rows], f"{heading} of {names[index[rows[0]]]}")
    subjects = (
        ("pseudoranges", ranges, leo),
        ("LEO positions", position, leo),
        ("ground ranges", ranges, ground),
    )
    for subject, values, chosen in subjects:
        if chosen is not None:
            own_sigma = None if sigma is None else sigma[chosen]
            check_rounding(subject, values[chosen], own_sigma, int(lines[chosen][0]), file)


def _rows(mask: Bools) -> Any:
    """An index that copies nothing if it takes every row, or None if it takes none."""
    return slice(None) if mask.all() else mask if mask.any() else None
