"""The `georelay` command."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .. import __version__
from ..core.errors import GeorelayError
from . import (
    compare,
    convert,
    demo,
    doppler,
    estimate,
    fit,
    onboard,
    predict,
    schedule,
    simulate,
    study,
    validate,
)

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(demo.demo)
app.command()(simulate.simulate)
app.command()(estimate.estimate)
app.command()(compare.compare)
app.command()(convert.convert)
app.command()(fit.fit)
app.command()(predict.predict)
app.command()(doppler.doppler)
app.command()(onboard.onboard)
app.command()(schedule.schedule)
app.command()(validate.validate)
app.command()(study.study)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Position a geostationary data relay from its LEO users' signals."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit: with 2 and one message if the input is bad."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's code page
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(args=arguments, prog_name="georelay")
        except GeorelayError as error:
            print(f"georelay: {error}", file=sys.stderr)
            sys.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"georelay: warning: {message}", file=sys.stderr)
