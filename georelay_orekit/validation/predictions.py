"""Every way to predict the relay, from the same few origins, against the truth."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from ..backend.orbits import sample
from ..core.axes import rms
from ..core.errors import EstimationError, GeorelayError, GeorelayWarning
from ..core.measurements import Measurements
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from ..differences import differences
from ..ephemeris.message_fit import fit_message
from ..estimation.live import LiveFilter
from ..estimation.results.solution import Solution
from ..estimation.settings import FilterSettings
from ..link.doppler import Doppler, doppler
from ..paper.fit import fit_paper
from .baselines import BASELINES, KEPLERIAN, SGP4, baseline, fit_past
from .orbit_fits import NumericalFit
from .truth import Truth

HORIZONS_S = (60.0, 300.0, 900.0, 1800.0, 3600.0, 7200.0, 10_800.0, 21_600.0)
PAPER_FIT, MESSAGE, DYNAMIC = "paper's fit", "message", "dynamic prediction"
TRUE_STATE = "true state"
"""Stands for the LEO errors of a baseline, which starts from the truth and uses no ranges."""
MESSAGE_SPAN_S = 3600.0
CARRIER_HZ = 26e9

_STEP_S = 60.0
_MARGIN_S = 1.0  # a filter's state holds at the true time of its tag, which is a little off the grid
_SHORTEST_PAPER_ARC_S = 300.0
_MOST_DOPPLER_LEOS = 12
_WITH_DOPPLER = (PAPER_FIT, MESSAGE, KEPLERIAN, SGP4)

Predictor = Callable[[float], Orbit]
"""Gives the orbit that a method offers for a horizon, from one origin."""


@dataclass(frozen=True)
class Origin:
    """A time from which to predict, and what the LEOs in view should transmit after it."""

    time: Epoch
    links: tuple[tuple[Trajectory, Doppler], ...]


@dataclass
class Score:
    """One method's errors, gathered origin by origin."""

    method: str
    leo_errors: str
    worst_m: dict[float, list[float]] = field(default_factory=lambda: {h: [] for h in HORIZONS_S})
    sigma_m: dict[float, list[float]] = field(default_factory=lambda: {h: [] for h in HORIZONS_S})
    residuals_hz: list[Floats] = field(default_factory=list)
    reasons: dict[float, str] = field(default_factory=dict)

    def prediction_rows(self) -> Iterator[dict[str, Any]]:
        """One for each horizon, with the reason if any origin is missing."""
        for horizon, worst in self.worst_m.items():
            yield self._label() | {
                "horizon_s": horizon,
                "error_m": _rms(worst),
                "worst_m": max(worst, default=np.nan),
                "sigma_m": _rms(self.sigma_m[horizon]),
                "origins": len(worst),
                "reason": self.reasons.get(horizon, ""),
            }

    def doppler_rows(self) -> Iterator[dict[str, Any]]:
        """One, for a method that a LEO could use."""
        if self.method in _WITH_DOPPLER:
            residuals = np.abs(np.concatenate([np.empty(0), *self.residuals_hz]))
            reason = self.reasons.get(HORIZONS_S[0], "" if residuals.size else "no LEO is in view")
            worst = residuals.max() if residuals.size else np.nan
            yield self._label() | {"rms_hz": _rms(residuals), "max_hz": worst, "reason": reason}

    def _label(self) -> dict[str, Any]:
        return {"method": self.method, "leo_errors": self.leo_errors}


