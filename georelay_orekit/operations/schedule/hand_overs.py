"""How well the time of each hand-over is known, given how well the relay's position is."""

from typing import NamedTuple

import numpy as np

from ...backend.element_sets.fleet import as_element_sets
from ...core.axes import unit
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.trajectory import Orbit
from ...core.types import Floats, Ints
from ...ephemeris.message import Message
from ...formats.orbits.ccsds.planned_orbit import PlannedOrbit
from .beams import Pattern
from .stretches import Stretches
from .tracks import Tracks

LEFT_OUT = (
    "the relay's attitude: 0.01° moves a beam by 7 km, or a hand-over by over a second",
    "the LEO's own orbit, which for an element set is kilometres off",
    "the real beams' shapes and alignment",
    "any manoeuvre that the orbits do not hold",
)
_ELEMENT_SET_M = 5e3  # ARTEMIS's sets of a few days apart agree to 0.2 to 8 km
_GROUND_TRACKING_M = 1e3  # the paper's figure for an orbit from ranging stations
_STEP_MS = 1  # for the speed


class RelayError(NamedTuple):
    """The uncertainty of the relay's position."""

    sigma_m: float
    """The largest 3-D standard deviation."""
    source: str
    states: States | None = None
    """With the covariance. Without one, all of `sigma_m` is taken to lie across each edge."""


def relay_error(relay: Orbit, grid: Epochs, sigma_m: float | None) -> RelayError:
    """What is given, or else what the orbit states, or else what is usual for its kind."""
    if sigma_m is not None:
        return RelayError(float(sigma_m), "given")
    # An OPM carries its covariance along, and gives it with its samples.
    states = relay.at(grid) if isinstance(relay, PlannedOrbit) else relay
    if isinstance(states, States) and states.covariance is not None:
        variance = _between_rows(states, np.einsum("kii->k", states.covariance[:, :3, :3])[:, None], grid)
        if np.isfinite(variance).all():
            return RelayError(float(np.sqrt(variance.max())), "the orbit's covariance", states)
    if isinstance(relay, Message) and np.isfinite(relay.accuracy_m):
        return RelayError(relay.accuracy_m / 2, "half the message's stated accuracy")
    if as_element_sets(relay) is not None:
        return RelayError(_ELEMENT_SET_M, "assumed, as usual for an element set")
    return RelayError(_GROUND_TRACKING_M, "assumed, as usual for ground tracking: the orbit states none")


def hand_over_sigmas(
    visits: Stretches, contact: Ints, epochs: Epochs, tracks: Tracks, pattern: Pattern, error: RelayError
) -> Floats:
    """In seconds, for the start of each visit to a beam. NaN where a contact begins.

    σ is the relay's standard deviation across the edge, over the speed at which the LEO crosses it.
    """
    sigma_s = np.full(len(contact), np.nan)
    rows = np.flatnonzero(np.diff(contact) == 0) + 1
    if not rows.size:
        return sigma_s
    leo, time_ms = visits.leo[rows], visits.first_ms[rows]
    across = unit(pattern.directions[visits.label[rows]] - pattern.directions[visits.label[rows - 1]])
    sight, distance_m = tracks.sight(leo, time_ms)
    # Either side may lie in a gap of the LEO's orbit.
    turns = [(tracks.sight(leo, time_ms + step)[0] - sight) * 1000 / step for step in (-_STEP_MS, _STEP_MS)]
    speed_mps = distance_m * np.abs(np.einsum("ki,ki->k", np.nanmean(turns, axis=0), across))
    across_m: Floats | float = error.sigma_m
    if error.states is not None:
        covariance = _between_rows(error.states, error.states.orbital_covariance.reshape(-1, 9), epochs[rows])
        across_m = np.sqrt(np.einsum("ki,kij,kj->k", across, covariance.reshape(-1, 3, 3), across))
    sigma_s[rows] = across_m / speed_mps
    return sigma_s


def _between_rows(states: States, columns: Floats, epochs: Epochs) -> Floats:
    times, nodes = (these.seconds_since(states.epochs[0]) for these in (epochs, states.epochs))
    return np.column_stack([np.interp(times, nodes, column) for column in columns.T])
