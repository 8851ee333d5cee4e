"""The paper from end to end on simulated tracking: filter, fit, prediction and Doppler pre-compensation."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backend.orbits import sample
from ..core.axes import orbital_axes, rms
from ..core.checks import require_positive
from ..core.errors import CoverageError, EstimationError, GeorelayWarning, InputError
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from ..differences import Differences, differences
from ..estimation.results.solution import Solution
from ..link.budget import LinkBudget
from ..link.doppler import doppler
from ..link.geometry import Dilution, dilution
from ..simulation.elements import KeplerianElements
from ..simulation.tracking import Tracking
from .drifts import linear_drifts, unwrapped_elements
from .elements import wrap
from .filter import paper_filter
from .fit import PaperFit, fit_paper

HORIZON_S = 3600.0
PAPER_DOPPLER_HZ = 60.0
"""The worst residual that the paper expects of an orbit from ground tracking."""

_STEP_S = 20.0
_OSCULATING_SAMPLES = 300
_UNGATED_SEQUENCES = 5


@dataclass(frozen=True, eq=False)
class Convergence:
    """A fit, and for each of its Newton steps the worst true error over the next hour."""

    fit: PaperFit
    error_m: Floats


@dataclass(frozen=True, eq=False)
class OsculatingErrors:
    """Osculating minus true elements: rows of a, e, i, node and perigee."""

    epochs: Epochs
    estimated: Floats
    """Of the filter's states."""
    perfect: Floats
    """Of the true states."""
    from_scenario: bool
    """Whether the true elements are the scenario's own. If it has none, they are the trend of `perfect`."""


@dataclass(frozen=True, eq=False)
class DopplerResiduals:
    """Received minus nominal frequency: a row for each epoch, a column for each LEO, NaN while hidden."""

    residual_hz: Floats

    @property
    def rms_hz(self) -> float:
        """Over every link in view."""
        return rms(self.residual_hz[~np.isnan(self.residual_hz)])

    @property
    def max_hz(self) -> float:
        """The largest magnitude."""
        return float(np.nanmax(np.abs(self.residual_hz)))


