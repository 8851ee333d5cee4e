"""`georelay simulate`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.constants import KA_BAND_HZ
from ..core.errors import GeorelayWarning, InputError
from .common import TIME_HELP, OutFolder, Satellite, progress_bar

if TYPE_CHECKING:
    from ..simulation.tracking import Tracking

_Files = list[Path] | None


def simulate(
    out: OutFolder,
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the built-in paper or artemis.")
    ] = "artemis",
    relay: Annotated[
        _Files, typer.Option(metavar="FILE", help="The relay's orbit, in any format. Repeat to join files.")
    ] = None,
    leos: Annotated[
        _Files, typer.Option(metavar="FILE", help="The LEOs' orbits, in place of Table I's. May be repeated.")
    ] = None,
    satellite: Satellite = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same ranges.")] = 0,
    start: Annotated[str | None, typer.Option(metavar="TIME", help=TIME_HELP)] = None,
    hours: Annotated[float | None, typer.Option(metavar="H", help="How long to track.")] = None,
    step: Annotated[float | None, typer.Option(metavar="S", help="Seconds between ranges.")] = None,
    leo_errors: Annotated[
        str | None, typer.Option(metavar="PRESET", help="exact, realistic or onboard.")
    ] = None,
    leo_sigma: Annotated[
        float | None, typer.Option(metavar="M", help="The LEOs' total error on the range. 0 means exact.")
    ] = None,
    leo_count: Annotated[int | None, typer.Option(metavar="N", help="Use only the first N LEOs.")] = None,
    as_given: Annotated[
        bool, typer.Option("--as-given", help="Follow a relay's elements by SGP4, not by the force model.")
    ] = False,
    two_way: Annotated[bool, typer.Option("--two-way", help="Add each LEO's two-way ranges.")] = False,
    uncalibrated: Annotated[
        bool, typer.Option("--uncalibrated", help="Add delays, antennas, an ionosphere and time slots.")
    ] = False,
) -> None:
    """Simulate ranges. Writes measurements.csv, truth.csv and true_calibration.csv.

    With stations, it also writes ground.csv and stations.csv.
    """
    from ..core.measurements import GROUND
    from ..core.noise import LeoErrors
    from ..formats.settings.scenario import read_scenario
    from ..formats.text.csv_writer import write_csv
    from ..simulation import tracking

    if leo_errors is not None and leo_sigma is not None:
        raise InputError("--leo-errors and --leo-sigma both set the LEOs' errors", "Give one of them.")
    chosen = read_scenario(scenario, relay_files=relay or (), leo_files=leos or (), satellite=satellite)
    given = {"start": start, "hours": hours, "step_s": step, "leo_errors": leo_errors, "leo_count": leo_count}
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if leo_sigma is not None:
        changes["leo_errors"] = LeoErrors.on_range(leo_sigma, chosen.leo_errors.correlation_time_s)
    if as_given:
        changes["forces"] = None
    if two_way:
        changes["range_types"] = (*chosen.range_types, "two_way")
    if uncalibrated:
        chosen = chosen.uncalibrated()
    with progress_bar("Simulating") as progress:
        result = tracking.simulate(replace(chosen, **changes), seed, progress=progress)
    ranges, ground = result.measurements, result.measurements.kind == GROUND
    tables: dict[str, Any] = {
        "measurements.csv": ranges[~ground] if ground.any() else ranges,
        "ground.csv": ranges[ground],
        "stations.csv": ranges.stations,
        "truth.csv": result.truth,
        "true_calibration.csv": result.calibration,
    }
    written = [out / name for name, table in tables.items() if len(table)]
    with progress_bar("Writing"):
        for path in written:
            write_csv(path, tables[path.name])
    print(_describe(result))
    print(f"Wrote {', '.join(map(str, written[:-1]))} and {written[-1]}")
    for path in (out / name for name in tables):
        if path not in written and path.exists():
            warnings.warn(
                f"{path} is left from before, and is not of this run", GeorelayWarning, stacklevel=1
            )


def _describe(result: "Tracking") -> str:
    ranges, scenario = result.measurements, result.scenario
    motion = "follows its given orbit" if scenario.forces is None else "flies under the force model"
    sources = [f"{link.station.name} every {link.step_s:g} s" for link in scenario.stations]
    facts = [f"The relay {motion}."]
    if scenario.range_types:
        sources.insert(0, f"{len(ranges.leo_names) - len(ranges.stations)} LEOs, every {scenario.step_s:g} s")
        facts.append(f"The LEOs' error on the range is {scenario.leo_errors.range_sigma_m:.3g} m.")
    options = []
    if any(scenario.relay_antenna_m):
        options.append(f"--relay-antenna={','.join(f'{value:g}' for value in scenario.relay_antenna_m)}")
    if scenario.range_types and scenario.carrier_hz != KA_BAND_HZ:
        options.append(f"--carrier {scenario.carrier_hz:g}")
    advice = f"\nAn estimate from these files needs {' '.join(options)}" if options else ""
    return (
        f"Simulated {len(ranges):,} ranges from {' and '.join(sources)} "
        f"from {ranges.epochs[0]} to {ranges.epochs[-1]}, with seed {result.seed}.\n"
        f"{' '.join(facts)}{advice}"
    )
