"""Thrust and faults: a timeline, the burns in sum, and the rest one by one."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ...core.types import Floats
from ...estimation.results.events import Event
from ..figures import AXIS_LABELS
from ..page import Page
from ..svg.chart import BLUE, GREEN, GREY, ORANGE, RED, Chart
from ..svg.scales import Scale, linear, names
from ..units import counted, format_duration, format_length, format_number, format_time

_MOST_BURNS_LISTED, _MOST_UNFOLDED, _MOST_LISTED = 20, 40, 1000
_OUTSIZE = 3.0  # times the size that nine burns in ten stay under
_DAY_NS = 86_400 * SECOND
_WEEK_NS = 7 * _DAY_NS
_LANE_COLOURS = {"burn": BLUE, "gap": GREY, "delay_step": ORANGE}


def add_events(page: Page, events: Sequence[Event], time: Scale) -> None:
    """Readable with one event, and with the hundreds of burns of electric station keeping."""
    page.heading("Thrust and faults")
    if not events:
        page.text("The filter met no burn, gap, clock jump, delay step or faulty link.")
        return
    burns = [event for event in events if event.kind == "burn"]
    page.charts(
        [_timeline(events, time, alone=not burns), *([_thrust(burns, time)] if burns else [])],
        "Each bar is an event, as long as it lasted."
        + " Below, the burns are added up on each axis, whatever their sign." * bool(burns),
    )
    listed, caption = events, counted(len(events), "event")
    if len(burns) > _MOST_BURNS_LISTED:
        page.table(
            burns_by_week(burns),
            "Burns by the week in which they began. The sums are of sizes, whatever their sign, but for the "
            "last, which changes the drift. summary.json has each burn.",
        )
        outsize = _OUTSIZE * sorted(burn.size for burn in burns)[int(0.9 * len(burns))]
        listed = [event for event in events if event.kind != "burn" or event.size > outsize]
        caption = f"{counted(len(listed), 'event')} beside the routine burns"
    if len(listed) > _MOST_LISTED:
        caption += f": the last {_MOST_LISTED:,} are here, and summary.json has all"
    if listed:
        page.table(_one_by_one(listed[-_MOST_LISTED:]), f"{caption}.", folded=len(listed) > _MOST_UNFOLDED)


def burns_by_week(burns: Sequence[Event]) -> dict[str, list[Any]]:
    """A row for each week from Monday that has a burn, and one for all."""

    def monday(burn: Event) -> int:  # GPS time began on a Sunday
        return (burn.time.gps_ns - _DAY_NS) // _WEEK_NS * _WEEK_NS + _DAY_NS

    weeks = {Epoch(day).iso()[:10]: list(week) for day, week in groupby(burns, monday)} | {"all": list(burns)}
    parts = [_parts_mps(week) for week in weeks.values()]
    table: dict[str, list[Any]] = {
        "week from": list(weeks),
        "burns": [len(week) for week in weeks.values()],
        "thrusting_s": [sum(burn.duration_s for burn in week) for week in weeks.values()],
        "Δv_mps": [sum(burn.size for burn in week) for week in weeks.values()],
    }
    for place, axis in enumerate(AXIS_LABELS):
        table[f"{axis}_mps"] = [np.abs(week[:, place]).sum() for week in parts]
    return table | {"net along_mps": [week[:, 1].sum() for week in parts]}


def _parts_mps(burns: Sequence[Event]) -> Floats:
    return np.array([burn.delta_v_mps for burn in burns], np.float64)


def _timeline(events: Sequence[Event], time: Scale, *, alone: bool) -> Chart:
    kinds = sorted({event.kind for event in events}, key=lambda kind: (kind != "burn", kind))
    lanes = names([kind.replace("_", " ").replace("leo", "LEO") for kind in kinds])
    chart = Chart("Events", time, lanes, height=24 * len(kinds), x_ticks=alone)
    for lane, kind in enumerate(kinds):
        start, length = np.array([(e.time.gps_ns / 1e9, e.duration_s) for e in events if e.kind == kind]).T
        if len(start) <= _MOST_UNFOLDED:  # there is room to make them plain to see
            length = np.maximum(length, 0.004 * (time.high - time.low))
        chart.strokes((start, lane), (start + length, lane), _LANE_COLOURS.get(kind, RED), width=14)
    return chart


def _thrust(burns: Sequence[Event], time: Scale) -> Chart:
    edges = np.array([(burn.time.gps_ns / 1e9, burn.time.gps_ns / 1e9 + burn.duration_s) for burn in burns])
    seconds = np.maximum.accumulate([time.low, *edges.flat, time.high])
    sums = np.repeat(np.vstack([np.zeros(3), np.abs(_parts_mps(burns))]).cumsum(axis=0), 2, axis=0)
    chart = Chart("Δv spent so far (m/s)", time, linear(sums, least=1e-5), height=150)
    for label, values, colour in zip(AXIS_LABELS.values(), sums.T, (BLUE, RED, GREEN), strict=True):
        chart.line(seconds, values, colour, label)
    return chart


def _one_by_one(events: Sequence[Event]) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {
        "time (GPS)": [format_time(event.time) for event in events],
        "event": [event.label for event in events],
        "size": [_size(event) for event in events],
        "duration_s": [event.duration_s or None for event in events],
    }
    if any(event.delta_v_mps for event in events):
        parts = zip(*(event.delta_v_mps or (math.nan,) * 3 for event in events), strict=True)
        table |= {f"{axis}_mps": list(part) for axis, part in zip(AXIS_LABELS.values(), parts, strict=True)}
    return table


def _size(event: Event) -> str:
    if event.unit == "m":
        return format_length(event.size, 4)
    return format_duration(event.size) if event.unit == "s" else f"{format_number(event.size)} {event.unit}"
