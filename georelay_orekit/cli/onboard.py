"""`georelay onboard`."""

from .common import OutFolder


def onboard(out: OutFolder) -> None:
    """Write the C99 library with which a LEO decodes a message and aims at the relay.

    Writes georelay_onboard.h, georelay_onboard.c and three CSV tables of test vectors.
    """
    from ..core.files import write_atomically
    from ..ephemeris import flight_code
    from ..formats.text.csv_writer import write_csv

    sources, vectors = flight_code.sources(), flight_code.vectors()
    for name, text in sources.items():
        write_atomically(out / name, text)
    for name, table in vectors.items():
        write_csv(out / name, table)
    print(f"{out}: {', '.join([*sources, *vectors])}")
