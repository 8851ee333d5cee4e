"""What the ranges alone say of the solution, in the order in which an operator needs it."""

from ...core.trajectory import Trajectory
from ...estimation.results.solution import Solution
from ...estimation.settings import FilterSettings
from ..page import Page
from ..svg.scales import times
from .accuracy import add_accuracy, add_prediction
from .events import add_events
from .hardware import add_calibration
from .levels import add_levels
from .path import add_path
from .residuals import add_residuals
from .verdict import add_verdict


def solution_page(
    solution: Solution, prediction: Trajectory | None, source: str, settings: FilterSettings
) -> Page:
    """`source` names the tracking files, and `settings` are those that the filter began with."""
    page, tags = Page("Relay orbit estimate"), solution.measurements.epochs
    time = times(tags[0], tags[-1])
    add_verdict(page, solution, source)
    add_residuals(page, solution, time)
    add_path(page, solution.ephemeris, time)
    add_events(page, solution.events, time)
    add_accuracy(page, solution, time)
    if prediction is not None:
        add_prediction(page, prediction)
    add_calibration(page, solution.calibration)
    if solution.method == "dynamic":
        add_levels(page, solution, settings)
    return page
