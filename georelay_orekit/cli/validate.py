"""`georelay validate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import TIME_HELP, OutFolder, Satellite, progress_bar
from .outputs import protect_inputs

_TABLES = {
    "positioning": "positioning_errors.csv",
    "prediction": "prediction_errors.csv",
    "doppler": "doppler_residuals.csv",
}
_FITTED = "fitted_orbit.csv"


def validate(
    ephemeris: Annotated[
        Path, typer.Argument(metavar="EPHEMERIS", help="The relay's orbit, in any format: the truth.")
    ],
    out: OutFolder,
    satellite: Satellite = None,
    leos: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="LEO orbits; may be repeated. Default: the paper's twelve."),
    ] = None,
    fit_truth: Annotated[
        bool,
        typer.Option(
            "--fit-truth", help="Fly a numerical orbit fitted through it. For TLEs and broadcast states."
        ),
    ] = False,
    start: Annotated[str | None, typer.Option(metavar="TIME", help=f"Where to begin. {TIME_HELP}")] = None,
    span: Annotated[float, typer.Option(metavar="S", help="The most seconds to use.")] = 86_400.0,
    step: Annotated[float, typer.Option(metavar="S", help="Seconds between ranges.")] = 10.0,
    origins: Annotated[int, typer.Option(metavar="N", help="How many times to predict from.")] = 4,
    seed: Annotated[int, typer.Option(metavar="N", help="For the simulated noise.")] = 0,
) -> None:
    """Run the whole chain on ranges simulated along an ephemeris, and judge each method against it.

    Writes summary.json, report.html and three CSV tables. With --fit-truth it adds fitted_orbit.csv.
    """
    from ..backend.orbits import sample
    from ..core.files import write_atomically
    from ..core.time.epochs import Epochs
    from ..formats.orbits.orbit_file import read_orbit, read_orbits
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.files import located
    from ..formats.text.json_writer import write_json
    from ..report.validation import terminal_text, validation_page
    from ..validation import validate as validation

    inputs = [ephemeris, *(leos or [])]
    for name in (*_TABLES.values(), _FITTED, "summary.json"):
        protect_inputs(out / name, *inputs)
    relay, users = read_orbit(ephemeris, satellite), read_orbits(leos) if leos else None
    with progress_bar("validating") as progress, located(" with ".join(map(str, inputs[:2]))):
        found = validation.validate(
            relay,
            leos=users,
            fit_truth=fit_truth,
            start=start,
            span_s=span,
            step_s=step,
            origins=origins,
            seed=seed,
            progress=progress,
        )
    files = {"Ephemeris": ephemeris.name} | ({"LEO files": ", ".join(f.name for f in leos)} if leos else {})
    html, truth = validation_page(found, files).html(), found.truth
    if fit_truth:
        epochs = Epochs.grid(truth.start, truth.end - truth.start, 60.0, closed=True)
        write_csv(out / _FITTED, sample(truth.orbit, epochs))
    for table, name in _TABLES.items():
        write_csv(out / name, getattr(found, table))
    write_json(out / "summary.json", {"file": ephemeris.name} | found.to_dict())
    write_atomically(out / "report.html", html)
    print(f"{terminal_text(found)}\n\nReport: {out / 'report.html'}")
