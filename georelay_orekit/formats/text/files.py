"""The one way in for files: decompression, size limits, encodings and line ends."""

import codecs
import gzip
import os
import re
import stat
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BufferedReader
from itertools import chain
from pathlib import Path

import numpy as np

from ...core.errors import GeorelayError, GeorelayWarning, InputError
from ...core.files import PathLike

MOST_BYTES = 4 * 2**30
"""For a file that is held whole, as an orbit is. A month of 1 Hz states is 0.4 GiB."""
MOST_TRACKING_BYTES = 16 * 2**30
"""For measurements, which are read in pieces. A month of 12 channels at 1 Hz is 3 GiB as CSV."""
MOST_EXPANSION = 200
"""Real tables shrink 3 to 30 times. Refusing more stops a runaway file long before the size limit."""

_CHUNK = 2**22
_ALWAYS_UNPACKED = 2**23  # so much is harmless, however well it was compressed
_LONGEST_LINE = 2**26
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = {
    b"PK\x03\x04": ("a zip archive or a workbook", "Unpack it, or save the sheet as CSV."),
    b"\xd0\xcf\x11\xe0": ("a workbook", "Save the sheet as CSV."),
    b"BZh91AY": ("compressed with bzip2", "Unpack it, or use gzip."),
    b"\xfd7zXZ": ("compressed with xz", "Unpack it, or use gzip."),
    b"%PDF-": ("a PDF", "Give the data as plain text."),
}
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"  # marks left by joining or pasting, and the DOS end of file
_DECLARED = re.compile(
    rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']"
    rb"((?:windows-|cp)125[0-8]|iso-8859-(?:[2-9]|1[013-6])|koi8-r|shift_jis|gbk|gb2312|big5|euc-kr|cp9(?:32|36|49|50))[\"']",
    re.IGNORECASE,
)
_NOT_UTF_8 = re.compile("[\udc80-\udcff]+")
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")


def read_bytes(path: PathLike, *, limit: int = MOST_BYTES) -> bytes:
    """A file's content, unpacked if gzip or Unix compress made it."""
    return b"".join(_chunks(path, limit))


def read_text(path: PathLike, *, limit: int = MOST_BYTES) -> str:
    """A file's text, whatever its encoding, with `\\n` for line ends and plain spaces."""
    return "".join(text_blocks(path, limit=limit))


def text_blocks(path: PathLike, *, limit: int = MOST_BYTES) -> Iterator[str]:
    """`read_text` in pieces of a few megabytes. Each but the last ends with a line, or with an XML tag."""
    rest, line, empty = "", 1, True
    for piece in _decoded(_chunks(path, limit), path):
        if "\0" in piece:
            raise InputError(
                "it holds binary data, not text",
                "Check that it is the right file, and complete.",
                file=path,
                line=line + (rest + piece[: piece.index("\0")]).count("\n"),
            )
        rest += piece
        end = rest.rfind("\n") + 1 or rest.rfind("\r", 0, len(rest.rstrip("\r"))) + 1
        if not end and len(rest) > _CHUNK:
            end = rest.rfind(">") + 1
        block, rest = _plain(rest[:end]), rest[end:]
        if len(rest) > _LONGEST_LINE:
            cause = f"a line is longer than the limit of {_size(_LONGEST_LINE)}"
            raise InputError(cause, "Check that it is the right file.", file=path, line=line)
        if block:
            line, empty = line + _line_count(block), empty and block.isspace()
            yield block
    rest = _plain(rest)
    if empty and not rest.strip():
        raise InputError("the file is empty", "Check that it was written in full.", file=path)
    if rest:
        yield rest


def safe_xml(text: str, *, file: PathLike | None = None) -> str:
    """XML that any parser may be given as UTF-8: one with a DTD, the home of all entities, is refused."""
    if found := re.search(r"<!(?:DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError(
            "the XML has a DOCTYPE, which could load an external entity",
            "Remove it: CCSDS messages need none.",
            file=file,
            line=text.count("\n", 0, found.start()) + 1,
        )
    # The text is decoded already, so its declaration no longer holds. Line numbers stay as they were.
    declaration = re.match(r"\s*<\?xml\s[^>]*>", text)
    if declaration is None:
        return text
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        + "\n" * declaration[0].count("\n")
        + text[declaration.end() :]
    )


@contextmanager
def located(file: PathLike | None, line: int | None = None) -> Iterator[None]:
    """Give our errors from inside the block this file and line, where they name none."""
    try:
        yield
    except GeorelayError as error:
        if error.file is None:
            error.file = file
            error.line = line if error.line is None else error.line
        raise


