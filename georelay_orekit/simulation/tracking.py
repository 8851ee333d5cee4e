"""Simulate the ranges of a scenario."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from ..backend.orbits import sample
from ..core.burn import Burn
from ..core.calibration import Calibration
from ..core.checks import suggest
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import GeorelayWarning, InputError
from ..core.measurements import RANGE_TYPES, Measurements
from ..core.states import States
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit
from ..core.types import Floats, Progress
from ..link.visibility import assign_channels
from .contacts import IDLE, MOST_CHANNELS, free_slots, planned_slots
from .faults import exact_name, silent
from .hardware import true_calibration
from .links import Link, choose_bad_leos, light_times, measure
from .receiver import Receiver, relay_clock, slot_tags
from .satellites import leo_orbits, quick_to_sample, relay_orbit, require_geosynchronous, tracking_span
from .scenario import Scenario, require_seed
from .stations import ground_ranges

MOST_RANGES = 100_000_000  # three months at 1 Hz, which take some 10 GB
_GROUND_TRUTH_STEP_S = 300.0  # a relay's orbit interpolates to a millimetre at this step
_USUAL_LOSS = 0.05  # of a plan's time, to another grazing height or slightly other orbits
_Table = tuple[Measurements, Floats, Floats]  # with the clock and the fault in each row


@dataclass(frozen=True, eq=False)
class Tracking:
    """Simulated ranges, and the truth behind them. An estimator gets `measurements` alone."""

    measurements: Measurements
    truth: States
    """The relay in ITRF at each step of GPS time, through gaps too. With no LEOs its clock is zero."""
    relay: Orbit
    """The true orbit with its burns, for any other time."""
    leos: dict[str, Orbit]
    """The true orbits of the LEOs that took part."""
    clock_m: Floats
    """The true relay clock in each range. It is zero in a ground range, whose tag is true time."""
    fault_m: Floats
    """What outliers and a bad LEO add to each range's residual. It is zero for a sound range."""
    scenario: Scenario
    """As it was run: with its start, and with the name of each bad LEO."""
    seed: int
    calibration: Calibration = field(default_factory=Calibration)
    """The true delays and LEO antennas, before any step in a delay."""

    @property
    def burns(self) -> tuple[Burn, ...]:
        """The scenario's burns, as a filter takes announced ones."""
        assert self.scenario.start is not None
        return tuple(manoeuvre.burn(self.scenario.start) for manoeuvre in self.scenario.faults.burns)

    def __repr__(self) -> str:
        return f"<Tracking: {self.measurements!r}, seed {self.seed}>"


def simulate(scenario: Scenario, seed: int = 0, *, progress: Progress | None = None) -> Tracking:
    """The ranges that the relay would measure. The same scenario and seed give the same ranges."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"a {type(scenario).__name__} is not a scenario", "Use Scenario or read_scenario.")
    require_seed(seed)
    report = progress or (lambda _: None)
    start, span_s = tracking_span(scenario)
    scenario = replace(scenario, start=start, step_s=_truth_step_s(scenario))
    steps = Epochs.grid(start, span_s, scenario.step_s)
    most = len(steps) * _channels(scenario) * len(scenario.range_types)
    if most + sum(span_s / link.step_s for link in scenario.stations) > MOST_RANGES:
        raise InputError(f"this could make over {MOST_RANGES:,} ranges", "Use a longer step or fewer hours.")
    relay = relay_orbit(scenario, start)
    leos = leo_orbits(scenario, steps) if scenario.range_types else {}
    names = [*leos, *(link.station.name for link in scenario.stations)]
    stepped = [replace(s, name=exact_name(s.name, names, "the link")) for s in scenario.faults.delay_steps]
    scenario = replace(scenario, faults=replace(scenario.faults, delay_steps=tuple(stepped)))

    tables: list[_Table] = []
    if leos:
        turns = _channels(scenario) if scenario.time_slots else 1
        if turns > MOST_CHANNELS:
            raise InputError(f"a step has {turns:,} time slots", f"Use at most {MOST_CHANNELS:,} channels.")
        tags = slot_tags(steps, scenario.step_s, turns)
        clock, clock_rate = relay_clock(scenario, tags, turns, seed)
        truth = _truth(relay, steps, clock[::turns], clock_rate)
        receiver = Receiver.along(scenario, relay, tags, turns, clock)
        scenario, links = _track(scenario, leos, receiver, report)
        tables.append(_ranges(scenario, links, receiver, seed, report))
    else:
        truth, links = _truth(relay, steps, np.zeros(len(steps)), np.zeros(len(steps))), []
    for link in scenario.stations:
        tags = Epochs.grid(start, span_s, link.step_s)
        table, fault = ground_ranges(link, tags, relay, scenario.relay_antenna_m, scenario.faults, seed)
        tables.append((table, np.zeros(len(table)), fault))
    measurements, clock_m, fault_m = _joined(tables)
    if not len(measurements):
        raise InputError("no station ever ranges", "Use more hours, or shorten the gaps.")
    report(1.0)
    calibration = true_calibration(scenario, (link.name for link in links), seed)
    return Tracking(measurements, truth, relay, leos, clock_m, fault_m, scenario, int(seed), calibration)


def _truth_step_s(scenario: Scenario) -> float:
    """Months of sparse ground ranges need no truth at the LEOs' pace."""
    if scenario.range_types:
        return scenario.step_s
    return max(scenario.step_s, min(_GROUND_TRUTH_STEP_S, *(link.step_s for link in scenario.stations)))


def _channels(scenario: Scenario) -> int:
    if scenario.contacts is not None:
        return len({contact.channel for contact in scenario.contacts}) or 1
    return min(scenario.channels, scenario.leo_count or len(scenario.leos))


