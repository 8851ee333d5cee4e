"""What the size and the digits of ranges betray, in any format."""

import math
import re
import warnings

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.types import Floats, Ints
from ..text.csv_layouts import FRAME, key
from ..text.csv_table import Table
from ..text.table_checks import FULL_PRECISION, rounding_m

# A geosynchronous relay, even at an eccentricity of 0.1, is 30,000 to 55,000 km from a station or a LEO.
_SHORTEST_M, LONGEST_HALF_M = 2.9e7, 5.8e7
# Digits alone name no frame: they count a receiver's, or are the date that German heads `Datum`.
_EARTH_FIXED = re.compile(r"itr[fs].*|ig[sb]\d*|ecef|ecf|wgs84(?:g\d+)?|(?:earth)?fixed|\d*")
# The steps at which rounding gets a warning and an error. A station's noise is decimetres, and is learned.
COARSE_M = {"pseudoranges": (0.01, 0.01), "LEO positions": (0.01, 0.1), "ground ranges": (1.0, 10.0)}


def require_earth_fixed(table: Table) -> None:
    """Any frame that the table states is ITRF."""
    for text, line in table.texts(FRAME):
        if not _EARTH_FIXED.fullmatch(key(text)):
            cause = f"the frame is {text[:40]!r}, and positions in this table must be in ITRF"
            raise InputError(
                cause, "Convert them. A LEO's may instead be an orbit file, beside a TDM.", line=line
            )


def require_half_trips(range_m: Floats, lines: Ints, subject: str) -> None:
    """One link's two-way ranges are half a round trip to a relay. A few outliers are left to the filter."""
    whole = (range_m > LONGEST_HALF_M) & (range_m < 2 * LONGEST_HALF_M)
    wrong = (range_m < _SHORTEST_M) | (range_m > LONGEST_HALF_M)
    if wrong.mean() <= 0.5 and (whole.sum() < 3 or whole.mean() < 0.1):
        return
    doubled = whole.sum() >= wrong.sum() / 2
    row = int(np.argmax(whole if doubled else wrong))
    cause, line = f"{subject} is {range_m[row] / 1e3:,.6g} km", int(lines[row])
    if doubled:
        raise InputError(f"{cause}: a whole round trip, where half is due", "Halve the ranges.", line=line)
    for factor, held in ((1e3, "kilometres, not metres"), (1e-3, "metres, not kilometres")):
        if _SHORTEST_M < range_m[row] * factor < 2 * LONGEST_HALF_M:
            remedy = "Name the unit that they are in, or convert them."
            raise InputError(f"{cause}, so the ranges seem to hold {held}", remedy, line=line)
    raise InputError(
        f"{cause}, which is no distance to a geostationary satellite",
        "Check the unit, and that the ranges are whole: neither residuals nor taken modulo a code's length.",
        line=line,
    )


def check_rounding(subject: str, values: Floats, sigma: Floats | None, line: int, file: PathLike) -> None:
    """Rounding is white noise that the filter must be told of, if it is above what the filter expects."""
    step, (doubtful, refused) = rounding_m(values), COARSE_M[subject]
    noise = step / math.sqrt(12)
    if step < doubtful or (sigma is not None and noise <= np.median(np.nan_to_num(sigma))):
        return
    cause = f"the {subject} are rounded to {step:g} m, as if a spreadsheet had cut their precision"
    remedy = f"{FULL_PRECISION} If they are truly this coarse, add a column sigma_m of {1.04 * noise:.2g}."
    if step >= refused:
        raise InputError(cause, remedy, line=line)
    warnings.warn(f"{file}: {cause}. {remedy}", GeorelayWarning, stacklevel=5)


def require_electrons(stec_tecu: Floats, lines: Ints, heading: str) -> None:
    """A path that grazes the ionosphere meets a few thousand TECU. Noise may bring a value below zero."""
    wrong = (stec_tecu < -100) | (stec_tecu > 1e5)
    if wrong.any():
        row = int(wrong.argmax())
        remedy = "Give it in TECU, which are 1e16 electrons a square metre."
        raise InputError(f"{heading} is {stec_tecu[row]:.3g}", remedy, line=int(lines[row]))
