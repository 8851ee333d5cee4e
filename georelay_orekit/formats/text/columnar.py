"""What Apache Arrow does for our tables: regular blocks of CSV at speed, and Parquet.

Arrays cross as buffers, since Arrow's own conversions import pandas.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from ...core.errors import InputError
from ...core.time.epochs import Epochs
from ...core.types import Floats

_PARQUET_ROWS = 2**14
_POOL = pa.system_memory_pool()  # what Arrow frees then serves NumPy


@dataclass(frozen=True)
class Texts:
    """A column as each row's place among its distinct texts, which are in order of first appearance."""

    places: NDArray[np.int32]
    distinct: Any

    def listed(self) -> list[str]:
        """The distinct texts."""
        return list(self.distinct.to_pylist())

    def of_one_length(self) -> NDArray[np.bytes_] | None:
        """The distinct texts, if all have as many bytes."""
        ends = np.frombuffer(self.distinct.buffers()[1], np.int32, len(self.distinct) + 1)
        if ends[0] or not ends[1] or (np.diff(ends) != ends[1]).any():
            return None
        return np.frombuffer(self.distinct.buffers()[2], f"S{ends[1]}", len(self.distinct))


def regular_columns(
    block: str, delimiter: str, mark: str, width: int, numeric: Mapping[int, bool]
) -> dict[int, Floats | Texts] | None:
    """The columns at the places in `numeric`. None unless each row has `width` cells, and plain numbers.

    Numbers are rounded as Python's `float` rounds them, and an empty one is NaN.
    """
    data = block.encode()
    buffer = pa.allocate_buffer(len(data), _POOL)  # Arrow's own, so that its threads never wait for Python
    memoryview(buffer).cast("B")[:] = data
    text = pa.dictionary(pa.int32(), pa.string())
    kinds = {str(place): pa.float64() if is_number else text for place, is_number in numeric.items()}
    try:
        table = csv.read_csv(
            buffer,
            csv.ReadOptions(
                use_threads=False, block_size=len(data) + 1, column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=kinds,
                include_columns=[*kinds],
                null_values=[""],
                decimal_point=mark,
            ),
            _POOL,
        )
    except pa.ArrowException:
        return None
    if table.column(0).num_chunks != 1:
        return None
    arrays = {place: table[str(place)].chunk(0) for place in numeric}
    return {
        place: _floats(array) if numeric[place] else Texts(_values(array.indices, np.int32), array.dictionary)
        for place, array in arrays.items()
    }


def parquet_as_csv(stream: BinaryIO) -> Iterator[bytes]:
    """A Parquet table with every digit, so that it meets the same checks as any other."""
    from pyarrow import parquet

    try:
        batches = parquet.ParquetFile(stream, pre_buffer=False).iter_batches(_PARQUET_ROWS, use_threads=False)
        for number, batch in enumerate(batches):
            text = pa.BufferOutputStream()
            csv.write_csv(batch, text, csv.WriteOptions(include_header=not number))
            yield text.getvalue().to_pybytes()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = f"it is not a flat Parquet table, or is damaged ({str(error).splitlines()[0][:100]})"
        raise InputError(cause, "Write it again, with a number, a time or a text in each cell.") from None


def write_parquet(stream: BinaryIO, columns: Mapping[str, Any]) -> None:
    """Write the columns of `write_columns`. Times are in GPS time, since Parquet knows no leap second."""
    from pyarrow import parquet

    arrays = {}
    for heading, values in columns.items():
        if isinstance(values, Epochs):
            arrays["time_gps" if heading == "time_utc" else heading] = pa.array(values.to_datetime64())
        elif isinstance(values, tuple):
            arrays[heading] = pa.DictionaryArray.from_arrays(values[0], pa.array(values[1], pa.string()))
        else:
            try:
                arrays[heading] = pa.array(values, from_pandas=True)  # which makes NaN a missing value
            except pa.ArrowException:
                raise InputError(f"the column {heading!r} mixes kinds of value", "Write it as CSV.") from None
    parquet.write_table(pa.table(arrays), stream, compression="zstd", row_group_size=2**18)


def _values(array: Any, kind: type) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], kind, len(array))


def _floats(array: Any) -> Floats:
    values = _values(array, np.float64)
    if not array.null_count:
        return values
    given = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), count=len(array), bitorder="little")
    return np.where(given, values, np.nan)
