"""Ranges between the relay and LEOs or ground stations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import suggest
from .errors import InputError
from .stations import Station
from .time.epochs import Epochs
from .types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

RANGE_TYPES = ("one_way", "two_way", "ground")
ONE_WAY, TWO_WAY, GROUND = range(3)
_UNSTATED = ("sigma_m", "stec_tecu")  # columns in which NaN stands for a value that is not given


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row for each range. Rows are put in order of time, then of name, then of kind.

    The fields that speak of LEOs serve a ground range's station too.
    """

    epochs: Epochs
    """At reception. On a LEO's range it is the relay clock's reading: true time = tag − clock / c."""
    leo_index: Ints
    """Each row's place in `leo_names`."""
    leo_names: tuple[str, ...]
    pseudorange_m: Floats
    """Half the round trip, for a two-way or a ground range."""
    leo_position_m: Floats
    """What the LEO broadcasts: ITRF, at transmission or at the turn-around. Or the station's position."""
    sigma_m: Floats | None = None
    """Each range's white noise, if known, or else NaN. It replaces the estimator's `range_noise_m`."""
    kind: NDArray[np.int8] = None  # type: ignore[assignment]
    """Each row's place in `("one_way", "two_way", "ground")`. By default all are one-way."""
    stec_tecu: Floats | None = None
    """The electrons along each LEO's path, one way, where they were measured, or else NaN."""
    stations: tuple[Station, ...] = ()
    """Those that the ground ranges name."""

    def __post_init__(self) -> None:
        count = len(self.epochs)
        names = tuple(str(name) for name in self.leo_names)
        index = np.asarray(self.leo_index, np.int64)
        if len(set(names)) < len(names):
            raise InputError("two LEOs have the same name", "Give each its own.")
        if index.shape != (count,) or (count and not 0 <= index.min() <= index.max() < len(names)):
            raise InputError("leo_index must hold a place in leo_names for each row")
        kind = np.zeros(count, np.int8) if self.kind is None else np.asarray(self.kind)
        if kind.shape != (count,) or (
            count and (kind.dtype.kind not in "iu" or not 0 <= kind.min() <= kind.max() <= GROUND)
        ):
            raise InputError(f"kind must hold a place in {RANGE_TYPES} for each row")
        if names != tuple(sorted(names)):
            index = np.argsort(np.argsort(np.array(names, object)))[index]
        columns: dict[str, Any] = {"leo_index": index, "kind": kind.astype(np.int8, copy=False)}
        columns |= self._checked_numbers(count) | {"epochs": self.epochs}
        ordered = _first_unordered(columns) is None
        if not ordered:
            order = np.lexsort((columns["kind"], index, self.epochs.gps_ns))
            columns = {field: column[order] for field, column in columns.items()}
        for field, column in {**columns, "leo_names": tuple(sorted(names))}.items():
            object.__setattr__(self, field, column)
        if not ordered and (row := _first_unordered(columns)) is not None:
            name = self.leo_names[self.leo_index[row]]
            raise InputError(f"{name} has two ranges at {self.epochs[row]}", "Keep one of them.")
        self._check_stations()

    @classmethod
    def from_arrays(
        cls,
        epochs: Epochs,
        leo: Sequence[str] | NDArray[Any],
        pseudorange_m: ArrayLike,
        leo_position_m: ArrayLike,
        sigma_m: ArrayLike | None = None,
        range_type: str | Sequence[str] | NDArray[Any] = "one_way",
    ) -> Measurements:
        """LEO ranges from columns, with a LEO's name in each row. `range_type` may be `two_way`."""
        index, names = _numbered(leo)
        place, words = _numbered([range_type] if isinstance(range_type, str) else range_type)
        for word in set(words) - set(RANGE_TYPES[:GROUND]):
            raise InputError(f"no range_type is named {word!r}", suggest(word, RANGE_TYPES[:GROUND]))
        kind = np.array([RANGE_TYPES.index(word) for word in words], np.int8)[place]
        if isinstance(range_type, str):
            kind = np.repeat(kind, len(index))
        sigma = None if sigma_m is None else np.asarray(sigma_m)
        return cls(epochs, index, names, np.asarray(pseudorange_m), np.asarray(leo_position_m), sigma, kind)

    @classmethod
    def from_stations(
        cls,
        epochs: Epochs,
        station: Sequence[str] | NDArray[Any],
        range_m: ArrayLike,
        stations: Sequence[Station],
        sigma_m: ArrayLike | None = None,
    ) -> Measurements:
        """Ground ranges from columns, with the name of one of the `stations` in each row."""
        (index, names), known = _numbered(station), {site.name: site for site in stations}
        for name in sorted(set(names) - set(known)):
            raise InputError(f"station {name!r} is not among the stations", suggest(name, known))
        position = np.array([known[name].position_m for name in names]).reshape(-1, 3)[index]
        sigma = None if sigma_m is None else np.asarray(sigma_m)
        kind, sites = np.full(len(index), GROUND, np.int8), tuple(known[name] for name in names)
        return cls(epochs, index, names, np.asarray(range_m), position, sigma, kind, None, sites)

    @classmethod
    def join(cls, tables: Iterable[Measurements]) -> Measurements:
        """All rows of one or more tables, of any kinds."""
        # Tables that follow one another need no sorting, and each is let go once it is copied.
        waiting = sorted(tables, key=lambda table: table.epochs.gps_ns[:1].tolist(), reverse=True)
        if not waiting:
            raise InputError("join needs at least one table")
        names = sorted({name for table in waiting for name in table.leo_names})
        places = {name: place for place, name in enumerate(names)}
        stations = tuple(dict.fromkeys(station for table in waiting for station in table.stations))
        count, rows = sum(map(len, waiting)), slice(0, 0)
        tags, index = np.empty(count, np.int64), np.empty(count, np.int64)
        columns: dict[str, Any] = {
            field: np.empty((count, *values.shape[1:]), values.dtype)
            for field in ("pseudorange_m", "leo_position_m", "kind", *_UNSTATED)
            if (values := next((v for t in waiting if (v := getattr(t, field)) is not None), None))
            is not None
        }
        while waiting:
            table = waiting.pop()
            rows = slice(rows.stop, rows.stop + len(table))
            tags[rows] = table.epochs.gps_ns
            index[rows] = np.array([places[name] for name in table.leo_names], np.int64)[table.leo_index]
            for field, column in columns.items():
                column[rows] = np.nan if getattr(table, field) is None else getattr(table, field)
        return cls(Epochs(tags), index, tuple(names), stations=stations, **columns)

    @property
    def leo(self) -> NDArray[np.object_]:
        """The name of the LEO, or of the station, in each row."""
        return np.array(self.leo_names, object)[self.leo_index]

    @property
    def range_type(self) -> NDArray[np.object_]:
        """`one_way`, `two_way` or `ground` in each row."""
        return np.array(RANGE_TYPES, object)[self.kind]

    def epoch_edges(self) -> Ints:
        """Rows `edges[k]` up to `edges[k + 1]` share the k-th distinct tag."""
        changes = np.flatnonzero(np.diff(self.epochs.gps_ns)) + 1
        return np.concatenate([[0], changes, [len(self)]]) if len(self) else np.zeros(1, np.int64)

    def by_epoch(self) -> Iterator[Measurements]:
        """One table for each tag, as a live receiver would deliver them."""
        edges = self.epoch_edges()
        return (self[edges[k] : edges[k + 1]] for k in range(len(edges) - 1))

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of the table of LEO ranges, or of ground ranges if there are no others."""
        import pandas as pd

        table: dict[str, Any] = {"time_gps": self.epochs.to_datetime64()}
        if len(self) and (self.kind == GROUND).all():
            table |= {"station": self.leo, "range_m": self.pseudorange_m}
        else:
            table |= {"leo": self.leo, "pseudorange_m": self.pseudorange_m}
            table |= zip(("leo_x_m", "leo_y_m", "leo_z_m"), self.leo_position_m.T, strict=True)
        table |= {field: getattr(self, field) for field in _UNSTATED if getattr(self, field) is not None}
        if "leo" in table and self.kind.any():
            table["range_type"] = self.range_type
        return pd.DataFrame(table)

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Measurements:
        return Measurements(
            self.epochs[rows],
            self.leo_index[rows],
            self.leo_names,
            self.pseudorange_m[rows],
            self.leo_position_m[rows],
            None if self.sigma_m is None else self.sigma_m[rows],
            self.kind[rows],
            None if self.stec_tecu is None else self.stec_tecu[rows],
            self.stations,
        )

    def __repr__(self) -> str:
        span = f", {self.epochs[0]} to {self.epochs[-1]}" if len(self) else ""
        leos, stations = (len(np.unique(self.leo_index[(self.kind == GROUND) == on])) for on in (False, True))
        ends = [f"{leos} LEOs"] * (leos > 0 or not stations) + [f"{stations} stations"] * (stations > 0)
        return f"<Measurements: {len(self)} ranges from {' and '.join(ends)}{span}>"

    def _checked_numbers(self, count: int) -> dict[str, Floats]:
        columns = {}
        for field in ("pseudorange_m", "leo_position_m", *_UNSTATED):
            if getattr(self, field) is not None:
                shape = (count, 3) if field == "leo_position_m" else (count,)
                values = columns[field] = np.ascontiguousarray(getattr(self, field), np.float64)
                sound = not np.isinf(values).any() if field in _UNSTATED else np.isfinite(values).all()
                if values.shape != shape or not sound:
                    raise InputError(
                        f"{field} must hold {'three' if shape[1:] else 'one'} finite value a row"
                    )
        if "sigma_m" in columns and (columns["sigma_m"] <= 0).any():
            raise InputError("sigma_m must be above zero", "Mend it, or leave the column out.")
        return columns

    def _check_stations(self) -> None:
        stations = tuple(sorted(self.stations, key=lambda station: station.name))
        object.__setattr__(self, "stations", stations)
        names = [station.name for station in stations]
        for name in (a for a, b in zip(names, names[1:], strict=False) if a == b):  # noqa: RUF007
            raise InputError(f"two different stations are named {name}", "Give each its own name.")
        if names or (len(self) and self.kind.max() == GROUND):
            wrong = np.isin(self.leo_names, names)[self.leo_index] != (self.kind == GROUND)
            if wrong.any():
                name = self.leo_names[self.leo_index[wrong.argmax()]]
                if name in names:
                    raise InputError(f"{name} names both a LEO and a station", "Rename one of them.")
                raise InputError(f"station {name!r} is not among the stations", suggest(name, names))


def _numbered(words: Sequence[str] | NDArray[Any]) -> tuple[Ints, tuple[str, ...]]:
    places: dict[str, int] = {}
    index = np.array([places.setdefault(str(word), len(places)) for word in words], np.int64)
    return index, tuple(places)


def _first_unordered(columns: dict[str, Any]) -> int | None:
    wrong: Any = True
    for values in (columns["kind"], columns["leo_index"], columns["epochs"].gps_ns):
        wrong = (values[1:] < values[:-1]) | ((values[1:] == values[:-1]) & wrong)
    return int(wrong.argmax()) if wrong.any() else None
