"""A store that earlier releases began and this release has added to."""

import shutil
from collections.abc import Callable
from pathlib import Path

import pytest
from conftest import PROJECT, Nights
from test_tables import DOCUMENTED, Rows, by_duckdb, by_polars, by_pyarrow

STORED = PROJECT / "tests" / "stored"
RELEASED = [(store, path.name) for store in ["format-1", "release-0.2.0"] for path in (STORED / store).glob("[!_]*")]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory: pytest.TempPathFactory) -> Nights:
    """The stores of all releases in one, and beside their runs a new one of each run file."""
    nights = Nights(tmp_path_factory.mktemp("upgraded"), [])
    for store in ["format-1", "release-0.1.0", "release-0.2.0"]:
        shutil.copytree(STORED / store, nights.out, dirs_exist_ok=True)
    for run_file in ["run.toml", "complete.toml", "unfinished.toml", "desk/measures.toml", "desk/risk.toml"]:
        nights.summaries.append(nights.json("run", str(STORED / run_file), "--out", "out"))
    return nights


@pytest.mark.parametrize("read", [by_duckdb, by_pyarrow, by_polars])
@pytest.mark.parametrize(("store", "table"), sorted(RELEASED))
def test_old_and_new_files_open_as_one_table(
    upgraded: Nights, store: str, table: str, read: Callable[[Path], Rows]
) -> None:
    rows = read(upgraded.out / table)
    folder_key = "run_date" if table in ("curves", "exposure") else "date"
    assert all(list(row) == [*(name for name, _ in DOCUMENTED[table]), folder_key] for row in rows)
    old = read(STORED / store / table)
    old_runs = {row["run_id"] for row in old}
    assert [row for row in rows if row["run_id"] in old_runs] == old
    assert {summary["run_id"] for summary in upgraded.summaries} & {row["run_id"] for row in rows}
