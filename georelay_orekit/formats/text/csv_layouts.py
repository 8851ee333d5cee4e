"""Our kinds of table, and the headings that can stand for each column."""

import math
import re
from dataclasses import dataclass
from functools import cache

from ...core.time.scales import SCALES

TIME, TIME_SYSTEM, FRAME, UNIT = "time_gps", "time_system", "frame", "unit"
_METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
UNITS = {
    "m": _METRES | {f"kilo{word}": 1e3 for word in list(_METRES)[1:]} | {"km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "mps": {"mps": 1.0, "ms": 1.0, "kmps": 1e3, "kms": 1e3, "kmsec": 1e3},  # `key` has dropped the stroke
    "deg": {"deg": 1.0, "degrees": 1.0, "rad": 180 / math.pi},
    "tecu": {"tecu": 1.0},
}
"""For each ending of our columns' names, the units that a file may use, with their factors."""
# What else a range or a position is given in. Any other word is no unit of measure: a receiver's, say.
OTHER_UNITS = re.compile(
    r"ft|feet|foot|(?:n|nautical)?mi(?:les?)?|nm|au|er|re|du|radii|[mµμunp]?s(?:ec(?:onds?)?)?|ru|chips?|cycles?"
)

# The names that end in G are STK's, for a Gregorian date in that scale.
_SCALES = {scale.lower(): scale for scale in ("GPS", *SCALES)} | {
    **dict.fromkeys(("gpst", "gpsg"), "GPS"),
    **dict.fromkeys(("utcg", "gmt", "zulu"), "UTC"),
    **dict.fromkeys(("tdt", "tdtg"), "TT"),
    "taig": "TAI",
}
_SYNONYMS = {
    TIME_SYSTEM: ("time_scale", "time_sys", "time_standard"),
    FRAME: ("ref_frame", "reference_frame", "coordinate_frame", "coordinate_system", "coord_system", "datum"),
    UNIT: ("units", "range_unit", "range_units", "position_unit", "position_units"),
    "station": ("station_name", "station_id", "site"),
    "latitude": ("lat",),
    "longitude": ("lon", "long"),
    "height": ("ellipsoidal_height",),
    **{
        axis: (f"{axis}_itrf", f"{axis}_ecef")
        for axis in ("x", "y", "z", "vx", "vy", "vz", "leo_x", "leo_y", "leo_z")
    },
}


@dataclass(frozen=True)
class Layout:
    """A kind of table. A column whose name ends in a unit holds numbers, and any other holds text."""

    title: str
    required: tuple[str, ...]
    optional: tuple[tuple[str, ...], ...]
    """Groups of columns, each of which comes whole or not at all."""
    blank: tuple[str, ...] = ()
    """Columns of numbers in which an empty cell is NaN."""
    unitless: tuple[str, ...] = ()
    """Columns of numbers whose names end in no unit."""
    may_be_empty: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """All of them, with those in which any table may say what its numbers mean."""
        own = self.required + tuple(name for group in self.optional for name in group)
        return tuple(dict.fromkeys((*own, FRAME, UNIT, *[TIME_SYSTEM] * (TIME in own))))

    def holds_numbers(self, name: str) -> bool:
        """Whether this column does."""
        return has_unit(name) or name in self.unitless


MEASUREMENTS = Layout(
    "measurements",
    (TIME, "leo", "pseudorange_m", "leo_x_m", "leo_y_m", "leo_z_m"),
    (("sigma_m",), ("range_type",), ("stec_tecu",)),
    blank=("sigma_m", "stec_tecu"),
)
GROUND_RANGES = Layout(
    "ground ranges", (TIME, "station", "range_m"), MEASUREMENTS.optional, MEASUREMENTS.blank
)
TRAJECTORY = Layout(
    "trajectory",
    (TIME, "x_m", "y_m", "z_m"),
    (("vx_mps", "vy_mps", "vz_mps"), ("clock_m",), ("clock_rate_mps",), ("satellite",), ("segment",)),
    blank=("clock_m", "clock_rate_mps"),
)
SIGMAS = Layout("states", (TIME, "sigma_x_m", "sigma_y_m", "sigma_z_m"), ())
STATIONS = tuple(
    Layout("stations", ("station", *place), (("delay_m",),), blank=("delay_m",))
    for place in (("x_m", "y_m", "z_m"), ("latitude_deg", "longitude_deg", "height_m"))
)
CALIBRATION = Layout(
    "calibration",
    ("name", "parameter", "value", "sigma"),
    (("own_sigma",),),
    blank=("own_sigma",),
    unitless=("value", "sigma", "own_sigma"),
    may_be_empty=True,
)
LAYOUTS = (MEASUREMENTS, GROUND_RANGES, TRAJECTORY, *STATIONS, CALIBRATION)


def has_unit(name: str) -> bool:
    """Whether this name of a column ends in a unit."""
    return name.rpartition("_")[2] in UNITS


def key(text: str) -> str:
    """A heading or a label without its letter case and punctuation."""
    return re.sub(r"[\W_]", "", text.casefold().replace("°", "deg"))


def time_scale(label: str) -> str | None:
    """The scale that a word truly stands for. A likeness in spelling counts for nothing."""
    return _SCALES.get(key(label).removesuffix("time"))


@cache
def spellings(name: str) -> dict[str, float | str | None]:
    """The `key` of each heading for a column, the preferred first, with what it says of unit or scale."""
    if name == TIME:
        forms = ("time{}", "epoch{}", "{}time", "timestamp{}", "datetime{}")
        named = {form.format(word): scale for form in forms for word, scale in _SCALES.items()}
        return {**named, **dict.fromkeys(("time", "epoch", "timestamp", "datetime")), **_SCALES}
    if not has_unit(name):
        return dict.fromkeys(map(key, (name, *_SYNONYMS.get(name, ()))))
    quantity, _, unit = name.rpartition("_")
    words = (quantity, *_SYNONYMS.get(quantity, ()))
    with_units = {key(word + own): factor for word in words for own, factor in UNITS[unit].items()}
    return {**with_units, **dict.fromkeys(map(key, words))}
