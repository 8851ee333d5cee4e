from georelay_orekit.estimation.filtering.segments import rehearse
from georelay_orekit.estimation.startup.cold_start import begin
from georelay_orekit.estimation.state.model import Model
from tests.estimation.cases import artemis, settings_for


def test_a_rehearsal_goes_on_from_the_very_end_of_a_leg():
    tracking = artemis(1, step_s=15, start="2011-02-28T02:45:00 GPS")
    model = Model(settings_for(tracking))
    ranges = model.links.take(tracking.measurements)
    start = begin(model, ranges.between(0, ranges.tags_ns[8]), None)
    *_, first = rehearse(model, start, ranges.between(0, start.leg.renew_ns), (), {})
    assert first.after.time_ns == first.after.leg.renew_ns
    *_, resumed = rehearse(model, first.after, ranges, (), {})
    *_, unbroken = rehearse(model, start, ranges, (), {})
    assert resumed.after.orbit.tolist() == unbroken.after.orbit.tolist()
