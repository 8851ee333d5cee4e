"""`georelay simulate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import InputError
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
    leo_errors: Annotated[str | None, typer.Option(metavar="PRESET", help="exact or realistic.")] = None,
    leo_sigma: Annotated[
        float | None, typer.Option(metavar="M", help="The LEOs' total error on the range. 0 means exact.")
    ] = None,
    leo_count: Annotated[int | None, typer.Option(metavar="N", help="Use only the first N LEOs.")] = None,
    as_given: Annotated[
        bool, typer.Option("--as-given", help="Follow a relay's elements by SGP4, not by the force model.")
    ] = False,
) -> None:
    """Simulate pseudoranges. Writes measurements.csv and truth.csv."""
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
    with progress_bar("Simulating") as progress:
        result = tracking.simulate(replace(chosen, **changes), seed, progress=progress)
    with progress_bar("Writing"):
        write_csv(out / "measurements.csv", result.measurements)
        write_csv(out / "truth.csv", result.truth)
    print(_describe(result))
    print(f"Wrote {out / 'measurements.csv'} and {out / 'truth.csv'}")


def _describe(result: "Tracking") -> str:
    ranges, scenario = result.measurements, result.scenario
    motion = "follows its given orbit" if scenario.forces is None else "flies under the force model"
    return (
        f"Simulated {len(ranges):,} ranges from {len(ranges.leo_names)} LEOs, every {scenario.step_s:g} s "
        f"from {ranges.epochs[0]} to {ranges.epochs[-1]}, with seed {result.seed}.\n"
        f"The relay {motion}. The LEOs' error on the range is {scenario.leo_errors.range_sigma_m:.3g} m."
    )
