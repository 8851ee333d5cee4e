"""Simulations and error measures that the dynamic filter's tests share."""

from functools import cache

import georelay_orekit as gr
from georelay_orekit.differences import differences

HOUR = 3600.0


@cache
def artemis(hours=3, seed=1, leo_errors="exact", **settings):
    return gr.simulate(gr.Scenario.artemis(hours=hours, leo_errors=leo_errors, **settings), seed)


def solve(tracking, **options):
    options.setdefault("leo_sigma_m", tracking.scenario.leo_errors.range_sigma_m)
    return gr.estimate(tracking.measurements, **options)


def errors(states, truth, from_s=0.0):
    return differences(states, truth).since(states.epochs[0] + from_s)


def seconds(event, tracking):
    return event.time - tracking.scenario.start
