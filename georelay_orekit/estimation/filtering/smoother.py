"""The Rauch-Tung-Striebel smoother.

It keeps one track for each few minutes. Going backward, it replays each stretch from there with all the
filter's matrices, so its memory does not grow with the square of the state times the number of epochs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Floats, Ints
from ..state.gaussian import Link
from ..state.model import Model
from ..state.snapshot import Change, Track
from .kernel_call import Feed
from .segments import Segment, advance


class Smoothed(NamedTuple):
    """One segment's epochs."""

    tags_ns: Ints
    core: Floats
    covariance: Floats


def smooth(model: Model, start: Track, feed: Feed, plan: Sequence[Change]) -> Iterator[Smoothed]:
    """The smoothed states of one unbroken arc, from its last segment to its first."""
    tracks = [segment.before for segment in advance(model, start, feed, plan)]
    later: Segment | None = None
    mean = covariance = np.empty(0)
    for track in reversed(tracks):
        segment = next(advance(model, track, feed, plan, for_smoother=True))
        record, first = segment.run.record, segment.started.belief
        means = np.concatenate([first.mean[None], record.mean])
        covariances = np.concatenate([first.covariance[None], record.covariance])
        if later is not None:
            transition, noise = later.started.belief.link or Link(np.eye(len(mean)), 0 * covariance)
            gain, rest = _gains(covariances[-1:], transition[None], noise[None])
            means[-1] += gain[0] @ (mean - later.started.belief.mean)
            covariances[-1] = rest[0] + gain[0] @ covariance @ gain[0].T
        gain, rest = _gains(covariances[:-1], record.transition, record.noise)
        for k in range(len(gain) - 1, -1, -1):
            means[k] += gain[k] @ (means[k + 1] - record.predicted[k])
            covariances[k] = rest[k] + gain[k] @ covariances[k + 1] @ gain[k].T
        later, mean, covariance = segment, means[0], covariances[0]
        yield Smoothed(segment.run.feed.tags_ns, segment.core(means[1:]), segment.covariance(covariances[1:]))


def _gains(covariance: Floats, transition: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """For each step, C = P Φᵀ (Φ P Φᵀ + Q)⁻¹ and (I − C Φ) P (I − C Φ)ᵀ + C Q Cᵀ.

    The second is what the next state leaves unknown. As a sum of squares it survives the start, where the
    usual difference of covariances would cancel to nine digits.
    """
    carried = transition @ covariance
    predicted = carried @ transition.mT + noise
    scale = 1 / np.sqrt(np.einsum("kii->ki", predicted))[..., None]  # the states span twenty decades
    gain = (scale * np.linalg.solve(scale * predicted * scale.mT, scale * carried)).mT
    kept = np.eye(covariance.shape[-1]) - gain @ transition
    return gain, kept @ covariance @ kept.mT + gain @ noise @ gain.mT
