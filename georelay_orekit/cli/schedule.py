"""`georelay schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import TIME_HELP, OutFolder, Satellite, read_orbit_or_message
from .fit import stated_sigma
from .outputs import protect_inputs

_TABLES = ("contacts", "beams", "slots", "pattern")


def schedule(
    relay: Annotated[
        Path, typer.Argument(metavar="RELAY", help="The relay's orbit in any format, or a message.")
    ],
    leos: Annotated[list[Path], typer.Option(metavar="FILE", help="LEO orbits; may be repeated.")],
    out: OutFolder,
    satellite: Satellite = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help=f"{TIME_HELP} Default: the relay's first state or epoch."),
    ] = None,
    span: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds. Default: a day, or to the end of the relay's orbit."),
    ] = None,
    channels: Annotated[int, typer.Option(metavar="N", help="How many LEOs can be served at once.")] = 12,
    min_contact: Annotated[float, typer.Option(metavar="S", help="The shortest contact.")] = 120.0,
    turn: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds until a channel is offered anew. Default: up to 600."),
    ] = None,
    pattern: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="beam,along_deg,cross_deg. Default: 397 hexagonal beams."),
    ] = None,
    beam_radius: Annotated[
        float | None, typer.Option(metavar="DEG", help="How far a beam reaches. Default: from their spacing.")
    ] = None,
    sigma: Annotated[
        float | None, typer.Option(metavar="M", help="The relay's 3-D sigma. Default: its orbit's own.")
    ] = None,
    max_age: Annotated[
        float, typer.Option(metavar="S", help="A LEO whose element set is older is left out.")
    ] = 604_800.0,
    geometry: Annotated[
        bool, typer.Option("--geometry", help="Prefer LEOs whose ranges position the relay best.")
    ] = False,
) -> None:
    """Plan which LEO has which channel, spot beam and slot, and when.

    Writes contacts.csv, beams.csv, slots.csv, pattern.csv, summary.json and report.html.
    """
    from dataclasses import replace

    from ..core.files import write_atomically
    from ..formats.orbits.orbit_file import read_orbits
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.files import located
    from ..formats.text.json_writer import write_json
    from ..operations.schedule import plan as planning
    from ..operations.schedule.arguments import plan_span
    from ..report.schedule import schedule_facts, schedule_page

    for name in (*(f"{table}.csv" for table in _TABLES), "summary.json", "report.html"):
        protect_inputs(out / name, relay, *leos, pattern or relay)
    orbit = read_orbit_or_message(relay, satellite)
    with located(relay):
        first, span_s = plan_span(orbit, start, span)
        stated_m = stated_sigma(relay, orbit, first, first + span_s) if sigma is None else None
    plan = planning.schedule(
        orbit,
        read_orbits(leos),
        start=first,
        span_s=span_s,
        channels=channels,
        min_contact_s=min_contact,
        turn_s=turn,
        pattern=pattern,
        beam_radius_deg=beam_radius,
        sigma_m=stated_m if sigma is None else sigma,
        max_age_s=max_age,
        geometry=geometry,
    )
    if stated_m is not None:
        plan = replace(plan, relay_sigma_source="the largest in the table's sigma columns")
    html = schedule_page(plan).html()
    for table in _TABLES:
        write_csv(out / f"{table}.csv", getattr(plan, table))
    write_json(out / "summary.json", plan.to_dict())
    write_atomically(out / "report.html", html)
    print(*(f"{name + ':':18}{value}" for name, value in schedule_facts(plan).items()), sep="\n")
    print(f"\nReport: {out / 'report.html'}")
