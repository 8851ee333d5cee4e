"""Each range as a linear equation in the states: its geometry, then its link's terms."""

import math
from typing import Any, NamedTuple

from ...core.constants import EARTH_RATE, GEO_RADIUS, SPEED_OF_LIGHT
from ...core.measurements import GROUND, ONE_WAY
from ...core.types import Bools, Floats, Ints, Records, Vector, inner_kernel
from ...link.effects import (
    dot,
    ionosphere,
    ionosphere_pattern,
    left_behind,
    leo_antenna,
    relay_antenna,
    troposphere,
    unit_cross,
)
from ...link.paths import coasted, norm, range_of
from ..motion.reference import ROTATION, SUN, VELOCITY
from ..state.gaussian import CLOCK, CLOCK_RATE, CORE
from ..state.row_sums import sparse_dot
from .links import ANTENNA_RADIAL, CONSTANT, DAILY_COS, ERROR, IONOSPHERE, LONGITUDE, MOST_TERMS

WIDEST = CORE + MOST_TERMS
_PROMPT_S = 1e-3  # a range this close to its tag says nothing of the rates
_STALEST_POSITION_S = 1500.0  # a LEO's earlier position gives its plane for a quarter of a revolution
_FASTEST_PRECESSION = 1e-6  # of that plane, in rad/s
_LAYER_DOUBT, _LAYER_TIME_S = 0.3, 90.0  # the error of the F region's model, and how long it lasts


class Observations(NamedTuple):
    """The rows of a `RangeTable`, and all that is known of their links."""

    link: Ints
    value: Floats
    sigma: Floats
    position: Floats
    ionised: Bools
    facts: Records
    status: Records
    troposphere: Floats
    relay_antenna_m: Vector
    metres_a_tecu: float


class Design(NamedTuple):
    """A sparse row of H for each range."""

    state: Ints
    partial: Floats
    terms: Ints
    """How many there are, and how many of them are not noise."""
    innovation: Floats
    variance: Floats


@inner_kernel
def turned(reference: Floats, vector: Vector, back: bool) -> Vector:
    """From GCRF to ITRF, or back."""
    row, column = (1, 3) if back else (3, 1)
    x, y, z = ROTATION, ROTATION + row, ROTATION + 2 * row
    return (
        dot((reference[x], reference[x + column], reference[x + 2 * column]), vector),
        dot((reference[y], reference[y + column], reference[y + 2 * column]), vector),
        dot((reference[z], reference[z + column], reference[z + 2 * column]), vector),
    )


@inner_kernel
def leo_plane(status: Any, leo: Vector, time_s: float) -> tuple[Vector, float]:
    """The normal of a LEO's orbit, and how far off it may be: by 1 if there is none.

    A LEO broadcasts no velocity, so it comes from its last position, or after a pause from its last pass.
    Leaving the antenna out there would err alike on every pass, and so feign knowledge of it.
    """
    pause_s, age_s = time_s - status.seen_s, time_s - status.plane_s
    fresh = pause_s < _STALEST_POSITION_S
    known = (status.x, status.y, status.z) if fresh else (status.nx, status.ny, status.nz)
    known = left_behind(known, pause_s if fresh else age_s)
    if fresh:
        status.plane_s = time_s
        status.nx, status.ny, status.nz = normal = unit_cross(known, leo)
        return normal, 0.0
    tilt = _FASTEST_PRECESSION * age_s
    return (known, tilt) if tilt < 1 else ((0.0, 0.0, 0.0), 1.0)


