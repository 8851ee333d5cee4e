"""May I believe this? Innovation statistics, residuals by LEO, and a verdict."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...core.measurements import GROUND, ONE_WAY, RANGE_TYPES
from ...core.states import States
from ...core.types import Bools, Floats
from .record import FilterRecord

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal["consistent", "inconsistent", "pessimistic", "weak"]

# No model is exact, so with many ranges the verdict tolerates more than chance alone would.
_TOO_LARGE, _TOO_SMALL = 1.3, 0.5
_CHANCE_SIGMAS = 4.0
_WEAK_M = 100.0
_WORTH_SAYING = 3.0  # times the sigma
_MOST_UNUSED, _FEW_SKIPPED = 0.25, 0.05
_STRETCH_ROWS = 500
_MOST_SURPRISES_A_DAY = 8
_MAD_TO_SIGMA = 1.4826
_WEAK_REMEDY = {
    True: "Track longer, or with more LEOs.",
    False: "Stations of unknown delay give the orbit's shape far better than its place. "
    "State their delays, track longer, or add stations far apart.",
}


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What the ranges say of the filter's assumptions. None of it needs the truth."""

    verdict: Verdict
    """`consistent`: believe the sigmas. `inconsistent`: the ranges contradict the settings. `pessimistic`:
    the ranges are far better than assumed. `weak`: the orbit is loose by more than 100 m."""
    findings: tuple[str, ...]
    """The reasons and remedies, in words."""
    used: int
    rejected: int
    skipped: int
    """Ranges from before the filter could start."""
    innovation_rms: float
    """Of the used innovations over their sigmas: 1 if the model is right."""
    innovation_mean: float
    innovation_correlation: float
    """Between a LEO's successive normalised innovations: 0 if the model is right."""
    residual_rms_m: float
    suggested_leo_sigma_m: float | None
    """What the residuals show, if that is far from the stated value."""
    raised: dict[str, float]
    """Settings that the filter found too low, with the values that it went on with."""
    learned: dict[str, float]
    """All settings that the filter changed, up or down, with their last values."""
    excluded: int
    """Ranges of the stations and LEOs that were kept out."""
    _leos: dict[str, list[Any]] = field(repr=False)

    @property
    def consistent(self) -> bool:
        """Whether the ranges bear out the stated sigmas, or better."""
        return self.verdict in ("consistent", "pessimistic")

    @property
    def by_leo(self) -> pd.DataFrame:
        """For each LEO or station: its ranges, how many were rejected, and the statistics of the rest."""
        import pandas as pd

        return pd.DataFrame(self._leos)

    def to_dict(self) -> dict[str, Any]:
        """As `summary.json` holds them."""
        plain = {name: value for name, value in vars(self).items() if name != "_leos"}
        rows = zip(*self._leos.values(), strict=True)
        return plain | {"by_leo": [dict(zip(self._leos, row, strict=True)) for row in rows]}


