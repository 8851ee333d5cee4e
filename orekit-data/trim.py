"""Make this folder's files from the official orekit-data: `python orekit-data/trim.py FULL_FOLDER`."""

import re
import shutil
import struct
import sys
from pathlib import Path

GRAVITY_DEGREE = 30
FIRST_JD, LAST_JD = 2451544.5 - 32, 2469807.5 + 32  # 2000 to 2050, with a record to spare
RECORD_BYTES = 8144  # DE440: 1018 doubles
SPAN_OFFSET = 2652  # of the first and last Julian date, in the first header record


def trim_gravity(source: Path, target: Path) -> None:
    """Keep the header, with its credits, and the coefficients up to `GRAVITY_DEGREE`."""
    header, marker, body = re.split(r"(end_of_head.*\n)", source.read_text("latin-1"), maxsplit=1)
    header = re.sub(r"(max_degree\s+)\d+", rf"\g<1>{GRAVITY_DEGREE}", header)
    rows = [row for row in body.splitlines(True) if row.strip() and int(row.split()[1]) <= GRAVITY_DEGREE]
    notice = f"Cut to degree and order {GRAVITY_DEGREE} by trim.py. The original header follows.\n\n"
    target.write_text(notice + header + marker + "".join(rows), "utf-8")


def trim_ephemeris(source: Path, target: Path) -> None:
    """Keep both header records and the data records from `FIRST_JD` to `LAST_JD`."""
    data = source.read_bytes()
    records = [data[at : at + RECORD_BYTES] for at in range(2 * RECORD_BYTES, len(data), RECORD_BYTES)]
    spans = {struct.unpack_from("<2d", record): record for record in records}
    kept = sorted(span for span in spans if span[1] > FIRST_JD and span[0] < LAST_JD)
    header = bytearray(data[: 2 * RECORD_BYTES])
    struct.pack_into("<2d", header, SPAN_OFFSET, kept[0][0], kept[-1][1])
    target.write_bytes(bytes(header) + b"".join(spans[span] for span in kept))


def main(full: Path, here: Path) -> None:
    """Write the four data files."""
    for name in ("tai-utc.dat", "itrf-versions.conf"):
        shutil.copyfile(full / name, here / name)
    trim_gravity(full / "Potential" / "eigen-6s.gfc", here / "eigen-6s.gfc")
    trim_ephemeris(full / "DE-440-ephemerides" / "lnxp1990.440", here / "lnxp2000.440")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(__file__).parent)
