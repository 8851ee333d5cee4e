import json

import numpy as np

import georelay_orekit as gr
from georelay_orekit.formats.text.json_writer import write_json


def test_json_is_strict_and_takes_numpy_values_epochs_and_dataclasses(tmp_path):
    content = {
        "values": np.array([1.5, np.nan, -np.inf]),
        "count": np.int64(3),
        "sound": np.bool_(True),
        "nested": {"time": gr.Epoch(1), "errors": gr.LeoErrors(0.0, 1.0, 2.0), "name": 'É"\n'},
    }
    write_json(tmp_path / "summary.json", content)
    assert json.loads((tmp_path / "summary.json").read_text("ascii")) == {
        "values": [1.5, None, None],
        "count": 3,
        "sound": True,
        "nested": {
            "time": "1980-01-06T00:00:00.000000001 GPS",
            "errors": {"orbit_sigma_m": 0.0, "clock_sigma_m": 1.0, "correlation_time_s": 2.0},
            "name": 'É"\n',
        },
    }
