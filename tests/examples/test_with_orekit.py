import re
import shutil
import subprocess
import sys
from pathlib import Path

from astropy_iers_data import IERS_A_FILE

ROOT = Path(__file__).resolve().parents[2]


def test_a_script_that_starts_orekit_keeps_its_data_and_gets_centimetres(tmp_path):
    folder = shutil.copytree(ROOT / "orekit-data", tmp_path / "own-data")
    days = Path(IERS_A_FILE).read_text().splitlines(keepends=True)
    (folder / "finals2000A.all").write_text("".join(day for day in days if day.startswith(("2212", "23 1"))))
    run = subprocess.run(
        [sys.executable, ROOT / "examples" / "with_orekit.py", folder], capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
    error_m, sigma_m = (
        float(re.search(rf"{what} .*: (.*) m", run.stdout)[1]) for what in ("Error at", "Sigma of")
    )
    assert error_m < 0.05 and 0 < sigma_m < 0.2
    assert "100 of OneWayGNSSRange" in run.stdout
    loaded = run.stdout.split("Orekit has 1 data provider, and read:\n")[1].splitlines()
    assert len(loaded) >= 4 and all(Path(name).parent == folder.resolve() for name in loaded)
