"""The stored tables, as BI tools see them and as docs/tables.md describes them."""

import json
import re
import unittest.mock
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest
from conftest import PROJECT, Nights

Rows = list[dict[str, Any]]

PAGE = (PROJECT / "docs" / "tables.md").read_text(encoding="utf-8")
QUERIES = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
DOCUMENTED = {
    table: [("run_id", "text"), ("as_of", "date"), *re.findall(r"^\| `(\w+)` \| ([a-z ]+) \|", text, re.MULTILINE)]
    for table, text in re.findall(r"^### (\w+)\n(.*?)(?=^##)", PAGE, re.DOTALL | re.MULTILINE)
}
TYPE_NAMES = {
    "string": "text",
    "date32[day]": "date",
    "timestamp[us]": "timestamp",
    "bool": "boolean",
    "double": "double",
    "int32": "integer",
    "int64": "integer",
}
IN_JSON = [
    "calibration",
    "parameters",
    "prices",
    "book_prices",
    "var",
    "var_breakdown",
    "var_intervals",
    "worst_windows",
    "proxy_errors",
    "backtest_tests",
    "backtest_lights",
    "backtest_skipped",
    "currencies",
    "price_bounds",
    "sensitivity_totals",
    "book_stress",
    "book_explain",
    "exposure_summary",
    "warnings",
    "controls",
    "rejected_trades",
]


def fetch(result: duckdb.DuckDBPyConnection) -> Rows:
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def by_duckdb(folder: Path) -> Rows:
    return fetch(duckdb.connect().execute("FROM read_parquet(?)", [f"{folder}/*/*.parquet"]))


def by_pyarrow(folder: Path) -> Rows:
    rows: Rows = pq.read_table(folder).to_pylist()
    return rows


def by_polars(folder: Path) -> Rows:
    return pl.scan_parquet(f"{folder}/").collect().to_dicts()


def without(rows: Rows, *columns: str) -> Rows:
    return [{name: value for name, value in row.items() if name not in columns} for row in rows]


def test_the_page_lists_exactly_the_tables_in_the_store(everything: Nights) -> None:
    assert {folder.name for folder in everything.out.iterdir()} - {"reports", "current", "_inputs", "_work"} == set(
        DOCUMENTED
    )


@pytest.mark.parametrize("table", DOCUMENTED)
def test_every_file_has_the_documented_columns_in_snappy(everything: Nights, table: str) -> None:
    paths = list((everything.out / table).glob("*/*"))
    assert paths
    for path in paths:
        file = pq.ParquetFile(path)
        columns = [(f.name, TYPE_NAMES[str(f.type)] + (" or null" if f.nullable else "")) for f in file.schema_arrow]
        assert columns == DOCUMENTED[table]
        assert file.metadata.metadata[b"ratefan.format_version"] == b"1"
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        assert all(group.column(i).compression == "SNAPPY" for group in groups for i in range(len(columns)))


@pytest.mark.parametrize("table", DOCUMENTED)
def test_all_three_tools_read_the_same_rows_from_the_folder(everything: Nights, table: str) -> None:
    readings = [read(everything.out / table) for read in (by_duckdb, by_pyarrow, by_polars)]
    partition = "run_date" if "date" in dict(DOCUMENTED[table]) else "date"
    assert all(str(row[partition]) == str(row["as_of"]) for rows in readings for row in rows)
    first, *others = (sorted(map(repr, without(rows, partition))) for rows in readings)
    assert first
    assert all(other == first for other in others)


@pytest.mark.parametrize("read", [by_duckdb, by_pyarrow, by_polars])
@pytest.mark.parametrize("table", IN_JSON)
def test_the_tables_hold_what_json_printed(everything: Nights, table: str, read: Callable[[Path], Rows]) -> None:
    stored = read(everything.out / table)
    assert any(summary[table] for summary in everything.summaries)
    for summary in everything.summaries:
        rows = without([row for row in stored if row["run_id"] == summary["run_id"]], "run_id", "as_of", "date")
        assert json.loads(json.dumps(rows, default=str)) == summary[table]


