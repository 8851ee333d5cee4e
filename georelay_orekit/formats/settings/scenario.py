"""Scenarios in TOML: the fields of `Scenario`, with orbit files in place of orbits."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal

from ...backend.forces import Forces
from ...backend.sgp4 import Sgp4Orbit
from ...core.checks import suggest
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.trajectory import Orbit
from ...link.budget import LinkBudget
from ...simulation.fleet import names_fleet
from ...simulation.scenario import BUILT_IN, Scenario
from ..orbits.orbit_file import read_orbit, read_orbits
from .shorthand import KEYS, spelt_out
from .toml import from_mapping, key_line, read_toml

VERSION = 1
_SWITCHES = {"forces": Forces(), "link_budget": LinkBudget()}  # what `true` stands for


@dataclass(frozen=True)
class _Header:
    """The keys of a file that are not fields of `Scenario`."""

    version: int = VERSION
    preset: Literal["paper", "artemis"] = "artemis"
    relay_file: Path | tuple[Path, ...] = ()
    leo_file: Path | tuple[Path, ...] = ()
    satellite: str | int | None = None


def read_scenario(
    source: PathLike,
    *,
    relay_files: Sequence[PathLike] = (),
    leo_files: Sequence[PathLike] = (),
    satellite: str | int | None = None,
) -> Scenario:
    """The scenario in a TOML file, or the built-in `paper` or `artemis`. The options replace its orbits."""
    name, path = str(source).casefold(), Path(source)
    files: dict[str, Any] = {"relay_files": relay_files, "leo_files": leo_files, "satellite": satellite}
    if name in BUILT_IN and not path.is_file():
        return scenario_from_mapping({"preset": name}, **files)
    if not path.exists() and not path.suffix:
        raise InputError(f"{str(source)!r} is no file and no built-in scenario", suggest(name, BUILT_IN))
    return scenario_from_mapping(read_toml(path), file=path, **files)


def scenario_from_mapping(
    mapping: Mapping[str, Any],
    *,
    file: PathLike | None = None,
    relay_files: Sequence[PathLike] = (),
    leo_files: Sequence[PathLike] = (),
    satellite: str | int | None = None,
) -> Scenario:
    """The scenario that a parsed TOML table describes. Relative paths in it start at the folder of `file`.

    A relay from element sets flies under the full force model, because SGP4 is not physical to centimetres.
    Any other is followed as it is given. The key `forces` overrules both.
    """
    header, settings = _split(mapping, file)
    relay_files = _listed(relay_files or header.relay_file)
    leo_files = _listed(leo_files or header.leo_file)
    relay, leos = _orbits(relay_files, leo_files, header.satellite if satellite is None else satellite)
    base = Scenario.named(header.preset)
    if relay is not None:
        base = replace(base, relay=relay, forces=Forces() if isinstance(relay, Sgp4Orbit) else None)
        settings.pop("relay", None)
    elif "relay" in settings and "semi_major_axis_m" not in map(str.casefold, settings["relay"]):
        # These change the preset's own elements, so a misspelt key is judged against that kind.
        settings["relay"] = from_mapping(type(base.relay), settings["relay"], file=file, base=base.relay)
    if leos is not None:
        base = replace(base, leos=leos)
        settings.pop("leos", None)
    for key, value in _SWITCHES.items():
        if isinstance(settings.get(key), bool):
            settings[key] = value if settings[key] else None
    return from_mapping(Scenario, spelt_out(settings, file), file=file, base=base)


def _split(mapping: Mapping[str, Any], file: PathLike | None) -> tuple[_Header, dict[str, Any]]:
    """The header, which is checked, and the rest."""
    settings = {str(key).strip().casefold(): value for key, value in mapping.items()}
    if len(settings) < len(mapping):
        raise InputError("a key is set twice, in different letter case", "Keep one of the two.", file=file)
    version = settings.get("version", VERSION)
    if isinstance(version, int) and not 1 <= version <= VERSION:
        raise InputError(
            f"it is a scenario of version {version}, and this release reads version {VERSION}",
            "Upgrade georelay-orekit, or mend the number.",
            file=file,
            line=key_line(file, "version"),
        )
    for key, file_key in (("relay", "relay_file"), ("leos", "leo_file")):
        usable = isinstance(settings.get(key), Mapping) or (key == "leos" and names_fleet(settings.get(key)))
        if key in settings and (file_key in settings or not usable):
            remedy = f'Give either {file_key} = "path", or elements in [{key}] tables.'
            raise InputError(f"{key} cannot be used like this", remedy, file=file, line=key_line(file, key))
    own = [field.name for field in fields(_Header)]
    known = own + [field.name for field in fields(Scenario)]
    for key in settings.keys() - {*known, *KEYS}:
        if difflib.get_close_matches(key, [*known, *KEYS], n=1) == ["uncalibrated"]:
            remedy = suggest(key, KEYS)
            raise InputError(f"{key!r} is not a setting", remedy, file=file, line=key_line(file, key))
    # A misspelt key goes with its nearest match, so that the error suggests that one.
    ours = [key for key in settings if set(difflib.get_close_matches(key, known, n=1)) & set(own)]
    return from_mapping(_Header, {key: settings.pop(key) for key in ours}, file=file), settings


def _listed(paths: PathLike | Sequence[PathLike]) -> list[PathLike]:
    return list(paths) if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths]


def _orbits(
    relay_files: list[PathLike], leo_files: list[PathLike], satellite: str | int | None
) -> tuple[Orbit | None, dict[str, Orbit] | None]:
    """`satellite` picks the relay. If there is no relay to pick, it picks one LEO."""
    if satellite is not None and not (relay_files or leo_files):
        raise InputError(f"there is no orbit file to take {satellite!r} from", "Name the relay's file too.")
    relay = None
    if relay_files:
        try:
            return read_orbit(relay_files, satellite), read_orbits(leo_files) if leo_files else None
        except InputError:
            if satellite is None or not leo_files or len(read_orbits(relay_files)) > 1:
                raise
            relay = read_orbit(relay_files)
    if satellite is None:
        return relay, read_orbits(leo_files) if leo_files else None
    leo = read_orbit(leo_files, satellite)
    return relay, {leo.name: leo}