def diagnose(solution: FilterRecord) -> Diagnostics:
    """Judge a solution by its innovations and residuals."""
    innovations, leo = solution.innovations, solution.measurements.leo_index
    excluded = np.zeros(len(leo), bool) if solution._excluded is None else solution._excluded
    used, seen = innovations.used, np.isfinite(innovations.value_m) & ~excluded
    normalised = innovations.value_m[used] / innovations.sigma_m[used]
    residual_m = innovations.residual_m[used]
    rms, stated_m = _rms(normalised), solution.leo_errors.range_sigma_m
    chance = _CHANCE_SIGMAS / math.sqrt(2 * max(len(normalised), 1))
    shown_m = _leo_sigma_shown(solution)
    noise_to_blame = (
        bool(solution._raised.keys() - {"leo_sigma_m", "gate_sigmas"})
        and "leo_sigma_m" not in solution._raised
    )
    understated = "leo_sigma_m" in solution._raised or (
        shown_m > 2 * max(stated_m, solution._range_noise_m) and not noise_to_blame
    )
    has_leos = solution.measurements.kind.min() < GROUND
    lowered = solution._learned.get("leo_sigma_m", stated_m) < stated_m / 2
    overstated = solution.method == "dynamic" and (
        lowered or (rms < _TOO_SMALL - chance and shown_m < stated_m / 2 and has_leos)
    )

    faults = [
        f"The ranges do not fit the stated {name}, so the filter went on with {value:.2g}. "
        "Earlier states may be worse than their sigmas: run again with it."
        for name, value in solution._raised.items()
        if name not in ("leo_sigma_m", "gate_sigmas")
        and not (name.endswith("body_mps2") and solution.smoothed)
    ]
    if "gate_sigmas" in solution._raised:
        faults.append("The stated noise is too low and adapt is off, so only gross outliers were rejected.")
    if understated:
        shown_m = shown_m or solution._raised["leo_sigma_m"]
        faults.append(
            f"The stated LEO error of {stated_m:.2g} m is too small: the residuals show {shown_m:.2g} m. "
            + ("The filter raised it as it went. " if "leo_sigma_m" in solution._raised else "")
            + f"Run again with --leo-sigma {shown_m:.2g}."
        )
    if not rms < _TOO_LARGE + chance:
        faults.append(f"The innovations are {rms:.2g} times the expected size, so the sigmas are too small.")
    by_leo = _by_leo(solution, seen, excluded, normalised)
    faults += _losses(solution, seen) + _restlessness(solution)
    remarks = _biases(by_leo) if understated and not len(solution.calibration) else []
    if overstated:
        remarks.append(
            f"The LEO errors are nearer {shown_m:.2g} m than the stated {stated_m:.2g} m."
            + " The filter lowered them as it went, so its earlier sigmas are cautious." * lowered
        )
    if pessimistic := rms < _TOO_SMALL - chance:
        remarks.append(f"The innovations are {rms:.2g} times the expected size, so the sigmas are cautious.")
    if (skipped := int((~seen & ~excluded).sum())) > _FEW_SKIPPED * len(seen):
        remarks.append(
            f"{skipped / len(seen):.0%} of the ranges came before the filter could start, and went unused."
        )
    if solution._hidden_error_m > min(
        _WORTH_SAYING * np.linalg.norm(solution.ephemeris[-1:].sigma_m), _WEAK_M
    ):
        remarks.append(
            "The ranges cannot yet show whether the LEOs' hardware is calibrated, and the sigmas assume so. "
            f"If it is not, the orbit may be {solution._hidden_error_m:,.0f} m off. {_WEAK_REMEDY[True]}"
        )
    if weak := (loose_m := _late_sigma_m(solution.ephemeris)) > _WEAK_M:
        remarks.append(
            f"The ranges leave the orbit loose by {loose_m:,.0f} m. {_WEAK_REMEDY[bool(has_leos)]}"
        )
    verdict: Verdict = (
        "inconsistent"
        if faults
        else "weak"
        if weak or solution._hidden_error_m > _WEAK_M
        else "pessimistic"
        if pessimistic or lowered
        else "consistent"
    )
    return Diagnostics(
        verdict=verdict,
        findings=tuple(faults + remarks) or ("The innovations are the size that the filter expected.",),
        used=int(used.sum()),
        rejected=int((seen & ~used).sum()),
        skipped=skipped,
        innovation_rms=rms,
        innovation_mean=float(normalised.mean()) if len(normalised) else math.nan,
        innovation_correlation=_successive_correlation(
            normalised, (len(RANGE_TYPES) * leo + solution.measurements.kind)[used]
        ),
        residual_rms_m=_rms(residual_m),
        suggested_leo_sigma_m=shown_m if understated or overstated else None,
        raised=dict(solution._raised),
        learned=dict(solution._learned),
        excluded=int(excluded.sum()),
        _leos=by_leo,
    )


def _rms(values: Floats) -> float:
    return math.sqrt(float(values @ values) / len(values)) if len(values) else math.nan


