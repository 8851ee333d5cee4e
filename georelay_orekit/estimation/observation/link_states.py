"""When a link's states enter the filter, with which priors, and when a link may try again."""

import math
from dataclasses import replace

import numpy as np

from ...core.calibration import ANTENNA, DELAYS, Entry
from ...core.errors import InputError
from ...core.measurements import GROUND, ONE_WAY
from ...core.stations import Station, zenith
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ..results.events import Event
from ..state.gaussian import CORE_NAMES, Gaussian, Variable
from ..state.model import Model
from ..state.snapshot import Snapshot
from .fleet import recalled
from .links import ANTENNA_STATES, COMMON_DELAY, DELAY, IONOSPHERE_STATES, Link
from .measurement_update import DISTRUSTED

UNKNOWN_DELAY_M = (1000.0, 1000.0, 3000.0)  # sigma, for each kind
LARGEST_DELAY_M = 20e3
_UNKNOWN_ANTENNA_M = 1.5
_STATED_DELAY_M = 1.0
_STATION_WALK = 1 / math.sqrt(
    90 * 86_400
)  # per √s: as far in a season as an unknown station wanders in a day
_DOUBT, _FINEST_M = 2.0, 0.002  # of a given calibration, whose rows hide their correlations, and age
IONOSPHERE_TECU = (30.0, 18.0, 18.0, 18.0, 4.0, 2.5, 2.5, 2.5)  # sigmas, for a middling Sun
_IONOSPHERE = [
    Variable(*state, 10 * 86_400.0) for state in zip(IONOSPHERE_STATES, IONOSPHERE_TECU, strict=True)
]
_LOOSE_START_M = 1000.0
_LOWEST_ELEVATION_DEG = 1.0
_UNTRIED = (10, 10, 3)  # used ranges, below which a link's first ones may have been the outliers
_LONGEST_FAULT_NS = 2 * 3600 * SECOND  # a LEO's steady error that lasts longer is a step of its delay
_STEADY = 0.05


def self_calibrating(start: Snapshot, *, loosen: bool) -> Snapshot:
    """A start from which the LEOs' hardware is estimated. `loosen` it if its fit took that as known."""
    biases = {
        name for name in start.estimate.places if name.startswith(DELAY[ONE_WAY])
    }  # they come back wider
    estimate = start.estimate.without(biases).including(_IONOSPHERE)
    if loosen:
        sigmas = [_LOOSE_START_M] * 3 + [_LOOSE_START_M * 1e-3] * 3 + [_LOOSE_START_M]
        estimate = estimate.widened(dict(zip(CORE_NAMES, sigmas, strict=False)))
    links = start.links.copy()
    links["seen_s"] = links["used"] = 0.0
    return replace(start, estimate=replace(estimate, edits=None), links=links, calibrating=True)


def admitted(model: Model, snapshot: Snapshot, numbers: list[int]) -> Snapshot:
    """With the states of these links."""
    key = (admitted, snapshot.levels, snapshot.calibrating)
    present = snapshot.estimate.layout.tables.get(key, frozenset())
    if present.issuperset(numbers):
        return snapshot
    links = [model.links.known[number] for number in numbers if number not in present]
    links = [
        link for link in links if link.kind >= snapshot.richest and link.name not in model.settings.exclude
    ]
    snapshot = recalled(snapshot, {link.name for link in links})
    estimate = snapshot.estimate
    errors = [variable for link in links for variable in model.links.error_variables(link, snapshot.levels)]
    for link in links:
        if DELAY[link.kind] + link.name in estimate.places:
            continue
        if link.kind == GROUND:
            _require_sight(model.links.stations[link.name], snapshot)
        if link.kind == GROUND or snapshot.calibrating:
            estimate = _with_hardware(model, estimate, link, snapshot)
        elif model.settings.link_bias_m > 0:
            errors.append(Variable(DELAY[link.kind] + link.name, model.settings.link_bias_m))
    estimate = estimate.including(errors)
    estimate.layout.tables[key] = present.union(numbers)
    return snapshot if estimate is snapshot.estimate else replace(snapshot, estimate=estimate)