def _chunks(path: PathLike, limit: int) -> Iterator[bytes]:
    try:
        with located(path), Path(path).open("rb") as stream:
            status = os.fstat(stream.fileno())
            _require_within(status.st_size, limit, "it is")
            total = 0
            for chunk in _unpacked(stream):
                total += len(chunk)
                _require_within(total, limit, "its content is")
                if stat.S_ISREG(status.st_mode) and total > max(
                    _ALWAYS_UNPACKED, MOST_EXPANSION * stream.tell()
                ):
                    raise InputError(
                        f"it unpacks to more than the limit of {MOST_EXPANSION} times its size",
                        "Check that it is the right file. If so, unpack it first.",
                    )
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            "the compressed data are damaged or cut short", "Fetch or compress the file again.", file=path
        ) from None
    except OSError as error:
        raise InputError(
            f"it cannot be read ({error.strerror or error})", "Check the path.", file=path
        ) from None


def _unpacked(stream: BufferedReader) -> Iterator[bytes]:
    magic = stream.peek(2)[:2]
    if stream.peek(5)[:5] == b"PAR1\x15":  # the mark, and the start of a page's header
        from .columnar import parquet_as_csv

        return parquet_as_csv(stream)
    if magic == b"\x1f\x9d":
        from ...backend.compress import uncompress

        packed = stream.read(MOST_BYTES // 4 + 1)  # Java takes it as one array
        _require_within(len(packed), MOST_BYTES // 4, "for Unix compress, it is")
        if len(packed) < 3 or not 9 <= packed[2] & 0x1F <= 16:  # Orekit sizes a table by this code width
            raise InputError("the compressed data are damaged", "Fetch or compress the file again.")
        return uncompress(packed, _CHUNK)
    source = gzip.GzipFile(fileobj=stream) if magic == b"\x1f\x8b" else stream
    return iter(partial(source.read, _CHUNK), b"")


def _require_within(size: int, limit: int, subject: str) -> None:
    if size > limit:
        raise InputError(
            f"{subject} larger than the limit of {_size(limit)}",
            "Check that it is the right file, or split it.",
        )


def _size(count: int) -> str:
    return f"{count / 2**30:g} GiB" if count >= 2**30 else f"{count / 2**20:g} MiB"


def _decoded(chunks: Iterator[bytes], path: PathLike) -> Iterator[str]:
    """The encoding that the file marks or declares. Or else UTF-8, with Windows-1252 for what is not."""
    first = next(chunks, b"")
    for magic, (kind, remedy) in _OTHER_FILES.items():
        if first.startswith(magic):
            raise InputError(f"the file is {kind}", remedy, file=path)
    encoding = _wide_encoding(first) or _declared_code_page(first)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    warned = False
    for chunk in chain([first.removeprefix(codecs.BOM_UTF8)], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            cause = f"its {str(encoding).upper()} text is damaged or cut short"
            raise InputError(cause, "Save it again, as UTF-8.", file=path) from None
        if not text.isascii() and _NOT_UTF_8.search(text):
            text = _NOT_UTF_8.sub(_as_windows_1252, text)
            if not warned and _NOT_WESTERN.search(chunk) and "\0" not in text:
                warned = True
                warnings.warn(
                    f"{path} is not UTF-8 and does not name its code page. It is read as Windows-1252, "
                    "which leaves numbers as they are but may garble names. Save it as UTF-8.",
                    GeorelayWarning,
                    stacklevel=2,
                )
        yield text


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode("ascii", "surrogateescape").decode("cp1252", "replace")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    # Our formats are mostly ASCII, so in UTF-16 every other byte is zero.
    even, odd = start[0:400:2], start[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _declared_code_page(start: bytes) -> str | None:
    """The code page that XML declares, unless an editor has since saved the file as UTF-8."""
    declared = _DECLARED.match(start)
    if declared is None or not _NOT_UTF_8.search(start.decode("utf-8", "surrogateescape")):
        return None
    return declared[1].decode()


def _line_count(text: str) -> int:
    """Faster than `str.count`. The pieces are small enough to stay in the processor's cache."""
    pieces = (text[start : start + 2**16].encode(errors="replace") for start in range(0, len(text), 2**16))
    return sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n"))) for piece in pieces)


def _plain(text: str) -> str:
    if "\r" in text:
        # Python's csv module on Windows doubles the carriage return.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii() and "\x1a" not in text:
        return text
    for space in _ODD_SPACES:
        text = text.replace(space, " ")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return text.replace("\u2212", "-")
