"""The stored files, and the expected values, were written by commit fe8974b."""

from pathlib import Path

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import artemis, elapsed, errors

FOLDER = Path(__file__).parents[1]
FAULTS = gr.Faults(
    outlier_fraction=0.01,
    clock_jumps=gr.ClockJump(1000, 1e-6),
    bad_leos=gr.LeoFault(1300, 900, range_m=20),
    burns=gr.Manoeuvre(2400, along_mps=0.02),
)
LAST_POSITION_M = (39258360.28765937, 15420628.107458076, 261898.54976529483)
LAST_SIGMA_M = np.array([2.48005306, 1.05000334, 0.17200262])


def resumed(name, from_s):
    tracking = artemis(
        1.2, 11, "realistic", step_s=30, link_bias_sigma_m=0.5, range_noise_m=0.02, faults=FAULTS
    )
    live = gr.LiveFilter.load(FOLDER / f"checkpoint-v1-{name}.zip")
    stored = live.events, live.raised, live.state
    live.update(tracking.measurements[elapsed(tracking.measurements) >= from_s])
    return tracking, live, stored


def test_a_checkpoint_from_amid_a_fault_finishes_as_the_release_did():
    _, live, (events, raised, _) = resumed("troubled", 1700)
    assert [(e.label, e.duration_s) for e in events] == [("clock jump", 0), ("bad LEO L01", 360)]
    assert [e.size for e in events] == pytest.approx([299.79335074, 19.66251004])
    assert raised == pytest.approx({"range_noise_m": 0.02615384615})
    assert [(e.label, e.duration_s) for e in live.events] == [
        ("clock jump", 0),
        ("bad LEO L01", 870),
        ("announced burn", 0),
    ]
    jump, fault, burn = (event.size for event in live.events)
    assert [jump, burn] == pytest.approx([299.79306, 0.02019085], rel=2e-3)
    assert fault == pytest.approx(20, abs=0.33)  # the release left the link's bias in it, and gave 19.68
    assert (np.abs(live.state.position_m[0] - LAST_POSITION_M) < 0.1 * LAST_SIGMA_M).all()
    assert live.state.sigma_m[0] == pytest.approx(LAST_SIGMA_M, rel=0.05)


def test_a_checkpoint_from_before_the_start_resumes_and_finds_the_orbit():
    tracking, live, stored = resumed("waiting", 40)
    assert stored == ((), {}, None)
    assert errors(live.state, tracking.relay).error_over_sigma < 3
    assert np.linalg.norm(live.state.sigma_m) < 100
