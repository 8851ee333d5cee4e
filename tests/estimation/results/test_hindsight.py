import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, solve


def misses(states, truth):
    """Each state's error and sigma."""
    error_m = np.linalg.norm(states.position_m - gr.sample(truth, states.epochs).position_m, axis=1)
    return error_m, np.linalg.norm(states.sigma_m, axis=1)


def burning_in_a_gap(hours):
    faults = gr.Faults(gaps=gr.Gap(4 * HOUR, 3 * HOUR), burns=gr.Manoeuvre(hours * HOUR, along_mps=0.05))
    return artemis(9, step_s=60, faults=faults)


@pytest.mark.parametrize("step_s", [None, 120])
@pytest.mark.parametrize("hours", [4.1, 5.0, 6.9])
def test_states_in_a_gap_that_holds_a_burn_are_within_their_sigmas(hours, step_s):
    tracking = burning_in_a_gap(hours)
    solution = solve(tracking, smooth=True, step_s=step_s)
    for states in (solution.ephemeris, solution.states, solution.forward):
        error_m, sigma_m = misses(states, tracking.relay)
        assert (error_m < 4 * sigma_m).all()
    error_m, sigma_m = misses(solution.ephemeris, tracking.relay)
    assert 50 < error_m.max() < sigma_m.max() < 300  # 5 cm/s for half of the gap is 270 m
    assert sigma_m[[0, -1]].max() < 1


def test_a_message_for_such_a_gap_states_an_accuracy_that_holds():
    tracking = burning_in_a_gap(5.0)
    states = solve(tracking, smooth=True, step_s=60).states
    hours = states.epochs.seconds_since(tracking.scenario.start) / HOUR
    states = states[(hours > 4.8) & (hours < 5.45)]
    message = gr.fit_message(states)
    assert 30 < gr.compare(message, tracking.relay).max_m["total"] < message.accuracy_m
