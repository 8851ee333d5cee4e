"""Unix compress (`.Z`), through Orekit's filter."""

from collections.abc import Iterator

from .runtime.jvm import java, java_errors, orekit


def uncompress(packed: bytes, chunk_bytes: int) -> Iterator[bytes]:
    """The content, piece by piece, so that the caller can stop at a limit."""
    import jpype

    stream = java("java.io.ByteArrayInputStream")(packed)
    opener = jpype.JProxy(orekit("data.DataSource$StreamOpener"), dict={"openOnce": lambda: stream})
    with java_errors("the compressed data are damaged", "Fetch or compress the file again."):
        source = orekit("data.UnixCompressFilter")().filter(orekit("data.DataSource")("input.Z", opener))
        unpacked = source.getOpener().openStreamOnce()
        while chunk := bytes(unpacked.readNBytes(chunk_bytes)):
            yield chunk
