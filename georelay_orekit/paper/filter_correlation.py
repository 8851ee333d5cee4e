"""What the paper's filter overlooks in its covariance: a LEO's error lasts for minutes.

The filter's gains take that error as white. For those gains, the true covariance is the filter's own plus
an excess X, which follows from the covariance Cⱼ of the state's error with LEO j's. With A = I − K hᵀ:

    X ← A X Aᵀ + A Cⱼ Kᵀ + K (A Cⱼ)ᵀ        Cₘ ← A Cₘ, plus K σ² if m = j

Both live in one array, `excess`: the eight rows of X, then a row for each LEO. No estimate depends on it.
"""

from ..core.types import Floats, kernel


@kernel
def carry_excess(excess: Floats, step: float, decay: float) -> None:
    """Apply Φ over `step` seconds, in which the LEOs' errors shrink by the factor `decay`."""
    for i in range(4):
        for j in range(8):
            excess[i, j] += step * excess[i + 4, j]
    for row in range(len(excess)):
        factor = 1.0 if row < 8 else decay
        for i in range(4):
            excess[row, i] = factor * (excess[row, i] + step * excess[row, i + 4])
            excess[row, i + 4] *= factor


@kernel
def update_excess(excess: Floats, update: Floats, leo: int, leo_variance: float) -> None:
    """Account for one range of LEO `leo`. `update` holds K and then the unit vector in h."""
    hx, hy, hz = update[8], update[9], update[10]
    for row in range(len(excess)):  # X Aᵀ, and each A Cₘ
        seen = excess[row, 0] * hx + excess[row, 1] * hy + excess[row, 2] * hz + excess[row, 3]
        for i in range(8):
            excess[row, i] -= seen * update[i]
    for j in range(8):
        seen = excess[0, j] * hx + excess[1, j] * hy + excess[2, j] * hz + excess[3, j]
        for i in range(8):
            excess[i, j] += update[i] * (excess[8 + leo, j] - seen) + excess[8 + leo, i] * update[j]
    for i in range(8):
        excess[8 + leo, i] += update[i] * leo_variance
