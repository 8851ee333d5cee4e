"""Simulations and error measures that the dynamic filter's tests share."""

from functools import cache

import numpy as np

import georelay_orekit as gr
from georelay_orekit.differences import differences
from georelay_orekit.simulation.scenario import UNCALIBRATED

HOUR, DAY = 3600.0, 86_400.0
BOTH_WAYS = ("one_way", "two_way")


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


def settings_for(tracking, **more):
    scenario = tracking.scenario
    return gr.FilterSettings(leo_errors=scenario.leo_errors, relay_antenna_m=scenario.relay_antenna_m, **more)


def uncalibrated(hours=6, **changes):
    return artemis(hours, **{"leo_errors": "realistic", "step_s": 30} | UNCALIBRATED | changes)


@cache
def solved(tracking, **options):
    return gr.estimate(tracking.measurements, settings=settings_for(tracking), **options)


def elapsed(ranges):
    return ranges.epochs.seconds_since(ranges.epochs[0])


def hardware_misses(calibration, tracking):
    """Each true delay and antenna offset: how far off its estimate is, and the stated sigma."""
    pairs = [(calibration.get(*true[:2]), true) for true in tracking.calibration.entries]
    return np.array([(found.value - true.value, found.sigma) for found, true in pairs]).T


def network(count=5, noise_m=0.1, stated=False):
    """Stations across Europe that range every two hours. Each is noisier than the one before."""
    sites = [("A", 48.8, 2.3), ("B", 36.5, -6.2), ("C", 57.7, 12.9), ("D", 38.0, 23.7), ("E", 52.3, 21.0)]
    return tuple(
        gr.GroundLink(
            gr.Station.geodetic(*site, 100.0, 300.0 * (k + 1) if stated else None),
            step_s=2 * HOUR,
            noise_m=noise_m * (1 + k / 2),
            delay_m=300.0 * (k + 1),
        )
        for k, site in enumerate(sites[:count])
    )


def from_the_ground(days=4, stations=None, **settings):
    return artemis(24 * days, range_types=(), step_s=600, stations=stations or network(), **settings)
