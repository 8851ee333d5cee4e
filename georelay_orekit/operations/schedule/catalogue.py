"""The LEOs' positions on one grid, and which LEOs cannot be planned."""

import math
import warnings
from collections.abc import Mapping

import numpy as np

from ...backend.element_sets.fleet import as_element_sets, fleet_positions
from ...backend.orbits import sample
from ...backend.sgp4 import ElementSet, Sgp4Orbit
from ...core.constants import EARTH_GM, EARTH_RADIUS
from ...core.errors import GeorelayError, GeorelayWarning, InputError
from ...core.time.epochs import Epochs
from ...core.trajectory import Orbit
from ...core.types import Floats
from ...link.visibility import GRAZING_HEIGHT_M

HIGHEST_LEO_M = 2000e3
"""The top of the LEO shell, above the equatorial radius."""

# A call of SGP4 through Java costs far more than a long interpolation, so it is sampled sparsely.
_POINTS = 24
_SGP4_STEPS_S = (450.0, 225.0)  # the second is for eccentric orbits
_TOLERANCE_M = 0.2
_STATES_AT_ONCE = 1_000_000
_SPEED_TOLERANCE = 0.1  # within the shell, an orbit's speed is within 7% of a circular one's


def leo_positions(leos: Mapping[str, Orbit], grid: Epochs, max_age_s: float) -> tuple[Floats, dict[str, str]]:
    """The GCRF positions of the usable LEOs, as epochs × LEOs × 3, and why each other one is left out.

    They are NaN wherever an orbit does not cover the grid. Each loss gets a warning.
    """
    orbits, batch = [smooth(orbit, grid) for orbit in leos.values()], max(1, _STATES_AT_ONCE // len(grid))
    parts = [_sampled(orbits[k : k + batch], grid, max_age_s) for k in range(0, len(orbits), batch)]
    reasons = dict(zip(leos, (reason for _, some in parts for reason in some), strict=True))
    left_out = {name: reason for name, reason in reasons.items() if reason}
    if len(left_out) == len(leos):
        raise InputError(
            "no LEO can be planned. The first is {}, and {}".format(*next(iter(left_out.items()))),
            "Give LEO orbits for the time of the plan.",
        )
    positions = np.concatenate([part for part, _ in parts], axis=1)
    losses = [f"{name} is left out of the plan, because {reason}" for name, reason in left_out.items()]
    usable = [name for name in leos if name not in left_out]
    for name, share in zip(usable, np.isfinite(positions[..., 0]).mean(axis=0), strict=True):
        if share < 1:
            losses.append(f"the orbit of {name} covers {int(100 * share)}% of the plan, so only that is used")
    for loss in losses:
        warnings.warn(loss, GeorelayWarning, stacklevel=3)
    return positions, left_out


def smooth(orbit: Orbit, grid: Epochs) -> Orbit:
    """The orbit, without the jumps of a history of element sets: the one nearest mid-plan serves."""
    history = as_element_sets(orbit)
    if history is None:
        return orbit
    return history if len(history.element_sets) == 1 else history.near(grid[len(grid) // 2])


def _sampled(orbits: list[Orbit], grid: Epochs, max_age_s: float) -> tuple[Floats, list[str]]:
    positions = np.full((len(grid), len(orbits), 3), np.nan)
    reasons = [_too_old(orbit, grid, max_age_s) for orbit in orbits]
    sets = {k: o.elements for k, o in enumerate(orbits) if isinstance(o, Sgp4Orbit) and not reasons[k]}
    for step_s in _SGP4_STEPS_S:
        if sets:
            found = positions[:, list(sets)] = _from_sparse_samples(list(sets.values()), grid, step_s)
            sets = {k: sets[k] for k, missing in zip(sets, np.isnan(found[0, :, 0]), strict=True) if missing}
    for k, orbit in enumerate(orbits):
        if not reasons[k] and np.isnan(positions[0, k, 0]):
            try:
                covered = orbit.covers(grid)
                positions[covered, k] = sample(
                    orbit, grid[covered] if covered.any() else grid, "GCRF"
                ).position_m
            except GeorelayError as error:
                reasons[k] = error.cause
    reasons = [old or new for old, new in zip(reasons, _not_in_low_orbit(positions, grid), strict=True)]
    return positions[:, [not reason for reason in reasons]], reasons


def _too_old(orbit: Orbit, grid: Epochs, max_age_s: float) -> str:
    age_s = max(orbit.epoch - grid[0], grid[-1] - orbit.epoch) if isinstance(orbit, Sgp4Orbit) else 0.0
    if age_s <= max_age_s:
        return ""
    return (
        f"its element set is stale: the plan reaches {age_s / 86_400:.1f} days from its epoch, "
        f"and --max-age allows {max_age_s / 86_400:.3g} days"
    )


def _from_sparse_samples(element_sets: list[ElementSet], grid: Epochs, step_s: float) -> Floats:
    """Interpolated positions, or NaN for a satellite whose samples are too rough for that."""
    pad_s = step_s * _POINTS / 2
    nodes = Epochs.grid(grid[0] - pad_s, grid[-1] - grid[0] + 2 * pad_s + step_s, step_s)
    samples = fleet_positions(element_sets, nodes)
    # Midway between nodes, Lagrange's remainder is this share of the difference of its own order.
    share = math.comb(_POINTS, _POINTS // 2) / 4**_POINTS
    difference = [(-1) ** k * float(math.comb(_POINTS, k)) for k in range(_POINTS + 1)]
    columns = samples.reshape(len(nodes), -1)
    remainders = [share * (difference @ columns[k : k + _POINTS + 1]) for k in range(len(nodes) - _POINTS)]
    samples[:, np.abs(remainders).max(axis=0).reshape(-1, 3).max(axis=1) > _TOLERANCE_M] = np.nan

    places = grid.seconds_since(nodes[0]) / step_s
    firsts = places.astype(int) - (_POINTS // 2 - 1)
    weights = np.ones((len(grid), _POINTS))
    for j in range(_POINTS):
        others = np.delete(np.arange(_POINTS), j)
        weights[:, others] *= (places - firsts - j)[:, None] / (others - j)
    rows = [row @ columns[first : first + _POINTS] for first, row in zip(firsts, weights, strict=True)]
    return np.reshape(rows, (len(grid), -1, 3))


def _not_in_low_orbit(positions: Floats, grid: Epochs) -> list[str]:
    """Long past a decay, SGP4 can put a satellite back in the sky. Its speed then gives it away."""
    radius = np.sqrt(np.einsum("kni,kni->kn", positions, positions))
    moves = np.diff(positions, axis=0)
    speed = np.sqrt(np.einsum("kni,kni->kn", moves, moves)) / (grid[1] - grid[0])
    unnatural = np.abs(speed * np.sqrt(radius[1:] / EARTH_GM) - 1) > _SPEED_TOLERANCE
    faults = {
        f"it has decayed: it comes below {GRAZING_HEIGHT_M / 1e3:g} km": radius
        < EARTH_RADIUS + GRAZING_HEIGHT_M,
        f"it has decayed or is no LEO: it rises above {HIGHEST_LEO_M / 1e3:,g} km": radius
        > EARTH_RADIUS + HIGHEST_LEO_M,
        "it has decayed or is no orbit: its speed does not suit its height": unnatural,
    }
    found = {reason: where.any(axis=0) for reason, where in faults.items()}
    return [next((reason for reason in found if found[reason][k]), "") for k in range(positions.shape[1])]
