"""Where the satellite was, as station keeping sees it: in longitude and latitude."""

import math
from typing import NamedTuple

import numpy as np

from ...core.states import States
from ...core.types import Floats
from ..page import Page
from ..svg.chart import BLUE, GREY, INK, RED, Chart, sampled
from ..svg.scales import Scale, degrees, format_angle
from ..units import format_length, format_number

_SIDEREAL_DAY_S = 86_164.09
_MOST_POINTS = 5000
_LONGEST_CHORD_S = 2 * 3600.0  # beyond this, a line between the points is not the daily loop
_USUAL_BOXES_DEG = (0.05, 0.1)
_LOOSE, _ALWAYS_TIGHT_M = 5.0, 100.0


class GroundTrack(NamedTuple):
    """Geocentric angles in degrees. The longitude runs on past ±180."""

    seconds: Floats
    longitude: Floats
    latitude: Floats
    longitude_sigma: Floats
    latitude_sigma: Floats


def ground_track(states: States) -> GroundTrack:
    """A sample of Earth-fixed states, without those of a start-up, which are far looser than the rest."""
    assert states.covariance is not None
    rows = sampled(len(states), _MOST_POINTS)
    sigma_m = np.sqrt(np.einsum("kii->k", states.covariance[rows, :3, :3]))
    settled = sigma_m <= max(_LOOSE * np.sort(sigma_m)[len(rows) // 2], _ALWAYS_TIGHT_M)
    rows = rows[np.append(settled[:-1], True)]
    (x, y, z), covariance = states.position_m[rows].T, states.covariance[rows, :3, :3]
    across = np.hypot(x, y)
    longitude = np.unwrap(np.arctan2(y, x))
    # The gradients of the two angles.
    east = np.array([-y, x, 0 * x]) / across**2
    north = np.array([-x * z / across, -y * z / across, across]) / (across**2 + z**2)
    sigmas = (np.sqrt(np.einsum("ik,kij,jk->k", slope, covariance, slope)) for slope in (east, north))
    return GroundTrack(
        states.epochs.gps_ns[rows] / 1e9, *np.degrees([longitude, np.arctan2(z, across), *sigmas])
    )


def add_path(page: Page, states: States, time: Scale) -> None:
    """The box, and each angle against time."""
    track, metres_a_degree = ground_track(states), math.radians(np.linalg.norm(states.position_m[-1]))
    decimals = int(np.clip(1 - np.floor(np.log10(max(track.longitude_sigma[-1], 1e-9))), 3, 6))
    facts = {}
    for name, sides, angles, sigma in (
        ("Longitude", "EW", track.longitude, track.longitude_sigma[-1]),
        ("Latitude", "NS", track.latitude, track.latitude_sigma[-1]),
    ):
        low, high, end = (
            format_angle(at, sides, decimals) for at in (angles.min(), angles.max(), angles[-1])
        )
        facts[name] = (
            f"{low} to {high}. At the end {end}, with a sigma of {format_number(sigma, 2)}° "
            f"({format_length(sigma * metres_a_degree, 2)})"
        )
    page.heading("Longitude and latitude")
    page.facts(facts)
    page.charts(
        [_box(track)],
        "The geocentric path. The dot is the last state, with arms of one sigma where that is large enough "
        "to see. States of a start-up that are far looser than the rest are left out.",
    )
    longitude = _history("Longitude", "EW", track.seconds, track.longitude, track.longitude_sigma, time)
    if track.seconds[-1] - track.seconds[0] > 3 * _SIDEREAL_DAY_S:
        longitude.line(*_daily_mean(track.seconds, track.longitude), RED, "daily mean")
    latitude = _history("Latitude", "NS", track.seconds, track.latitude, track.latitude_sigma, time)
    page.charts([longitude, latitude], "The same path against time.")


def _box(track: GroundTrack) -> Chart:
    seconds, east, north = track.seconds, track.longitude, track.latitude
    middle = (east.min() + east.max()) / 2
    reach = max(east.max() - middle, np.abs(north).max())
    half = next((half for half in _USUAL_BOXES_DEG if reach <= half < 10 * np.ptp(east)), None)
    arms = [
        angles[-1] + sigmas[-1] * np.array([-1, 1])
        for angles, sigmas in ((east, track.longitude_sigma), (north, track.latitude_sigma))
    ]
    box = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * (half or np.nan) + [[middle], [0]]
    x = degrees(np.r_[east, arms[0], box[0]], "EW", 7, "longitude")
    chart = Chart("Path", x, degrees(np.r_[north, arms[1], box[1]], "NS", 7), height=340)
    chart.curve(box[0], box[1], GREY, f"±{half}° about the middle", "dashed")
    recent = seconds >= seconds[-1] - _SIDEREAL_DAY_S
    if recent.all():
        chart.curve(east, north, BLUE)
    elif (seconds[-1] - seconds[0]) / len(seconds) > _LONGEST_CHORD_S:
        chart.dots(east, north, BLUE)
    else:
        chart.curve(east, north, BLUE, style="pale")
        chart.curve(east[recent], north[recent], RED, "last day")
    chart.strokes((arms[0][0], north[-1]), (arms[0][1], north[-1]), INK, width=2)
    chart.strokes((east[-1], arms[1][0]), (east[-1], arms[1][1]), INK, width=2)
    chart.dots(east[-1:], north[-1:], INK, "end ± sigma", size=7)
    return chart


def _history(title: str, sides: str, seconds: Floats, angles: Floats, sigmas: Floats, time: Scale) -> Chart:
    low, high = angles - sigmas, angles + sigmas
    chart = Chart(
        title, time, degrees([low, high], sides), height=150 if sides == "EW" else 100, x_ticks=sides == "NS"
    )
    chart.band(seconds, low, high, GREY, "± sigma")
    chart.line(seconds, angles, BLUE, style="pale" if seconds[-1] - seconds[0] > 30 * _SIDEREAL_DAY_S else "")
    return chart


def _daily_mean(seconds: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Over the sidereal day round each time that has one. NaN where a gap takes much of it."""
    steps, half = np.diff(seconds), _SIDEREAL_DAY_S / 2
    middles = np.linspace(seconds[0] + half, seconds[-1] - half, 400)

    def total(parts: Floats) -> Floats:
        running = np.append(0, np.cumsum(parts))
        return np.interp(middles + half, seconds, running) - np.interp(middles - half, seconds, running)

    mean = total(steps * (values[1:] + values[:-1]) / 2) / _SIDEREAL_DAY_S
    return middles, np.where(total(steps * (steps > half / 2)) > 0, np.nan, mean)
