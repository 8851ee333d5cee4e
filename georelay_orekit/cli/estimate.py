"""`georelay estimate`."""

import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import GeorelayWarning, InputError
from .common import OutFolder, Satellite, progress_bar
from .outputs import output_set, protect_inputs

_OUTPUTS = (
    *("states.csv", "states.parquet", "residuals.csv", "residuals.parquet", "calibration.csv"),
    *("relay.oem", "relay.opm", "prediction.csv", "prediction.oem", "summary.json", "report.html"),
)


class Filter(StrEnum):
    """The choices of `--filter`."""

    dynamic = "dynamic"
    paper = "paper"


def estimate(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="LEO or ground ranges: our CSV or Parquet, or CCSDS TDMs."),
    ],
    out: OutFolder,
    method: Annotated[
        Filter, typer.Option("--filter", case_sensitive=False, help="With orbit dynamics, or the paper's.")
    ] = Filter.dynamic,
    smooth: Annotated[bool, typer.Option("--smooth", help="Let each state use later ranges too.")] = False,
    leo_sigma: Annotated[
        float | None,
        typer.Option(metavar="M", help="The LEOs' total error on the range. 0 means exact. Default: 0.029."),
    ] = None,
    predict: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds to predict, or 0 for none. Default: 3600.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="TOML", help="The filter's settings. Options override them.")
    ] = None,
    leos: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The LEOs' orbits, for a TDM. May be repeated.")
    ] = None,
    prior: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A rough orbit of the relay, for poor tracking.")
    ] = None,
    satellite: Satellite = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The relay's name, for the OEM.")] = "RELAY",
    stations: Annotated[
        Path | None, typer.Option(metavar="CSV", help="The stations' positions, for ground ranges.")
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A station or LEO to give residuals only. May be repeated."),
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds between states. Default: at the ranges' tags.")
    ] = None,
    carrier: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Of the LEOs' links, for the ionosphere. Default: 27e9."),
    ] = None,
    relay_antenna: Annotated[
        str | None,
        typer.Option(
            metavar="R,A,C", help="Metres from the centre of mass: radial, along-track, cross-track."
        ),
    ] = None,
    leo_errors: Annotated[
        str | None, typer.Option(metavar="PRESET", help="exact, realistic or onboard. Default: realistic.")
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Known delays and antennas: an earlier calibration.csv."),
    ] = None,
    parquet: Annotated[
        bool, typer.Option("--parquet", help="Write states and residuals as Parquet, in place of CSV.")
    ] = False,
) -> None:
    """Estimate the relay's orbit and clock.

    Writes states.csv, residuals.csv, calibration.csv, relay.oem, relay.opm, prediction.csv, prediction.oem,
    summary.json and report.html.
    """
    from ..backend.warm_up import warm_up
    from ..core.checks import require_non_negative, require_positive
    from .estimating.fixed_costs import lean_interpreter, loading_filter

    require_non_negative(**{"--predict": predict or 0.0})
    require_positive(**{"--step": 1.0 if step is None else step})
    _check_folder(out, [*files, *(leos or ()), *filter(None, (prior, stations, config))], calibration)
    with lean_interpreter():
        warm_up(short_lived=True)

        from ..formats.text.files import located
        from ..formats.tracking.tracking_file import read_measurements
        from .estimating.settings import chosen_settings

        settings = chosen_settings(
            config,
            leo_sigma=leo_sigma,
            leo_errors=leo_errors,
            carrier=carrier,
            relay_antenna=relay_antenna,
            calibration=calibration,
            exclude=exclude,
        )
        with progress_bar("Reading"), loading_filter(method.value):
            measurements, known = read_measurements(files, leos=leos or None, stations=stations), None
            if prior:
                from ..formats.orbits.orbit_file import read_orbit

                known = read_orbit(prior, satellite, if_several=True)

        from ..filters import estimate as run
        from .estimating.results import prediction_of, write_results

        with located(files[0] if len(files) == 1 else None), progress_bar("Filtering") as progress:
            solution = run(
                measurements,
                method=method.value,
                smooth=smooth,
                settings=settings,
                prior=known,
                progress=progress,
                step_s=step,
            )
            prediction = prediction_of(solution, predict)
        with progress_bar("Writing"), output_set(out, _OUTPUTS) as outputs:
            write_results(outputs, solution, prediction, settings, files=files, name=name, parquet=parquet)
    print(f"{solution.summary()}\nReport: {out / 'report.html'}")
    if not solution.diagnostics.consistent:
        warnings.warn(" ".join(solution.diagnostics.findings), GeorelayWarning, stacklevel=1)


def _check_folder(out: Path, inputs: list[Path], calibration: Path | None) -> None:
    if out.exists() and not out.is_dir():
        raise InputError("--out names a file", "Give a folder.", file=out)
    for output in _OUTPUTS:
        protect_inputs(out / output, *inputs)
        if calibration and output != "calibration.csv":  # the last run's is read, and then renewed
            protect_inputs(out / output, calibration)
