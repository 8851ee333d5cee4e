"""Any two orbits, side by side over their common span."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backend.dates import TimeLike, as_epoch
from ..backend.frames import to_frame
from ..backend.orbits import OrbitLike, as_orbit
from ..backend.sgp4 import Sgp4Orbit
from ..core.axes import rms
from ..core.checks import require_positive
from ..core.errors import CoverageError, GeorelayWarning
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory, interpolated
from ..differences import Differences, differences

OPEN_SPAN_S = 86_400.0
_GRID_STEP_S = 60.0
_MOST_GRID_EPOCHS = 20_000
_NEGLIGIBLE = 0.01  # of the RMS difference
_NOTICEABLE = 0.3
_LEAST_NOTICED_M = 0.01  # the ends of a table rounded to 1 mm interpolate to a few times that


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Differences):
    """A minus B, on B's radial, along-track and cross-track axes."""

    names: tuple[str, str]
    sampling: str
    """Which epochs were used, in words."""
    left_out: int
    """Epochs of the common span that fell in a gap of either orbit."""
    interpolation_m: float
    """An estimate of the RMS error that interpolating a table has added."""

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `summary.json` holds it."""
        return {
            "a": self.names[0],
            "b": self.names[1],
            "start_gps": self.epochs[0].iso(),
            "end_gps": self.epochs[-1].iso(),
            "epochs": len(self),
            "sampling": self.sampling,
            "pieces": int(self.piece[-1]) + 1,
            "left_out": self.left_out,
            "interpolation_m": self.interpolation_m,
            "rms_m": self.rms_m,
            "max_m": self.max_m,
            "mean_m": self.mean_m,
        }


def compare(
    a: OrbitLike,
    b: OrbitLike,
    *,
    start: TimeLike | None = None,
    span_s: float | None = None,
    step_s: float | None = None,
) -> Comparison:
    """A minus B over their common span, which `start` and `span_s` can narrow.

    A table is taken at its own epochs unless `step_s` is given. Of two tables the denser sets the epochs,
    unless the other is too coarse to interpolate. Two orbits without end, such as element sets, are compared
    for a day from the later of their epochs.
    """
    orbits = _with_axes(as_orbit(a)), _with_axes(as_orbit(b))
    first, last = _common_span(orbits, None if start is None else as_epoch(start), span_s)
    choices = _samplings(orbits, first, last, step_s)
    found = [each for words, epochs in choices if (each := _compare_at(orbits, epochs, words)) is not None]
    if not found:
        raise CoverageError(
            f"from {first} to {last}, every epoch lies where A or B has a gap or too few states",
            "Supply orbits that share some epochs, or an unbroken stretch.",
        )
    clean = [each for each in found if each.interpolation_m <= _NEGLIGIBLE * each.rms_m["total"]]
    best = clean[0] if clean else min(found, key=lambda each: each.interpolation_m)
    if interpolation_matters(best):
        warnings.warn(
            f"interpolating a coarse or noisy table may account for {best.interpolation_m:.2g} m of the "
            f"{best.rms_m['total']:.2g} m RMS difference",
            GeorelayWarning,
            stacklevel=2,
        )
    return best


def interpolation_matters(comparison: Comparison) -> bool:
    """Whether the difference may come from interpolation as much as from the orbits."""
    return comparison.interpolation_m > max(_NOTICEABLE * comparison.rms_m["total"], _LEAST_NOTICED_M)


def interpolation_error_m(orbit: Orbit, epochs: Epochs) -> float:
    """The RMS error of a table's interpolated positions, from the last terms of their polynomials.

    That errs on the high side. It is zero at the table's own epochs, and for an orbit that is no table.
    """
    return rms(interpolated(orbit, epochs)[1]) if isinstance(orbit, Trajectory) else 0.0


def _with_axes(orbit: Orbit) -> Orbit:
    """Positions too few or too sparse to interpolate can still be compared at their own epochs.

    The axes need only the orbit's plane, and the chord between neighbours lies in it.
    """
    if not isinstance(orbit, Trajectory) or len(orbit) < 2 or orbit.covers(orbit.epochs).any():
        return orbit
    inertial = to_frame(orbit, "GCRF")
    chords = np.gradient(inertial.position_m, axis=0)
    return Trajectory(orbit.epochs, inertial.position_m, chords, "GCRF", orbit.name, tuple(range(len(orbit))))


def _common_span(
    orbits: tuple[Orbit, Orbit], start: Epoch | None, span_s: float | None
) -> tuple[Epoch, Epoch]:
    spans = {label: orbit.span for label, orbit in zip("AB", orbits, strict=True) if orbit.span}
    starts, ends = [span[0] for span in spans.values()], [span[1] for span in spans.values()]
    if start is None:
        # A history of element sets has one near any time, so the other orbit decides.
        dated = [o for o in orbits if not (isinstance(o, Sgp4Orbit) and len(o.element_sets) > 1)] or orbits
        start = max(starts or [orbit.epoch for orbit in dated if orbit.epoch], default=None)
    if start is None:
        raise CoverageError("neither orbit has a span or an epoch", "Give the start.")
    asked = f"; the comparison would begin at {start}" if start not in starts else ""
    if span_s is not None or not ends:
        require_positive(span_s=OPEN_SPAN_S if span_s is None else span_s)
        ends.append(start + (span_s or OPEN_SPAN_S))
    first, last = max([start, *starts]), min(ends)
    if first > last:
        covered = " and ".join(f"{label} covers {span[0]} to {span[1]}" for label, span in spans.items())
        raise CoverageError(f"there is no common span: {covered}{asked}", "Choose times that both cover.")
    return first, last


def _samplings(
    orbits: tuple[Orbit, Orbit], first: Epoch, last: Epoch, step_s: float | None
) -> list[tuple[str, Epochs]]:
    """The sets of epochs worth trying, the densest first."""
    own: list[tuple[str, Epochs]] = []
    for label, orbit in zip("AB", orbits, strict=True):
        if isinstance(orbit, Trajectory) and step_s is None:
            counts = np.unique(orbit.epochs.gps_ns)
            epochs = Epochs(counts[(counts >= first.gps_ns) & (counts <= last.gps_ns)])
            if len(epochs) and not any(epochs == other for _, other in own):
                own.append((f"the epochs of {label}", epochs))
    if own:
        return sorted(own, key=lambda choice: -len(choice[1]))
    if step_s is None:
        step_s = _GRID_STEP_S * max(np.ceil((last - first) / _GRID_STEP_S / _MOST_GRID_EPOCHS), 1)
    return [(f"every {step_s:g} s", Epochs.grid(first, last - first, step_s, closed=True))]


def _compare_at(orbits: tuple[Orbit, Orbit], epochs: Epochs, sampling: str) -> Comparison | None:
    a, b = orbits
    shared = a.covers(epochs) & b.covers(epochs)
    if not shared.any():
        return None
    with warnings.catch_warnings():  # these epochs may not be chosen, and `compare` weighs the error itself
        warnings.filterwarnings("ignore", ".* to interpolate well", GeorelayWarning)
        found = differences(a.at(epochs[shared]), b)
    skipped = np.diff(np.flatnonzero(shared)) > 1
    return Comparison(
        found.epochs,
        found.position_m,
        np.concatenate([[0], np.cumsum(skipped | (np.diff(found.piece) > 0))]),
        names=(a.name, b.name),
        sampling=sampling,
        left_out=len(epochs) - len(found),
        interpolation_m=math.hypot(*(interpolation_error_m(orbit, found.epochs) for orbit in orbits)),
    )
