"""Everything that decides a simulation, apart from the seed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ..backend.dates import as_epoch
from ..backend.forces import Forces
from ..backend.orbits import OrbitLike, as_orbit
from ..backend.runtime.jvm import is_java
from ..core.checks import require_finite, require_non_negative, require_positive, suggest
from ..core.errors import InputError
from ..core.noise import ClockNoise, LeoErrors
from ..core.time.epochs import Epoch
from ..core.trajectory import Orbit
from ..link.budget import LinkBudget
from ..link.visibility import GRAZING_HEIGHT_M
from .elements import ARTEMIS, PAPER_LEOS, PAPER_RELAY, KeplerianElements, MeanElements
from .faults import Faults, require_clock

BUILT_IN = ("paper", "artemis")
_NESTED: dict[str, Any] = {
    "forces": Forces | None,
    "leo_errors": LeoErrors,
    "link_budget": LinkBudget | None,
    "clock": ClockNoise,
    "faults": Faults,
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Orbits, link, clock and faults. `paper`, `artemis` and `along` each take any field as an option."""

    relay: KeplerianElements | MeanElements | Orbit
    forces: Forces | None = None
    """If given, the relay moves under these from its state at the start, and no longer by its own law."""
    leos: Mapping[str, KeplerianElements | Orbit] = field(default_factory=PAPER_LEOS.copy, repr=False)
    """By name. The default is Table I."""
    leo_count: int | None = None
    """Use only the first so many suitable LEOs."""

    start: Epoch | None = None
    """The first time tag. By default, the start of a tabulated orbit or else the epoch of the elements."""
    hours: float | None = None
    """By default, all that a tabulated relay orbit covers, or else 24."""
    step_s: float = 10.0

    channels: int = 12
    grazing_height_m: float = GRAZING_HEIGHT_M
    range_noise_m: float = 0.001
    link_budget: LinkBudget | None = None
    """If given, each range's noise is its Cramér-Rao bound, in place of `range_noise_m`."""
    link_bias_sigma_m: float = 0.0
    """Each LEO's ranges get one constant bias, drawn with this standard deviation."""
    leo_errors: LeoErrors = field(default_factory=LeoErrors)

    clock: ClockNoise = field(default_factory=ClockNoise)
    clock_offset_s: float = 0.0
    """How far the relay clock is ahead of GPS time at the start."""
    clock_rate: float = 0.0
    """The seconds that it gains in a second, at the start."""

    faults: Faults = field(default_factory=Faults)

    def __post_init__(self) -> None:
        if not isinstance(self.relay, KeplerianElements | MeanElements):
            object.__setattr__(self, "relay", as_orbit(self.relay, "relay"))
        object.__setattr__(self, "leos", _by_name(self.leos))
        if self.start is not None:
            object.__setattr__(self, "start", as_epoch(self.start))
        for name, kind in _NESTED.items():
            value = getattr(self, name)
            if isinstance(value, str) and hasattr(kind, "named"):
                object.__setattr__(self, name, kind.named(value))
            elif not isinstance(value, kind):
                wanted = getattr(kind, "__args__", [kind])[0].__name__
                raise InputError(f"{name} is {value!r:.60}", f"Give a {wanted}.")
        self._check_numbers()

    @classmethod
    def paper(cls, **settings: Any) -> Scenario:
        """Table I, with exact LEOs, for 6 hours at 1 Hz. `forces=Forces()` flies its relay realistically."""
        defaults = {"relay": PAPER_RELAY, "hours": 6.0, "step_s": 1.0, "leo_errors": "exact"}
        return cls._build(defaults | settings)

    @classmethod
    def artemis(cls, **settings: Any) -> Scenario:
        """ARTEMIS from 2011-02-28 under the full force model, with Table I's LEOs and realistic errors."""
        return cls._build({"relay": ARTEMIS, "forces": Forces()} | settings)

    @classmethod
    def along(
        cls,
        relay: OrbitLike,
        leos: Mapping[str, OrbitLike] | Iterable[OrbitLike] | None = None,
        **settings: Any,
    ) -> Scenario:
        """Any relay orbit as the truth, with your LEOs or Table I's, and realistic errors."""
        return cls._build({"relay": relay, "leos": leos} | settings)

    @classmethod
    def named(cls, name: str) -> Scenario:
        """The built-in `paper` or `artemis`."""
        if name.casefold() not in BUILT_IN:
            raise InputError(f"no scenario is named {name!r}", suggest(name, BUILT_IN))
        return getattr(cls, name.casefold())()

    @classmethod
    def _build(cls, settings: dict[str, Any]) -> Scenario:
        for name in settings.keys() - cls.__dataclass_fields__.keys():
            raise InputError(f"{name!r} is not a setting", suggest(name, cls.__dataclass_fields__))
        return cls(**settings)

    def _check_numbers(self) -> None:
        require_positive(step_s=self.step_s, **({} if self.hours is None else {"hours": self.hours}))
        require_non_negative(range_noise_m=self.range_noise_m, link_bias_sigma_m=self.link_bias_sigma_m)
        require_finite(grazing_height_m=self.grazing_height_m)
        for name in ("channels",) if self.leo_count is None else ("channels", "leo_count"):
            if not isinstance(getattr(self, name), Integral) or getattr(self, name) < 1:
                raise InputError(f"{name} is {getattr(self, name)!r}", "Give a whole number, 1 or more.")
        require_clock(("clock_offset_s", self.clock_offset_s), ("clock_rate", self.clock_rate))


def _by_name(leos: Any) -> dict[str, KeplerianElements | Orbit]:
    """Take None for Table I, one orbit, a list or a mapping."""
    if leos is None:
        return dict(PAPER_LEOS)
    if isinstance(leos, Mapping):
        pairs = [(str(name), leo) for name, leo in leos.items()]
    else:
        several = isinstance(leos, Iterable) and not isinstance(leos, Orbit | str)
        pairs = [
            (("" if is_java(leo) else getattr(leo, "name", "")) or f"L{number:02}", leo)
            for number, leo in enumerate(leos if several else [leos], 1)
        ]
    named = {name: leo if isinstance(leo, KeplerianElements) else as_orbit(leo, name) for name, leo in pairs}
    if not named:
        raise InputError("leos is empty", "Give at least one LEO, or leave it out for Table I's.")
    if len(named) < len(pairs):
        raise InputError("two of the leos have the same name", "Give a mapping from names to orbits.")
    return named
