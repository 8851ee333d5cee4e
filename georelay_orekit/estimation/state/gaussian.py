"""The filter's named states, with their mean and covariance."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Floats

# Position and velocity are deviations from the reference, in GCRF.
CORE_NAMES = ("x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps", "clock_m", "clock_rate_mps")
CLOCK, CLOCK_RATE, CORE = 6, 7, 8
RADIAL, ALONG, CROSS, SUN_LINE, TIDAL_TURN = range(5)
_ROUNDING = 3e-14


class Push(NamedTuple):
    """One term of the acceleration that a state causes."""

    axis: int
    harmonic: int = 0
    """It varies as cos(k u) for k ≥ 0 and sin(−k u) for k < 0, where u is the angle from local noon."""
    weight: float = 1.0
    sunlit: bool = False
    """Whether it scales with the sunlight, and stops in an eclipse."""
    from_s: float = -math.inf
    until_s: float = math.inf
    """When it acts, in seconds of GPS time."""


class Variable(NamedTuple):
    """One state. After the core ones, each follows dx/dt = −x / correlation time + white noise."""

    name: str
    sigma: float = 0.0
    """When it is added. For a Gauss-Markov state, also in the long run."""
    correlation_time_s: float = math.inf
    walk: float = 0.0
    """For a state with no correlation time: its random walk, per √s."""
    pushes: tuple[Push, ...] = ()
    mean: float = 0.0
    """When it is added."""


class Layout:
    """The states in order. Estimates share one until a state comes or goes, so it can keep derived tables."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.variables = tuple(variables)
        self.places = {variable.name: place for place, variable in enumerate(self.variables)}
        self.tables: dict[Any, Any] = {}


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A Gaussian over named states. Every edit is linear, and gives a new one."""

    layout: Layout
    mean: Floats
    covariance: Floats
    edits: Floats | None = None
    """The matrix of all edits since the last filter step. The smoother walks back over it."""

    @classmethod
    def independent(cls, variables: Sequence[Variable]) -> Gaussian:
        """Each with its own mean and sigma."""
        return cls(
            Layout(variables), np.array([v.mean for v in variables]), np.diag([v.sigma**2 for v in variables])
        )

    @property
    def variables(self) -> tuple[Variable, ...]:
        """In order."""
        return self.layout.variables

    @property
    def places(self) -> dict[str, int]:
        """The index of each name."""
        return self.layout.places

    def marginal(self, names: Iterable[str]) -> tuple[Floats, Floats]:
        """The mean and covariance of some states."""
        places = np.array([self.places[name] for name in names], np.int64)
        return self.mean[places], self.covariance[np.ix_(places, places)]

    def mapped(self, transition: Floats) -> Gaussian:
        """After x' = transition · x."""
        edits = transition if self.edits is None else transition @ self.edits
        return Gaussian(
            self.layout, transition @ self.mean, transition @ self.covariance @ transition.T, edits
        )

    def including(self, variables: Sequence[Variable]) -> Gaussian:
        """With those of the variables that it lacks, independent of the rest."""
        new = list({v.name: v for v in variables if v.name not in self.places}.values())
        if not new:
            return self
        return self.extended(new, np.array([v.mean for v in new]), np.diag([v.sigma**2 for v in new]))

    def extended(
        self, new: Sequence[Variable], offset: Floats, noise: Floats, gain: Floats | None = None
    ) -> Gaussian:
        """With further states, which are offset + gain · x + noise."""
        count = len(self.mean)
        gain = np.zeros((len(new), count)) if gain is None else gain
        covariance, across = np.empty((count + len(new),) * 2), gain @ self.covariance
        covariance[:count, :count], covariance[count:, count:] = self.covariance, across @ gain.T + noise
        covariance[count:, :count], covariance[:count, count:] = across, across.T
        edits = np.vstack([np.eye(count), gain] if self.edits is None else [self.edits, gain @ self.edits])
        mean = np.concatenate([self.mean, offset + gain @ self.mean])
        return Gaussian(Layout([*self.variables, *new]), mean, covariance, edits)

    def without(self, unwanted: Container[str]) -> Gaussian:
        """The marginal over the states that are not named."""
        kept = [place for name, place in self.places.items() if name not in unwanted]
        edits = (np.eye(len(self.mean)) if self.edits is None else self.edits)[kept]
        layout = Layout(self.variables[place] for place in kept)
        return Gaussian(layout, self.mean[kept], self.covariance[np.ix_(kept, kept)], edits)

    def widened(self, sigmas: Mapping[str, float]) -> Gaussian:
        """With independent noise added to the named states."""
        covariance = self.covariance.copy()
        for name, sigma in sigmas.items():
            covariance[self.places[name], self.places[name]] += sigma**2
        return Gaussian(self.layout, self.mean, covariance, self.edits)

    def beyond_rounding(self) -> Gaussian:
        """With each variance raised by what some minutes of updates may have lost to rounding.

        The clock and the delays are loose by 300 m together and known to a millimetre apart. With no noise
        of their own, their covariance would in time turn indefinite.
        """
        covariance = self.covariance + np.diag(_ROUNDING * np.diag(self.covariance))
        return Gaussian(self.layout, self.mean, covariance, self.edits)

    def redefined(self, variables: Sequence[Variable]) -> Gaussian:
        """With new definitions for those of the variables that it has.

        A larger sigma widens a state. A smaller one narrows a Gauss-Markov state as it decays.
        """
        new = {variable.name: variable for variable in variables}
        after = [new.get(variable.name, variable) for variable in self.variables]
        growth = [max(b.sigma**2 - a.sigma**2, 0.0) for a, b in zip(self.variables, after, strict=True)]
        return Gaussian(Layout(after), self.mean, self.covariance + np.diag(growth), self.edits)

    def with_priors_scaled(self, names: Sequence[str], factor: float) -> Gaussian:
        """As if some constants had begun with sigmas so many times theirs, about zero."""
        places = [self.places[name] for name in names]
        sigmas = np.array([self.variables[place].sigma for place in places])
        across = self.covariance[:, places] / sigmas
        variances, vectors = np.linalg.eigh(across[places] / sigmas[:, None])
        added = (1 / factor**2 - 1) / np.maximum(variances, 1.0)  # a random walk may have outgrown the prior
        gain = across @ (vectors * (added / (1 + variances * added))) @ vectors.T
        variables = [v._replace(sigma=v.sigma * factor) if v.name in names else v for v in self.variables]
        mean = self.mean - gain @ (self.mean[places] / sigmas)
        return Gaussian(Layout(variables), mean, self.covariance - gain @ across.T, self.edits)

    def shifted(self, first: int, offset: Floats) -> Gaussian:
        """With a known offset added to the states from index `first` on."""
        mean = self.mean.copy()
        mean[first : first + len(offset)] += offset
        return Gaussian(self.layout, mean, self.covariance, self.edits)
