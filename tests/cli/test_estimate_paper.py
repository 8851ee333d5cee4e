import json

import numpy as np
import pandas as pd

import georelay_orekit as gr


def test_the_paper_filter_follows_c03_on_ranges_that_orekit_made(georelay, shared_data, tmp_path):
    ranges = shared_data / "tracking" / "c03-2023-01-01-exact.csv.gz"
    result = georelay("estimate", ranges, "--filter", "paper", "--leo-sigma", 0, "--out", tmp_path)
    assert (result.code, result.err) == (0, "")
    assert json.loads((tmp_path / "summary.json").read_text())["method"] == "paper"

    truth = gr.read_orbit(shared_data / "precise" / "GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz", "C03")

    def errors(table):
        epochs = gr.Epochs.parse(table.time_gps.to_numpy(str), "GPS")
        covered = truth.covers(epochs)
        position = table[["x_m", "y_m", "z_m"]].to_numpy()[covered]
        return np.linalg.norm(position - gr.sample(truth, epochs[covered]).position_m, axis=1)

    states = pd.read_csv(tmp_path / "states.csv")
    leos = pd.read_csv(ranges).groupby("time_gps").size().to_numpy()
    error, sigma = errors(states), np.linalg.norm(states[["sigma_x_m", "sigma_y_m", "sigma_z_m"]], axis=1)
    assert len(states) == len(leos)
    assert np.median(error) < 0.06
    assert np.sqrt(np.mean(error[leos >= 4] ** 2)) < 0.10
    assert (error < 5 * sigma).all()  # with two LEOs too
    assert errors(pd.read_csv(tmp_path / "prediction.csv")).max() < 200
