"""What a snapshot holds beside the orbit, in the user's terms."""

import math
from dataclasses import replace

import numpy as np

from ...core.calibration import ANTENNA, DELAYS, NOISE, Calibration, Entry
from ...core.measurements import GROUND, ONE_WAY
from ...core.types import Floats
from ..observation.fleet import mean_weights, with_parked
from ..observation.links import ANTENNA_STATES, DELAY, LONGITUDE_STATE, Link
from ..state.gaussian import CLOCK, CORE
from ..state.levels import SETTINGS
from ..state.model import Model
from ..state.snapshot import Snapshot
from .longitude import with_lasting_doubt

_RANGES_IN_A_LESSON = 250  # of one station


def parameter_table(snapshot: Snapshot) -> dict[str, tuple[float, float]]:
    """The value and sigma of each state beyond position and velocity, by name."""
    estimate, first = _as_stated(snapshot).estimate, CLOCK if snapshot.richest == ONE_WAY else CORE
    return {
        name: (float(estimate.mean[place]), math.sqrt(abs(estimate.covariance[place, place])))
        for name, place in estimate.places.items()
        if place >= first
    }


def raised_levels(model: Model, snapshot: Snapshot) -> dict[str, float]:
    """The settings that the ranges contradicted, with the values that the filter went on with."""
    if snapshot.ground_alone:  # there no level is taken on trust
        return {}
    return snapshot.levels.as_settings(
        [n for n in SETTINGS if getattr(snapshot.levels, n) > getattr(model.stated, n)]
    )


def learned_levels(model: Model, snapshot: Snapshot) -> dict[str, float]:
    """All settings that the filter has changed, either way."""
    return snapshot.levels.as_settings(
        [n for n in SETTINGS if getattr(snapshot.levels, n) != getattr(model.stated, n)]
    )


def calibration_of(model: Model, snapshot: Snapshot) -> Calibration:
    """Every delay and antenna that is estimated, of parked LEOs too, and each station's noise."""
    entries, snapshot = [], _as_stated(snapshot)
    for stem, parameter in zip((*DELAY, *ANTENNA_STATES), (*DELAYS, *ANTENNA), strict=True):
        names, mean, covariance = with_parked(snapshot, stem)
        sigma = np.sqrt(np.abs(np.diag(covariance)))
        own = _own_sigmas(covariance) if stem in DELAY and names else sigma
        entries += [Entry(name, parameter, *row) for name, *row in zip(names, mean, sigma, own, strict=True)]
    for noise in snapshot.levels.stations:
        number = model.links.numbers.get(Link(noise.name, GROUND), len(snapshot.links))
        if used := min(snapshot.links["used"][number : number + 1].sum(), _RANGES_IN_A_LESSON):
            noise_m = math.hypot(noise.white_m, noise.wander_m)
            entries.append(Entry(noise.name, NOISE, noise_m, *[noise_m / math.sqrt(used)] * 2))
    return Calibration(sorted(entries, key=lambda entry: entry.name))


def _own_sigmas(covariance: Floats) -> Floats:
    """Of each delay less the best-known mean of all."""
    weights = mean_weights(covariance)
    return np.sqrt(np.abs(np.diag(covariance) - 2 * covariance @ weights + weights @ covariance @ weights))


def _as_stated(snapshot: Snapshot) -> Snapshot:
    estimate = snapshot.estimate
    if LONGITUDE_STATE not in estimate.places:
        return snapshot
    covariance = with_lasting_doubt(
        estimate.covariance, estimate.places[LONGITUDE_STATE], snapshot, snapshot.last_tag_ns
    )
    return replace(snapshot, estimate=replace(estimate, covariance=covariance))
