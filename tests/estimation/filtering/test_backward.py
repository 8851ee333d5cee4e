from types import SimpleNamespace

import numpy as np
import pytest
from filterpy.kalman import predict, rts_smoother, update

import georelay_orekit as gr
from georelay_orekit.estimation.faults.discontinuities import under_levels
from georelay_orekit.estimation.filtering.segments import rehearse
from georelay_orekit.estimation.filtering.sequential import SequentialFilter
from georelay_orekit.estimation.filtering.smoother import BackwardPass
from georelay_orekit.estimation.motion.time_update import processes
from georelay_orekit.estimation.state.model import Model
from tests.estimation.cases import BOTH_WAYS, artemis, elapsed, uncalibrated


@pytest.fixture(scope="module", params=["calibrated", "uncalibrated"])
def stretch(request):
    """A settled filter, and its next eight minutes of ranges."""
    tracking = (
        artemis(leo_errors="realistic")
        if request.param == "calibrated"
        else uncalibrated(2.7, range_types=BOTH_WAYS, ionosphere_tecu=0.0)
    )
    table, model = (
        tracking.measurements,
        Model(gr.FilterSettings(relay_antenna_m=tracking.scenario.relay_antenna_m)),
    )
    sequence, seconds = SequentialFilter(model), elapsed(table)
    sequence.feed(table[seconds < 9000])
    ranges = model.links.take(table[(seconds >= 9000) & (seconds < 9480)])
    return SimpleNamespace(model=model, start=sequence.now, ranges=ranges)


def runs_of(stretch, start=None, ranges=None):
    return list(rehearse(stretch.model, start or stretch.start, ranges or stretch.ranges, (), {}, full=True))


def dense_steps(run):
    """Each step's F, Q, H, z and R, from the record."""
    record, count = run.record, len(run.scale)
    for k, step in enumerate(np.diff(run.steps.time)):
        transition, noise = np.eye(count), np.diag(record.noise[k, :count])
        transition[:6, processes(run.before.estimate.layout).drivers] = record.transition[k]
        transition[6, 7] = step
        for pair in ([0, 3], [1, 4], [2, 5], [6, 7]):
            noise[np.ix_(pair, pair)] += record.noise[k, pair[1]] * np.array(
                [[step**2 / 3, step / 2], [step / 2, 0]]
            )
        rows = [row for row in range(*run.steps.edges[k : k + 2]) if record.verdicts.status[row] == 0]
        design = np.zeros((len(rows), count))
        for line, row in zip(design, rows, strict=True):
            terms = record.design.terms[row, 0]
            np.add.at(line, record.design.state[row, :terms], record.design.partial[row, :terms])
        yield transition, noise, design, record.design.innovation[rows], np.diag(record.design.variance[rows])


def test_the_smoothed_orbit_and_clock_are_those_of_filterpys_rts_smoother(stretch):
    run = max(runs_of(stretch), key=lambda run: len(run.times_ns))
    steps, estimate = list(dense_steps(run)), run.before.estimate
    unit = np.sqrt(np.diag(estimate.covariance))  # so that FilterPy can invert the covariance
    square = np.outer(unit, unit)
    mean, covariance, filtered = estimate.mean / unit, estimate.covariance / square, []
    for transition, noise, design, values, variances in steps:
        transition, noise = transition * unit / unit[:, None], noise / square
        mean, covariance = predict(mean, covariance, transition, noise)
        if len(values):
            mean, covariance = update(mean, covariance, values, variances, design * unit)
        filtered.append((mean, covariance, transition, noise))
    means, covariances, transitions, noises = map(np.array, zip(*filtered, strict=True))
    # FilterPy's k-th matrices lead from state k to the next.
    means, covariances, *_ = rts_smoother(
        means, covariances, np.roll(transitions, -1, 0), np.roll(noises, -1, 0)
    )
    forward = run.record.mean / unit[:8]
    BackwardPass(covariances=True).take(run)
    assert np.abs(forward - means[:, :8]).max() > 0.01
    assert run.record.mean / unit[:8] == pytest.approx(means[:, :8], abs=1e-4)
    assert run.record.covariance / square[:6, :6] == pytest.approx(covariances[:, :6, :6], abs=1e-5)


def test_the_scores_are_the_slopes_of_the_cost_in_the_noise_levels(stretch):
    def cost(clock=1.0, noise=1.0):
        levels = stretch.start.levels
        start = under_levels(
            stretch.model, stretch.start, levels._replace(clock_offset_walk=clock * levels.clock_offset_walk)
        )
        return runs_of(stretch, start, ranges._replace(sigma=noise * ranges.sigma))[-1].after.cost

    # The doubt of the ionosphere would make each range's variance depend on the state.
    count = len(stretch.ranges.link)
    ranges = stretch.ranges._replace(sigma=np.full(count, 0.01), ionised=np.zeros(count, bool))
    backward_pass = BackwardPass(covariances=False)
    runs = runs_of(stretch, ranges=ranges)[::-1]
    adjoints = [backward_pass.take(run) for run in runs]
    scores = {
        "clock": sum(adjoint.state_scores[6] for adjoint in adjoints),
        "noise": sum(adjoint.range_scores.sum(0) for adjoint in adjoints),
    }
    for name, (shown, expected) in scores.items():
        slope = (cost(**{name: 1.001}) - cost(**{name: 0.999})) / 0.002
        assert slope == pytest.approx(expected - shown, rel=2e-3, abs=2e-3)
