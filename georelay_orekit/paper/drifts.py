"""The arc that the paper's fit takes, its osculating elements (5), and their drifts (6)."""

import numpy as np

from ..backend.dates import TimeLike, as_epoch
from ..backend.elements import osculating_elements
from ..backend.frames import to_frame
from ..backend.orbits import OrbitLike, as_orbit, sample
from ..core.checks import require_positive
from ..core.constants import GEO_RADIUS
from ..core.errors import EstimationError, InputError
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Trajectory
from ..core.types import Floats

SHORTEST_ARC_S = 300.0
LONGEST_ARC_S = 2 * 86_400.0

_SAMPLES = 60
_POOR_SIGMAS = 10.0  # a state this many times less sure than the usual one comes from too few LEOs


def past_arc(trajectory: OrbitLike, span_s: float, end: TimeLike | None) -> Trajectory:
    """The GCRF states of the `span_s` before `end`: a table's own rows if it has enough, or else samples."""
    require_positive(span_s=span_s)
    if not SHORTEST_ARC_S <= span_s <= LONGEST_ARC_S:
        raise InputError(f"span_s is {span_s:g}", f"Give {SHORTEST_ARC_S:g} to {LONGEST_ARC_S:g} seconds.")
    orbit = as_orbit(trajectory)
    last = as_epoch(end) if end is not None else orbit.span[1] if orbit.span else orbit.epoch
    if last is None:
        raise InputError("the orbit has no epoch of its own", "Give the end of the arc as `end`.")
    first = max(last - span_s, orbit.span[0]) if orbit.span else last - span_s
    if orbit.span and not orbit.span[0] <= last <= orbit.span[1]:
        orbit.require_cover(Epochs.of([last]))
    arc = _own_rows(orbit, first, last) if isinstance(orbit, Trajectory) else None
    if arc is not None:
        first, last = arc.span
    if last - first < SHORTEST_ARC_S:
        raise EstimationError(
            f"the unbroken arc before {last} lasts {last - first:.0f} s, "
            f"and the paper's fit needs {SHORTEST_ARC_S:.0f} s",
            "Track for longer, or end the arc at another time.",
        )
    if arc is None or len(arc) < 3 * _degree(last - first):
        arc = sample(orbit, Epochs.after(first, np.linspace(0, last - first, 2 * _SAMPLES + 1)), "GCRF")
    if (lowest := np.linalg.norm(arc.position_m, axis=1).min()) < GEO_RADIUS / 2:
        raise InputError(
            f"the orbit comes within {lowest / 1000:,.0f} km of the Earth's centre, so it is no relay's",
            "Give a geosynchronous orbit, in metres.",
        )
    return to_frame(Trajectory(arc.epochs, arc.position_m, arc.velocity_mps, arc.frame, arc.name), "GCRF")


def _own_rows(table: Trajectory, first: Epoch, last: Epoch) -> Trajectory | None:
    """The sound rows since the last break, and since the last hole that a curve could not bridge."""
    rows = np.flatnonzero((table.epochs.gps_ns >= first.gps_ns) & (table.epochs.gps_ns <= last.gps_ns))
    if len(rows) < 2:
        return None
    arc = table[rows]
    arc = arc[max(arc.breaks, default=0) :]
    if isinstance(arc, States) and arc.covariance is not None:
        sigma = np.linalg.norm(arc.sigma_m, axis=1)
        arc = arc[sigma <= _POOR_SIGMAS * np.median(sigma)]
    steps = np.diff(arc.epochs.seconds_since(first))
    holes = np.flatnonzero(steps > max((last - first) / 3, 2 * steps.min(initial=np.inf)))
    return arc[holes[-1] + 1 :] if holes.size else arc


def _degree(span_s: float) -> int:
    """Of the polynomial that follows a geosynchronous orbit over this span to about 1 mm."""
    return 4 + round(span_s / 1800)


def smoothed(arc: Trajectory) -> Trajectory:
    """Evenly spaced states on a polynomial through the arc's positions.

    A filter's own velocity is off by centimetres a second, and each of those is 270 m of semi-major axis.
    """
    seconds = arc.epochs.seconds_since(arc.epochs[0])
    curves = [
        np.polynomial.Legendre.fit(seconds, column, _degree(seconds[-1])) for column in arc.position_m.T
    ]
    times = (np.arange(_SAMPLES) + 0.5) * seconds[-1] / _SAMPLES
    position = np.column_stack([curve(times) for curve in curves])
    velocity = np.column_stack([curve.deriv()(times) for curve in curves])
    return Trajectory(Epochs.after(arc.epochs[0], times), position, velocity, arc.frame, arc.name)


def unwrapped_elements(states: Trajectory) -> Floats:
    """Equation (5) without the anomaly: a row of a, e, i, node and perigee for each state, free of jumps."""
    elements = osculating_elements(states)[:, :5]
    elements[:, 3:] = np.unwrap(elements[:, 3:], axis=0)
    return elements


def linear_drifts(seconds: Floats, elements: Floats) -> tuple[Floats, Floats]:
    """The elements at time zero, and equation (6) with T half the arc, averaged over every t."""
    half = len(seconds) // 2
    periods = seconds[-half:] - seconds[:half]
    drifts = np.mean((elements[-half:] - elements[:half]) / periods[:, None], axis=0)
    return elements.mean(axis=0) - drifts * seconds.mean(), drifts
