"""The report of `validate`."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..core.epochs import Epochs
from ..core.noise import LeoErrors
from ..studies.validation import FORWARD, PAPER, PRESETS, SMOOTHED, Validation, halfway
from ..studies.validation_baselines import BASELINES
from ..studies.validation_predictions import DYNAMIC, MESSAGE, PAPER_FIT, TRUE_STATE
from ..studies.validation_truth import PHYSICAL_MPS2, SMOOTH_M, Truth
from .comparison import differences_figure, plot_pieces
from .figures import COLOURS, duration_ticks, length_ticks, new_figure, time_axis
from .page import Page
from .units import MISSING, format_duration, format_length, format_number, readable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_HEADINGS = {
    "leo_errors": "LEO errors",
    "rms_m": "3-D RMS_m",
    "max_m": "largest_m",
    "rms_hz": "RMS_hz",
    "max_hz": "largest_hz",
    "error_over_sigma": "error / sigma",
    "verdict": "own verdict",
}
_FLOOR_M = 1e-4  # a model that equals the truth's would otherwise stretch the axis to nanometres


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
    error = validation.positioning.set_index(["method", "leo_errors"])["rms_m"].to_dict()
    residual = validation.doppler.set_index(["method", "leo_errors"])["rms_hz"].to_dict()
    lines = ["The pseudoranges are simulated."]
    for preset in PRESETS:
        ours, papers = (
            "gives no result" if np.isnan(value) else f"is {format_length(value, 2)} RMS off"
            for value in (error[FORWARD, preset], error[PAPER, preset])
        )
        line = f"With {preset} LEOs the dynamic filter {ours} and the paper's {papers}"
        if not np.isnan(residual[MESSAGE, preset]):
            line += f"; the message leaves {format_number(residual[MESSAGE, preset], 2)} Hz of Doppler"
        lines.append(line + ".")
    return lines


def terminal_text(validation: Validation) -> str:
    """The main results, as plain text."""
    quality, prediction = validation.truth.quality, validation.prediction
    left = f"{format_length(quality.fit_rms_m)} RMS, at most {format_length(quality.fit_max_m)}"
    paragraphs = [
        [*headlines(validation), *validation.cautions],
        [validation.truth.verdict, f"A numerical fit through the ephemeris leaves {left}."],
        ["Largest prediction error up to each horizon:"],
        missing_results(prediction),
    ]
    texts = ["\n".join(textwrap.fill(line, 100) for line in lines) for lines in paragraphs if lines]
    texts[2] += "\n" + readable(horizon_table(prediction), 2).to_string(index=False)
    return "\n\n".join(texts)


def horizon_table(prediction: pd.DataFrame, value: str = "error_m") -> pd.DataFrame:
    """A row for each method and a column for each horizon."""
    import pandas as pd

    return pd.DataFrame(
        {"method": method, "LEO errors": preset}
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
            "LEOs": f"{len(setup['leos'])}, from {source}; {setup['ranges_an_epoch']:.1f} tracked on average",
            "Ranges": f"{setup['ranges']:,}, every {format_duration(setup['step_s'])}, with 1 mm of noise and "
            f"a relay clock that walks 1 cm per √s; seed {setup['seed']}",
            "Exact LEOs": "no orbit or clock error, as in the paper",
            "Realistic LEOs": f"{format_length(realistic.range_sigma_m, 2)} on the range, correlated over "
            f"{format_duration(realistic.correlation_time_s)}",
            "Filters": "start cold, see only the ranges, and assume the right LEO errors",
        }
    )


def _add_truth(page: Page, truth: Truth) -> None:
    quality, span = truth.quality, truth.fit_residuals.epochs
    area, mismatch = quality.area_to_mass_m2_per_kg, quality.velocity_mismatch_mps
    page.heading("The truth")
    facts = {
        "Source": f"{quality.source}: {quality.states:,} states over {format_duration(span[-1] - span[0])}",
        "Flown": "the numerical orbit fitted through them" if truth.fitted else "as given",
        "Smooth": f"{'yes' if quality.smooth else 'no'}: a state lies {format_length(quality.roughness_rms_m, 2)} "
        f"RMS, at most {format_length(quality.roughness_max_m, 2)}, from the curve through its neighbours "
        f"(the limit is {format_length(SMOOTH_M, 1)} RMS)",
        "Physical": f"{'yes' if quality.physical else 'no'}: the full force model lacks "
        f"{quality.unexplained_mps2:.1e} m/s² RMS (the limit is {PHYSICAL_MPS2:g}, about all of radiation pressure)",
        "A numerical fit leaves": f"{format_length(quality.fit_rms_m)} RMS, at most {format_length(quality.fit_max_m)}",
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
        "The filters are judged over the second half of the span, and the smoother over all of it. Error over "
        "stated sigma is near 1 for an honest estimator; on one arc it scatters by a third or so. The own "
        "verdict comes from the residuals alone, as it would in flight."
    )
    table = validation.positioning.drop(columns=["reason", "events"]).replace({"verdict": {"": MISSING}})
    page.table(table.rename(columns=_HEADINGS), digits=2)
    if validation.errors:
        page.figure(
            _positioning_figure(validation),
            "3-D error (solid) and the dynamic estimators' stated sigma (dashed). The filters' statistics "
            "leave out the shaded half. The axis cuts off the first minutes of a cold start.",
        )


def _positioning_figure(validation: Validation) -> Figure:
    figure, panels = new_figure(len(PRESETS), height_in=6.0)
    start, colours = validation.truth.start, {PAPER: COLOURS[1], FORWARD: COLOURS[0], SMOOTHED: COLOURS[2]}
    span_s = validation.truth.end - start
    scale = time_axis(panels[-1], Epochs.after(start, [0.0, span_s]))[1] / span_s
    for panel, preset in zip(panels, PRESETS, strict=True):
        panel.set(title=f"{preset} LEOs", ylabel="3-D error", yscale="log")
        panel.axvspan(0, (halfway(validation.truth) - start) * scale, color="#f3f3f3", zorder=0)
        shown = {m: validation.errors[m, preset] for m in colours if (m, preset) in validation.errors}
        for method, found in shown.items():
            x, style = found.epochs.seconds_since(start) * scale, {"color": colours[method]}
            faint = 0.55 if method == PAPER else 1.0
            plot_pieces(panel, x, found.total_m, found, label=method, linewidth=0.7, alpha=faint, **style)
            if method != PAPER:
                plot_pieces(panel, x, found.sigma_m, found, linestyle="--", marker="", **style)
        if shown:
            ranges = np.array([np.quantile(found.total_m, [0.02, 0.99]) for found in shown.values()])
            panel.set_ylim(max(ranges.min() / 2, _FLOOR_M), 3 * max(ranges.max(), _FLOOR_M))
        length_ticks(panel.yaxis)
    handles = {line.get_label(): line for panel in panels for line in panel.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _add_prediction(page: Page, validation: Validation) -> None:
    prediction, origins = validation.prediction, validation.setup["origins_gps"]
    page.heading("Prediction")
    page.text(
        f"Each figure is the largest 3-D error up to the horizon, as an RMS over the origins: "
        f"{', '.join(time[11:16] for time in origins)} GPS. No method sees anything after its origin."
    )
    page.figure(
        _prediction_figure(prediction),
        "Left: from the simulated ranges, with exact (solid) and realistic (dashed) LEOs. Right: from the "
        "true state, so these show the cost of the model alone. Errors under 0.1 mm are drawn at 0.1 mm.",
    )
    page.table(horizon_table(prediction), digits=2)
    if lines := missing_results(prediction):
        page.bullets(lines)
    page.facts(
        {
            "paper's fit": "elements and drifts fitted to the past hour of the paper's filter, and run forward",
            "message": "the binary message fitted to the dynamic prediction. It spans an hour, or the "
            "horizon if that is longer",
            "SGP4": "an element set fitted to the truth's past day, with a numerical fit standing in for "
            "any part that a table lacks. That is better than a catalogue's",
            "numerical": "Orekit's propagator. Each level adds to the one above. Area to mass is fitted "
            "to the truth before the first origin",
        }
    )
    stated = prediction[prediction["method"] == DYNAMIC]
    page.table(horizon_table(stated, "sigma_m"), "The 3-D sigma that the prediction states.", digits=2)


def _prediction_figure(prediction: pd.DataFrame) -> Figure:
    figure, panels = new_figure(1, 2, height_in=5.4)
    panels[1].sharey(panels[0])
    colours = {PAPER_FIT: COLOURS[1], MESSAGE: COLOURS[3], DYNAMIC: COLOURS[0]}
    colours |= zip(BASELINES, ("#000000", "#888888", *COLOURS[4:6], COLOURS[2], COLOURS[7]), strict=True)
    found = prediction.dropna(subset="error_m")
    for (method, preset), rows in found.groupby(["method", "leo_errors"], sort=False):
        dashed = preset == "realistic" or method == BASELINES[-1]  # the last level lies on the one before
        style = {"color": colours[str(method)], "linestyle": "--" if dashed else "-", "marker": "."}
        label = "_" if preset == "realistic" else method
        panels[preset == TRUE_STATE].plot(
            rows["horizon_s"], rows["error_m"].clip(lower=_FLOOR_M), label=label, **style
        )
    horizons = sorted(set(found["horizon_s"]) - {1800.0, 7200.0, 10_800.0})
    for panel, title in zip(panels, ("from the ranges", "from the true state"), strict=True):
        panel.set(title=title, xlabel="horizon", xscale="log", yscale="log")
        duration_ticks(panel.xaxis, horizons)
    panels[0].set_ylabel("largest 3-D error up to the horizon")
    length_ticks(panels[0].yaxis)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def _add_doppler(page: Page, validation: Validation) -> None:
    setup, table = validation.setup, validation.doppler
    page.heading("Doppler residual")
    page.text(
        f"What pre-compensation from each predicted orbit leaves at {setup['carrier_hz'] / 1e9:g} GHz, over "
        f"{format_duration(setup['doppler_span_s'])} after each origin, for up to 12 LEOs while in view. "
        "Each LEO uses its true orbit, so this is the relay's share alone."
    )
    table = table if table["reason"].any() else table.drop(columns="reason")
    page.table(table.rename(columns=_HEADINGS), digits=2)
