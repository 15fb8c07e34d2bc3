"""Data frames as Parquet, which then passes the same checks as a file."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from ratefan._errors import InputError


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


def to_parquet(frame: Any, key: str) -> bytes:  # noqa: ANN401
    """`key` is that of the file which the frame stands for."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from ratefan._columns import FAILURES

    names, arrays, place = [], [], f"`{key}`"
    try:
        for name, convert in _columns(frame):
            place = f'`{key}`, column "{name}",'
            names.append(name)
            arrays.append(convert())
        place, file = f"`{key}`", io.BytesIO()
        # The schema that is stored with it keeps each column's time zone.
        pq.write_table(pa.table(arrays, names=names), file)
    except FAILURES as cause:
        raise InputError([f"{place} cannot be read ({cause}): give a table of text, numbers and dates"]) from cause
    return file.getvalue()


def _columns(frame: Any) -> list[tuple[str, Callable[[], Any]]]:  # noqa: ANN401
    """Each one's heading, and how to get its values."""
    import pyarrow as pa

    from ratefan._columns import of_field, of_pandas, of_polars, text

    if _is_of(frame, "pandas", "Series"):
        frame = frame.to_frame("rate" if frame.name is None else frame.name)
    if _is_of(frame, "pandas", "DataFrame"):
        return [(text(name), partial(of_pandas, column)) for name, column in [*_index(frame), *frame.items()]]
    if _is_lazy(frame):
        frame = frame.collect()
    if _is_of(frame, "polars", "DataFrame"):
        return [(column.name, partial(of_polars, column)) for column in frame.get_columns()]
    table = pa.table(frame)
    return [(field.name, partial(of_field, field, column)) for field, column in zip(table.schema, table.columns)]


def _index(frame: Any) -> list[tuple[Any, Any]]:  # noqa: ANN401
    """An index of dates or tenors is a column. One that only numbers the rows, or repeats a column, is not."""
    columns = []
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.name is not None:
            if not any(name == level.name and own.array.equals(level.array) for name, own in frame.items()):
                columns.append((level.name, level))
        elif level.dtype.kind not in "iu":
            is_dated = level.inferred_type in ("date", "datetime", "datetime64", "period")
            columns.append(("date" if is_dated else "", level))
    return columns
