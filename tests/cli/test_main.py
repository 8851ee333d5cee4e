import io
import sys

import pytest

from georelay_orekit.cli.main import main


def test_a_name_that_the_terminal_cannot_show_is_printed_with_escapes(monkeypatch, tmp_path):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    with pytest.raises(SystemExit) as end:
        main(["simulate", "paper", "--hours", "0.01", "--out", str(tmp_path / "Günther")])
    assert end.value.code == 0
    assert rb"G\xfcnther" in terminal.buffer.getvalue()
