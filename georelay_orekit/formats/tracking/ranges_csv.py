"""Our measurements table."""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import Measurements
from ...core.types import Floats
from ..text.csv_header import MEASUREMENTS
from ..text.csv_table import read_table
from ..text.files import located
from ..text.table_checks import (
    FULL_PRECISION,
    distinct_rows,
    require_positions,
    require_pseudoranges,
    rounding_m,
)


def parse_measurements_csv(blocks: Iterable[str], *, file: PathLike) -> Measurements:
    """Read the blocks of `text_blocks`."""
    with located(file):
        table = read_table(blocks, MEASUREMENTS, file)
        position = table.take_vectors("leo_x_m", "leo_y_m", "leo_z_m")
        ranges, sigma = table.numbers["pseudorange_m"], table.numbers.get("sigma_m")
        require_positions(position, table.lines, table.heading("leo_x_m"))
        require_pseudoranges(ranges, table.lines, table.heading("pseudorange_m"))
        if sigma is not None and (sigma <= 0).any():
            line = int(table.lines[np.argmax(sigma <= 0)])
            cause = f"{table.heading('sigma_m')} is not above zero"
            raise InputError(cause, "Mend it, or leave the column out.", line=line)
        _check_rounding(ranges, position, sigma, int(table.lines[0]), file)
        leo, names = table.labels["leo"]
        leo = np.argsort(np.argsort(np.array(names, object)))[leo]
        names = tuple(sorted(names))
        rows = distinct_rows(
            (table.epochs.gps_ns, leo),
            [ranges, position] if sigma is None else [ranges, position, sigma],
            table.lines,
            lambda row: f"the range of {names[leo[row]]} at {table.epochs[row]}",
        )
        kept_sigma = None if sigma is None else sigma[rows]
        return Measurements(table.epochs[rows], leo[rows], names, ranges[rows], position[rows], kept_sigma)


def _check_rounding(
    ranges: Floats, position: Floats, sigma: Floats | None, line: int, file: PathLike
) -> None:
    """Rounding is white noise that the filter must be told of: it expects 1 mm."""
    allowed = 0.0 if sigma is None else float(np.median(sigma))
    for subject, values, coarsest in (("pseudoranges", ranges, 0.01), ("LEO positions", position, 0.1)):
        step = rounding_m(values)
        noise = step / math.sqrt(12)
        if noise <= allowed:
            continue
        cause = f"the {subject} are rounded to {step:g} m, as if a spreadsheet had cut their precision"
        remedy = (
            f"{FULL_PRECISION} If they are truly this coarse, add a column sigma_m of {1.04 * noise:.2g}."
        )
        if step >= coarsest:
            raise InputError(cause, remedy, line=line)
        warnings.warn(f"{file}: {cause}. {remedy}", GeorelayWarning, stacklevel=4)
