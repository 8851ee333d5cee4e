"""The filter's named states, with their mean and covariance."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.types import Floats

# Position and velocity are deviations from the reference, in GCRF.
CORE_NAMES = ("x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps", "clock_m", "clock_rate_mps")
CLOCK, CLOCK_RATE, CORE = 6, 7, 8
RADIAL, ALONG, CROSS, SUN_LINE = range(4)


class Push(NamedTuple):
    """One term of the acceleration that a state causes."""

    axis: int
    harmonic: int = 0
    """It varies as cos(k u) for k ≥ 0 and sin(−k u) for k < 0, where u is the angle from local noon."""
    weight: float = 1.0
    sunlit: bool = False
    """Whether it scales with the sunlight, and stops in an eclipse."""


class Variable(NamedTuple):
    """One state. After the core ones, each follows dx/dt = −x / correlation time + white noise."""

    name: str
    sigma: float = 0.0
    """When it is added. For a Gauss-Markov state, also in the long run."""
    correlation_time_s: float = math.inf
    walk: float = 0.0
    """For a state with no correlation time: its random walk, per √s."""
    pushes: tuple[Push, ...] = ()


class Link(NamedTuple):
    """The step x' = transition · x + noise by which a belief was edited. The smoother walks back over it."""

    transition: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian over named states. Every edit is linear, and gives a new belief."""

    variables: tuple[Variable, ...]
    mean: Floats
    covariance: Floats
    link: Link | None = None
    """All edits since the last filter step, as one."""

    @cached_property
    def places(self) -> dict[str, int]:
        """The index of each name."""
        return {variable.name: place for place, variable in enumerate(self.variables)}

    def mapped(self, transition: Floats, noise: Floats, variables: Sequence[Variable] = ()) -> Belief:
        """After x' = transition · x + noise."""
        link = Link(transition, noise)
        if self.link is not None:
            link = Link(
                transition @ self.link.transition, transition @ self.link.noise @ transition.T + noise
            )
        covariance = transition @ self.covariance @ transition.T + noise
        return Belief(tuple(variables) or self.variables, transition @ self.mean, covariance, link)

    def including(self, variables: Sequence[Variable]) -> Belief:
        """With those of the variables that it lacks, at zero and independent of the rest."""
        new = [variable for variable in variables if variable.name not in self.places]
        if not new:
            return self
        count = len(self.variables)
        noise = np.diag([0.0] * count + [variable.sigma**2 for variable in new])
        return self.mapped(np.eye(len(noise), count), noise, [*self.variables, *new])

    def without(self, unwanted: Container[str]) -> Belief:
        """The marginal over the states that are not named."""
        kept = [place for name, place in self.places.items() if name not in unwanted]
        variables = [self.variables[place] for place in kept]
        return self.mapped(np.eye(len(self.variables))[kept], np.zeros((len(kept), len(kept))), variables)

    def widened(self, sigmas: dict[str, float]) -> Belief:
        """With independent noise added to the named states."""
        noise = np.diag([sigmas.get(name, 0.0) ** 2 for name in self.places])
        return self.mapped(np.eye(len(noise)), noise)

    def redefined(self, variables: Sequence[Variable]) -> Belief:
        """With new definitions for those of the variables that it has. A larger sigma widens a state."""
        new = {variable.name: variable for variable in variables}
        after = [new.get(variable.name, variable) for variable in self.variables]
        growth = [max(b.sigma**2 - a.sigma**2, 0.0) for a, b in zip(self.variables, after, strict=True)]
        return self.mapped(np.eye(len(after)), np.diag(growth), after)

    def shifted(self, first: int, offset: Floats) -> Belief:
        """With a known offset added to the states from index `first` on."""
        mean = self.mean.copy()
        mean[first : first + len(offset)] += offset
        return Belief(self.variables, mean, self.covariance, self.link)
