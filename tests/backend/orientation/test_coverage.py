import re
import shutil
import warnings
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE

import georelay_orekit as gr
from georelay_orekit.backend.frames import earth_rotation, require_orientation
from georelay_orekit.core.data_folder import shipped_folder

ROWS = Path(IERS_A_FILE).read_text().splitlines()


def day_of(row):
    return date(1858, 11, 17) + timedelta(int(row[7:12]))


def last_day(kind):
    return max(day_of(row) for row in ROWS if row[57:58] == kind)


@pytest.fixture
def mine(tmp_path):
    """A user's folder, of 2016 and 2017. Its last rows are blank, and its leap seconds end in 2015."""
    folder = tmp_path / "mine"
    folder.mkdir()
    leaps = (shipped_folder() / "tai-utc.dat").read_text().splitlines()
    (folder / "tai-utc.dat").write_text("\n".join(row for row in leaps if not row.startswith(" 2017")))
    shutil.copy(shipped_folder() / "itrf-versions.conf", folder)
    rows = [row for row in ROWS if day_of(row).year in (2016, 2017)]
    (folder / "finals2000A.all").write_text(
        "\n".join([*rows[:-31], *(r[:15].ljust(187) for r in rows[-31:])])
    )
    return folder


@pytest.mark.filterwarnings("ignore::georelay_orekit.GeorelayWarning")
def test_coverage_ends_before_the_blank_rows_and_the_earth_turns_evenly_up_to_there():
    with pytest.raises(gr.CoverageError) as caught:
        earth_rotation(gr.Epochs.of([str(last_day("P") + timedelta(1))]))
    end = re.search(r"to (\S+),", str(caught.value))[1]
    assert 0 < (last_day("P") - date.fromisoformat(end)).days <= 3
    rates = earth_rotation(gr.Epochs.grid(gr.Epoch.parse(f"{end} GPS") - 5 * 86_400, 5 * 86_400, 7200))[1]
    assert np.abs(np.linalg.norm(rates, axis=(1, 2)) / np.sqrt(2) / 7.292115e-5 - 1).max() < 2e-7


def test_only_a_long_range_prediction_gets_a_warning():
    measured = gr.Epoch.parse(str(last_day("I")))
    with warnings.catch_warnings(action="error"):
        require_orientation(measured, measured + 29 * 86_400)
    with pytest.warns(gr.GeorelayWarning, match=f"last measured on {last_day('I')}.*astropy-iers-data"):
        require_orientation(measured, measured + 31 * 86_400)


@pytest.mark.usefixtures("mine")
def test_a_folders_stale_leap_seconds_are_made_good_and_its_blank_rows_do_not_count(run):
    script = """
        os.environ["GEORELAY_DATA"] = "mine"
        assert tai_minus_utc("2017-06-01") == 37
        with pytest.raises(gr.CoverageError, match="to 2017-11-27, which leaves out"):
            turn("2017-12-10")
        print(*turn("2017-06-01"))
    """
    expected = gr.to_frame(gr.Trajectory(gr.Epochs.of(["2017-06-01"]), [[42e6, 0, 0]]), "GCRF").position_m[0]
    np.testing.assert_allclose([float(word) for word in run(script).split()], expected, 0, 1e-5)


@pytest.mark.usefixtures("mine")
def test_the_stale_leap_seconds_of_a_users_own_orekit_are_refused_only_where_they_matter(run):
    run("""
        users_orekit("mine")
        from org.orekit.time import AbsoluteDate, TimeScalesFactory
        from georelay_orekit.backend.dates import as_epoch
        before, after = (AbsoluteDate(year, 6, 1, TimeScalesFactory.getUTC()) for year in (2016, 2017))
        assert as_epoch(before) == gr.Epoch.parse("2016-06-01")
        turn("2016-06-01")
        for use in (lambda: as_epoch(after), lambda: turn("2017-06-01")):
            with pytest.raises(gr.CoverageError, match="is 36 s in the data.*37 s.*Update the tai-utc.dat"):
                use()
    """)


def test_a_new_leap_second_reaches_orekit_and_ends_orientation_that_lacks_it(run):
    run("""
        import astropy_iers_data, pathlib
        table = pathlib.Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text()
        pathlib.Path("leaps").write_text(table + "    59761.0    1  7 2022       38\\n")
        astropy_iers_data.IERS_LEAP_SECOND_FILE = "leaps"
        assert tai_minus_utc("2022-08-01") == 38
        assert gr.Epoch.parse("2022-08-01") - gr.Epoch.parse("2022-08-01 TAI") == 38
        turn("2022-06-01")
        with pytest.raises(gr.CoverageError, match="orientation lacks the leap second before 2022-07-01"):
            turn("2022-08-01")
    """)
