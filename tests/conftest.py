import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public reference files. Without it a test skips, except in CI."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        if os.environ.get("GEORELAY_REQUIRE_DATA"):
            pytest.fail(f"{folder} is missing, and GEORELAY_REQUIRE_DATA is set")
        pytest.skip("the reference files in ../shared/data are absent")
    return folder
