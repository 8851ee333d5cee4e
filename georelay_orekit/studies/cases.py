"""From a study to its cases, each with all its settings checked."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import product
from pathlib import Path
from typing import Any

from ..backend.forces import Forces
from ..core.checks import require_non_negative, suggest
from ..core.errors import GeorelayError, InputError
from ..core.noise import LeoErrors
from ..estimation.settings import FilterSettings
from ..formats.settings.scenario import read_scenario, scenario_from_mapping
from ..formats.settings.shorthand import spelt_out
from ..formats.settings.toml import from_mapping, key_line
from ..simulation.elements import KeplerianElements
from ..simulation.scenario import Scenario
from .keys import dotted, nested
from .study import Study, Sweep
from .trial import Setup

BASELINE = "baseline"
MOST_CASES, MOST_TRIALS = 10_000, 1_000_000

_OWN_KEYS = ("method", "smooth", "settle_fraction")
_SOURCES = tuple(f"scenario.{key}" for key in ("version", "preset", "relay_file", "leo_file", "satellite"))
_SWITCHES = ("scenario.forces", "scenario.link_budget")
_TABLE_FILES = ("contacts", "clock_record")
_KEYS = (
    *_OWN_KEYS,
    *_SOURCES,
    *(
        f"scenario.{name}"
        for name in ("leo_sigma_m", "uncalibrated", *(field.name for field in fields(Scenario)))
    ),
    *(f"filter.{name}" for name in ("leo_sigma_m", *(field.name for field in fields(FilterSettings)))),
)
_TWO_BODY = Forces(gravity_degree=0, sun=False, moon=False)


@dataclass(frozen=True)
class Case:
    """One point of a sweep."""

    sweep: str
    values: dict[str, Any]
    """On each of the sweep's axes."""
    setup: Setup


@dataclass(frozen=True)
class _Layer:
    """Dotted settings that apply together, and the keys that lead to them in the study's file."""

    settings: Mapping[str, Any]
    place: tuple[str | int, ...] = ()


def expand(study: Study) -> list[Case]:
    """Every case, sweep by sweep. Raises `InputError` for the first setting that is wrong."""
    count = sum(math.prod(map(len, s.vary.values())) * (len(s.cases) or 1) for s in study.sweeps) or 1
    if count > MOST_CASES or count * study.trials > MOST_TRIALS:
        raise InputError(
            f"the study has {count:,} cases of {study.trials:,} trials",
            f"Keep to {MOST_CASES:,} cases and {MOST_TRIALS:,} trials in all, or split it.",
            file=study._file,
        )
    builder = _Builder(study)
    cases = [
        Case(sweep.name, values, builder.setup(layers))
        for number, sweep in enumerate(study.sweeps)
        for values, layers in _points(sweep, ("sweeps", number))
    ] or [Case(BASELINE, {}, builder.setup([]))]
    if study.smooth and all(case.setup.method == "paper" for case in cases):
        remedy, line = "Use the dynamic filter, or leave out smooth.", key_line(study._file, "smooth")
        raise InputError("the paper's filter has no smoother", remedy, file=study._file, line=line)
    return cases


def assumed_by_default(scenario: Scenario) -> FilterSettings:
    """A filter that knows the scenario's noise levels, gravity, carrier and relay antenna.

    It knows no delay, LEO antenna, radiation pressure or fault.
    """
    default = FilterSettings()
    forces = scenario.forces or (_TWO_BODY if isinstance(scenario.relay, KeplerianElements) else None)
    return FilterSettings(
        leo_errors=scenario.leo_errors,
        clock=scenario.clock,
        range_noise_m=scenario.range_noise_m or default.range_noise_m,
        link_bias_m=scenario.link_bias_sigma_m,
        forces=default.forces if forces is None else replace(forces, area_to_mass_m2_per_kg=0.0),
        carrier_hz=scenario.carrier_hz,
        relay_antenna_m=scenario.relay_antenna_m,
    )


def _points(sweep: Sweep, place: tuple[str, int]) -> Iterator[tuple[dict[str, Any], list[_Layer]]]:
    for label, case in sweep.cases.items() or [("", {})]:
        for values in product(*sweep.vary.values()):
            varied = dict(zip(sweep.vary, values, strict=True))
            layers = [
                _Layer(sweep.fixed, (*place, "fixed")),
                _Layer(case, (*place, "cases", label)),
                _Layer(varied, (*place, "vary")),
            ]
            yield ({"label": label} if sweep.cases else {}) | varied, layers


