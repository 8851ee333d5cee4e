"""What is known of the hardware: each link's delay, and each LEO's antenna."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from .axes import AXIS_NAMES
from .checks import require_finite, require_non_negative, suggest
from .errors import InputError
from .measurements import RANGE_TYPES

if TYPE_CHECKING:
    import pandas as pd

DELAYS = tuple(f"{kind}_delay" for kind in RANGE_TYPES)
ANTENNA = tuple(f"antenna_{axis}" for axis in AXIS_NAMES)
NOISE = "range_noise"
PARAMETERS = (*DELAYS, *ANTENNA, NOISE)


class Entry(NamedTuple):
    """One row of `calibration.csv`, in metres."""

    name: str
    """Of a LEO or a station."""
    parameter: str
    value: float
    """A delay is what the hardware adds to a range. An antenna's offset is from the centre of mass."""
    sigma: float
    own_sigma: float
    """The part of `sigma` that the other rows of this parameter do not share."""


@dataclass(frozen=True)
class Calibration:
    """Rows of name, parameter, value and sigma, in metres, with an optional `own_sigma`.

    The parameters are `one_way_delay`, `two_way_delay`, `ground_delay`, `antenna_radial`, `antenna_along`,
    `antenna_cross` and a station's `range_noise`.
    """

    entries: tuple[Entry, ...] = ()

    def __init__(self, entries: Iterable[tuple] = ()) -> None:
        object.__setattr__(self, "entries", tuple(_checked(*row) for row in entries))
        if len(self._by_key) < len(self.entries):
            twice = next(e for e in self.entries if self._by_key[e.name, e.parameter] is not e)
            raise InputError(f"{twice.name} has two values of {twice.parameter}", "Keep one of them.")

    def get(self, name: str, parameter: str) -> Entry | None:
        """The row of one LEO's or station's parameter, if there is one."""
        return self._by_key.get((name, parameter))

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of `calibration.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self.entries), columns=list(Entry._fields)).assign(unit="m")

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"<Calibration: {len(self)} values of {len({entry.name for entry in self.entries})} links>"

    @cached_property
    def _by_key(self) -> dict[tuple[str, str], Entry]:
        return {(entry.name, entry.parameter): entry for entry in self.entries}


def _checked(name: str, parameter: str, value: float, sigma: float, own_sigma: float | None = None) -> Entry:
    if parameter not in PARAMETERS:
        raise InputError(f"no hardware parameter is named {parameter!r}", suggest(str(parameter), PARAMETERS))
    own_sigma = sigma if own_sigma is None else own_sigma
    require_finite(**{f"the {parameter} of {name}": value})
    require_non_negative(**{f"the sigma of {name}'s {parameter}": sigma, "own_sigma": own_sigma})
    return Entry(str(name), parameter, float(value), float(sigma), float(min(own_sigma, sigma)))
