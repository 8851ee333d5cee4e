"""`georelay demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import OutFolder, progress_bar


def demo(
    out: OutFolder = Path("georelay-demo"),
    seed: Annotated[int, typer.Option(metavar="N", help="Of the simulated errors.")] = 0,
) -> None:
    """Run the whole chain on simulated tracking.

    Writes measurements.csv, truth.csv, states.csv, summary.json and report.html.
    """
    from ..core.files import write_atomically
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.json_writer import write_json
    from ..report.demo import cases_table, demo_page, headline
    from ..report.operations import end_to_end
    from ..report.units import readable
    from ..validation.demo import run_demo

    with progress_bar("Simulating and filtering (the first run also compiles)") as progress:
        result = run_demo(seed, progress)
    with progress_bar("Writing"):
        html, shown = demo_page(result).html(), result.cases[0]
        write_csv(out / "measurements.csv", shown.tracking.measurements)
        write_csv(out / "truth.csv", shown.tracking.truth)
        write_csv(out / "states.csv", shown.solution.states)
        write_json(out / "summary.json", result.to_dict())
        write_atomically(out / "report.html", html)
    doppler = (
        f"Doppler residual with realistic LEOs: {result.operations.doppler_rms_hz:.2g} Hz RMS at 26 GHz, "
        "from the orbits alone.\nEnd to end, on uncalibrated hardware with an ultra-stable oscillator, "
        f"signals arrive {end_to_end(result.uncalibrated_operations)}."
    )
    table = readable(cases_table(result)).to_string(index=False)
    print(headline(result), table, f"{doppler}\nReport: {out / 'report.html'}", sep="\n\n")
