"""`georelay convert`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import GeorelayWarning, InputError
from .common import TIME_HELP, Satellite
from .fit import stated_sigma
from .outputs import protect_inputs


def convert(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="An orbit in any format, or several to join.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Ends in .csv, .oem (KVN), .xml (OEM as XML) or .opm.")
    ],
    satellite: Satellite = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"{TIME_HELP} Default: the first state, or the epoch.")
    ] = None,
    span: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds. Default: to a table's end, or a day.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds. Default: a table's own epochs, or 60.")
    ] = None,
    leos: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The LEOs' orbits, if FILE is a TDM. Repeatable."),
    ] = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="CSV", help="The stations' positions, if FILE holds ground ranges.")
    ] = None,
) -> None:
    """Write an orbit as trajectory CSV or OEM, in ITRF and GPS time, or its last state as an OPM.

    Reads TLE, OMM, OEM, OPM, SP3, STK .e, Earth Explorer, trajectory CSV, RINEX navigation and EGNOS logs.
    Also joins tracking files, and writes them as .csv, .parquet or a TDM (.tdm or .xml).
    """
    from ..core.states import has_covariance
    from ..formats.orbits.conversion import is_opm, states_of, write_states
    from ..formats.orbits.orbit_file import read_orbit
    from ..formats.text.files import located
    from ..formats.tracking.tracking_file import convert_tracking, is_tracking

    protect_inputs(out, *files, *(leos or ()), *([stations] if stations else ()))
    if files[0].is_file() and is_tracking(files[0]):  # a pipe can be read only once
        if any(option is not None for option in (satellite, start, span, step)):
            raise InputError(
                "it holds measurements, which are converted whole",
                "Leave out --satellite, --start, --span and --step.",
                file=files[0],
            )
        print(*convert_tracking(files, out, leos=leos or None, stations=stations), sep="\n")
        return
    if leos:
        raise InputError("--leos is only for a TDM, and this is none", "Leave it out.", file=files[0])
    if stations:
        raise InputError(
            "--stations is only for ground ranges, and these are none", "Leave it out.", file=files[0]
        )
    orbit = read_orbit(files, satellite, near=start)
    with located(files[0] if len(files) == 1 else None):
        states = states_of(orbit, start=start, span_s=span, step_s=step)
    write_states(out, states)
    if not has_covariance(states) and (
        has_covariance(orbit) or any(stated_sigma(file, orbit, *states.span) is not None for file in files)
    ):
        message = f"{out} does not keep the orbit's uncertainty, so give `fit` and `schedule` its --sigma"
        warnings.warn(message, GeorelayWarning, stacklevel=1)
    if is_opm(out):
        print(f"{out}: the state of {states.name} at {states.span[1]}")
    else:
        print(f"{out}: {len(states):,} states of {states.name}, {states.span[0]} to {states.span[1]}")