class Trial:
    """Origins spread over the second half of the truth, each with the longest horizon still ahead of it."""

    def __init__(self, truth: Truth, leos: dict[str, Orbit], count: int) -> None:
        self.truth = truth
        half_s = (truth.end - truth.start) // 2 - 2 * _MARGIN_S
        self.horizons_s = [horizon for horizon in HORIZONS_S if horizon <= half_s]
        self.doppler_span_s = min(MESSAGE_SPAN_S, self.horizons_s[-1])
        # From the latest back, since a single origin should have the most tracking behind it.
        back_s = np.unique(np.linspace(0, half_s - self.horizons_s[-1], count) // _STEP_S * _STEP_S)
        latest_s = (truth.end - truth.start - self.horizons_s[-1] - _MARGIN_S) // _STEP_S * _STEP_S
        times = Epochs.after(truth.start, latest_s - back_s[::-1])
        self.origins = [Origin(time, self._links(time, leos)) for time in times]

    def baselines(self) -> Iterator[Score]:
        """Orekit's propagators, from the true state."""
        past = cache(lambda: fit_past(self.truth, self.origins[0].time))
        for name in BASELINES:
            yield self._score(name, TRUE_STATE, partial(self._baseline, name, past))

    def paper(self, leo_errors: str, solution: Solution | GeorelayError) -> Score:
        """The paper's fit to its filter's past hour, run forward."""

        def prepare(origin: Epoch) -> Predictor:
            if isinstance(solution, GeorelayError):
                raise solution
            past_s = min(MESSAGE_SPAN_S, origin - solution.forward.epochs[0] - _MARGIN_S)
            if past_s < _SHORTEST_PAPER_ARC_S:
                raise EstimationError(f"the paper's fit needs {_SHORTEST_PAPER_ARC_S:.0f} s of past states")
            fit = fit_paper(solution.forward, span_s=past_s, end=origin)
            return lambda _: fit

        return self._score(PAPER_FIT, leo_errors, prepare)

    def dynamic(self, leo_errors: str, ranges: Measurements, settings: FilterSettings) -> list[Score]:
        """The dynamic filter's prediction from the ranges up to each origin, and the message fitted to it."""
        live, predictions, fed = LiveFilter(settings), dict[Epoch, States | GeorelayError](), 0
        for origin in self.origins:
            known = int(np.searchsorted(ranges.epochs.gps_ns, origin.time.gps_ns, side="right"))
            try:
                live.update(ranges[fed:known])
                if live.state is None:
                    raise EstimationError("the dynamic filter had too few ranges to start")
                span_s = origin.time - live.state.epochs[0] + self.horizons_s[-1] + _STEP_S
                predictions[origin.time] = live.predict(span_s, _STEP_S)
            except GeorelayError as error:
                predictions[origin.time] = error
            fed = known

        def predicted(origin: Epoch) -> Predictor:
            states = predictions[origin]
            if isinstance(states, GeorelayError):
                raise states
            return lambda _: states

        def message(origin: Epoch) -> Predictor:
            states = predicted(origin)(0.0)
            # The first state can hold a few nanoseconds after the origin.
            fit = cache(lambda span_s: fit_message(states, start=origin + _MARGIN_S, span_s=span_s))
            return lambda horizon_s: fit(max(horizon_s, self.doppler_span_s))

        return [self._score(MESSAGE, leo_errors, message), self._score(DYNAMIC, leo_errors, predicted)]

    def _baseline(self, name: str, past: Callable[[], NumericalFit], origin: Epoch) -> Predictor:
        orbit = baseline(name, self.truth, origin, past)
        return lambda _: orbit

    def _score(self, method: str, leo_errors: str, prepare: Callable[[Epoch], Predictor]) -> Score:
        score = Score(method, leo_errors)
        for horizon in HORIZONS_S[len(self.horizons_s) :]:
            score.reasons[horizon] = "the truth is too short: a horizon may take at most half of it"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GeorelayWarning)  # a poor fit shows in the error
            for origin in self.origins:
                for horizon, reason in self._judge(score, origin, prepare):
                    score.reasons.setdefault(horizon, reason)
        return score

    def _judge(
        self, score: Score, origin: Origin, prepare: Callable[[Epoch], Predictor]
    ) -> Iterator[tuple[float, str]]:
        """Add one origin's errors to the score, and give each horizon that failed, with the cause."""
        try:
            predictor = prepare(origin.time)
        except GeorelayError as error:
            yield from ((horizon, error.cause) for horizon in self.horizons_s)
            return
        judged, errors = None, None
        for horizon in self.horizons_s:
            try:
                orbit = predictor(horizon)
                if errors is None or orbit is not judged:
                    epochs = Epochs.grid(origin.time, self.horizons_s[-1], _STEP_S)[1:]
                    states = orbit if isinstance(orbit, States) else orbit.at(epochs[orbit.covers(epochs)])
                    judged, errors = orbit, differences(states, self.truth.orbit)
            except GeorelayError as error:
                yield horizon, error.cause
                continue
            ahead_s = errors.epochs.seconds_since(origin.time)
            within = errors[(ahead_s > _MARGIN_S) & (ahead_s < horizon + _MARGIN_S)]
            score.worst_m[horizon].append(within.max_m["total"])
            score.sigma_m[horizon].append(float(within.sigma_m[-1]))
            if horizon == self.doppler_span_s and score.method in _WITH_DOPPLER and origin.links:
                score.residuals_hz += _doppler_residuals(orbit, origin)

    def _links(self, time: Epoch, leos: dict[str, Orbit]) -> tuple[tuple[Trajectory, Doppler], ...]:
        epochs = Epochs.grid(time, self.doppler_span_s, _STEP_S / 2)[1:]
        links: list[tuple[Trajectory, Doppler]] = []
        relay = sample(self.truth.orbit, epochs)
        for leo in leos.values():
            if len(links) < _MOST_DOPPLER_LEOS and leo.covers(epochs).all():
                path = sample(leo, epochs)
                links.append((path, doppler(relay, path, carrier_hz=CARRIER_HZ, times=epochs)))
        return tuple(links)


def _doppler_residuals(orbit: Orbit, origin: Origin) -> list[Floats]:
    relay = sample(orbit, origin.links[0][0].epochs)
    return [
        (doppler(relay, leo, carrier_hz=CARRIER_HZ, times=leo.epochs).offset_hz - true.offset_hz)[
            true.visible
        ]
        for leo, true in origin.links
    ]


def _rms(values: list[float] | Floats) -> float:
    return rms(np.asarray(values)) if len(values) else np.nan
