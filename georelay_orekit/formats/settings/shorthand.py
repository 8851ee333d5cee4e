"""The keys of a scenario that a file spells otherwise than `Scenario` holds them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.stations import Station
from ...simulation.contacts import as_contacts
from ...simulation.fleet import fleet, names_fleet
from ...simulation.noise import ClockRecord
from ...simulation.scenario import UNCALIBRATED, Scenario
from ...simulation.stations import GroundLink
from .scenario_tables import read_clock_record, read_contacts
from .toml import from_mapping


@dataclass(frozen=True)
class _StationTable:
    """A `GroundLink` and its `Station` in one table."""

    name: str
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_m: float | None = None
    x_m: float | None = None
    y_m: float | None = None
    z_m: float | None = None
    stated_delay_m: float | None = None
    step_s: float = GroundLink.step_s
    noise_m: float = GroundLink.noise_m
    delay_m: float = GroundLink.delay_m
    mask_rad: float = GroundLink.mask_rad

    def __post_init__(self) -> None:
        self.link()  # so that an error has this table's line

    def link(self) -> GroundLink:
        geodetic: tuple[Any, Any, Any] = self.latitude_deg, self.longitude_deg, self.height_m
        cartesian: tuple[Any, Any, Any] = self.x_m, self.y_m, self.z_m
        if {geodetic.count(None), cartesian.count(None)} != {0, 3}:
            remedy = "Give either latitude_deg, longitude_deg and height_m, or x_m, y_m and z_m."
            raise InputError(f"station {self.name} does not have one whole position", remedy)
        if None in cartesian:
            station = Station.geodetic(self.name, *geodetic, self.stated_delay_m)
        else:
            station = Station(self.name, cartesian, self.stated_delay_m)
        return GroundLink(station, self.step_s, self.noise_m, self.delay_m, self.mask_rad)


@dataclass(frozen=True)
class _ClockFile:
    file: Path
    satellite: str | None = None


@dataclass(frozen=True)
class _Shorthand:
    uncalibrated: bool | None = None
    stations: tuple[_StationTable | GroundLink, ...] = ()
    contacts: Path | Any = None
    clock_record: Path | _ClockFile | ClockRecord | None = None


KEYS = tuple(field.name for field in fields(_Shorthand))


def spelt_out(settings: Mapping[str, Any], file: PathLike | None) -> dict[str, Any]:
    """The settings as fields of `Scenario`, with their tables read. Paths start at the folder of `file`."""
    given = from_mapping(_Shorthand, {key: settings[key] for key in KEYS if key in settings}, file=file)
    values = {key: value for key, value in settings.items() if key != "uncalibrated"}
    if given.uncalibrated is not None:
        ideal = {key: getattr(Scenario, key) for key in UNCALIBRATED}
        values = (UNCALIBRATED if given.uncalibrated else ideal) | values
    if "stations" in values:
        values["stations"] = [s if isinstance(s, GroundLink) else s.link() for s in given.stations]
    if isinstance(given.contacts, Path):
        values["contacts"] = read_contacts(given.contacts)
    elif given.contacts is not None:
        values["contacts"] = as_contacts(given.contacts)
    if isinstance(given.clock_record, Path):
        values["clock_record"] = read_clock_record(given.clock_record)
    elif isinstance(given.clock_record, _ClockFile):
        values["clock_record"] = read_clock_record(given.clock_record.file, given.clock_record.satellite)
    if names_fleet(values.get("leos")):
        values["leos"] = fleet()
    if isinstance(values.get("range_types"), str):
        values["range_types"] = [values["range_types"]]
    return values
