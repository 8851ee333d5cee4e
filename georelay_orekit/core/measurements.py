"""Pseudoranges from LEOs to the relay."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .time.epochs import Epochs
from .types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row for each pseudorange. Rows are put in order of time, then of LEO name."""

    epochs: Epochs
    """The relay clock's reading at reception. True reception time = tag − clock / c."""
    leo_index: Ints
    """Each row's place in `leo_names`."""
    leo_names: tuple[str, ...]
    pseudorange_m: Floats
    leo_position_m: Floats
    """What the LEO broadcasts: ITRF, at the instant of transmission."""
    sigma_m: Floats | None = None
    """Each range's white noise, if known. It replaces the estimator's `range_noise_m`."""

    def __post_init__(self) -> None:
        count = len(self.epochs)
        names = tuple(str(name) for name in self.leo_names)
        index = np.asarray(self.leo_index, np.int64)
        if len(set(names)) < len(names):
            raise InputError("two LEOs have the same name", "Give each its own.")
        if index.shape != (count,) or (count and not 0 <= index.min() <= index.max() < len(names)):
            raise InputError("leo_index must hold a place in leo_names for each row")
        columns: dict[str, Any] = {"leo_index": np.argsort(np.argsort(np.array(names, object)))[index]}
        for field, shape in (("pseudorange_m", ()), ("leo_position_m", (3,)), ("sigma_m", ())):
            if getattr(self, field) is not None:
                columns[field] = np.ascontiguousarray(getattr(self, field), np.float64)
                if columns[field].shape != (count, *shape) or not np.isfinite(columns[field]).all():
                    raise InputError(f"{field} must hold {'three' if shape else 'one'} finite value a row")
        if "sigma_m" in columns and not (columns["sigma_m"] > 0).all():
            raise InputError("sigma_m must be above zero", "Mend it, or leave the column out.")
        columns["epochs"] = self.epochs
        if _first_unordered(self.epochs, columns["leo_index"]) is not None:
            order = np.lexsort((columns["leo_index"], self.epochs.gps_ns))
            columns = {field: column[order] for field, column in columns.items()}
        for field, column in {**columns, "leo_names": tuple(sorted(names))}.items():
            object.__setattr__(self, field, column)
        if (row := _first_unordered(self.epochs, self.leo_index)) is not None:
            name = self.leo_names[self.leo_index[row]]
            raise InputError(f"{name} has two ranges at {self.epochs[row]}", "Keep one of them.")

    @classmethod
    def from_arrays(
        cls,
        epochs: Epochs,
        leo: Sequence[str] | NDArray[Any],
        pseudorange_m: ArrayLike,
        leo_position_m: ArrayLike,
        sigma_m: ArrayLike | None = None,
    ) -> Measurements:
        """Build from columns, with a LEO's name in each row."""
        places: dict[str, int] = {}
        index = np.array([places.setdefault(str(name), len(places)) for name in leo], np.int64)
        sigma = None if sigma_m is None else np.asarray(sigma_m)
        return cls(epochs, index, tuple(places), np.asarray(pseudorange_m), np.asarray(leo_position_m), sigma)

    @classmethod
    def join(cls, tables: Sequence[Measurements]) -> Measurements:
        """All rows of one or more tables. Either all of them have `sigma_m`, or none."""
        sigmas = [table.sigma_m for table in tables if table.sigma_m is not None]
        if not tables or 0 < len(sigmas) < len(tables):
            raise InputError("join needs tables that all have sigma_m, or all lack it")
        names = sorted({name for table in tables for name in table.leo_names})
        places = {name: place for place, name in enumerate(names)}
        index = [np.array([places[name] for name in t.leo_names], np.int64)[t.leo_index] for t in tables]
        return cls(
            Epochs(np.concatenate([table.epochs.gps_ns for table in tables])),
            np.concatenate(index),
            tuple(names),
            np.concatenate([table.pseudorange_m for table in tables]),
            np.concatenate([table.leo_position_m for table in tables]),
            np.concatenate(sigmas) if sigmas else None,
        )

    @property
    def leo(self) -> NDArray[np.object_]:
        """The LEO's name in each row."""
        return np.array(self.leo_names, object)[self.leo_index]

    def epoch_edges(self) -> Ints:
        """Rows `edges[k]` up to `edges[k + 1]` share the k-th distinct tag."""
        changes = np.flatnonzero(np.diff(self.epochs.gps_ns)) + 1
        return np.concatenate([[0], changes, [len(self)]]) if len(self) else np.zeros(1, np.int64)

    def by_epoch(self) -> Iterator[Measurements]:
        """One table for each tag, as a live receiver would deliver them."""
        edges = self.epoch_edges()
        return (self[edges[k] : edges[k + 1]] for k in range(len(edges) - 1))

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of the measurements table."""
        import pandas as pd

        table: dict[str, Any] = {
            "time_gps": self.epochs.to_datetime64(),
            "leo": self.leo,
            "pseudorange_m": self.pseudorange_m,
        }
        table |= zip(("leo_x_m", "leo_y_m", "leo_z_m"), self.leo_position_m.T, strict=True)
        if self.sigma_m is not None:
            table["sigma_m"] = self.sigma_m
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
        )

    def __repr__(self) -> str:
        span = f", {self.epochs[0]} to {self.epochs[-1]}" if len(self) else ""
        return f"<Measurements: {len(self)} ranges from {len(np.unique(self.leo_index))} LEOs{span}>"


def _first_unordered(epochs: Epochs, leo_index: Ints) -> int | None:
    step = np.diff(epochs.gps_ns)
    wrong = (step < 0) | ((step == 0) & (np.diff(leo_index) <= 0))
    return int(wrong.argmax()) if wrong.any() else None
