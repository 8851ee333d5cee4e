"""How far is the relay from a sphere? The level of the body's forces, from the filter's own estimate of them.

For some days those forces are constants, whose prior is all that the level sets. So their posterior gives the
likelihood of any other level, and the filter can exchange one prior for another without going back.
"""

import numpy as np

from ...core.time.scales import SECOND
from ..state.model import BODY_STATES, Model
from ..state.snapshot import Change, Plan, Snapshot

_YOUNGEST_NS, _OLDEST_NS = 4 * 3600 * SECOND, 4 * 86_400 * SECOND
_WHOLE_TURN_NS = 20 * 3600 * SECOND  # before this, a side of the body or an eclipse may still be unseen
_FACTORS = 2.0 ** np.arange(-3, 5.1, 0.5)
_LOWEST_SHARE = 0.03  # of the stated level
_LOWER, _RAISE = 4.0, 9.0  # log odds that convince
_PLAUSIBLE = 1.5  # the highest level within this of the best is taken


def body_level_change(model: Model, now: Snapshot) -> Plan:
    """A change of the level, if the ranges clearly ask for one."""
    names = [name for name in BODY_STATES if name in now.estimate.places]
    young = _YOUNGEST_NS < now.time_ns - now.started_ns < _OLDEST_NS
    if (
        now.ground_alone
        or not young
        or not names
        or now.levels.acceleration_mps2 > model.stated.acceleration_mps2
    ):
        return ()
    sigmas = np.array([now.estimate.variables[now.estimate.places[name]].sigma for name in names])
    mean, covariance = now.estimate.marginal(names)
    variances, vectors = np.linalg.eigh(covariance / np.outer(sigmas, sigmas))
    added, variances = (1 / _FACTORS**2 - 1)[:, None], variances.clip(0.0, 1.0)
    kept = 1 + variances * added
    odds = (
        -np.sum(np.log(_FACTORS[:, None] ** 2 * kept) + (mean / sigmas @ vectors) ** 2 * added / kept, axis=1)
        / 2
    )
    factor = float(_FACTORS[odds > odds.max() - _PLAUSIBLE].max())
    if factor < 1 and now.time_ns - now.started_ns < _WHOLE_TURN_NS:
        return ()
    level = max(factor * now.levels.body_mps2, _LOWEST_SHARE * model.stated.body_mps2)
    if (
        odds.max() < (_RAISE if level > model.stated.body_mps2 else _LOWER)
        or 0.7 < level / now.levels.body_mps2 < 1.5
    ):
        return ()
    return (Change(now.time_ns, "body_mps2", level, learned_since_ns=now.started_ns),)
