"""What a study asks, and its TOML file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from ..core.checks import require_positive
from ..core.errors import InputError
from ..core.files import PathLike
from ..estimation.results.record import Method
from ..estimation.settings import FilterSettings
from ..formats.settings.toml import from_mapping, key_line, read_toml
from ..simulation.scenario import Scenario
from .keys import dotted

VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One question: every combination of `cases` and of the values in `vary`. Keys are dotted."""

    name: str = ""
    """By default, what it varies."""
    vary: Mapping[str, Any] = field(default_factory=dict)
    """A list of values for each key. Several keys make a grid."""
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Settings that change together, each set under its label."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """Settings that hold in this sweep alone."""

    def __post_init__(self) -> None:
        tables = {"vary": self.vary, "cases": self.cases, "fixed": self.fixed}
        for name, table in [
            *tables.items(),
            *(self.cases.items() if isinstance(self.cases, Mapping) else ()),
        ]:
            if not isinstance(table, Mapping):
                raise InputError(f"{name} is {table!r:.60}", "Give a mapping of keys.")
        object.__setattr__(self, "vary", {key: _listed(key, v) for key, v in dotted(self.vary).items()})
        object.__setattr__(self, "cases", {str(label): dotted(case) for label, case in self.cases.items()})
        object.__setattr__(self, "fixed", dotted(self.fixed))
        if not (self.vary or self.cases):
            raise InputError("the sweep varies nothing", "Give it vary or cases.")
        for key in self.vary.keys() & set(self.fixed).union(*self.cases.values()):
            raise InputError(f"{key} is in vary, and is also set", "Keep one of the two.")
        object.__setattr__(self, "name", str(self.name).strip() or " and ".join(self.axes))

    @property
    def axes(self) -> tuple[str, ...]:
        """The columns that tell its cases apart: `label` for named cases, and each varied key."""
        return ("label",) * bool(self.cases) + tuple(self.vary)


@dataclass(frozen=True, kw_only=True)
class Study:
    """A baseline, and sweeps that each start from it. Without sweeps, the baseline is the only case."""

    title: str = "Monte Carlo study"
    scenario: Mapping[str, Any] | str | Path | Scenario = "artemis"
    """Or a built-in name, a scenario file, or the keys of one."""
    filter: Mapping[str, Any] | FilterSettings = field(default_factory=dict)
    """Keys change a filter that assumes each case's own noise. A `FilterSettings` is taken as it is."""
    method: Method = "dynamic"
    smooth: bool = False
    """Whether to judge the smoother as well, in the cases that use the dynamic filter."""
    settle_fraction: float = 0.5
    """The share of the arc that passes before the filter's errors count. The smoother's always count."""
    trials: int = 20
    """For each case."""
    seed: int = 0
    """Of the first trial. Every case uses the same seeds, so that chance blurs their differences less."""
    timeout_s: float | None = None
    """A trial that takes longer, with the start of its worker, is stopped and recorded as crashed."""
    sweeps: tuple[Sweep, ...] = ()
    _file: Path | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name, least in (("trials", 1), ("seed", 0)):
            if not isinstance(value := getattr(self, name), Integral) or int(value) < least:
                raise InputError(f"{name} is {value!r}", f"Give a whole number, {least} or more.")
            object.__setattr__(self, name, int(value))
        if self.timeout_s is not None:
            require_positive(timeout_s=self.timeout_s)
        if not isinstance(self.scenario, Mapping | str | Path | Scenario):
            raise InputError(f"scenario is {self.scenario!r:.60}", "Give a Scenario, a name or a mapping.")
        if not isinstance(self.filter, Mapping | FilterSettings):
            raise InputError(f"filter is {self.filter!r:.60}", "Give a FilterSettings or a mapping.")
        sweeps = tuple(self.sweeps) if isinstance(self.sweeps, list | tuple) else (self.sweeps,)
        if not all(isinstance(sweep, Sweep) for sweep in sweeps):
            raise InputError("sweeps holds another kind of value", "Give a list of Sweep.")
        object.__setattr__(self, "sweeps", sweeps)
        names = [sweep.name for sweep in sweeps]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"two sweeps are named {name!r}", "Give each its own name.")


def read_study(path: PathLike) -> Study:
    """The study in a TOML file. Relative paths in it start at its folder."""
    mapping = read_toml(path)
    for key in [key for key in mapping if key.strip().casefold() == "version"]:
        if (version := mapping.pop(key)) != VERSION:
            raise InputError(
                f"it is a study of version {version!r}, and this release reads version {VERSION}",
                "Upgrade georelay-orekit, or mend the number.",
                file=path,
                line=key_line(path, "version"),
            )
    return replace(from_mapping(Study, mapping, file=path), _file=Path(path))


def _listed(key: str, values: Any) -> tuple[Any, ...]:
    several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not several or not (listed := tuple(values.tolist() if hasattr(values, "tolist") else values)):
        raise InputError(f"vary has {key} = {values!r:.60}", "Give a list of values, or move it to fixed.")
    return listed
