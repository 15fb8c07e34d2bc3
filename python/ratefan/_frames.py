"""Data frames as Parquet, which then passes the same checks as a file."""

from __future__ import annotations

import io
import sys
from typing import Any, Protocol


class Frame(Protocol):
    """A table of pandas, Polars or pyarrow, or any other that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...  # noqa: ANN401


def is_frame(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") or _is_of(value, "pandas", "DataFrame") or _is_lazy(value)


def _is_of(value: object, module: str, name: str) -> bool:
    """Without importing a library that the caller has not."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_lazy(value: object) -> bool:
    return _is_of(value, "polars", "LazyFrame")


def to_parquet(frame: Any) -> bytes:  # noqa: ANN401
    import pyarrow as pa
    import pyarrow.parquet as pq

    if _is_of(frame, "pandas", "Series"):
        frame = frame.to_frame(frame.name or "rate")
    if _is_of(frame, "pandas", "DataFrame"):
        table = _from_pandas(frame)
    else:
        table = pa.table(frame.collect() if _is_lazy(frame) else frame)
    file = io.BytesIO()
    pq.write_table(table, file, store_schema=False)
    return file.getvalue()


def _from_pandas(frame: Any) -> Any:  # noqa: ANN401
    import pyarrow as pa

    # An index of dates or tenors is a column. One that only numbers the rows is not.
    is_numbering = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    levels = [] if is_numbering else [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    unnamed = "date" if frame.index.inferred_type in ("date", "datetime", "datetime64") else ""
    named = [(unnamed if level.name is None else level.name, level) for level in levels] + list(frame.items())
    arrays = []
    for _, column in named:
        try:
            arrays.append(pa.array(column, from_pandas=True))
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            # A column of several types, such as strikes with "atm" among them, is read as a file's text would be.
            arrays.append(pa.array([None if gap else str(cell) for cell, gap in zip(column, column.isna())]))
    return pa.table(arrays, names=[str(name) for name, _ in named])
