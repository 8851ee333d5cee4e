"""The one orbit that fits a window of ranges, from starting points all round the belt."""

import numpy as np

from ...core.axes import unit
from ...core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS
from ...core.errors import EstimationError
from ...core.measurements import GROUND, ONE_WAY
from ...core.types import Floats, Ints
from ..observation.link_states import LARGEST_DELAY_M, UNKNOWN_DELAY_M, misplaced
from ..state.model import Model
from .window_fit import Window, two_body

MORE_DATA = "Track for longer, or with more LEOs or stations, or give a prior orbit."
_STARTS, _RIVALS = 8, 3
_TWO_BODY_SPAN_S = 300.0  # the other forces move the relay by under a metre in this
_WORST_MIRROR_M = 300e3
# For each kind of range. Ground ranges leave the longitude loose, and their long windows may hold a burn.
_SAME_ORBIT_M, _WORST_MISFIT_M = (100e3, 100e3, 1000e3), (300.0, 300.0, 3000.0)
_SCATTER_M = (0.3, 0.3, 3.0)  # about a link's delay: from a LEO's antenna, or from radiation pressure
_DELAYS_SHOW = 5.0  # times a range's sigma, in the misfit


def find_orbit(model: Model, window: Window, known: Floats | None, delays: bool) -> tuple[Floats, bool]:
    """The parameters, and whether they needed link delays, which are tried unless they are sure to be there.

    Leaves `window.prior` set only if the ranges bear the known state out.
    """
    if known is not None:
        sigmas = model.settings.prior_sigma_m * np.repeat([1.0, 2 * EARTH_RATE], 3)
        window.prior = (known, sigmas)
        ((misfit, mean, _),), delayed = _fits(
            model, window, list(window.solve(_with_clocks(window, known[None]))), delays
        )
        if misfit < _WORST_MISFIT_M[window.kind] and (np.abs(mean[:6] - known) < 6 * sigmas).all():
            return mean, delayed
        window.reset()
    found, delayed = _fits(model, window, _candidates(window), delays)
    if not found or found[0][0] > _WORST_MISFIT_M[window.kind]:
        raise EstimationError(
            "no geosynchronous orbit fits the ranges"
            + (f": the best leaves {found[0][0]:.3g} m" if found else ""),
            "Check the units, the time scale, and whether the stations' latitudes and longitudes are swapped."
            if window.kind == GROUND
            else "Check the units, the time scale, and that the LEO positions are in ITRF.",
        )
    misfit, mean, window.perturbation_m = found[0]
    for other_misfit, other, _ in found[1:]:
        if (
            other_misfit < 2 * misfit
            and (apart := np.linalg.norm(other[:3] - mean[:3])) > _SAME_ORBIT_M[window.kind]
        ):
            raise EstimationError(
                f"the ranges cannot fix the orbit: two that lie {apart / 1000:.0f} km apart fit them alike",
                MORE_DATA,
            )
    return mean, delayed


def _fits(
    model: Model, window: Window, starts: list[Floats], delays: bool
) -> tuple[list[tuple[float, Floats, Floats]], bool]:
    """The misfit, parameters and perturbation from each start, best first, and whether they have delays."""

    def ranked(means: list[Floats]) -> list[tuple[float, Floats, Floats]]:
        fits = (_polished(model, window, mean) for mean in means)
        return sorted(
            ((float(window.misfit(m[None])[0]), m, window.perturbation_m) for m in fits),
            key=lambda fit: fit[0],
        )

    if window.kind == GROUND and starts:  # the other forces are nothing beside delays of kilometres
        _require_agreement(model, window, starts[0])
        misfits = np.maximum(window.misfit(np.array(starts)), UNKNOWN_DELAY_M[GROUND])
        means = np.array(starts)[misfits < 2 * misfits.min()]
        for _ in range(2):  # the scatter about the delays, which a burn can make large, weighs them
            window.allow_delays(UNKNOWN_DELAY_M[GROUND], _SCATTER_M[GROUND])
            window.allow_delays(UNKNOWN_DELAY_M[GROUND], float(window.misfit(means).min()))
            means = window.solve(means)
        return ranked(_distinct(window, means, np.inf)), True
    plain = ranked(starts)
    if not plain or not (
        delays or plain[0][0] > max(_DELAYS_SHOW * window.sigma_m, _SCATTER_M[window.kind] * 3)
    ):
        return plain, False
    window.allow_delays(UNKNOWN_DELAY_M[window.kind], _SCATTER_M[window.kind])
    delayed = ranked([window.solve(mean[None])[0] for _, mean, _ in plain])
    if delays or delayed[0][0] < plain[0][0] / 2:
        return delayed, True
    window.allow_delays(0.0, 0.0)
    return plain, False