class _Builder:
    """Lays a case's settings over the baseline. Files are read once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._scenarios: dict[str, Scenario] = {}
        self._tables: dict[str, dict[str, Any]] = {}
        given = {name: getattr(study, name) for name in ("scenario", "filter")}
        with self._blame(_Layer({"scenario": study.scenario})):
            if isinstance(study.scenario, str) and not Path(study.scenario).suffix:
                given["scenario"] = {"preset": study.scenario}
            elif isinstance(study.scenario, str | Path):
                given["scenario"] = read_scenario(Path(study._file or "").parent / study.scenario)
            self._whole = given["scenario"] if isinstance(given["scenario"], Scenario) else None
            tables = {name: table for name, table in given.items() if isinstance(table, Mapping) and table}
            self._baseline = _Layer({key: getattr(study, key) for key in _OWN_KEYS} | dotted(tables))

    def setup(self, changes: list[_Layer]) -> Setup:
        layers = [self._baseline, *changes]
        for layer in layers:
            for key in layer.settings:
                with self._blame(replace(layer, settings={key: None})):
                    _require_known(key)
        setup = Setup(self._source(layers), FilterSettings())
        for layer in layers:
            setup = self._apply(setup, layer, "scenario")
        own = self._study.filter
        setup = replace(
            setup, filter=own if isinstance(own, FilterSettings) else assumed_by_default(setup.scenario)
        )
        for layer, part in product(layers, ("filter", *_OWN_KEYS)):
            setup = self._apply(setup, layer, part)
        if (setup.scenario.leo_count or 0) > len(setup.scenario.leos):
            with self._blame(
                next((x for x in layers[::-1] if "scenario.leo_count" in x.settings), layers[0])
            ):
                cause = f"leo_count is {setup.scenario.leo_count}, of {len(setup.scenario.leos)} LEOs"
                raise InputError(cause, "Lower it, or give more LEOs.")
        return replace(setup, smooth=setup.smooth and setup.method == "dynamic")

    def _source(self, layers: list[_Layer]) -> Scenario:
        """The preset with the orbits of any files."""
        naming = [layer for layer in layers if layer.settings.keys() & set(_SOURCES)]
        keys = {
            key.partition(".")[2]: os.fspath(value) if isinstance(value, os.PathLike) else value
            for layer in naming
            for key, value in layer.settings.items()
            if key in _SOURCES
        }
        with self._blame(naming[-1] if naming else self._baseline):
            if self._whole is not None:
                for key in keys:
                    raise InputError(
                        f"{key} cannot change a finished scenario", "Give its keys in the study."
                    )
                return self._whole
            if repr(keys) not in self._scenarios:
                self._scenarios[repr(keys)] = scenario_from_mapping(keys, file=self._study._file)
        return self._scenarios[repr(keys)]

    def _apply(self, setup: Setup, layer: _Layer, part: str) -> Setup:
        settings = {k: v for k, v in layer.settings.items() if k.split(".")[0] == part and k not in _SOURCES}
        if not settings:
            return setup
        with self._blame(replace(layer, settings=dict(settings))):
            for key in _SWITCHES:
                if isinstance(settings.get(key), bool):
                    settings[key] = {} if settings[key] else None
            total_m = settings.pop(f"{part}.leo_sigma_m", None)
            tables = nested(settings)
            if "scenario" in tables:
                tables["scenario"] = self._spelt_out(tables["scenario"])
            setup = from_mapping(Setup, tables, base=setup)
            if total_m is None:
                return setup
            for key in settings.keys() & {f"{part}.leo_errors.{kind}_sigma_m" for kind in ("orbit", "clock")}:
                raise InputError(f"{part}.leo_sigma_m would overrule {key}", "Keep one of the two.")
            require_non_negative(**{f"{part}.leo_sigma_m": total_m})
            holder = getattr(setup, part)
            errors = LeoErrors.on_range(total_m, holder.leo_errors.correlation_time_s)
            return replace(setup, **{part: replace(holder, leo_errors=errors)})

    def _spelt_out(self, settings: dict[str, Any]) -> dict[str, Any]:
        named = {key: settings[key] for key in _TABLE_FILES if isinstance(settings.get(key), str | dict)}
        if repr(named) not in self._tables:
            self._tables[repr(named)] = spelt_out(named, self._study._file)
        return spelt_out(settings | self._tables[repr(named)], self._study._file)

    @contextmanager
    def _blame(self, layer: _Layer) -> Iterator[None]:
        """Give an error the line of the key that it names, unless it is about another file."""
        try:
            yield
        except GeorelayError as error:
            if error.file in (None, self._study._file):
                named = [key for key in layer.settings if key.rpartition(".")[2] in error.cause]
                keys = [*named, *layer.settings, ""][0].split(".")
                error.file = self._study._file
                error.line = key_line(error.file, *layer.place, *filter(None, keys))
            raise


def _require_known(key: str) -> None:
    head = ".".join(key.split(".")[:2])
    if key in _KEYS or (head in _KEYS and head not in _SOURCES and not head.endswith(".leo_sigma_m")):
        return
    part, _, name = head.partition(".")
    if part in ("scenario", "filter"):
        names = [known.partition(".")[2] for known in _KEYS if known.startswith(f"{part}.")]
        remedy = suggest(name, names).replace("mean '", f"mean '{part}.")
    else:  # the first part is misspelt or left out
        whole = [f"{known}{key.removeprefix(part)}" for known in _KEYS if known.endswith(f".{part}")]
        remedy = f"Did you mean {whole[0]!r}?" if whole else suggest(key, _KEYS)
    raise InputError(f"{key!r} is not a setting", remedy)
