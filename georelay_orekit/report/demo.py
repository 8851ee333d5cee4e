"""The report of `demo`."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from ..core.types import Floats
from ..validation.demo import Demo
from .figures import COLOURS, length_ticks, new_figure
from .operations import add_operations_sections
from .page import Page
from .paper import add_paper_sections
from .units import format_duration, format_length

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_BINS = 90
_COLOUR_OF = {"dynamic filter": COLOURS[0], "paper filter": COLOURS[1], "smoother": COLOURS[2]}


def demo_page(demo: Demo) -> Page:
    """Both filters, then the paper's chain, then the operations loop."""
    page = Page("Positioning a geostationary relay from its LEO users")
    page.note(headline(demo))
    page.text(
        "Everything here is simulated. The relay and the 12 LEOs are those of Table I in the paper of Knogl, "
        "Henkel and Günther, and the relay flies under gravity, Sun, Moon and radiation pressure. Ranges "
        "have 1 mm of noise, and the relay's clock walks 1 cm per √s. Exact LEOs are the paper's assumption. "
        "Realistic ones are 2.9 cm off on the range, and keep an error for about ten minutes."
    )
    page.text(
        "The last case adds two-way ranges to the one-way ones, on hardware that nobody has calibrated: "
        "delays of 30 m, LEO antennas 1 m off on each axis, an ionosphere of 30 TECU, and time slots. The "
        "filter is told only the relay's antenna. That relay has an ultra-stable oscillator."
    )
    page.heading("The two filters")
    page.table(cases_table(demo), "3-D RMS error over the second half. states.csv holds the first row's.")
    page.figure(
        filters_figure(demo),
        "Distance from the truth and stated 3-D sigma, each as a running RMS. The geometry magnifies the "
        "LEOs' errors about 150 times, and only the orbit's dynamics can average that away.",
    )
    add_paper_sections(page, demo.paper)
    add_operations_sections(page, demo.uncalibrated_operations, "Operations on uncalibrated hardware")
    add_operations_sections(page, demo.operations, "Operations with one-way ranges and the paper's clock")
    return page


def headline(demo: Demo) -> str:
    """The result in three sentences."""
    exact, paper_exact, realistic, paper_realistic, day, _, uncalibrated = (
        format_length(case.settled.rms_m["total"], 2) for case in demo.cases
    )
    return (
        f"With exact LEOs the dynamic filter is {exact} from the simulated truth, and the paper's "
        f"{paper_exact}. With realistic LEOs they are {realistic} and {paper_realistic} off after some "
        f"hours, and the dynamic filter reaches {day} within a day. With two-way ranges too it reaches "
        f"{uncalibrated}, on hardware that it must calibrate by itself."
    )


def cases_table(demo: Demo) -> pd.DataFrame:
    """A row for each case."""
    import pandas as pd

    return pd.DataFrame(
        {
            "LEOs": case.leos,
            "ranges": case.link,
            "tracking": f"{case.tracking.scenario.hours:g} h, every {case.tracking.scenario.step_s:g} s",
            "estimator": case.name,
            "error_m": case.settled.rms_m["total"],
            "error / sigma": case.settled.error_over_sigma,
            "verdict": case.solution.diagnostics.verdict,
        }
        for case in demo.cases
    )


def filters_figure(demo: Demo) -> Figure:
    """One panel for each simulation, on one scale."""
    figure, panels = new_figure(1, 4, height_in=3.8, share_x=False)
    for panel, (tracking, cases) in zip(panels, groupby(demo.cases, lambda case: case.tracking), strict=True):
        for case in cases:
            errors, colour = case.errors, _COLOUR_OF[case.name]
            hours = _binned(errors.epochs.seconds_since(errors.epochs[0]) / 3600)
            panel.plot(hours, np.sqrt(_binned(errors.total_m**2)), color=colour, linewidth=1.3)
            panel.plot(
                hours, np.sqrt(_binned(errors.sigma_m**2)), color=colour, linestyle="--", linewidth=0.7
            )
        every = format_duration(tracking.scenario.step_s)
        panel.set_title(f"{case.leos} LEOs, every {every}\n{case.link}", size="small")
        panel.set(yscale="log", xlabel="hours", ylim=(1e-3, 30), xlim=(0, tracking.scenario.hours))
        length_ticks(panel.yaxis)
        panel.tick_params(labelleft=panel is panels[0])
    panels[0].set_ylabel("position error")
    lines = [panels[0].plot([], [], color=colour, label=name)[0] for name, colour in _COLOUR_OF.items()]
    lines += panels[0].plot([], [], color="#222222", linestyle="--", linewidth=0.8, label="stated sigma")
    figure.legend(handles=lines, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _binned(values: Floats) -> Floats:
    return np.array([part.mean() for part in np.array_split(values, _BINS)])
