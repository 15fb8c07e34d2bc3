"""A frame's columns in the few types that a file has: text, numbers, flags, dates and timestamps.

Parquet would store a period or a duration as a bare count, which then reads as a date or as years. A value that no file
could hold becomes its type in angle brackets: harmless in a column that is not used, and an error in one that is.
"""

from __future__ import annotations

import datetime
import itertools
import sys
from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

# What pyarrow raises for values that it cannot convert.
FAILURES = (pa.ArrowException, TypeError, ValueError, OverflowError)


def text(cell: object) -> str:
    """One value that is not missing, as a file would have it."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, datetime.datetime):
        is_day = cell.tzinfo is None and cell.time() == datetime.time()
        return cell.date().isoformat() if is_day else cell.isoformat()
    if type(cell).__name__ == "timedelta64":
        cell = cell.astype("timedelta64[us]").item()  # type: ignore[attr-defined]
    if isinstance(cell, datetime.timedelta):
        return f"{cell.days}D" if cell == datetime.timedelta(cell.days) else f"<a duration of {cell}>"
    if isinstance(cell, (list, tuple)) or getattr(cell, "ndim", 0) == 1:
        # A gap must not close up, or prices would slip against their dates.
        return ";".join("<null>" if _is_missing(item) else text(item) for item in cell)  # type: ignore[attr-defined]
    if isinstance(cell, (dict, set, frozenset)):
        return f"<{type(cell).__name__}>"
    return str(cell)


def _is_missing(cell: object) -> bool:
    if "pandas" in sys.modules:
        return sys.modules["pandas"].isna(cell) is True
    return cell is None or (isinstance(cell, float) and cell != cell)


def of_objects(objects: Iterable[Any]) -> Any:  # noqa: ANN401
    """pyarrow's own guess would move all times to the first one's zone, and take a number among dates for a date."""
    cells = [None if _is_missing(cell) else cell for cell in objects]
    # Numbers that stay numbers need no decimal mark to be settled.
    if all(cell is None or _is_double(cell) for cell in cells):
        return pa.array(cells, pa.float64())
    return _as_text(cells)


def _is_double(cell: object) -> bool:
    """A long id has more digits than a double holds."""
    return isinstance(cell, float) or (type(cell) is int and abs(cell) < 2**53)


def of_pandas(column: Any) -> Any:  # noqa: ANN401
    """Of a series or an index."""
    pd = sys.modules["pandas"]
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.array.codes
        return of_pandas(column.dtype.categories).take(pa.array(codes, mask=codes < 0))
    if isinstance(column.dtype, pd.SparseDtype):
        return of_pandas(pd.Series(column.array.to_dense()))
    if column.dtype == object or isinstance(column.dtype, pd.PeriodDtype):
        return of_objects(column)
    try:
        array = pa.array(column, from_pandas=True)
    except FAILURES:
        return of_objects(column)
    return of_arrow(array)


def of_polars(column: Any) -> Any:  # noqa: ANN401
    # Arrow would get the addresses of Python's objects, and has no integers of 128 bits.
    if str(column.dtype) in ("Object", "Int128", "UInt128"):
        return of_objects(column.to_list())
    return of_arrow(column.to_arrow())


def of_field(field: Any, column: Any) -> Any:  # noqa: ANN401
    """An extension type that is not registered leaves only its name, and values that mean something else."""
    extension = (field.metadata or {}).get(b"ARROW:extension:name")
    if extension is not None and not isinstance(column.type, pa.BaseExtensionType):
        return _named(column, extension.decode())
    return of_arrow(column)


def of_arrow(column: Any) -> Any:  # noqa: ANN401
    kind, types = column.type, pa.types
    if isinstance(column, pa.ChunkedArray) and types.is_dictionary(kind):
        return pa.chunked_array([of_arrow(chunk) for chunk in column.chunks] or [pa.nulls(0)])
    if types.is_dictionary(kind):
        return of_arrow(column.dictionary).take(column.indices)
    if types.is_run_end_encoded(kind):
        return of_arrow(pc.run_end_decode(column))
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name == "pandas.period":
            return of_objects(kind.to_pandas_dtype().__from_arrow__(column))
        is_plain = kind.extension_name in ("arrow.uuid", "arrow.json", "arrow.bool8")
        return _as_text(column.to_pylist()) if is_plain else _named(column, kind.extension_name)
    if "list" in str(kind).partition("<")[0]:
        return _joined(column)
    if types.is_decimal256(kind):
        return pa.array([None if cell is None else float(cell) for cell in column.to_pylist()], pa.float64())
    if types.is_date64(kind):
        return column.cast(pa.date32(), safe=False)
    if types.is_duration(kind) or str(kind) in ("string_view", "binary_view") or types.is_fixed_size_binary(kind):
        return _as_text(column.to_pylist())
    if types.is_nested(kind) or types.is_interval(kind) or types.is_time(kind) or types.is_float16(kind):
        return _named(column, str(kind))
    return column


def _as_text(cells: Iterable[object]) -> Any:  # noqa: ANN401
    return pa.array([None if cell is None else text(cell) for cell in cells], pa.string())


def _named(column: Any, kind: str) -> Any:  # noqa: ANN401
    return _as_text(f"<{kind}>" if is_valid else None for is_valid in column.is_valid().to_pylist())


def _joined(column: Any) -> Any:  # noqa: ANN401
    """Lists, with semicolons between their items."""
    values = of_arrow(pc.list_flatten(column))
    # Python would show the digits that a single-precision number gains as a double.
    items = iter((values.cast(pa.string()) if pa.types.is_float32(values.type) else values).to_pylist())
    lengths = pc.list_value_length(column).to_pylist()
    return _as_text(None if length is None else list(itertools.islice(items, length)) for length in lengths)
