"""Unix compress (`.Z`), through Orekit's filter."""

from collections.abc import Iterator

from .runtime.jvm import data_source, java_errors, orekit, read_bytes


def uncompress(packed: bytes, chunk_bytes: int) -> Iterator[bytes]:
    """The content, piece by piece, so that the caller can stop at a limit."""
    with java_errors("the compressed data are damaged", "Fetch or compress the file again."):
        source = orekit("data.UnixCompressFilter")().filter(data_source("input.Z", packed))
        unpacked = source.getOpener().openStreamOnce()
        while chunk := read_bytes(unpacked, chunk_bytes):
            yield chunk
