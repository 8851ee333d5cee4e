"""Does the hardware need calibrating?

Estimating every delay and antenna triples the filter's work. So beside a filter that takes them as zero, the
same filter runs with them on one range a minute, which shows a constant as well as all the ranges do. Its
priors are flat, so its posterior is the likelihood of the hardware, and gives the odds of any narrower prior.
"""

import numpy as np

from ...core.measurements import ONE_WAY
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..filtering.memory import Memory
from ..filtering.segments import rehearse, tidied
from ..observation.links import ANTENNA_STATES, DELAY, IONOSPHERE_STATES
from ..observation.range_table import RangeTable
from ..state.model import Model
from ..state.snapshot import Snapshot

THINNED_NS = 60 * SECOND
_FEW = 5
_CONVINCING = 7.0  # log odds
_NOTHING = np.array([2e-4, 2e-4, 0.05])  # sigmas of delays, antennas and electrons that make no difference
_SIZES_M = (1e-3, 3e-3, 0.01, 0.03, 0.1, 1.0, 30.0)
_KINDS = 3  # of hardware for each size: delays, antennas, and both with an ionosphere
_TECU, _UPPER_SHARE = (2.0, 20.0), np.array([1.0, 1.0, 1.0, 0.15])


def without_faults(ranges: RangeTable, rejected: Ints) -> RangeTable:
    """Less the outliers and one faulty LEO's ranges, which the loose probe would take for hardware.

    `rejected` holds tags and links. Where several links lose most ranges, that may be the hardware.
    """
    rejected = rejected[(rejected[:, 0] >= ranges.tags_ns[0]) & (rejected[:, 0] <= ranges.tags_ns[-1])]
    if not len(rejected):
        return ranges
    counts = np.bincount(ranges.link)
    failing = np.bincount(rejected[:, 1], minlength=len(counts)) > np.maximum(counts / 2, _FEW)
    if failing.sum() > 1:
        rejected = rejected[~failing[rejected[:, 1]]]
    keys = np.repeat(np.arange(len(ranges.tags_ns)), np.diff(ranges.edges)) * len(counts) + ranges.link
    return ranges.chosen(
        ~np.isin(keys, ranges.tags_ns.searchsorted(rejected[:, 0]) * len(counts) + rejected[:, 1])
    )


def probed_until(model: Model, now: Snapshot, memory: Memory) -> Snapshot:
    """The latest self-calibrating snapshot, carried up to the filter's time."""
    probe, until_ns = memory.probes[-1], now.time_ns
    if probe.time_ns >= until_ns:
        return probe
    ranges = without_faults(memory.ranges.between(probe.time_ns, until_ns), memory.rejected)
    thin = ranges.thinned(THINNED_NS)
    if not len(thin.tags_ns) or thin.tags_ns[-1] < until_ns:
        thin = RangeTable.join([thin, RangeTable.without_ranges(np.array([until_ns]))])
    *_, last = rehearse(model, probe, thin, memory.plan, memory.legs)
    return tidied(model, last.after)


def needs_calibrating(model: Model, probe: Snapshot) -> bool:
    """Whether delays, antennas or an ionosphere of some size are far likelier than none."""
    return bool(_log_odds(model, probe).max() > _CONVINCING)


def hidden_error_m(model: Model, now: Snapshot, memory: Memory) -> float:
    """How far off a filter that is not calibrating may be, if metres of delay are not yet ruled out. Or 0."""
    if not memory.probes or _rules_out_metres(model, memory.probes[-1]):
        return 0.0
    probe = probed_until(model, now, memory)
    if _rules_out_metres(model, probe):
        return 0.0
    apart_m = np.linalg.norm((probe.orbit - now.orbit)[:3])
    return float(np.sqrt(apart_m**2 + np.trace(probe.estimate.covariance[:3, :3])))


def _rules_out_metres(model: Model, probe: Snapshot) -> bool:
    return bool(_log_odds(model, probe)[-_KINDS:].max() < -_CONVINCING)


def _log_odds(model: Model, probe: Snapshot) -> Floats:
    """Of each size of hardware against none. The largest come last."""
    stems = ((DELAY[ONE_WAY],), ANTENNA_STATES, IONOSPHERE_STATES[:4], IONOSPHERE_STATES[4:])
    group = {
        name: k for name in probe.estimate.places for k, stem in enumerate(stems) if name.startswith(stem)
    }
    mean, covariance = probe.estimate.marginal(group)
    nothing = np.maximum(_NOTHING, [model.settings.link_bias_m, 0.0, 0.0])
    sigmas = [(0.0, 0.0, 0.0), *((0.0, 0.0, tecu) for tecu in _TECU)]
    for size in _SIZES_M:
        sigmas += [
            (size, 0.0, 0.0),
            (0.0, min(size, 1.0), 0.0),
            (size, min(size, 1.0), min(300 * size, _TECU[-1])),
        ]
    variances = (np.maximum(sigmas, nothing)[:, [0, 1, 2, 2]] * _UPPER_SHARE)[:, list(group.values())] ** 2
    # With the mean as a last row, the factor's last row is the whitened mean.
    bordered = np.zeros((len(sigmas), len(mean) + 1, len(mean) + 1))
    bordered[:, :-1, :-1], bordered[:, -1, :-1], bordered[:, -1, -1] = covariance, mean, 1e30
    np.einsum("kii->ki", bordered)[:, :-1] += variances
    try:
        factor = np.linalg.cholesky(bordered)
    except np.linalg.LinAlgError:
        return np.full(len(sigmas), -np.inf)
    costs = np.log(np.einsum("kii->ki", factor)[:, :-1]).sum(1) + (factor[:, -1, :-1] ** 2).sum(1) / 2
    return costs[0] - costs
