"""`georelay fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import TIME_HELP, Satellite
from .outputs import protect_inputs

if TYPE_CHECKING:
    from ..core.time.epochs import Epoch
    from ..core.trajectory import Orbit


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The relay's orbit: trajectory CSV, SP3 or any other.")
    ],
    out: Annotated[Path, typer.Option(metavar="MESSAGE", help="File for the message.")],
    satellite: Satellite = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"{TIME_HELP} Default: the first state, or the epoch.")
    ] = None,
    span: Annotated[float, typer.Option(metavar="S", help="Seconds that the message covers.")] = 3600.0,
    sigma: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="The orbit's 3-D sigma, for the accuracy index. Default: the file's own."
        ),
    ] = None,
    clock: Annotated[
        bool,
        typer.Option("--clock", help="Add the relay's clock, from a states table: version 2, of 48 bytes."),
    ] = False,
) -> None:
    """Fit the binary ephemeris message to an orbit."""
    from ..backend.orbits import sample
    from ..core.checks import require_non_negative, require_positive
    from ..core.states import has_covariance
    from ..core.time.epochs import Epochs
    from ..ephemeris.message_fit import fit_message
    from ..ephemeris.window import choose_window
    from ..formats.orbits.orbit_file import read_orbit
    from ..formats.text.files import located

    require_positive(**{"--span": span})
    require_non_negative(**{"--sigma": sigma or 0.0})
    protect_inputs(out, file)
    orbit = read_orbit(file, satellite, near=start)
    with located(file):
        first, last = choose_window(orbit, start, span)
        if sigma is None:
            sigma = stated_sigma(file, orbit, first, last)
        message = fit_message(orbit, start=start, span_s=span, sigma_m=sigma, clock=clock)
    message.write(out)
    if out.is_file():  # standard output, if that is where the bytes went, must hold nothing else
        stated = f"{message.accuracy_m:.3g} m" if message.accuracy_m < float("inf") else "none"
        print(f"{out}: {len(message)} bytes for {orbit.name}, {message.span[0]} to {message.span[1]}")
        print(f"Worst error after quantisation: {message.max_error_m:.3f} m. Stated accuracy: {stated}.")
        if sigma is None and not (has_covariance(orbit) or has_covariance(sample(orbit, Epochs.of([first])))):
            print(
                "The orbit states no sigma, so that accuracy is the fit's alone. Give its own with --sigma."
            )
        if message.max_clock_error_s is not None:
            print(f"Worst error of the clock, against the file's: {message.max_clock_error_s * 1e9:.2f} ns.")


def stated_sigma(file: Path, orbit: "Orbit", first: "Epoch", last: "Epoch") -> float | None:
    """The largest in a states table, from the last row before the span to the first one after it."""
    from ..core.states import has_covariance
    from ..core.trajectory import Trajectory
    from ..formats.orbits.trajectory_csv import parse_sigma_csv
    from ..formats.text.files import read_text

    if not isinstance(orbit, Trajectory) or has_covariance(orbit):
        return None  # it is no table, or speaks for itself
    found = parse_sigma_csv(read_text(file), file) if file.is_file() else None  # a pipe can be read only once
    if found is None:
        return None
    times, sigma_m = found[0].gps_ns, found[1]
    since = times[times <= first.gps_ns].max(initial=times.min())
    until = times[times >= last.gps_ns].min(initial=times.max())
    return float(sigma_m[(times >= since) & (times <= until)].max())
