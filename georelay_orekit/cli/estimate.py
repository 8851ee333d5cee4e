"""`georelay estimate`."""

import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import CoverageError, EstimationError, GeorelayWarning, InputError
from .common import OutFolder, Satellite, progress_bar
from .outputs import protect_inputs

if TYPE_CHECKING:
    from ..core.trajectory import Trajectory
    from ..estimation.results.solution import Solution

_USUAL_PREDICTION_S = 3600.0
_PREDICTION_STEP_S = 60.0
_OUTPUTS = ("states.csv", "relay.oem", "prediction.csv", "prediction.oem", "summary.json", "report.html")


class Filter(StrEnum):
    """The choices of `--filter`."""

    dynamic = "dynamic"
    paper = "paper"


def estimate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Pseudoranges: our CSV, or a CCSDS TDM.")],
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
    config: Annotated[Path | None, typer.Option(metavar="TOML", help="The filter's settings.")] = None,
    leos: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The LEOs' orbits, for a TDM. May be repeated.")
    ] = None,
    prior: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A rough orbit of the relay, for poor tracking.")
    ] = None,
    satellite: Satellite = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The relay's name, for the OEM.")] = "RELAY",
) -> None:
    """Estimate the relay's orbit and clock.

    Writes states.csv, relay.oem, prediction.csv, prediction.oem, summary.json and report.html.
    """
    from ..core.checks import require_non_negative
    from ..core.files import write_atomically
    from ..filters import estimate as run
    from ..formats.orbits.ccsds.oem_writer import write_oem
    from ..formats.orbits.orbit_file import read_orbit
    from ..formats.settings.filter_settings import read_filter_settings
    from ..formats.text.csv_writer import write_csv
    from ..formats.text.files import located
    from ..formats.text.json_writer import write_json
    from ..formats.tracking.tracking_file import read_measurements
    from ..report.solution import solution_page

    require_non_negative(**{"--leo-sigma": leo_sigma or 0.0, "--predict": predict or 0.0})
    if out.exists() and not out.is_dir():
        raise InputError("--out names a file", "Give a folder.", file=out)
    for output in _OUTPUTS:
        protect_inputs(out / output, file, *(leos or ()), *([prior] if prior else ()))
    settings = read_filter_settings(config) if config else None
    with progress_bar("Reading"):
        measurements = read_measurements(file, leos=leos or None)
        known = read_orbit(prior, satellite, if_several=True) if prior else None
    with located(file), progress_bar("Filtering") as progress:
        solution = run(
            measurements,
            method=method.value,
            smooth=smooth,
            leo_sigma_m=leo_sigma,
            settings=settings,
            prior=known,
            progress=progress,
        )
        prediction = _predict(solution, predict)
    with progress_bar("Writing"):
        html = solution_page(solution, prediction, file.name).html()
        write_csv(out / "states.csv", solution.states)
        write_oem(out / "relay.oem", solution.states, name=name)
        if prediction is not None:
            write_csv(out / "prediction.csv", prediction)
            write_oem(out / "prediction.oem", prediction, name=name, frame="GCRF")
        elif (out / "prediction.csv").exists():
            warnings.warn(f"{out / 'prediction.csv'} is from an earlier run", GeorelayWarning, stacklevel=1)
        summary = {"file": file.name, **solution.to_dict(), "prediction": _outlook(prediction)}
        write_json(out / "summary.json", summary)
        write_atomically(out / "report.html", html)
    print(f"{solution.summary()}\nReport: {out / 'report.html'}")
    if not solution.diagnostics.consistent:
        warnings.warn(" ".join(solution.diagnostics.findings), GeorelayWarning, stacklevel=1)


def _predict(solution: "Solution", wanted_s: float | None) -> "Trajectory | None":
    """A prediction that was asked for must succeed. The usual hour may be left out, with the reason."""
    from ..backend.orbits import sample
    from ..estimation.results.solution import prediction_epochs

    if (span_s := _USUAL_PREDICTION_S if wanted_s is None else wanted_s) == 0:
        return None
    step_s = min(_PREDICTION_STEP_S, span_s / 10)
    try:
        if solution.method == "dynamic":
            return solution.predict(span_s, step_s)
        from ..paper.fit import fit_paper

        epochs = prediction_epochs(solution.states.epochs[-1], span_s, step_s)
        return sample(fit_paper(solution.states), epochs)
    except (EstimationError, CoverageError, InputError) as error:
        if wanted_s is not None:
            raise
        warnings.warn(f"there is no prediction: {error}", GeorelayWarning, stacklevel=1)
        return None


def _outlook(prediction: "Trajectory | None") -> dict[str, Any] | None:
    """The prediction's span, and its sigma at the end on the orbital axes."""
    from ..core.states import States
    from ..estimation.results.summary import final_sigma

    if prediction is None:
        return None
    sigma_m = final_sigma(prediction) if isinstance(prediction, States) else None
    return {"span_s": prediction.span[1] - prediction.span[0], "final_sigma_m": sigma_m}
