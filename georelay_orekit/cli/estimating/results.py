"""A solution's files."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...backend.orbits import sample
from ...core.calibration import Calibration
from ...core.errors import CoverageError, EstimationError, GeorelayWarning, InputError
from ...core.states import States
from ...core.trajectory import Trajectory
from ...estimation.results.solution import Solution, prediction_epochs, residual_columns
from ...estimation.results.summary import final_sigma
from ...estimation.settings import FilterSettings
from ...formats.orbits.ccsds.oem_writer import write_oem
from ...formats.orbits.ccsds.opm_writer import write_opm
from ...formats.text.csv_writer import write_columns, write_csv
from ...formats.text.json_writer import write_json
from ...report.estimate.page import solution_page
from ..outputs import OutputSet

_USUAL_PREDICTION_S = 3600.0
_PREDICTION_STEP_S = 60.0


def write_results(
    outputs: OutputSet,
    solution: Solution,
    prediction: Trajectory | None,
    settings: FilterSettings,
    *,
    files: list[Path],
    name: str,
    parquet: bool,
) -> None:
    """The longest table is written beside the rest. Whatever needs Java stays in this thread."""
    suffix, sources = ".parquet" if parquet else ".csv", [file.name for file in files]
    with ThreadPoolExecutor(1) as beside:
        residuals = beside.submit(
            write_columns, outputs.add(f"residuals{suffix}"), residual_columns(solution)
        )
        write_opm(outputs.add("relay.opm"), solution.ephemeris, name=name)
        write_oem(outputs.add("relay.oem"), solution.ephemeris, name=name)
        write_csv(outputs.add(f"states{suffix}"), solution.states)
        write_csv(outputs.add("calibration.csv"), _with_unseen(solution.calibration, settings.calibration))
        if prediction is not None:
            write_csv(outputs.add("prediction.csv"), prediction)
            write_oem(outputs.add("prediction.oem"), prediction, name=name, frame="GCRF")
        summary = {
            "file": sources[0],
            "files": sources,
            **solution.to_dict(),
            "prediction": _outlook(prediction),
        }
        write_json(outputs.add("summary.json"), summary)
        source = ", ".join(sources) if len(sources) < 5 else f"{sources[0]} and {len(sources) - 1} more files"
        solution_page(solution, prediction, source, settings).write(outputs.add("report.html"))
        residuals.result()


def _with_unseen(learned: Calibration, given: Calibration) -> Calibration:
    """Keep what was given of links that were off the air, since this table may replace the given one."""
    unseen = [entry for entry in given.entries if learned.get(entry.name, entry.parameter) is None]
    return (
        Calibration(sorted([*learned.entries, *unseen], key=lambda entry: entry.name)) if unseen else learned
    )


def prediction_of(solution: Solution, wanted_s: float | None) -> Trajectory | None:
    """A prediction that was asked for must succeed. The usual hour may be left out, with the reason."""

    if (span_s := _USUAL_PREDICTION_S if wanted_s is None else wanted_s) == 0:
        return None
    step_s = min(_PREDICTION_STEP_S, span_s / 10)
    try:
        if solution.method == "dynamic":
            return solution.predict(span_s, step_s)
        from ...paper.fit import fit_paper

        epochs = prediction_epochs(solution.states.epochs[-1], span_s, step_s)
        return sample(fit_paper(solution.states), epochs)
    except (EstimationError, CoverageError, InputError) as error:
        if wanted_s is not None:
            raise
        warnings.warn(f"there is no prediction: {error}", GeorelayWarning, stacklevel=1)
        return None


def _outlook(prediction: Trajectory | None) -> dict[str, Any] | None:
    """The prediction's span, and its sigma at the end on the orbital axes."""

    if prediction is None:
        return None
    sigma_m = final_sigma(prediction) if isinstance(prediction, States) else None
    return {"span_s": prediction.span[1] - prediction.span[0], "final_sigma_m": sigma_m}
