"""The report of `validate`."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..core.noise import LeoErrors
from ..validation.predictions import DYNAMIC, MESSAGE, TRUE_STATE
from ..validation.truth import PHYSICAL_MPS2, SMOOTH_M, Truth
from ..validation.validate import FORWARD, PAPER, PRESETS, Validation
from .comparison import differences_figure
from .page import Page
from .units import MISSING, format_duration, format_length, format_number, readable
from .validation_figures import positioning_figure, prediction_figure

if TYPE_CHECKING:
    import pandas as pd

_FROM = {preset: f"{preset} LEOs" for preset in PRESETS} | {TRUE_STATE: TRUE_STATE}
_HEADINGS = {
    "leo_errors": "from",
    "rms_m": "3-D RMS_m",
    "max_m": "largest_m",
    "rms_hz": "RMS_hz",
    "max_hz": "largest_hz",
    "error_over_sigma": "error / sigma",
    "verdict": "own verdict",
}


def validation_page(validation: Validation, files: Mapping[str, str] | None = None) -> Page:
    """The whole report. `files` are added to the facts, to say where the inputs came from."""
    truth = validation.truth
    page = Page(f"Validation along {truth.orbit.name or 'the ephemeris'}")
    page.note(" ".join(headlines(validation)))
    page.note(truth.verdict, warning=not truth.tests_centimetres)
    if validation.cautions:
        page.note(" ".join(validation.cautions), warning=True)
    _add_setup(page, validation, files or {})
    _add_truth(page, truth)
    _add_positioning(page, validation)
    _add_prediction(page, validation)
    _add_doppler(page, validation)
    return page


def headlines(validation: Validation) -> list[str]:
    """The result in a few sentences."""
    rows = validation.positioning.set_index(["method", "leo_errors"]).to_dict("index")
    residual = validation.doppler.set_index(["method", "leo_errors"])["rms_hz"].to_dict()
    lines = ["The pseudoranges are simulated."]
    for preset in PRESETS:
        ours, papers = (
            "gives no result"
            if row["reason"]
            else f"errs by {format_length(row['rms_m'], 2)} RMS (median {format_length(row['median_m'], 2)})"
            for row in (rows[FORWARD, preset], rows[PAPER, preset])
        )
        line = f"With {preset} LEOs, the dynamic filter {ours} and the paper's {papers}"
        if not np.isnan(residual[MESSAGE, preset]):
            line += f"; the message leaves {format_number(residual[MESSAGE, preset], 2)} Hz RMS of Doppler"
        lines.append(line + ".")
    return lines


def terminal_text(validation: Validation) -> str:
    """The main results, as plain text."""
    quality, prediction = validation.truth.quality, validation.prediction
    left = _rms_and_most(quality.fit_rms_m, quality.fit_max_m)
    paragraphs = [
        [*headlines(validation), *validation.cautions],
        [validation.truth.verdict, f"A numerical fit through the ephemeris leaves {left}."],
        ["Largest prediction error up to each horizon:"],
        missing_results(prediction),
    ]
    texts = [
        "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)
        for lines in paragraphs
        if lines
    ]
    texts[2] += "\n" + readable(horizon_table(prediction), 2).to_string(index=False)
    return "\n\n".join(texts)


def horizon_table(prediction: pd.DataFrame, value: str = "error_m") -> pd.DataFrame:
    """A row for each method and a column for each horizon."""
    import pandas as pd

    return pd.DataFrame(
        {"method": method, "from": _FROM[str(preset)]}
        | {f"{format_duration(h)}_m": error for h, error in zip(rows["horizon_s"], rows[value], strict=True)}
        for (method, preset), rows in prediction.groupby(["method", "leo_errors"], sort=False)
    )


def missing_results(prediction: pd.DataFrame) -> list[str]:
    """Why each cell of the horizon table is empty, or rests on fewer origins."""
    lines, methods = [], len(prediction.groupby(["method", "leo_errors"]))
    failed = prediction[prediction["reason"] != ""]
    for reason, rows in failed.groupby("reason", sort=False):
        cases = list(dict.fromkeys(zip(rows["method"], rows["leo_errors"], strict=True)))
        who = ", ".join(name + ("" if preset == TRUE_STATE else f" ({preset})") for name, preset in cases)
        when = f"from {format_duration(rows['horizon_s'].min())} on"
        partly = ", at some origins" if rows["origins"].any() else ""
        lines.append(f"{'every method' if len(cases) == methods else who}, {when}{partly}: {reason}.")
    return [line[0].upper() + line[1:] for line in lines]


def _add_setup(page: Page, validation: Validation, files: Mapping[str, str]) -> None:
    truth, setup, realistic = validation.truth, validation.setup, LeoErrors()
    source = "the paper's Table I, on Keplerian orbits" if setup["leo_source"] == "Table I" else "your orbits"
    page.heading("What was simulated")
    page.facts(
        {
            **files,
            "Span": f"{truth.start} to {truth.end} ({format_duration(truth.end - truth.start)})",
            "LEOs": f"{len(setup['leos'])}, from {source}",
            "Tracked": f"{setup['ranges_an_epoch']:.1f} on average, and fewer than four at "
            f"{setup['share_under_four']:.1%} of the epochs",
            "Ranges": f"{setup['ranges']:,}, every {format_duration(setup['step_s'])}, with 1 mm of noise "
            f"and a relay clock that walks 1 cm per √s; seed {setup['seed']}",
            "Exact LEOs": "no orbit or clock error, as in the paper",
            "Realistic LEOs": f"{format_length(realistic.range_sigma_m, 2)} on the range, correlated over "
            f"{format_duration(realistic.correlation_time_s)}",
            "Filters": "start cold, see only the ranges, and assume the right LEO errors",
        }
    )


def _add_truth(page: Page, truth: Truth) -> None:
    quality, span = truth.quality, truth.fit_residuals.epochs
    area, mismatch = quality.area_to_mass_m2_per_kg, quality.velocity_mismatch_mps
    roughness = _rms_and_most(quality.roughness_rms_m, quality.roughness_max_m)
    page.heading("The truth")
    facts = {
        "Source": f"{quality.source}: {quality.states:,} states over {format_duration(span[-1] - span[0])}",
        "Flown": "the numerical orbit fitted through them" if truth.fitted else "as given",
        "Smooth": f"{'yes' if quality.smooth else 'no'}: a state lies {roughness} from the curve through "
        f"its neighbours. The limit is {format_length(SMOOTH_M, 1)} RMS",
        "Physical": f"{'yes' if quality.physical else 'no'}: the full force model lacks "
        f"{quality.unexplained_mps2:.1e} m/s² RMS. The limit is {PHYSICAL_MPS2:g}, about all of "
        "radiation pressure",
        "A numerical fit leaves": _rms_and_most(quality.fit_rms_m, quality.fit_max_m),
        "Area to mass": "not determined" if np.isnan(area) else f"{area:.4f} m²/kg, at a reflectivity of 1.3",
    }
    if not np.isnan(mismatch):
        facts["Stated velocity"] = f"{format_length(mismatch, 2)}/s RMS from the rate of the positions"
    if truth.breaks:
        facts["Gaps and breaks"] = f"{truth.breaks} in the ephemeris; one unbroken stretch is used"
    page.facts(facts)
    page.figure(
        differences_figure(truth.fit_residuals),
        "The ephemeris minus the numerical orbit fitted through it, under an 8 × 8 gravity field, the Sun, "
        "the Moon and radiation pressure on a sphere.",
    )


def _add_positioning(page: Page, validation: Validation) -> None:
    page.heading("Positioning and consistency")
    page.text(
        "The filters are judged over the second half of the span, and the smoother over all of it. The "
        "paper's filter has no dynamics, so a few minutes with under four LEOs can set its RMS: see the "
        "median too. Error over stated sigma is near 1 for an honest estimator, but one arc holds few "
        "independent errors, so try other seeds. The own verdict comes from the residuals alone."
    )
    table = validation.positioning.drop(columns=["reason", "events"]).replace({"verdict": {"": MISSING}})
    _add_table(page, table)
    if validation.errors:
        page.figure(
            positioning_figure(validation),
            "3-D error (solid) and the dynamic estimators' stated sigma (dashed). The filters' statistics "
            "leave out the shaded half. The axis may cut off a cold start or a brief peak.",
        )


def _add_prediction(page: Page, validation: Validation) -> None:
    prediction, origins = validation.prediction, validation.setup["origins_gps"]
    page.heading("Prediction")
    page.text(
        f"Each figure is the largest 3-D error up to the horizon, as an RMS over the origins: "
        f"{', '.join(time[11:16] for time in origins)} GPS. No filter sees a range from after its origin."
    )
    page.figure(
        prediction_figure(prediction),
        "Left: from the simulated ranges, with exact (solid) and realistic (dashed) LEOs. Right: from the "
        "true state, so these show the cost of the model alone. Errors under 0.1 mm are drawn at 0.1 mm.",
    )
    page.table(horizon_table(prediction), digits=2)
    if lines := missing_results(prediction):
        page.bullets(lines)
    page.facts(
        {
            "paper's fit": "elements and drifts fitted to the past hour of its filter, and run forward",
            "message": "the binary message fitted to the dynamic prediction. It spans an hour, or the "
            "horizon if that is longer",
            "SGP4": "an element set fitted to the truth's past day, with a numerical fit standing in for "
            "any part that a table lacks",
            "numerical": "Orekit's propagator. Each level adds to the one above. Area to mass is fitted "
            "to the truth before the first origin",
        }
    )
    stated = prediction[prediction["method"] == DYNAMIC]
    page.table(horizon_table(stated, "sigma_m"), "The 3-D sigma that the prediction states.", digits=2)


def _add_doppler(page: Page, validation: Validation) -> None:
    setup, table = validation.setup, validation.doppler
    page.heading("Doppler residual")
    page.text(
        f"What pre-compensation from each predicted orbit leaves at {setup['carrier_hz'] / 1e9:g} GHz, over "
        f"{format_duration(setup['doppler_span_s'])} after each origin, for up to 12 LEOs while in view. "
        "Each LEO uses its true orbit, so this is the relay's share alone."
    )
    table = table if table["reason"].any() else table.drop(columns="reason")
    _add_table(page, table)


def _add_table(page: Page, table: pd.DataFrame) -> None:
    page.table(table.replace({"leo_errors": _FROM}).rename(columns=_HEADINGS), digits=2)


def _rms_and_most(rms_m: float, max_m: float) -> str:
    return f"{format_length(rms_m, 2)} RMS (at most {format_length(max_m, 2)})"
