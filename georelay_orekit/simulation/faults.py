"""What can go wrong during tracking. Times are in seconds from the scenario's start."""

from dataclasses import dataclass

import numpy as np

from ..core.burn import Burn
from ..core.checks import require_finite, require_non_negative, require_positive, suggest
from ..core.errors import InputError
from ..core.time.epochs import TimeLike, as_epoch
from ..core.types import Bools, Floats


@dataclass(frozen=True)
class Gap:
    """Nothing is measured for a while, by the relay or by a station."""

    at_s: float
    duration_s: float

    def __post_init__(self) -> None:
        require_non_negative(**vars(self))


@dataclass(frozen=True)
class ClockJump:
    """The relay clock steps ahead by `size_s`, and its rate by `rate` seconds a second."""

    at_s: float
    size_s: float = 0.0
    rate: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative(at_s=self.at_s)
        require_clock(("size_s", self.size_s), ("rate", self.rate))


@dataclass(frozen=True)
class LeoFault:
    """One LEO is wrong for a while: its ranges by `range_m`, and its broadcast position by the rest."""

    at_s: float
    duration_s: float
    range_m: float = 0.0
    radial_m: float = 0.0
    along_m: float = 0.0
    cross_m: float = 0.0
    leo: str = ""
    """Its name. By default, the LEO that has the most ranges in that time."""

    def __post_init__(self) -> None:
        require_non_negative(at_s=self.at_s, duration_s=self.duration_s)
        require_finite(**{name: value for name, value in vars(self).items() if name != "leo"})


@dataclass(frozen=True)
class Manoeuvre:
    """A burn of the relay: an impulse, or steady thrust over `duration_s`."""

    at_s: float
    radial_mps: float = 0.0
    along_mps: float = 0.0
    cross_mps: float = 0.0
    duration_s: float = 0.0

    def __post_init__(self) -> None:
        require_non_negative(at_s=self.at_s, duration_s=self.duration_s)
        require_finite(**vars(self))

    def burn(self, start: TimeLike) -> Burn:
        """The same at its own time, as a filter takes an announced one."""
        return Burn(
            as_epoch(start) + self.at_s, self.radial_mps, self.along_mps, self.cross_mps, self.duration_s
        )


@dataclass(frozen=True)
class DelayStep:
    """From now on, every range of one station or LEO is longer by `size_m`."""

    at_s: float
    size_m: float
    name: str

    def __post_init__(self) -> None:
        require_non_negative(at_s=self.at_s)
        require_finite(size_m=self.size_m)
        if not isinstance(self.name, str):
            raise InputError(f"name is {self.name!r:.60}", "Give the name of a station or a LEO.")


TIMED_FAULTS = {
    "gaps": Gap,
    "clock_jumps": ClockJump,
    "bad_leos": LeoFault,
    "burns": Manoeuvre,
    "delay_steps": DelayStep,
}


@dataclass(frozen=True, kw_only=True)
class Faults:
    """The faults of a scenario. The default is none."""

    outlier_fraction: float = 0.0
    """The chance that a range is an outlier, of either sign, with a size uniform in its logarithm."""
    smallest_outlier_m: float = 1.0
    largest_outlier_m: float = 1000.0
    gaps: tuple[Gap, ...] = ()
    clock_jumps: tuple[ClockJump, ...] = ()
    bad_leos: tuple[LeoFault, ...] = ()
    burns: tuple[Manoeuvre, ...] = ()
    delay_steps: tuple[DelayStep, ...] = ()

    def __post_init__(self) -> None:
        require_non_negative(outlier_fraction=self.outlier_fraction)
        require_positive(smallest_outlier_m=self.smallest_outlier_m, largest_outlier_m=self.largest_outlier_m)
        if self.outlier_fraction > 1:
            raise InputError(f"outlier_fraction is {self.outlier_fraction!r}", "Give 0 to 1: 0.01 is 1%.")
        if self.smallest_outlier_m > self.largest_outlier_m:
            raise InputError("smallest_outlier_m is above largest_outlier_m", "Exchange them.")
        for name, kind in TIMED_FAULTS.items():
            given = getattr(self, name)
            faults = tuple(given) if isinstance(given, tuple | list) else (given,)
            if not all(isinstance(fault, kind) for fault in faults):
                raise InputError(f"{name} holds another kind of value", f"Give a list of {kind.__name__}.")
            object.__setattr__(self, name, faults)


def require_clock(offset_s: tuple[str, float], rate: tuple[str, float]) -> None:
    """Refuse a named offset or rate that no flight clock has, and that is probably in metres."""
    for (name, value), limit, unit in ((offset_s, 1.0, "s"), (rate, 1e-4, "s/s")):
        require_finite(**{name: value})
        if abs(value) > limit:
            raise InputError(f"{name} is {value!r}", f"Give at most {limit:g} {unit} either way.")


def during(fault: Gap | LeoFault, seconds: Floats) -> Bools:
    """Which of these seconds from the start fall within the fault."""
    return (seconds >= fault.at_s) & (seconds < fault.at_s + fault.duration_s)


def silent(faults: Faults, seconds: Floats) -> Bools:
    """Which of these seconds from the start fall within a gap."""
    return np.any([np.zeros(len(seconds), bool), *(during(gap, seconds) for gap in faults.gaps)], axis=0)


def stepped_m(faults: Faults, name: str, seconds: Floats) -> Floats | float:
    """How far the delay of a station or a LEO has stepped by each of these seconds."""
    own = [step for step in faults.delay_steps if step.name == name]
    return np.sum([step.size_m * (seconds >= step.at_s) for step in own], axis=0)


def exact_name(wanted: str, names: list[str], role: str) -> str:
    """The name that a fault means, in any letter case."""
    known = {name.casefold(): name for name in names} | {name: name for name in names}
    name = known.get(wanted) or known.get(wanted.casefold())
    if name is None:
        raise InputError(f"{role} {wanted!r} is not in the scenario", suggest(wanted, names))
    return name
