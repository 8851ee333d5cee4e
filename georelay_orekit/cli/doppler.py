"""`georelay doppler`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.errors import GeorelayWarning
from .common import Satellite
from .outputs import protect_inputs
from .predict import MessageFile, OutTable, Step

_CLOCK_HELP = "proper if the {}'s oscillator runs free, or gps if it is steered to GPS time."
_ANTENNA_HELP = "The {}'s antenna from its centre of mass: radial, along-track and cross-track metres."


def doppler(
    message: MessageFile,
    leo_file: Annotated[Path, typer.Argument(metavar="LEO_FILE", help="The LEO's orbit, in any format.")],
    out: OutTable,
    satellite: Satellite = None,
    carrier: Annotated[float, typer.Option(metavar="HZ", help="What is to arrive at the relay.")] = 26e9,
    step: Step = 10.0,
    leo_clock: Annotated[str, typer.Option(metavar="CLOCK", help=_CLOCK_HELP.format("LEO"))] = "proper",
    relay_clock: Annotated[
        str, typer.Option(metavar="CLOCK", help=f"{_CLOCK_HELP.format('relay')} A message's own clock wins.")
    ] = "proper",
    calibration: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Take the LEO's antenna and delay from its rows here.")
    ] = None,
    leo_antenna: Annotated[
        str | None, typer.Option(metavar="R,A,C", help=_ANTENNA_HELP.format("LEO"))
    ] = None,
    leo_delay: Annotated[
        float | None, typer.Option(metavar="M", help="What the hardware adds to a one-way range.")
    ] = None,
    relay_antenna: Annotated[
        str | None, typer.Option(metavar="R,A,C", help=_ANTENNA_HELP.format("relay"))
    ] = None,
) -> None:
    """Tabulate the frequency offset, delay and pointing with which a LEO reaches the relay."""
    from ..core.checks import require_finite, require_positive
    from ..ephemeris.message import Message
    from ..formats.orbits.orbit_file import read_orbit
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.files import located
    from ..link import doppler as model

    require_positive(**{"--carrier": carrier, "--step": step})
    require_finite(**{"--leo-delay": leo_delay or 0.0})
    hardware: dict[str, Any] = {"leo_clock": leo_clock.lower(), "relay_clock": relay_clock.lower()}
    model.require_clocks(**hardware)
    for end, text in (("leo", leo_antenna), ("relay", relay_antenna)):
        if text is not None:
            hardware[f"{end}_antenna_m"] = model.antenna_offset(f"--{end}-antenna", text.split(","))
    protect_inputs(out, message, leo_file, calibration or message)
    relay = Message.read(message)
    leo = read_orbit(leo_file, satellite, near=relay.span[0] + relay.span_s / 2)
    if calibration is not None:
        from ..formats.tracking.calibration_csv import read_calibration

        hardware["calibration"] = read_calibration(calibration)
        with located(calibration):
            model.own_hardware(hardware["calibration"], leo.name)
    with located(leo_file):
        table = model.doppler(relay, leo, carrier_hz=carrier, step_s=step, leo_delay_m=leo_delay, **hardware)
    write_csv(out, table.to_dataframe())
    first, last = table.epochs[0], table.epochs[-1]
    if (first, last) != relay.span:
        warnings.warn(f"{leo_file} covers only part of the message's span", GeorelayWarning, stacklevel=1)
    print(f"{out}: {len(table):,} epochs of {leo.name}, {first} to {last}; {table.visible.sum():,} in view")
