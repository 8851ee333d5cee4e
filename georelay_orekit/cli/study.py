"""`georelay study`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import EstimationError
from .common import OutFolder, progress_bar

_INTERRUPTED = 130


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The baseline and its sweeps.")],
    out: OutFolder,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the trials on this Dask cluster instead.")
    ] = None,
) -> None:
    """Monte Carlo trials, swept over scenario and filter settings. Run it again to resume.

    Writes trials.csv, summary.csv, consistency.csv, summary.json and report.html.
    """
    from ..report.study.page import write_study_report
    from ..report.study.tables import headline, sweep_views
    from ..report.units import readable
    from ..studies.run import run_study

    try:
        with progress_bar("Running trials") as progress:
            result = run_study(file, out=out, workers=workers, scheduler=scheduler, progress=progress)
    except KeyboardInterrupt:
        print(f"georelay: stopped. Finished trials are in {out}: run it again to resume.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    write_study_report(out / "report.html", result)
    if len(result.failures) == len(result.trials):
        raise EstimationError("every trial failed", f"{out / 'trials.csv'} gives each cause.", file=file)
    print(headline(result))
    if result.resumed:
        print(f"{result.resumed:,} of them were finished by an earlier run.")
    for view in sweep_views(result):
        print(f"\n{view.name}\n{readable(view.table()).to_string(index=False)}")
    print(f"\nReport: {out / 'report.html'}")
