import numpy as np
import pytest

import georelay_orekit as gr


def table(seconds, leos, ranges, sigma_m=None):
    positions = np.outer(ranges, [1, 2, 3])
    return gr.Measurements.from_arrays(
        gr.Epochs.after(gr.Epoch(0), seconds), leos, ranges, positions, sigma_m
    )


def test_rows_are_put_in_order_of_time_and_name_with_all_their_columns():
    rows = table([10, 0, 10, 0], ["C", "B", "A", "C"], [4, 1, 3, 2], sigma_m=[4, 1, 3, 2]).to_dataframe()
    assert rows.leo.tolist() == ["B", "C", "A", "C"]
    assert rows.pseudorange_m.tolist() == rows.leo_x_m.tolist() == rows.sigma_m.tolist() == [1, 2, 3, 4]


def test_tables_with_different_leos_join_and_split_by_epoch():
    joined = gr.Measurements.join([table([0, 5], ["B", "B"], [2, 3]), table([0], ["A"], [1])])
    assert [(part.leo.tolist(), part.pseudorange_m.tolist()) for part in joined.by_epoch()] == [
        (["A", "B"], [1, 2]),
        (["B"], [3]),
    ]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (([0, 0], ["A", "A"], [1, 2]), "A has two ranges"),
        (([0], ["A"], [np.nan]), "finite"),
        (([0], ["A"], [1], [0]), "above zero"),
    ],
)
def test_a_malformed_table_is_refused(columns, words):
    with pytest.raises(gr.InputError, match=words):
        table(*columns)