@inner_kernel
def linearise(
    ranges: Observations,
    first: int,
    end: int,
    time_s: float,
    behind: float,
    reference: Floats,
    mean: Floats,
    covariance: Floats,
    scale: Floats,
    shape: Floats,
    design: Design,
) -> None:
    """Fill the design for one epoch.

    The orbit's states hold `behind` the tag, the others at the tag, and `reference` at the relay's reception.
    """
    early = mean[CLOCK] / SPEED_OF_LIGHT
    inertial = (
        reference[VELOCITY] + mean[3],
        reference[VELOCITY + 1] + mean[4],
        reference[VELOCITY + 2] + mean[5],
    )
    x, y, z, on = reference[0] + mean[0], reference[1] + mean[1], reference[2] + mean[2], behind - early
    relay = turned(reference, (x + on * mean[3], y + on * mean[4], z + on * mean[5]), False)
    vx, vy, vz = turned(reference, inertial, False)
    velocity = (vx + EARTH_RATE * relay[1], vy - EARTH_RATE * relay[0], vz)
    if norm(ranges.relay_antenna_m) > 0:
        relay = relay_antenna(relay, velocity, ranges.relay_antenna_m)
    # A range is curved by δr² / 2ρ. While the position is loose by kilometres, that counts as noise.
    curvature = (covariance[0, 0] + covariance[1, 1] + covariance[2, 2]) / GEO_RADIUS
    sun = turned(reference, (reference[SUN], reference[SUN + 1], reference[SUN + 2]), False)
    shape[CONSTANT] = shape[ERROR] = 1.0
    for row in range(first, end):
        link, status = ranges.facts[ranges.link[row]], ranges.status[ranges.link[row]]
        other = (ranges.position[row, 0], ranges.position[row, 1], ranges.position[row, 2])
        here = coasted(relay, velocity, early) if link.kind == GROUND else relay  # a station keeps true time
        length, direction = range_of(link.kind, here, velocity, other)
        stated = ranges.sigma[row]
        variance = max(link.sigma if math.isnan(stated) else stated, link.floor) ** 2 + curvature**2
        state, partial, count = design.state[row], design.partial[row], 3
        lag = (
            (0.0 if link.kind == GROUND else early)
            - behind
            + (link.kind != ONE_WAY) * length / SPEED_OF_LIGHT
        )
        toward = turned(reference, direction, True)
        for i in range(3):
            state[i], partial[i] = i, toward[i]
            if abs(lag) > _PROMPT_S:
                state[count], partial[count], count = 3 + i, -lag * toward[i], count + 1
        if link.kind == ONE_WAY:
            length += mean[CLOCK] - early * mean[CLOCK_RATE]
            # The clock also shifts the time of reception, by 1e-6 of this. Left out, it cannot pass for
            # a way to tell the clock from the delays.
            state[count], partial[count], count = CLOCK, 1.0, count + 1
            if abs(early) > _PROMPT_S:
                state[count], partial[count], count = CLOCK_RATE, -early, count + 1
        elif link.kind == GROUND:
            zenith = (link.zenith[0], link.zenith[1], link.zenith[2])
            length += troposphere(direction, zenith, ranges.troposphere[link.station])
        pause, signal = time_s - status.seen_s, count
        for term in range(link.terms):
            k, form = link.state[term], link.shape[term]
            if form == ANTENNA_RADIAL:
                normal, tilt = leo_plane(status, other, time_s)
                shape[form], shape[form + 1], shape[form + 2] = leo_antenna(direction, other, normal)
                for axis in (link.state[term + 1], link.state[term + 2]):
                    variance += tilt**2 * (mean[axis] ** 2 + covariance[axis, axis])
            elif form == IONOSPHERE:
                lower, upper, lowest = ionosphere(direction, other)
                gain, pattern, here_m = (
                    ranges.metres_a_tecu * ranges.ionised[row],
                    ionosphere_pattern(lowest, sun),
                    0.0,
                )
                for i in range(4):
                    shape[form + i], shape[form + 4 + i] = (
                        gain * lower * pattern[i],
                        gain * upper * pattern[i],
                    )
                    here_m += shape[form + i] * scale[k + i] * mean[k + i]
                doubt = _LAYER_DOUBT**2 * (here_m**2 + (shape[form] * scale[k] * mean[k]) ** 2) / 2
                variance += doubt * max(2 * _LAYER_TIME_S / pause, 1.0)  # white noise that averages as slowly
            elif form == DAILY_COS:
                angle = 2 * math.pi * (time_s % 86_400) / 86_400
                shape[form], shape[form + 1] = math.cos(angle), math.sin(angle)
            elif form == LONGITUDE:
                shape[form] = (direction[1] * here[0] - direction[0] * here[1]) / GEO_RADIUS
            state[count], partial[count] = k, link.weight[term] * shape[form] * scale[k]
            length += partial[count] * mean[k]
            count += 1
            signal += form < ERROR
        design.terms[row, 0], design.terms[row, 1] = count, signal
        design.innovation[row], design.variance[row] = ranges.value[row] - length, variance
        status.seen_s, status.pause_s, status.x, status.y, status.z = (
            time_s,
            pause,
            other[0],
            other[1],
            other[2],
        )


@inner_kernel
def project(design: Design, row: int, vector: Floats, signal_only: bool) -> float:
    """h · vector, with or without the terms that are noise."""
    terms = design.terms[row, 1 if signal_only else 0]
    return sparse_dot(vector, design.state[row], design.partial[row, :terms])
