"""The stretch of an ephemeris that serves as the truth, and how far it deserves the name."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ..backend.frames import to_frame
from ..backend.orbits import sample
from ..backend.sgp4 import Sgp4Orbit
from ..core.axes import rms, unit
from ..core.constants import EARTH_GM
from ..core.errors import CoverageError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from ..differences import Differences, differences
from ..formats.orbits.sbas import BroadcastStates
from ..simulation.satellites import require_geosynchronous
from .orbit_fits import NumericalFit, fit_numerical

Source = Literal["element set", "broadcast states", "table", "propagator"]

USUAL_SPAN_S = 86_400.0
SMOOTH_M = 0.01
PHYSICAL_MPS2 = 1e-7
"""About all of radiation pressure: no natural force that the model lacks is larger."""
OUR_MODEL_M = 0.005

_SHORTEST_S = 300.0
_FEWEST_STATES = 4
_SAMPLE_STEP_S = 300.0
_BEND_STEP_S = 1800.0  # second differences over this turn 1 mm of rounding into 1e-9 m/s²


@dataclass(frozen=True)
class Quality:
    """Evidence on an ephemeris from itself alone. It cannot show a bias that is smooth and physical."""

    source: Source
    states: int
    step_s: float
    roughness_rms_m: float
    """How far each second state lies from the curve through the others."""
    roughness_max_m: float
    velocity_mismatch_mps: float
    """Stated velocity minus the rate of the positions, RMS. NaN if no velocity is stated."""
    fit_rms_m: float
    """What a numerical orbit, fitted through all the states, leaves."""
    fit_max_m: float
    unexplained_mps2: float
    """The RMS acceleration that the full force model lacks."""
    area_to_mass_m2_per_kg: float
    """As fitted, with a reflectivity of 1.3. NaN if the states do not determine it."""

    @property
    def smooth(self) -> bool:
        """Whether the states follow one curve to a centimetre."""
        return self.roughness_rms_m < SMOOTH_M

    @property
    def physical(self) -> bool:
        """Whether natural forces can account for the motion."""
        return self.unexplained_mps2 < PHYSICAL_MPS2 or self.fit_rms_m < OUR_MODEL_M


@dataclass(frozen=True, eq=False)
class Truth:
    """What the relay flies from `start` to `end`: the ephemeris, or the numerical orbit through it."""

    orbit: Orbit
    start: Epoch
    end: Epoch
    fitted: bool
    quality: Quality
    """Of the ephemeris as given."""
    fit_residuals: Differences
    """The ephemeris minus the numerical orbit."""
    breaks: int
    """Gaps and breaks in the whole ephemeris. The truth lies between two of them."""

    @property
    def tests_centimetres(self) -> bool:
        """Whether errors along this truth are the methods' own, down to centimetres."""
        return self.fitted or (self.quality.smooth and self.quality.physical)

    @property
    def verdict(self) -> str:
        """What results along this truth can and cannot prove."""
        if self.fitted or self.quality.fit_rms_m < OUR_MODEL_M:
            origin = "is a numerical orbit fitted through the ephemeris. It " if self.fitted else ""
            return (
                f"The truth {origin}follows the same force model as the dynamic filter, as far as its span "
                "can show. So it tests this orbit's geometry, and flatters everything that uses that model."
            )
        if self.tests_centimetres:
            return (
                "The truth is smooth and physical, and its force model is not ours. So it can test the "
                "methods to centimetres, though it may itself lie metres from the real satellite."
            )
        cause = {
            "element set": "SGP4 leaves out forces that move a relay by a kilometre in a day",
            "broadcast states": "broadcast states are rounded, and each is a separate prediction",
        }.get(self.quality.source) or (
            "its states are noisy or coarsely rounded"
            if not self.quality.smooth
            else "natural forces do not explain it, as with SGP4 output or a manoeuvre"
        )
        return (
            f"This is no centimetre truth: {cause}. The errors along it are partly its own. To fly a "
            "numerical orbit fitted through it instead, add --fit-truth (in Python, fit_truth=True)."
        )

    def to_dict(self) -> dict[str, Any]:
        """The truth as `summary.json` holds it."""
        return {
            "name": self.orbit.name,
            "start_gps": self.start.iso(),
            "end_gps": self.end.iso(),
            "fitted": self.fitted,
            "breaks": self.breaks,
            **asdict(self.quality),
            "smooth": self.quality.smooth,
            "physical": self.quality.physical,
            "tests_centimetres": self.tests_centimetres,
            "verdict": self.verdict,
        }


def choose_truth(ephemeris: Orbit, start: Epoch | None, span_s: float | None, *, fit: bool) -> Truth:
    """Take up to `span_s` of the longest unbroken stretch, and judge it.

    With `fit`, the truth is the numerical orbit through that stretch, and goes on for all of `span_s`.
    """
    span_s = span_s or USUAL_SPAN_S
    if isinstance(ephemeris, Sgp4Orbit):
        ephemeris = ephemeris.near(start or ephemeris.epoch)
    first, last = _window(ephemeris, start, span_s)
    table = _states_within(ephemeris, first, last)
    require_geosynchronous(table.position_m, ephemeris.name)
    numerical = fit_numerical(table)
    residuals = differences(table, numerical.orbit)
    quality = _judge(_source(ephemeris), to_frame(table, "GCRF"), numerical, residuals)
    breaks = len(ephemeris.pieces()) - 1 if isinstance(ephemeris, Trajectory) else 0
    orbit, last = (numerical.orbit, first + span_s) if fit else (ephemeris, last)
    return Truth(orbit, first, last, fit, quality, residuals, breaks)


