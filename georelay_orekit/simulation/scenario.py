"""Everything that decides a simulation, apart from the seed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from ..backend.dates import as_epoch
from ..backend.forces import Forces
from ..backend.orbits import OrbitLike, as_orbit
from ..backend.runtime.jvm import is_java
from ..core.checks import check_carrier, require_finite, require_non_negative, require_positive, suggest
from ..core.constants import KA_BAND_HZ
from ..core.errors import InputError
from ..core.measurements import GROUND, RANGE_TYPES
from ..core.noise import ClockNoise, LeoErrors
from ..core.time.epochs import Epoch
from ..core.trajectory import Orbit
from ..link.budget import LinkBudget
from ..link.visibility import GRAZING_HEIGHT_M
from .contacts import Contact, as_contacts
from .elements import ARTEMIS, PAPER_LEOS, PAPER_RELAY, KeplerianElements, MeanElements
from .faults import Faults, require_clock
from .fleet import FLEET_SIZE, MOST_IN_FLEET, fleet, names_fleet
from .noise import ClockRecord
from .stations import GroundLink

BUILT_IN = ("paper", "artemis")
UNCALIBRATED: dict[str, Any] = {
    "link_bias_sigma_m": 30.0,
    "leo_antenna_sigma_m": 1.0,
    "relay_antenna_m": (-2.0, 0.5, 1.0),
    "ionosphere_tecu": 30.0,
    "carrier_hz": KA_BAND_HZ,
    "time_slots": True,
}
_LONGEST_ARM_M = 100.0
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
    """By name. The default is Table I, and "fleet" gives 400 made-up Earth observers."""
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
    """Each LEO gets one constant delay for each kind of range, drawn with this standard deviation."""
    leo_errors: LeoErrors = field(default_factory=LeoErrors)

    clock: ClockNoise = field(default_factory=ClockNoise)
    clock_offset_s: float = 0.0
    """How far the relay clock is ahead of GPS time at the start."""
    clock_rate: float = 0.0
    """The seconds that it gains in a second, at the start."""

    faults: Faults = field(default_factory=Faults)

    range_types: tuple[str, ...] = ("one_way",)
    """What each LEO's link measures: `one_way`, `two_way`, both, or none for ground ranges alone."""
    stations: tuple[GroundLink, ...] = ()
    leo_antenna_sigma_m: float = 0.0
    """Each LEO's antenna is off its centre of mass on each orbital axis, with this standard deviation."""
    relay_antenna_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """From the relay's centre of mass, which the truth follows: radial, along-track and cross-track."""
    ionosphere_tecu: float = 0.0
    """The vertical electron content above the ground, as a mean over the globe."""
    carrier_hz: float = KA_BAND_HZ
    """Of the LEOs' links, for the ionosphere."""
    time_slots: bool = False
    """Whether the channels take turns within each step, so that each LEO has tags of its own."""
    contacts: tuple[Contact, ...] | None = field(default=None, repr=False)
    """A plan to track by, in place of `channels`: a schedule, or a table like its `contacts.csv`."""
    clock_record: ClockRecord | None = None
    """A real clock to replay in place of `clock`: a pair of seconds from the start and offsets in metres."""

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
        self._take_links()
        self._check_numbers()
        self._check_hardware()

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
    def fleet(cls, count: int = FLEET_SIZE, seed: int = 0, **settings: Any) -> Scenario:
        """ARTEMIS with made-up Earth observers, which share the channels. The seed picks their orbits."""
        if not (isinstance(count, Integral) and 1 <= count <= MOST_IN_FLEET):
            raise InputError(f"the fleet's count is {count!r}", f"Give 1 to {MOST_IN_FLEET:,}.")
        require_seed(seed)
        return cls.artemis(**{"leos": fleet(count, seed)} | settings)

    def uncalibrated(self) -> Scenario:
        """The same with delays of 30 m, LEO antennas of 1 m, a relay antenna, an ionosphere and slots."""
        return replace(self, **UNCALIBRATED)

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

    def _take_links(self) -> None:
        kinds, known = _several(self.range_types), RANGE_TYPES[:GROUND]
        for kind in kinds:
            if kind not in known:
                raise InputError(f"range_types holds {kind!r:.60}", suggest(str(kind), known))
        object.__setattr__(self, "range_types", tuple(kind for kind in known if kind in kinds))
        object.__setattr__(self, "stations", _several(self.stations))
        if not all(isinstance(link, GroundLink) for link in self.stations):
            raise InputError("stations holds another kind of value", "Give a list of GroundLink.")
        if not (kinds or self.stations):
            raise InputError("range_types is empty and there are no stations", "Give one or the other.")
        names = [link.station.name for link in self.stations]
        for name in names:
            if names.count(name) > 1 or (kinds and name in self.leos):
                raise InputError(f"two of the stations and LEOs are named {name}", "Rename one of them.")
        if self.contacts is not None:
            object.__setattr__(self, "contacts", as_contacts(self.contacts))
        if not isinstance(self.clock_record, ClockRecord | None):
            if len(pair := _several(self.clock_record)) != 2:
                raise InputError("clock_record is not a pair", "Give (seconds from the start, metres).")
            object.__setattr__(self, "clock_record", ClockRecord(*pair))

    def _check_hardware(self) -> None:
        require_non_negative(
            leo_antenna_sigma_m=self.leo_antenna_sigma_m, ionosphere_tecu=self.ionosphere_tecu
        )
        check_carrier(self.carrier_hz, ionosphere=True)
        if len(offset := _several(self.relay_antenna_m)) != 3:
            raise InputError("relay_antenna_m must hold three numbers", "Give radial, along and cross.")
        for value in offset:
            require_finite(relay_antenna_m=value)
        object.__setattr__(self, "relay_antenna_m", tuple(map(float, offset)))
        for name, size in (
            ("relay_antenna_m", max(map(abs, offset))),
            ("leo_antenna_sigma_m", self.leo_antenna_sigma_m),
        ):
            if size > _LONGEST_ARM_M:
                raise InputError(f"{name} reaches {size:g}", f"Give it in metres, up to {_LONGEST_ARM_M:g}.")
        if self.time_slots not in (False, True):
            raise InputError(f"time_slots is {self.time_slots!r:.60}", "Give True or False.")

    def _check_numbers(self) -> None:
        require_positive(step_s=self.step_s, **({} if self.hours is None else {"hours": self.hours}))
        require_non_negative(range_noise_m=self.range_noise_m, link_bias_sigma_m=self.link_bias_sigma_m)
        require_finite(grazing_height_m=self.grazing_height_m)
        for name in ("channels",) if self.leo_count is None else ("channels", "leo_count"):
            if not isinstance(getattr(self, name), Integral) or getattr(self, name) < 1:
                raise InputError(f"{name} is {getattr(self, name)!r}", "Give a whole number, 1 or more.")
        require_clock(("clock_offset_s", self.clock_offset_s), ("clock_rate", self.clock_rate))


def require_seed(seed: int) -> None:
    """Refuse what cannot seed the random numbers."""
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}", "Give a whole number, zero or above.")


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _by_name(leos: Any) -> dict[str, KeplerianElements | Orbit]:
    """Take None for Table I, "fleet", one orbit, a list or a mapping."""
    if leos is None:
        return dict(PAPER_LEOS)
    if names_fleet(leos):
        return dict(fleet())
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
