"""The stated sigmas, of the states and of the prediction, and the relay's clock."""

import numpy as np

from ...core.calibration import DELAYS
from ...core.measurements import ONE_WAY
from ...core.states import States
from ...core.trajectory import Trajectory
from ...core.types import Floats
from ...estimation.results.solution import Solution
from ..figures import AXIS_LABELS
from ..page import Page
from ..svg.chart import BLUE, GREEN, PINK, RED, Chart, sampled
from ..svg.scales import Scale, lengths, logarithmic_lengths
from ..units import format_duration

_MOST_STATES = 2000
_HORIZONS_S = (0.0, 60.0, 900.0, 3600.0, 6 * 3600.0, 86_400.0)


def add_accuracy(page: Page, solution: Solution, time: Scale) -> None:
    """The position's sigma on each axis, and the clock if there is one."""
    states = solution.states[sampled(len(solution.states), _MOST_STATES)]
    seconds, sigma_m = states.epochs.gps_ns / 1e9, states.orbital_sigma_m
    charts = [Chart("Position sigma", time, logarithmic_lengths(sigma_m), x_ticks=not solution.has_clock)]
    for label, values, colour in zip(AXIS_LABELS.values(), sigma_m.T, (BLUE, RED, GREEN), strict=True):
        charts[0].line(seconds, values, colour, label)
    if solution.has_clock:
        jumps = any(event.kind == "clock_jump" for event in solution.events)
        wander_m = clock_wander(solution, states)
        title = f"Relay clock, less {'its jumps and ' * jumps}a straight line"
        charts.append(Chart(title, time, lengths(wander_m[len(states) // 10 :]), height=110))
        charts[1].line(seconds, wander_m, PINK)
    caption = "The filter's own sigmas, which hold as far as the verdict does."
    if not solution.measurements.kind.any():
        caption += " With one-way ranges alone, a change of height looks like a change of clock."
    if any(entry.parameter == DELAYS[ONE_WAY] for entry in solution.calibration.entries):
        caption += " The clock also moves with the estimate of what the one-way delays share."
    page.heading("Stated accuracy")
    page.charts(charts, caption)


def clock_wander(solution: Solution, states: States) -> Floats:
    """The clock of these states, less its jumps and the straight line that fits it after the start-up."""
    steady_m, seconds = states.clock_m.copy(), states.epochs.seconds_since(states.epochs[0])
    for jump in (event for event in solution.events if event.kind == "clock_jump"):
        steady_m -= jump.size * (states.epochs.gps_ns > jump.time.gps_ns)
    fitted = np.flatnonzero(np.isfinite(steady_m))[len(states) // 10 :]
    if len(fitted) < 3:
        return steady_m - steady_m[-1]
    return steady_m - np.polyval(np.polyfit(seconds[fitted], steady_m[fitted], 1), seconds)


def add_prediction(page: Page, prediction: Trajectory) -> None:
    """Its sigmas at a few horizons."""
    page.heading("Prediction")
    ahead_s = prediction.epochs.seconds_since(prediction.epochs[0])
    if not isinstance(prediction, States):
        page.text(f"The paper's fit predicts {format_duration(ahead_s[-1])}. It states no accuracy.")
        return
    rows = np.unique(np.searchsorted(ahead_s, [*_HORIZONS_S, ahead_s[-1]]).clip(max=len(ahead_s) - 1))
    sigmas = zip(AXIS_LABELS.values(), prediction[rows].orbital_sigma_m.T, strict=True)
    table = {"ahead_s": ahead_s[rows]} | {f"{label}_m": values for label, values in sigmas}
    page.table(table, "Sigma of the predicted position, if no unannounced burn comes.")
