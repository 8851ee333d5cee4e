"""A fleet that takes turns: a LEO that is off the air leaves the filter, and what is known of it is parked.

A parked delay is well known beside the other delays of its time, and badly known alone. So it is stored as a
regression on anchors: states that hold the mean delay of some hours, and stay in the filter. What parked
LEOs share beyond the anchors is lost, and is made up for by doubling the rest of their variance.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...core.calibration import DELAYS
from ...core.errors import InputError
from ...core.measurements import GROUND, ONE_WAY, TWO_WAY
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..state.gaussian import Gaussian, Variable
from ..state.model import Model
from ..state.snapshot import Parked, Snapshot
from .links import ANTENNA_STATES, DELAY, LEO_ERROR, TWO_WAY_ERROR, Link
from .range_table import NEVER_NS, RangeTable

MOST_AT_ONCE = 64
_ROOM = {True: 14, False: 40}  # LEOs, with and without their hardware, before the idle ones must go
_SPARE = 2
_IDLE_S, _IDLE_TIMES = 15.0, 4  # beyond two of a LEO's own pauses; and correlation times, for its error alone
_ERRORS = (LEO_ERROR, TWO_WAY_ERROR)
_HARDWARE = (DELAY[ONE_WAY], DELAY[TWO_WAY], *ANTENNA_STATES)
_ANCHOR, _ANCHOR_NS, _GENERATIONS = "mean_", 8 * 3600 * SECOND, 4
_INFLATION = 2.0


def leos_in(estimate: Gaussian) -> frozenset[str]:
    """Those that have a state."""
    if leos_in not in estimate.layout.tables:
        names = (name.partition(":")[2] for name in estimate.places if name.startswith(_ERRORS + _HARDWARE))
        estimate.layout.tables[leos_in] = frozenset(names)
    return estimate.layout.tables[leos_in]


def crowded_at(model: Model, snapshot: Snapshot, ranges: RangeTable) -> int:
    """Just before the first of these epochs that brings a LEO for which there is no room."""
    room, known = _ROOM[snapshot.calibrating], model.links.known
    if len(known) <= room or not (
        snapshot.calibrating or snapshot.levels.leo_sigma_m or model.settings.link_bias_m
    ):
        return NEVER_NS
    present = set(leos_in(snapshot.estimate))
    if len(present.union(known[k].name for k in np.flatnonzero(np.bincount(ranges.link)).tolist())) <= room:
        return NEVER_NS
    numbers, rows = np.unique(ranges.link, return_index=True)
    for row, number in sorted(zip(rows.tolist(), numbers.tolist(), strict=True)):
        link = known[number]
        if link.kind != GROUND and link.name not in present and link.name not in model.settings.exclude:
            present.add(link.name)
            time_ns = int(ranges.tags_ns[ranges.edges.searchsorted(row, "right") - 1]) - 1
            if len(present) > room and time_ns > snapshot.time_ns:
                return time_ns
            if len(present) > MOST_AT_ONCE:
                raise InputError(
                    f"over {MOST_AT_ONCE} LEOs range at once, which is the limit",
                    "Check that each keeps one name.",
                )
    return NEVER_NS


def thinned_out(model: Model, snapshot: Snapshot, *, crowded: bool) -> Snapshot:
    """Without the errors that have died away, and if it is `crowded`, the LEOs longest off the air."""
    idle_s: dict[str, float] = {}
    busy, present, now_s = set(), leos_in(snapshot.estimate), snapshot.time_ns / SECOND
    fading_s = _IDLE_TIMES * model.settings.leo_errors.correlation_time_s
    quiet = (
        model.links.known[k].name
        for k in np.flatnonzero(snapshot.links["seen_s"] < now_s - fading_s).tolist()
    )
    if not crowded and not any(LEO_ERROR + name in snapshot.estimate.places for name in quiet):
        return snapshot
    for name in present:
        numbers = (
            model.links.numbers.get(Link(name, kind), len(snapshot.links)) for kind in (ONE_WAY, TWO_WAY)
        )
        for status in (snapshot.links[number] for number in numbers if number < len(snapshot.links)):
            idle_s[name] = min(now_s - status["seen_s"], idle_s.get(name, np.inf))
            if now_s - status["seen_s"] < _IDLE_S + 2 * min(status["pause_s"], 60.0):
                busy.add(name)
    order = sorted(idle_s, key=lambda name: (-idle_s[name], name))
    excess = len(present) - _ROOM[snapshot.calibrating] + _SPARE if crowded else 0
    leaving = [name for name in order if name not in busy][: max(excess, 0)]
    faded = [name for name in order if idle_s[name] > fading_s]
    if leaving:
        snapshot = _parked(snapshot, leaving)
    unwanted = {state + name for name in (*faded, *leaving) for state in _ERRORS}
    unwanted |= {state + name for name in leaving for state in _HARDWARE}
    if unwanted.isdisjoint(snapshot.estimate.places):
        return snapshot
    return replace(snapshot, estimate=snapshot.estimate.without(unwanted))


def recalled(snapshot: Snapshot, names: Collection[str]) -> Snapshot:
    """With those of the LEOs that were parked back in the filter."""
    if snapshot.parked.keys().isdisjoint(names):
        return snapshot
    estimate, parked = snapshot.estimate, dict(snapshot.parked)
    for leo in (parked.pop(name) for name in sorted(names) if name in snapshot.parked):
        estimate = estimate.extended(
            leo.variables, leo.offset, _INFLATION * leo.noise, _gain_on(estimate, leo)
        )
    return replace(snapshot, estimate=estimate, parked=parked)


def with_parked(snapshot: Snapshot, stem: str) -> tuple[list[str], Floats, Floats]:
    """The names, mean and covariance of one kind of state, in the filter or parked."""
    estimate = snapshot.estimate
    rows = [
        (name, 0.0, np.eye(1, len(estimate.mean), place)[0], 0.0)
        for name, place in estimate.places.items()
        if name.startswith(stem)
    ]
    for leo in snapshot.parked.values():
        for k in (k for k, variable in enumerate(leo.variables) if variable.name.startswith(stem)):
            rows.append(
                (
                    leo.variables[k].name,
                    leo.offset[k],
                    _gain_on(estimate, leo)[k],
                    _INFLATION * leo.noise[k, k],
                )
            )
    if not rows:
        return [], np.empty(0), np.empty((0, 0))
    names, offset, gain, noise = (np.array(column) for column in zip(*rows, strict=True))
    covariance = gain @ estimate.covariance @ gain.T + np.diag(noise)
    return [name.removeprefix(stem) for name in names.tolist()], offset + gain @ estimate.mean, covariance


def mean_weights(covariance: Floats) -> Floats:
    """For a mean of delays, which favours those that are well known beside the others."""
    variance = np.diag(covariance)
    weights = 1 / (np.abs(np.median(variance[:, None] + variance - 2 * covariance, axis=1)) + 1e-8)
    return weights / weights.sum()


def _gain_on(estimate: Gaussian, leo: Parked) -> Floats:
    gain = np.zeros((len(leo.offset), len(estimate.mean)))
    gain[:, [estimate.places[anchor] for anchor in leo.anchors]] = leo.gain
    return gain


def _parked(snapshot: Snapshot, leaving: list[str]) -> Snapshot:
    """With these LEOs' hardware copied to the park."""
    snapshot = _anchored(snapshot)
    estimate, parked = snapshot.estimate, dict(snapshot.parked)
    anchors = [name for name in estimate.places if name.startswith(_ANCHOR)]
    for leo in leaving:
        if names := [state + leo for state in _HARDWARE if state + leo in estimate.places]:
            parked[leo] = _regression(estimate, names, anchors)
    return replace(snapshot, parked=parked)


