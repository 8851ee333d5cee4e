"""`georelay compare`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import TIME_HELP, OutFolder, Satellite, read_orbit_or_message


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The orbit to judge, in any format, or a message.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The reference, whose axes are used.")],
    out: OutFolder,
    satellite: Satellite = None,
    satellite_b: Annotated[
        str | None, typer.Option(metavar="ID", help="The satellite in B, if it has another id there.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help=f"Where to begin. {TIME_HELP}")] = None,
    span: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds. Default: all in common, or a day for TLEs.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds. Default: a table's own epochs, or 60.")
    ] = None,
) -> None:
    """Radial, along-track and cross-track differences of two orbits, A minus B.

    Writes summary.json, differences.csv and report.html.
    """
    from ..core.files import write_atomically
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.files import located
    from ..formats.text.json_writer import write_json
    from ..report.comparison import comparison_page, headline, statistics_table
    from ..report.units import readable
    from ..validation import comparison

    judged = read_orbit_or_message(a, satellite, if_several=True)
    reference = read_orbit_or_message(b, satellite_b or satellite, if_several=not satellite_b)
    with located(f"{a} and {b}"):
        found = comparison.compare(judged, reference, start=start, span_s=span, step_s=step)
    html = comparison_page(found, (a.name, b.name)).html()
    write_json(out / "summary.json", {"file_a": a.name, "file_b": b.name} | found.to_dict())
    write_csv(out / "differences.csv", found.to_dataframe())
    write_atomically(out / "report.html", html)
    print(headline(found), readable(statistics_table(found)).to_string(index=False), sep="\n\n")
    print(f"\nReport: {out / 'report.html'}")