@dataclass(frozen=True, eq=False)
class PaperChain:
    """Each stage's result, with its error against the simulation's truth."""

    tracking: Tracking
    solution: Solution
    errors: Differences
    dilution: Dilution
    budget: LinkBudget
    osculating: OsculatingErrors
    convergence: Convergence
    ungated: Convergence | None
    """A few sequences that take every anomaly from (12), as printed. None if they end in no orbit."""
    prediction: Differences
    doppler: DopplerResiduals
    """With the fit's prediction."""
    coarse_doppler: DopplerResiduals
    """With an orbit that is `coarse_error_m` off along the track."""
    coarse_error_m: float

    @property
    def fit(self) -> PaperFit:
        """The elements and drifts."""
        return self.convergence.fit

    @property
    def ranges_m(self) -> dict[str, float]:
        """The shortest, median and longest link."""
        lengths = np.quantile(self.tracking.measurements.pseudorange_m - self.tracking.clock_m, [0, 0.5, 1])
        return dict(zip(("shortest", "median", "longest"), lengths.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The figures, as `summary.json` holds them."""
        range_m, pdop = self.ranges_m["median"], self.dilution.pdop
        finite = pdop[np.isfinite(pdop)]
        return {
            "leo_sigma_m": self.tracking.scenario.leo_errors.range_sigma_m,
            "link": {
                "range_m": range_m,
                "carrier_to_noise_dbhz": float(self.budget.carrier_to_noise_dbhz(range_m)),
                "cramer_rao_m": float(self.budget.range_sigma_m(range_m)),
            },
            "geometry": {
                "median_pdop": float(np.median(finite)),
                "max_pdop": float(finite.max()),
                "epochs_without_fix": len(pdop) - len(finite),
            },
            "filter": {
                "rms_m": self.errors.rms_m,
                "max_m": self.errors.max_m,
                "median_m": float(np.median(self.errors.total_m)),
                "error_over_sigma": self.errors.error_over_sigma,
            },
            "fit": self.fit.to_dict(),
            "prediction": {
                "span_s": HORIZON_S,
                "rms_m": self.prediction.rms_m,
                "max_m": self.prediction.max_m,
            },
            "doppler": {
                "carrier_hz": self.budget.carrier_hz,
                "rms_hz": self.doppler.rms_hz,
                "max_hz": self.doppler.max_hz,
                "coarse_orbit_error_m": self.coarse_error_m,
                "coarse_orbit_rms_hz": self.coarse_doppler.rms_hz,
                "coarse_orbit_max_hz": self.coarse_doppler.max_hz,
            },
        }


def paper_chain(
    tracking: Tracking, solution: Solution | None = None, *, coarse_error_m: float = 3000.0
) -> PaperChain:
    """Filter the ranges, fit the last hour of states, predict the next, and pre-compensate each LEO's link.

    `solution` is the paper filter's, if it has already run. A tabulated truth keeps its last hour for
    judging the prediction. The filter and the fit never see the truth.
    """
    require_positive(coarse_error_m=coarse_error_m)
    scenario, relay = tracking.scenario, tracking.relay
    if solution is None:
        noise_m = scenario.range_noise_m or 0.001  # a simulation may be free of noise, but a filter may not
        solution = paper_filter(
            tracking.measurements, None, scenario.leo_errors, clock=scenario.clock, range_noise_m=noise_m
        )
    elif solution.method != "paper":
        raise InputError(f"the solution is the {solution.method} filter's", "Give the paper's, or none.")
    states = solution.states
    end = min(states.epochs[-1], relay.span[1] - HORIZON_S) if relay.span else states.epochs[-1]
    if end < states.epochs[0]:
        raise CoverageError(
            "the relay's orbit ends within an hour", "Give a longer one, to judge the prediction."
        )
    fit = fit_paper(states, end=end)
    ahead = Epochs.grid(end, HORIZON_S, _STEP_S)
    truth = sample(relay, ahead[relay.covers(ahead)], "GCRF")
    ungated = None
    with warnings.catch_warnings(), suppress(EstimationError):
        warnings.simplefilter("ignore", GeorelayWarning)
        printed = fit_paper(states, end=end, anomaly_gate_m=None, most_sequences=_UNGATED_SEQUENCES)
        ungated = _convergence(printed, truth)
    budget = scenario.link_budget or LinkBudget()
    fitted, coarse = _doppler(tracking, truth, (fit, _ahead_of(truth, coarse_error_m)), budget.carrier_hz)
    return PaperChain(
        tracking=tracking,
        solution=solution,
        errors=differences(states, relay),
        dilution=dilution(tracking.measurements, relay),
        budget=budget,
        osculating=_osculating_errors(tracking, states),
        convergence=_convergence(fit, truth),
        ungated=ungated,
        prediction=differences(fit.at(truth.epochs), relay),
        doppler=fitted,
        coarse_doppler=coarse,
        coarse_error_m=coarse_error_m,
    )


def _convergence(fit: PaperFit, truth: Trajectory) -> Convergence:
    predictions = (fit.after_step(k).at(truth.epochs).position_m for k in range(len(fit.history)))
    return Convergence(
        fit, np.array([np.linalg.norm(p - truth.position_m, axis=1).max() for p in predictions])
    )


def _ahead_of(truth: Trajectory, distance_m: float) -> Trajectory:
    """The same inertial orbit, turned forward in its plane: the error that ground tracking sees least."""
    position, velocity = truth.position_m, truth.velocities
    turn = orbital_axes(position, velocity, "GCRF")[:, 2] * distance_m / np.linalg.norm(position[0])
    return Trajectory(
        truth.epochs, position + np.cross(turn, position), velocity + np.cross(turn, velocity), "GCRF"
    )


def _doppler(
    tracking: Tracking, truth: Trajectory, orbits: tuple[Orbit, ...], carrier_hz: float
) -> list[DopplerResiduals]:
    """What is left when each LEO, knowing its own orbit exactly, believes each of `orbits`."""
    residuals = np.full((len(orbits), len(truth), len(tracking.leos)), np.nan)
    for column, leo in enumerate(tracking.leos.values()):
        rows = np.flatnonzero(leo.covers(truth.epochs))
        if rows.size:
            own = sample(leo, truth.epochs[rows])
            true, *believed = (
                doppler(orbit, own, carrier_hz=carrier_hz, times=own.epochs) for orbit in (truth, *orbits)
            )
            for residual, link in zip(residuals, believed, strict=True):
                residual[rows, column] = np.where(true.visible, link.offset_hz - true.offset_hz, np.nan)
    if np.isnan(residuals).all():
        raise CoverageError(
            f"no LEO has an orbit in view of the relay in the hour after {truth.epochs[0]}",
            "Give LEO orbits that last an hour longer than the tracking.",
        )
    return [DopplerResiduals(residual) for residual in residuals]


def _osculating_errors(tracking: Tracking, states: Trajectory) -> OsculatingErrors:
    """The paper's Figure 4. The filter's first state has no velocity yet, and so no elements."""
    usable = np.flatnonzero(tracking.relay.covers(states.epochs) & states.velocities.any(axis=1))
    chosen = states[usable[:: max(len(usable) // _OSCULATING_SAMPLES, 1)]]
    estimated, perfect = map(unwrapped_elements, (chosen, sample(tracking.relay, chosen.epochs, "GCRF")))
    scenario, given = tracking.scenario, tracking.scenario.relay
    seconds = chosen.epochs.seconds_since(scenario.start or chosen.epochs[0])
    from_scenario = isinstance(given, KeplerianElements) and not (scenario.forces or scenario.faults.burns)
    if from_scenario and isinstance(given, KeplerianElements):
        angles = (given.inclination_rad, given.node_rad, given.perigee_rad)
        start = np.array([given.semi_major_axis_m, given.eccentricity, *angles])
        drifts = np.array([0, 0, given.inclination_drift_radps, given.node_drift_radps, 0])
    else:
        start, drifts = linear_drifts(seconds, perfect)
    errors = np.array([estimated, perfect]) - start - seconds[:, None] * drifts
    errors[..., 3:] = wrap(errors[..., 3:])
    return OsculatingErrors(chosen.epochs, errors[0], errors[1], from_scenario)
