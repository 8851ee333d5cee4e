import pytest

import georelay_orekit as gr
from georelay_orekit.core.checks import suggest


def test_a_slip_gets_the_nearest_word_unless_that_is_a_frame_or_a_time_scale():
    assert suggest("realistc", ["exact", "realistic"]) == "Did you mean 'realistic'?"
    assert suggest("MEME", ["GCRF", "TEME"]) == "Choose from GCRF, TEME."
    with pytest.raises(gr.InputError, match="Choose from UTC, GPS"):
        gr.Epoch.parse("2023-01-01T00:00:00 UTX")
