"""TAI − UTC since 1972, read without Java."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from ..data_folder import data_folder, shipped_folder
from ..types import Ints

_USNO_ROW = re.compile(r"=JD\s+(\d+)\.5\s+TAI-UTC=\s*(\d+)\.0+\s")
_JD_AT_MJD_ZERO = 2_400_000
_MJD_OF_1972 = 41_317


@cache
def leap_table() -> tuple[Ints, Ints]:
    """The modified Julian day on which each offset takes effect, and the offset in seconds."""
    import astropy_iers_data

    steps: dict[int, int] = {}
    for path in (shipped_folder() / "tai-utc.dat", *data_folder().rglob("tai-utc.dat")):
        for day, offset in _USNO_ROW.findall(path.read_text("latin-1")):
            steps[int(day) - _JD_AT_MJD_ZERO] = int(offset)
    for row in Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text("latin-1").splitlines():
        if row.strip() and not row.startswith("#"):
            fields = row.split()
            steps[int(float(fields[0]))] = int(fields[-1])
    days = sorted(day for day in steps if day >= _MJD_OF_1972)
    return np.array(days), np.array([steps[day] for day in days])
