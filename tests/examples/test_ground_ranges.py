import gzip
import re

from examples.ground_ranges import main


def test_a_quiet_week_of_telstar_predicts_a_station_that_was_left_out(shared_data, tmp_path, capsys):
    folder = shared_data / "telstar"
    heading, *rows = gzip.decompress((folder / "ranges.csv.gz").read_bytes()).decode().splitlines()
    week = tmp_path / "week.csv"
    week.write_text("\n".join([heading, *(row for row in rows if "2023-01-05" <= row < "2023-01-12")]))
    main(
        [
            str(week),
            str(folder / "stations.csv"),
            "--check",
            "OP",
            "--catalogue",
            str(folder / "telstar11n.tle"),
        ]
    )
    printed = capsys.readouterr().out
    assert "No relay clock" in printed
    assert float(re.search(r"OP did not shape .* within ([\d.]+) m", printed)[1]) < 0.35
    apart_km, sigma_km = map(float, re.search(r"is ([\d.]+) km away.* ([\d.]+) km", printed).groups())
    assert apart_km < min(25, 3 * sigma_km + 5)
