"""Prints what this interpreter's DuckDB, Polars and pyarrow read from each table of a store, as JSON.

    python read_store.py OUT

Each reading is a digest of the rows, and how many pass filters that the readers answer from the files' statistics.
"""

import hashlib
import json
import operator
import sys
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow.compute as pc
import pyarrow.parquet as pq

FILTERS = {"<=": operator.le, "=": operator.eq, ">": operator.gt}


def digest(rows: list[tuple[Any, ...]]) -> str:
    return hashlib.sha256("\n".join(sorted(map(repr, rows))).encode()).hexdigest()


def check_statistics(path: Path) -> None:
    file = pq.ParquetFile(path)
    for number in range(file.num_row_groups):
        for place, column in enumerate(file.read_row_group(number).columns):
            if column.type == "double" and column.null_count < len(column):
                found, bounds = file.metadata.row_group(number).column(place).statistics, pc.min_max(column).as_py()
                assert found.has_min_max and {"min": found.min, "max": found.max} == bounds, (path, place)


def read(folder: Path) -> dict[str, Any]:
    paths = sorted(folder.glob("*/*.parquet"))
    for path in paths:
        check_statistics(path)
    schema = pq.read_schema(paths[0])
    tests = [(field.name, sign) for field in schema if field.type == "double" for sign in FILTERS]

    source = f"FROM read_parquet('{folder}/*/*.parquet')"
    quoted = ", ".join(f'"{name}"' for name in schema.names)
    scan = pl.scan_parquet(f"{folder}/").select(schema.names)
    table = pq.read_table(folder, columns=schema.names)
    return {
        "rows": {
            "duckdb": digest(duckdb.sql(f"SELECT {quoted} {source}").fetchall()),
            "polars": digest(scan.collect().rows()),
            "pyarrow": digest([tuple(row.values()) for row in table.to_pylist()]),
        },
        "counts": {
            "in memory": [table.filter(FILTERS[sign](pc.field(name), 0.0)).num_rows for name, sign in tests],
            "duckdb": [
                duckdb.sql(f'SELECT count(*) {source} WHERE "{name}" {sign} 0').fetchall()[0][0] for name, sign in tests
            ],
            "polars": [scan.filter(FILTERS[sign](pl.col(name), 0.0)).collect().height for name, sign in tests],
            "pyarrow": [pq.read_table(folder, filters=[(name, sign, 0.0)]).num_rows for name, sign in tests],
        },
    }


if __name__ == "__main__":
    # Only a table's folder has Parquet files two levels down.
    folders = {path.parents[1] for path in Path(sys.argv[1]).glob("[!_]*/*/*.parquet")}
    print(json.dumps({folder.name: read(folder) for folder in folders}))