def forgiven(model: Model, snapshot: Snapshot) -> Snapshot:
    """Let a distrusted link find a new delay: if it hardly had one, or if a LEO's has stepped for good."""
    for number in np.flatnonzero(snapshot.links["strikes"] >= DISTRUSTED).tolist():
        link, status, log = model.links.known[number], snapshot.links[number], snapshot.log
        name, spell = DELAY[link.kind] + link.name, log.spells.get(link)
        unknown = name in snapshot.estimate.places and (link.kind == GROUND or snapshot.calibrating)
        if unknown and status["used"] < _UNTRIED[link.kind] and abs(status["last_miss"]) < LARGEST_DELAY_M:
            sigmas = {
                state + link.name: _UNKNOWN_ANTENNA_M for state in ANTENNA_STATES if link.kind != GROUND
            }
            sigmas[name] = max(abs(status["last_miss"]), _UNKNOWN_ANTENNA_M)
        elif link.kind != GROUND and spell and spell.last_ns - spell.first_ns > _LONGEST_FAULT_NS:
            low, size, high = np.quantile(spell.residuals_m, [0.1, 0.5, 0.9]).tolist()
            if (
                high - low > max(_STEADY * abs(size), 4 * snapshot.levels.leo_sigma_m)
                or abs(size) > LARGEST_DELAY_M
            ):
                continue
            sigmas, log = (
                {name: abs(size)},
                log.adding([Event("delay_step", Epoch(spell.first_ns), size, leo=link.name)]),
            )
        else:
            continue
        if link.name in snapshot.parked:
            snapshot = recalled(snapshot, {link.name})
        links = snapshot.links.copy()
        for field in ("strikes", "rise", "fall"):
            links[field][number] = 0
        estimate = snapshot.estimate.including([Variable(name)]).widened(sigmas)
        snapshot = replace(snapshot, estimate=estimate, links=links, log=log.forgiving(link))
    return snapshot


def misplaced(stations: list[str], offset_m: float) -> InputError:
    """For stations whose ranges no delay can explain."""
    return InputError(
        f"the ranges of {', '.join(stations)} are up to {abs(offset_m) / 1000:,.0f} km from the best orbit",
        "Check the stations' positions, above all for swapped latitude and longitude, and the ranges' unit.",
    )


def given_delay(model: Model, link: Link) -> Entry | None:
    """As calibrated before, or as a station states it."""
    entry, station = (
        model.settings.calibration.get(link.name, DELAYS[link.kind]),
        model.links.stations.get(link.name),
    )
    if entry is None and station is not None and station.delay_m is not None:
        return Entry(link.name, "", station.delay_m, UNKNOWN_DELAY_M[GROUND], _STATED_DELAY_M / _DOUBT)
    return entry


def _with_hardware(model: Model, estimate: Gaussian, link: Link, snapshot: Snapshot) -> Gaussian:
    """A link's delay, and its LEO's antenna: as they are given, or else unknown."""
    given, levels = model.settings.calibration, snapshot.levels
    entry = None if snapshot.doubts_delays else given_delay(model, link)
    name, walk = (
        DELAY[link.kind] + link.name,
        levels.any_station.wander_m * _STATION_WALK * (link.kind == GROUND),
    )
    if entry is None:
        estimate = estimate.including([Variable(name, UNKNOWN_DELAY_M[link.kind], walk=walk)])
    else:  # all such delays may be off together: by the relay's own delay, or by what looked like its clock
        shared = _DOUBT * math.sqrt(entry.sigma**2 - entry.own_sigma**2)
        estimate = estimate.including([Variable(COMMON_DELAY[link.kind], shared)])
        gain = np.eye(1, len(estimate.mean), estimate.places[COMMON_DELAY[link.kind]])
        own = max(_DOUBT * entry.own_sigma, _FINEST_M)
        estimate = estimate.extended(
            [Variable(name, own, walk=walk)], np.array([entry.value]), np.array([[own**2]]), gain
        )
    if link.kind == GROUND or ANTENNA_STATES[0] + link.name in estimate.places:
        return estimate
    axes = [given.get(link.name, axis) for axis in ANTENNA]
    sigmas = [
        min(max(_DOUBT * e.sigma, _FINEST_M), _UNKNOWN_ANTENNA_M) if e else _UNKNOWN_ANTENNA_M for e in axes
    ]
    variables = [
        Variable(state + link.name, sigma) for state, sigma in zip(ANTENNA_STATES, sigmas, strict=True)
    ]
    return estimate.extended(variables, np.array([e.value if e else 0.0 for e in axes]), np.diag(sigmas) ** 2)


def _require_sight(station: Station, snapshot: Snapshot) -> None:
    line = snapshot.leg.rotation(snapshot.time_ns) @ snapshot.orbit[:3] - station.position_m
    elevation_deg = math.degrees(math.asin(zenith(station) @ line / np.linalg.norm(line)))
    if elevation_deg < _LOWEST_ELEVATION_DEG and elevation_deg + _climb_deg(snapshot) < _LOWEST_ELEVATION_DEG:
        raise InputError(
            f"station {station.name} cannot see the satellite, whose elevation is {elevation_deg:.0f}°",
            "Check its position: latitude and longitude may be swapped, or the longitude's sign wrong.",
        )


def _climb_deg(snapshot: Snapshot) -> float:
    """How far the relay may rise before the station's first range, which can be a leg away."""
    position, velocity = snapshot.orbit.reshape(2, 3)
    normal = np.cross(position, velocity)
    return math.degrees(math.acos(normal[2] / np.linalg.norm(normal)))
