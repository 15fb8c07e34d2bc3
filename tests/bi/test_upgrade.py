"""A store that release 0.1.0 began and this release has added to."""

import shutil
from collections.abc import Callable
from pathlib import Path

import pytest
from conftest import PROJECT, Nights
from test_tables import DOCUMENTED, Rows, by_duckdb, by_polars, by_pyarrow

STORED = PROJECT / "tests" / "stored"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory: pytest.TempPathFactory) -> Nights:
    """The stores of 0.1.0 in one, and beside their runs a new one of each run file."""
    nights = Nights(tmp_path_factory.mktemp("upgraded"), [])
    for store in ["format-1", "release-0.1.0"]:
        shutil.copytree(STORED / store, nights.out, dirs_exist_ok=True)
    for run_file in ["run.toml", "complete.toml", "unfinished.toml"]:
        nights.summaries.append(nights.json("run", str(STORED / run_file), "--out", "out"))
    return nights


@pytest.mark.parametrize("read", [by_duckdb, by_pyarrow, by_polars])
@pytest.mark.parametrize("table", sorted(path.name for path in (STORED / "format-1").glob("[!_]*")))
def test_old_and_new_files_open_as_one_table(upgraded: Nights, table: str, read: Callable[[Path], Rows]) -> None:
    rows = read(upgraded.out / table)
    assert all(list(row) == [*(name for name, _ in DOCUMENTED[table]), "date"] for row in rows)
    old = read(STORED / "format-1" / table)
    assert [row for row in rows if row["run_id"] == old[0]["run_id"]] == old
    assert upgraded.summaries[0]["run_id"] in {row["run_id"] for row in rows}