def _require_agreement(model: Model, window: Window, mean: Floats) -> None:
    """Refuse a station whose ranges are further from the others' orbit than any delay is."""
    residuals = window.residuals(mean[None])[0]
    offsets = {
        model.links.known[k].name: float(np.median(residuals[window.rows.link == k])) for k in window.links
    }
    if wrong := [name for name, offset in offsets.items() if abs(offset) > 5 * LARGEST_DELAY_M]:
        raise misplaced(wrong, max((offsets[name] for name in wrong), key=abs))


def _candidates(window: Window) -> list[Floats]:
    """The best few distinct two-body solutions, from starting points all round the belt."""
    longitude, latitude, heading = np.radians(np.mgrid[0:360:20, -60:61:20, -40:41:40].reshape(3, -1))
    up = np.stack(
        [np.cos(longitude) * np.cos(latitude), np.sin(longitude) * np.cos(latitude), np.sin(latitude)], 1
    )
    east = unit(np.cross([0.0, 0.0, 1.0], up))
    course = np.cos(heading)[:, None] * east + np.sin(heading)[:, None] * np.cross(up, east)
    starts = _with_clocks(window, GEO_RADIUS * np.hstack([up, EARTH_RATE * course]))
    solutions = window.solve(starts[np.argsort(window.misfit(starts))[:_STARTS]])
    # LEOs that share a plane cannot tell the relay from its mirror image.
    mirror = _mirrored(window, solutions[np.argmin(window.misfit(solutions))])[None]
    if window.misfit(mirror)[0] < _WORST_MIRROR_M:
        solutions = np.vstack([solutions, window.solve(mirror)])
    return _distinct(window, solutions[_geosynchronous(solutions)], 30.0)


def _distinct(window: Window, solutions: Floats, worse: float) -> list[Floats]:
    """The best few that lie apart, and fit no more than so many times worse than the best."""
    chosen: list[Floats] = []
    misfits = window.misfit(solutions) if len(solutions) else np.empty(0)
    for k in np.argsort(misfits):
        distinct = all(
            np.linalg.norm(solutions[k, :3] - other[:3]) > _SAME_ORBIT_M[window.kind] for other in chosen
        )
        if distinct and misfits[k] < worse * misfits.min():
            chosen.append(solutions[k])
    return chosen[:_RIVALS]


def _with_clocks(window: Window, states: Floats) -> Floats:
    parameters = np.hstack([states, np.zeros((len(states), 2))])
    if window.kind == ONE_WAY:
        parameters[:, 6] = np.median(window.residuals(parameters), axis=1)
    return parameters


def _mirrored(window: Window, parameters: Floats) -> Floats:
    normal = np.linalg.eigh(window.inertial_ends.T @ window.inertial_ends)[1][:, 0]
    vectors = parameters[:6].reshape(2, 3)
    return np.concatenate([(vectors - 2 * np.outer(vectors @ normal, normal)).ravel(), parameters[6:]])


def _geosynchronous(parameters: Floats) -> Ints:
    """Which orbits run eastward, with an axis within a tenth of the belt's and an eccentricity under 0.5."""
    position, velocity = parameters[:, :3], parameters[:, 3:6]
    inverse_axis = 2 / np.linalg.norm(position, axis=1) - (velocity**2).sum(1) / EARTH_GM
    momentum = np.cross(position, velocity)
    round_enough = (momentum**2).sum(1) * inverse_axis / EARTH_GM > 1 - 0.5**2
    return np.flatnonzero((np.abs(inverse_axis * GEO_RADIUS - 1) < 0.1) & round_enough & (momentum[:, 2] > 0))


def _polished(model: Model, window: Window, mean: Floats) -> Floats:
    """Fit again under the whole force model, if the window is long enough to feel it."""
    for _ in range((1 if window.kind == GROUND else 2) * (window.times_s[-1] > _TWO_BODY_SPAN_S)):
        if not len(_geosynchronous(mean[None])):
            break
        flown = model.reference.integrator.states(window.epochs[0], mean[:6], window.epochs)
        window.perturbation_m = flown[:, :3] - two_body(mean[None, :6], window.times_s)[0]
        mean = window.solve(mean[None])[0]
    return mean
