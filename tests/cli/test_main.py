import io
import subprocess
import sys

import pytest

from georelay_orekit.cli.main import main
from tests.ephemeris.page_decoder import VECTORS


def test_a_name_that_the_terminal_cannot_show_is_printed_with_escapes(monkeypatch, tmp_path):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    with pytest.raises(SystemExit) as end:
        main(["simulate", "paper", "--hours", "0.01", "--out", str(tmp_path / "Günther")])
    assert end.value.code == 0
    assert rb"G\xfcnther" in terminal.buffer.getvalue()


@pytest.mark.parametrize("arguments", ["--help", "schedule --help", "predict B --out o", "predict D --out o"])
def test_help_and_predict_load_neither_java_nor_numba(arguments, tmp_path):
    for name in "BD":
        (tmp_path / name).write_bytes(VECTORS[name][0])
    code = (
        "import atexit, sys; from georelay_orekit.cli.main import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", code, *arguments.split()]
    loaded = set(
        subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr.split()
    )
    assert "typer" in loaded and loaded & {"jpype", "orekit_jpype", "orekit", "numba", "llvmlite"} == set()