def _truth(relay: Orbit, tags: Epochs, clock: Floats, rate: Floats) -> States:
    covered = relay.covers(tags)
    if not covered.any():
        relay.require_cover(tags)
    if not covered.all():
        warnings.warn(
            f"the relay's orbit has gaps from {tags[~covered][0]} on, "
            f"so {np.count_nonzero(~covered):,} of {len(tags):,} epochs are left out",
            GeorelayWarning,
            stacklevel=3,
        )
    orbit = sample(relay, tags[covered])
    require_geosynchronous(orbit.position_m, relay.name)
    # `clock` holds when the clock reads the tag. GPS time reaches that value clock / c later.
    later = clock / (1 - rate / SPEED_OF_LIGHT)
    return States(
        *(orbit.epochs, orbit.position_m, orbit.velocity_mps, "ITRF", relay.name, orbit.breaks),
        clock_m=later[covered],
        clock_rate_mps=rate[covered],
    )


def _track(
    scenario: Scenario, leos: dict[str, Orbit], receiver: Receiver, report: Progress
) -> tuple[Scenario, list[Link]]:
    """Hand out the channels. The links are in order of name, and the scenario has its bad LEOs named."""
    turns, height_m = receiver.turns, scenario.grazing_height_m
    at_steps, heard = receiver[::turns], receiver.reception[receiver.listening]
    light_ns = np.zeros((len(leos), len(at_steps.tags)), np.int32)  # small, for a large catalogue
    senders = {}
    for row, (name, leo) in enumerate(leos.items()):
        senders[name] = quick_to_sample(leo, scenario.leos[name], heard)
        light_ns[row] = light_times(senders[name], at_steps, height_m)
        report(0.5 * (row + 1) / len(leos))
    if scenario.contacts is None:
        slots = free_slots(assign_channels(light_ns > 0, scenario.channels), turns)
    else:
        for name in {contact.leo for contact in scenario.contacts} - scenario.leos.keys():
            raise InputError(f"the contacts name {name!r}, which is not among the LEOs", suggest(name, leos))
        slots = planned_slots(scenario.contacts, list(leos), receiver.tags, turns)

    seconds = receiver.tags.seconds_since(receiver.tags[0])
    on_air = np.append(~silent(scenario.faults, seconds), np.zeros(turns, bool))
    links, tracked, planned = [], np.zeros(slots.shape, bool), 0
    for row, (name, sender) in enumerate(senders.items()):
        steps = np.flatnonzero(slots[row] != IDLE)
        rows = steps * turns + slots[row, steps] if turns > 1 else steps
        rows = rows[on_air[rows]]
        planned += len(rows)
        # By its turn the LEO has moved on, and may have set.
        light = light_times(sender, receiver[rows], height_m) if turns > 1 else light_ns[row, rows]
        if not light.all():
            rows, light = rows[light > 0], light[light > 0]
        if rows.size:
            links.append(Link(name, sender, rows, light.astype(np.int32, copy=False)))
            tracked[row, rows // turns if turns > 1 else rows] = True
    if not links:
        remedy = "Use more hours or more LEOs" if scenario.contacts is None else "Check the contacts' times"
        raise InputError("no LEO is ever tracked", f"{remedy}, or shorten the gaps.")
    if scenario.contacts is not None and (lost := 1 - tracked.sum() / planned) > _USUAL_LOSS:
        hidden = f"in {lost:.0%} of the contacts' time the LEO is out of view. Is the plan for these orbits?"
        warnings.warn(hidden, GeorelayWarning, stacklevel=3)
    faults = choose_bad_leos(scenario.faults, list(leos), tracked, seconds[::turns])
    return replace(scenario, faults=faults), sorted(links, key=lambda link: link.name)


def _ranges(scenario: Scenario, links: list[Link], receiver: Receiver, seed: int, report: Progress) -> _Table:
    """Fill the table LEO by LEO, straight into its order of time, name and kind."""
    kinds = np.array([RANGE_TYPES.index(kind) for kind in scenario.range_types], np.int8)
    counts = np.zeros(len(receiver.tags), np.int64)
    for link in links:
        counts[link.rows] += len(kinds)
    total, free_row = int(counts.sum()), np.cumsum(counts) - counts
    index, position = np.empty(total, np.int64), np.empty((total, 3))
    pseudorange, fault = np.empty(total), np.zeros(total)
    sigma = None if scenario.link_budget is None else np.empty(total)
    for place, link in enumerate(links):
        ranges, rows = measure(scenario, link, receiver, seed), free_row[link.rows]
        for values, wrong in zip(ranges.pseudorange_m, ranges.fault_m, strict=True):
            index[rows], position[rows], pseudorange[rows] = place, ranges.broadcast_m, values
            if sigma is not None:
                sigma[rows] = ranges.sigma_m
            if wrong.any():
                fault[rows] = wrong
            rows += 1
        free_row[link.rows] = rows
        report(0.5 + 0.5 * (place + 1) / len(links))
    tags, names = Epochs(np.repeat(receiver.tags.gps_ns, counts)), tuple(link.name for link in links)
    kind = np.tile(kinds, total // len(kinds))
    table = Measurements(tags, index, names, pseudorange, position, sigma, kind)
    return table, np.repeat(receiver.clock_m, counts), fault


def _joined(tables: list[_Table]) -> _Table:
    """One table, with the truths in its order. Each name is in one part, where its rows keep their order."""
    if len(tables) == 1:
        return tables[0]
    whole = Measurements.join([table for table, _, _ in tables])
    clock, fault = np.empty((2, len(whole)))
    for table, *truths in tables:
        rows = np.isin(whole.leo_names, table.leo_names)[whole.leo_index]
        clock[rows], fault[rows] = truths
    return whole, clock, fault
