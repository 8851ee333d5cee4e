import json
import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.forces import force_models
from tests.estimation.cases import HOUR, artemis, errors

FAULTS = gr.Faults(
    outlier_fraction=0.01,
    gaps=[gr.Gap(900, 400)],
    clock_jumps=[gr.ClockJump(2003, 1e-3)],
    bad_leos=[gr.LeoFault(2500, 600, range_m=20)],
    burns=[gr.Manoeuvre(4005, along_mps=0.05)],
)
STORED = Path(__file__).with_name("checkpoint-v1.zip")


def stored_tracking():
    """The stored checkpoint has seen the first 80 of these epochs."""
    return artemis(0.8, 7, "realistic", step_s=15, faults=gr.Faults(clock_jumps=[gr.ClockJump(1000, 1e-6)]))


def fed(ranges, **options):
    live = gr.LiveFilter(**options)
    live.update(ranges)
    return live


def test_epoch_by_epoch_and_through_checkpoints_the_states_and_events_are_the_batch_calls(tmp_path):
    ranges = artemis(1.6, leo_errors="realistic", faults=FAULTS).measurements
    batch, live, states = gr.estimate(ranges), gr.LiveFilter(), []
    for k, epoch in enumerate(ranges.by_epoch()):
        live.update(epoch)
        if k in (2, 30, 163, 230, 362):  # while waiting, tracking, and amid each fault
            live.save(tmp_path / "live.zip")
            live = gr.LiveFilter.load(tmp_path / "live.zip")
        states.append(live.state)
    assert [state is None for state in states] == [True] * 6 + [False] * (len(states) - 6)
    wanted = batch.states[6:]
    assert np.abs(np.vstack([s.position_m for s in states[6:]]) - wanted.position_m).max() < 1e-4
    assert np.vstack([s.sigma_m for s in states[6:]]) == pytest.approx(wanted.sigma_m, rel=1e-4)
    assert [e.kind for e in live.events] == ["gap", "clock_jump", "bad_leo", "burn"]
    assert [(e.time, pytest.approx(e.size)) for e in live.events] == [(e.time, e.size) for e in batch.events]
    assert np.abs(live.predict(HOUR).position_m - batch.predict(HOUR).position_m).max() < 1e-3


def test_a_checkpoint_stops_growing(tmp_path):
    ranges, live, sizes = artemis(24, leo_errors="realistic", step_s=30).measurements, gr.LiveFilter(), []
    edges = ranges.epoch_edges()[::120]
    for first, end in pairwise(edges):
        live.update(ranges[first:end])
        live.save(tmp_path / "live.zip")
        sizes.append((tmp_path / "live.zip").stat().st_size)
    assert max(sizes[12:]) < 1.25 * max(sizes[:6])


def test_a_version_1_checkpoint_resumes():
    tracking, live = stored_tracking(), gr.LiveFilter.load(STORED)
    table = tracking.measurements
    live.update(table[table.epochs.gps_ns > live.state.epochs.gps_ns[0]])
    assert [event.kind for event in live.events] == ["clock_jump"]
    assert errors(live.state, tracking.relay).error_over_sigma < 3
    assert np.linalg.norm(live.state.sigma_m) < 2


def test_an_old_or_repeated_epoch_is_refused_and_changes_nothing():
    ranges = artemis().measurements
    edges = ranges.epoch_edges()
    live = fed(ranges[: edges[50]])
    with pytest.raises(gr.InputError, match="not later than"):
        live.update(ranges[edges[49] : edges[60]])
    live.update(ranges[edges[50] : edges[60]])
    assert live.state.position_m == pytest.approx(fed(ranges[: edges[60]]).state.position_m, abs=1e-5, rel=0)


def test_a_burn_can_be_announced_on_the_way_but_not_after_it():
    tracking = artemis(1.6, faults=gr.Faults(burns=FAULTS.burns))
    early = tracking.measurements.epochs.seconds_since(tracking.burns[0].time) < -100
    live = fed(tracking.measurements[early], leo_sigma_m=0)
    live.announce(tracking.burns[0])
    live.update(tracking.measurements[~early])
    assert [event.label for event in live.events] == ["announced burn"]
    with pytest.raises(gr.InputError, match="is past"):
        live.announce(tracking.burns[0])


def test_a_filter_that_has_not_started_refuses_to_predict():
    with pytest.raises(gr.EstimationError, match="do not fix the orbit"):
        gr.LiveFilter().predict(60)


def test_orekit_force_models_must_be_given_again(tmp_path):
    models = force_models(gr.Forces())
    live = fed(artemis().measurements[:500], settings=gr.FilterSettings(forces=models))
    live.save(tmp_path / "live.zip")
    with pytest.raises(gr.InputError, match=r"SolarRadiationPressure.*Pass them"):
        gr.LiveFilter.load(tmp_path / "live.zip")
    again = gr.LiveFilter.load(tmp_path / "live.zip", forces=models)
    assert again.predict(HOUR).position_m == pytest.approx(live.predict(HOUR).position_m, abs=1e-6, rel=0)


def test_a_checkpoint_from_a_later_release_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
        archive.writestr("checkpoint.json", json.dumps({"format": "georelay-checkpoint", "version": 99}))
    with pytest.raises(gr.InputError, match=r"version 99.*Upgrade"):
        gr.LiveFilter.load(tmp_path / "new.zip")


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_checkpoint_is_refused_or_opens_unchanged(tmp_path, seed):
    data, random = bytearray(STORED.read_bytes()), np.random.default_rng(seed)
    place = int(random.integers(len(data)))
    data[place] ^= 1 << int(random.integers(8))
    (tmp_path / "damaged.zip").write_bytes(data[:place] if seed % 3 == 0 else data)
    try:
        state = gr.LiveFilter.load(tmp_path / "damaged.zip").state
    except gr.InputError as error:
        assert "damaged.zip: it is not a whole checkpoint" in str(error)
    else:
        assert (state.position_m == gr.LiveFilter.load(STORED).state.position_m).all()