def _late_sigma_m(states: States) -> float:
    """The median over the second half of the states."""
    assert states.covariance is not None
    return float(np.median(np.sqrt(np.einsum("kii->k", states.covariance[len(states) // 2 :, :3, :3]))))


def _leo_sigma_shown(solution: FilterRecord) -> float:
    """The LEO error that would leave these residuals, rejected ones too, after white noise.

    Each epoch spends one range on the clock, and with the paper's filter three more on the position.
    """
    table, spent = solution.measurements, 1 if solution.method == "dynamic" else 4
    edges, residual_m = table.epoch_edges(), solution.innovations.residual_m
    one_way = (table.kind == ONE_WAY) & np.isfinite(residual_m)
    if solution._excluded is not None:
        one_way &= ~solution._excluded
    ranges = np.repeat(np.add.reduceat(one_way, edges[:-1], dtype=np.int32), np.diff(edges))
    spare = one_way & (ranges > spent)
    if not spare.any():
        return 0.0
    scaled = residual_m[spare] * np.sqrt(ranges[spare] / (ranges[spare] - spent))
    variance = (_MAD_TO_SIGMA * float(np.median(np.abs(scaled)))) ** 2 - solution._range_noise_m**2
    return math.sqrt(max(variance, 0.0))


def _losses(solution: FilterRecord, seen: Bools) -> list[str]:
    """Whether the filter turned away too many ranges, overall or in any stretch."""
    unused = ~solution.innovations.used[seen]
    if unused.mean() > _MOST_UNUSED:
        return [
            f"The filter rejected {unused.mean():.0%} of the ranges. "
            "Check the time scale, the positions and the sigmas."
        ]
    width = min(_STRETCH_ROWS, len(unused))
    totals = np.concatenate([[0], np.cumsum(unused)])
    lost = np.flatnonzero(totals[width:] - totals[:-width] > 0.7 * width)
    if not lost.size:
        return []
    epochs = solution.measurements.epochs[seen]
    return [
        f"The filter rejected most ranges between {epochs[lost[0]]} and {epochs[lost[-1] + width - 1]}. "
        "Do not trust the states there."
    ]


def _restlessness(solution: FilterRecord) -> list[str]:
    """Whether the filter needed more burns, jumps and restarts than a relay has."""
    kinds = ("burn", "clock_jump", "clock_rate_jump", "restart")
    count = sum(event.kind in kinds and not event.announced for event in solution.events)
    first, last = solution.ephemeris.span
    if count <= _MOST_SURPRISES_A_DAY * max((last - first) / 86_400, 1):
        return []
    return [f"It took {count} unannounced burns, jumps and restarts to follow the ranges. Suspect the model."]


def _biases(by_leo: dict[str, list[Any]]) -> list[str]:
    mean_m, total_m = (_rms(np.nan_to_num(by_leo[f"residual_{name}_m"])) for name in ("mean", "rms"))
    if len(by_leo["leo"]) < 3 or not mean_m > 0.9 * total_m:
        return []
    return [f"Most of it is constant for each LEO, so try link_bias_m = {mean_m:.2g} instead."]


def _successive_correlation(normalised: Floats, leo: Any) -> float:
    order = np.argsort(leo.astype(np.int16 if len(leo) and leo.max() < 2**15 else np.int64), kind="stable")
    values, same = normalised[order], np.diff(leo[order]) == 0
    return float((values[1:] * values[:-1])[same].mean()) / _rms(values) ** 2 if same.any() else math.nan


def _by_leo(solution: FilterRecord, seen: Bools, excluded: Bools, normalised: Floats) -> dict[str, list[Any]]:
    table, innovations = solution.measurements, solution.innovations
    count, used = len(table.leo_names), innovations.used
    ranges, judged = (
        np.bincount(table.leo_index, minlength=count),
        used | (excluded & np.isfinite(innovations.residual_m)),
    )
    residual_m = innovations.residual_m[judged]

    def mean(values: Floats, rows: Bools = judged) -> Floats:
        leo = table.leo_index[rows]
        with np.errstate(invalid="ignore"):
            return np.bincount(leo, values, count) / np.bincount(leo, minlength=count)

    columns = {
        "leo": np.array(table.leo_names, object),
        "ranges": ranges,
        "rejected": np.bincount(table.leo_index[seen & ~used], minlength=count),
        "residual_mean_m": mean(residual_m),
        "residual_rms_m": np.sqrt(mean(residual_m**2)),
        "innovation_rms": np.sqrt(mean(normalised**2, used)),
    }
    return {name: column[ranges > 0].tolist() for name, column in columns.items()}