def _anchored(snapshot: Snapshot) -> Snapshot:
    """With anchors for the present hours, and without the oldest."""
    estimate, parked, generation = snapshot.estimate, snapshot.parked, snapshot.time_ns // _ANCHOR_NS
    for kind in (ONE_WAY, TWO_WAY):
        name = f"{_ANCHOR}{DELAYS[kind]}_m:{generation}"
        delays = [place for state, place in estimate.places.items() if state.startswith(DELAY[kind])]
        if delays and name not in estimate.places:
            gain = np.zeros((1, len(estimate.mean)))
            gain[0, delays] = mean_weights(estimate.covariance[np.ix_(delays, delays)])
            estimate = estimate.extended([Variable(name)], np.zeros(1), np.full((1, 1), 1e-8), gain)
    anchors = [name for name in estimate.places if name.startswith(_ANCHOR)]
    kept = sorted({int(name.partition(":")[2]) for name in anchors})[-_GENERATIONS:]
    if old := [name for name in anchors if int(name.partition(":")[2]) not in kept]:
        bridge = _regression(estimate, old, [name for name in anchors if name not in old])
        parked = {name: _moved(leo, old, bridge) for name, leo in parked.items()}
        estimate = estimate.without(old)
    return replace(snapshot, estimate=estimate, parked=parked)


def _regression(estimate: Gaussian, names: list[str], anchors: list[str]) -> Parked:
    (mean, covariance), count = estimate.marginal([*names, *anchors]), len(names)
    gain = np.linalg.solve(covariance[count:, count:], covariance[count:, :count]).T.astype(np.float64)
    noise = covariance[:count, :count] - gain @ covariance[count:, :count]
    variables = tuple(estimate.variables[estimate.places[name]] for name in names)
    return Parked(variables, tuple(anchors), mean[:count] - gain @ mean[count:], gain, (noise + noise.T) / 2)


def _moved(leo: Parked, old: list[str], bridge: Parked) -> Parked:
    """On the remaining anchors alone, given the old ones' regression on them."""
    order = [*old, *bridge.anchors]
    gain = np.zeros((len(leo.offset), len(order)))
    gain[:, [order.index(anchor) for anchor in leo.anchors]] = leo.gain
    on_old, on_rest = gain[:, : len(old)], gain[:, len(old) :]
    offset, noise = leo.offset + on_old @ bridge.offset, leo.noise + on_old @ bridge.noise @ on_old.T
    return Parked(leo.variables, bridge.anchors, offset, on_rest + on_old @ bridge.gain, noise)