def test_the_terminal_and_the_report_show_the_stored_figures(nights: Nights) -> None:
    summary = nights.summaries[-1]
    terminal = nights.ratefan("report", "out", "--full").stdout
    page = Path(summary["report"]).read_text(encoding="utf-8")
    amounts = [row[name] for row in summary["var"] for name in ("var", "es")] + [row["pv"] for row in summary["prices"]]
    for amount in amounts:
        assert f"{round(amount):,}" in terminal
        assert f">{round(amount):,}<" in page
    assert "Zürich <b>&</b>" in terminal
    assert "Zürich &lt;b&gt;&amp;" in page


def test_var_es_and_histograms_follow_from_the_pnl_table(nights: Nights) -> None:
    pnl = pl.read_parquet(f"{nights.out}/pnl/")
    bins = pl.read_parquet(f"{nights.out}/histogram/")
    for row in by_polars(nights.out / "var"):
        key = {name: row[name] for name in ("run_id", "risk", "book")}
        values = pnl.filter(**key)["pnl"].sort()
        tail = values[: -(-len(values) * round(1000 * (1 - row["confidence"])) // 1000)]
        assert (row["scenarios"], row["var"]) == (len(values), -tail[-1])
        expected = (-tail.sum() / len(tail), values.mean(), values.std(), (values < 0).mean())
        assert (row["es"], row["mean"], row["std_dev"], row["loss_probability"]) == pytest.approx(expected, rel=1e-9)
        *inner, last = bins.filter(**key).to_dicts()
        assert [b["count"] for b in inner] == [values.is_between(b["low"], b["high"], "left").sum() for b in inner]
        assert last["count"] == (values >= last["low"]).sum()


def test_the_pages_queries_run_and_take_each_dates_latest_complete_run(
    nights: Nights, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(nights.folder)
    database = duckdb.connect()
    view, *queries = QUERIES
    database.execute(view)
    latest = nights.summaries[1:]
    assert database.execute("SELECT run_id FROM latest ORDER BY as_of").fetchall() == [(s["run_id"],) for s in latest]

    var, parts, var_95, worst_curve, exceptions = (fetch(database.execute(query)) for query in queries)
    whole = [row for summary in latest for row in summary["var"] if row["book"] == "ALL"]
    assert [(row["var"], row["es"]) for row in var] == [(row["var"], row["es"]) for row in whole]
    for row in whole:
        own = [part for part in parts if (part["risk"], part["confidence"]) == (row["risk"], row["confidence"])]
        assert sum(part["es_part"] for part in own) == pytest.approx(row["es"], rel=1e-9)
    assert whole[0]["var"] < var_95[0]["var_95"] < whole[1]["var"], "95% lies between 90% and 99%"
    assert {row["risk"] for row in worst_curve} == {"1d", "10d", "past"}
    for test in latest[0]["backtest_tests"]:
        years = [row for row in exceptions if row["confidence"] == test["confidence"]]
        assert test["book"] != "ALL" or sum(row["exceptions"] for row in years) == test["exceptions"]


def test_report_picks_the_latest_run_or_the_one_asked_for(nights: Nights) -> None:
    first, second, last = nights.summaries
    assert nights.json("report", "out") == last
    assert nights.json("report", "out", "--as-of", first["as_of"]) == second

    first = first | {"status": "replaced", "notices": [unittest.mock.ANY]}
    report = Path(first["report"])
    drawn = report.read_bytes()
    report.unlink()
    assert nights.json("report", "out", "--run", first["run_id"][:10]) == first
    assert report.read_bytes() == drawn

    for arguments, words in [(["out", "--run", "zzz"], last["run_id"]), (["nowhere"], "no complete run")]:
        refused = nights.ratefan("report", *arguments)
        assert refused.returncode == 2
        assert words in refused.stderr
