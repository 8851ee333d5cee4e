"""From any orbit to a table of states in a file."""

import warnings
from pathlib import Path

from ...backend.dates import TimeLike, as_epoch
from ...backend.frames import to_frame
from ...core.checks import require_non_negative
from ...core.errors import CoverageError, GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...core.trajectory import Orbit, Trajectory
from ..text.csv_writer import write_csv
from .ccsds.oem_writer import write_oem
from .ccsds.opm_writer import write_opm

DEFAULT_SPAN_S, DEFAULT_STEP_S = 86_400.0, 60.0
_OEM_SUFFIXES = (".oem", ".kvn", ".txt", ".xml")


def states_of(
    orbit: Orbit, *, start: TimeLike | None = None, span_s: float | None = None, step_s: float | None = None
) -> Trajectory:
    """An orbit's states in ITRF: a table's own rows unless `step_s` is given, or else a day at 60 s.

    Times beyond the orbit's span are an error. Times in its gaps are left out, with a warning.
    """
    first = orbit.epoch if start is None else as_epoch(start)
    if first is None:
        raise InputError("the orbit has no epoch", "Give a start time.")
    if span_s is None:
        last = max(orbit.span[1], first) if orbit.span else first + DEFAULT_SPAN_S
    else:
        require_non_negative(span_s=span_s)
        last = first + span_s
    if orbit.span and not (orbit.span[0] <= first and last <= orbit.span[1]):
        orbit.require_cover(Epochs.of([first if not orbit.span[0] <= first <= orbit.span[1] else last]))
    if step_s is None and isinstance(orbit, Trajectory):
        rows = (orbit.epochs.gps_ns >= first.gps_ns) & (orbit.epochs.gps_ns <= last.gps_ns)
        if not rows.any():
            raise CoverageError(
                f"the file has no state from {first} to {last}", "Widen the span, or give a step."
            )
        return to_frame(orbit[rows], "ITRF")
    epochs = Epochs.grid(first, last - first, DEFAULT_STEP_S if step_s is None else step_s)
    covered = orbit.covers(epochs)
    if not covered.any():
        orbit.require_cover(epochs)
    if not covered.all():
        warnings.warn(
            f"{(~covered).sum()} of the {len(epochs)} times fall where the orbit has a gap or a break, "
            f"or too few states to interpolate, and are left out. The first is {epochs[~covered][0]}.",
            GeorelayWarning,
            stacklevel=2,
        )
    return to_frame(orbit.at(epochs[covered]), "ITRF")


def is_opm(path: PathLike) -> bool:
    """Whether the name of an output asks for an OPM."""
    return Path(path).name.lower().endswith((".opm", ".opm.xml"))


def write_states(path: PathLike, trajectory: Trajectory) -> None:
    """Write CSV, an OEM, or an OPM of the last state, as the suffix says."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(path, trajectory)
    elif is_opm(path):
        write_opm(path, trajectory, name=trajectory.name)
    elif suffix in _OEM_SUFFIXES:
        write_oem(path, trajectory)
    else:
        raise InputError(
            "the name does not say which format to write",
            "End it in .csv, in .oem for an OEM as KVN, in .xml for an OEM as XML, or in .opm.",
            file=path,
        )