def _window(ephemeris: Orbit, start: Epoch | None, span_s: float) -> tuple[Epoch, Epoch]:
    """It begins on a whole second, as a message must."""
    if isinstance(ephemeris, Trajectory):
        spans = [piece.span for piece in ephemeris.pieces()]
        # Where a piece repeats the last epoch of the one before, that epoch is the later piece's.
        for k, (one, other) in enumerate(pairwise(spans)):
            spans[k] = one[0], min(one[1], other[0] - 1e-9)
    elif ephemeris.span:
        spans = [ephemeris.span]
    elif origin := start or ephemeris.epoch:
        spans = [(origin, _whole(origin) + span_s)]
    else:
        raise CoverageError("the ephemeris has no epoch of its own", "Give the start.")
    if start is not None:
        spans = [(max(first, start), min(last, _whole(start) + span_s)) for first, last in spans]
    first, last = max(spans, key=lambda span: span[1] - span[0])
    first, last = _whole(first), min(last, _whole(first) + span_s)
    if last - first < _SHORTEST_S:
        covered = " It covers {} to {}.".format(*ephemeris.span) if ephemeris.span else ""
        raise CoverageError(
            f"the ephemeris has no unbroken {_SHORTEST_S:.0f} s in the span asked for",
            f"Supply a longer one, or choose another start or span.{covered}",
        )
    return first, last


def _whole(time: Epoch) -> Epoch:
    return Epoch(-(-time.gps_ns // SECOND) * SECOND)


def _states_within(ephemeris: Orbit, first: Epoch, last: Epoch) -> Trajectory:
    """A table's own rows, since interpolation would smooth them, or else samples."""
    if isinstance(ephemeris, Trajectory):
        inside = (ephemeris.epochs.gps_ns >= first.gps_ns) & (ephemeris.epochs.gps_ns <= last.gps_ns)
        inside[:-1] &= np.diff(ephemeris.epochs.gps_ns) > 0  # of two states at a break, the later holds
        if inside.sum() >= _FEWEST_STATES:
            return ephemeris[inside]
        raise CoverageError(
            f"from {first} to {last} the ephemeris has {inside.sum()} states, which cannot be judged",
            f"Supply at least {_FEWEST_STATES}, or choose a longer span.",
        )
    step_s = min(_SAMPLE_STEP_S, (last - first) / 24)
    return sample(ephemeris, Epochs.grid(first, last - first, step_s), "GCRF")


def _source(ephemeris: Orbit) -> Source:
    if isinstance(ephemeris, Sgp4Orbit):
        return "element set"
    if isinstance(ephemeris, BroadcastStates):
        return "broadcast states"
    return "table" if isinstance(ephemeris, Trajectory) else "propagator"


def _judge(source: Source, table: Trajectory, fit: NumericalFit, residuals: Differences) -> Quality:
    seconds = table.epochs.seconds_since(table.epochs[0])
    modelled = fit.orbit.at(table.epochs)
    # What the fit leaves is small and slow, so even a coarse table interpolates it without error of its own.
    left = table.position_m - modelled.position_m
    roughness = _roughness(seconds, left)
    mismatch = np.nan
    if table.velocity_mps is not None:
        rate = lagrange(seconds, left, seconds, 3)[1]
        mismatch = rms(table.velocity_mps - modelled.velocities - rate)
    return Quality(
        source=source,
        states=len(table),
        step_s=float(np.median(np.diff(seconds))),
        roughness_rms_m=rms(roughness),
        roughness_max_m=float(roughness.max()),
        velocity_mismatch_mps=mismatch,
        fit_rms_m=residuals.rms_m["total"],
        fit_max_m=residuals.max_m["total"],
        unexplained_mps2=_unexplained(seconds, left, modelled.position_m),
        area_to_mass_m2_per_kg=fit.forces.area_to_mass_m2_per_kg if fit.area_is_fitted else np.nan,
    )


def _roughness(seconds: Floats, left: Floats) -> Floats:
    """Each odd row's distance from the polynomial through the even rows on both sides of it."""
    points = min(6, 2 * ((len(seconds) + 1) // 4))
    odd = np.arange(points - 1, len(seconds) - points + 1, 2)
    curve = lagrange(seconds[::2], left[::2], seconds[odd], points)[0]
    return np.linalg.norm(left[odd] - curve, axis=1)


def _unexplained(seconds: Floats, left: Floats, position: Floats) -> float:
    """The second derivative of the residual, less what Earth's gravity gradient makes of that residual."""
    skip = int(np.clip(round(_BEND_STEP_S / np.median(np.diff(seconds))), 1, (len(seconds) - 1) // 2))
    before, now, after = slice(0, -2 * skip), slice(skip, -skip), slice(2 * skip, None)
    t = seconds[:, None]
    slopes = [(left[b] - left[a]) / (t[b] - t[a]) for a, b in ((before, now), (now, after))]
    bend = 2 * (slopes[1] - slopes[0]) / (t[after] - t[before])
    up, radius = unit(position[now]), np.linalg.norm(position[now], axis=1, keepdims=True)
    gradient = EARTH_GM / radius**3 * (3 * up * np.sum(up * left[now], axis=1, keepdims=True) - left[now])
    return rms(bend - gradient)
