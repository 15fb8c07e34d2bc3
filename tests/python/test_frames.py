"""Each usual type of column gives what the same table gives as a file, or an error that names the column."""

import datetime
import io
import uuid
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import ratefan

TRADES = """id,type,side,notional,start,end,strike,end_of_month,spread
1,swap,payer,3000000,2025-04-01,2029-04-01,0.021,true,
2,swap,receiver,5000000,2025-06-02,2027-06-02,0.0235,false,
"""
CURVE = "tenor,rate\n90D,2.3\n730D,2.1\n3650D,2.6\n"
START = [datetime.date(2025, 4, 1), datetime.date(2025, 6, 2)]
PLAIN = pd.read_csv(io.StringIO(TRADES))
DAYS = pd.to_datetime(PLAIN["start"])
STRIKES = [Decimal("0.021"), Decimal("0.0235")]
SIDES = ["payer", "receiver"]


def run(trades: object, curve: object = None) -> ratefan.Results:
    file = pd.read_csv(io.StringIO(CURVE)) if curve is None else curve
    market = {"curve": {"file": file, "kind": "zero", "unit": "percent"}}
    return ratefan.run({"as_of": "2025-03-12", "conventions": "EUR-ESTR", "portfolio": trades, "market": market})


def on_files(folder: Path, trades: str) -> str:
    """The run's id covers every input as it was understood."""
    (folder / "trades.csv").write_text(trades)
    (folder / "curve.csv").write_text(CURVE)
    return run(folder / "trades.csv", folder / "curve.csv").run_id


@pytest.fixture(scope="module")
def expected(tmp_path_factory: pytest.TempPathFactory) -> str:
    return on_files(tmp_path_factory.mktemp("files"), TRADES)


def with_column(name: str, column: Any) -> Any:
    """The trades, in the library of that column."""
    others = PLAIN.drop(columns=name, errors="ignore")
    if isinstance(column, pl.Series):
        return pl.from_pandas(others).with_columns(column.alias(name))
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return pa.Table.from_pandas(others).append_column(name, column)
    return others.assign(**{name: column})


def objects(*cells: object) -> pd.Series:
    return pd.Series(cells, dtype=object)


def at(day: datetime.date, hour: int, zone: str) -> datetime.datetime:
    return datetime.datetime.combine(day, datetime.time(hour), ZoneInfo(zone))


SAME = [
    ("side", PLAIN["side"].astype("category")),
    ("side", PLAIN["side"].astype("string[python]")),
    ("side", objects(b"payer", "receiver")),
    ("side", pl.Series(SIDES, dtype=pl.Categorical)),
    ("side", pl.Series(SIDES, dtype=pl.Enum(["other", *SIDES]))),
    ("side", pl.Series(SIDES, dtype=pl.Object)),
    ("side", pa.array(SIDES, pa.string_view())),
    ("side", pa.array(SIDES, pa.large_string())),
    ("side", pa.chunked_array([pa.array([side]).dictionary_encode() for side in SIDES])),
    ("side", pa.DictionaryArray.from_arrays(pa.array([0, 1], pa.uint32()), pa.array(SIDES, pa.string_view()))),
    ("side", pa.RunEndEncodedArray.from_arrays([1, 2], SIDES)),
    ("start", DAYS),
    ("start", DAYS.astype("datetime64[s]")),
    ("start", DAYS.astype("category")),
    ("start", DAYS.dt.to_period("D")),
    ("start", DAYS.dt.to_period("D").astype("category")),
    ("start", pa.array(DAYS.dt.to_period("D"))),
    ("start", DAYS.dt.tz_localize("Asia/Tokyo")),
    ("start", DAYS.dt.tz_localize("UTC")),
    ("start", DAYS.dt.tz_localize(datetime.timezone(datetime.timedelta(hours=5, minutes=30)))),
    ("start", (DAYS + pd.Timedelta(hours=20)).dt.tz_localize("America/New_York")),
    ("start", objects(*START)),
    ("start", objects(START[0], "2025-06-02")),
    ("start", objects(at(START[0], 23, "America/New_York"), at(START[1], 0, "Asia/Tokyo"))),
    ("start", pl.Series(START)),
    ("start", pl.Series(START).cast(pl.Datetime).dt.replace_time_zone("Australia/Sydney")),
    ("start", pa.array(START, pa.date64())),
    ("strike", PLAIN["strike"].astype("float32")),
    ("strike", PLAIN["strike"].astype("Float32")),
    ("strike", PLAIN["strike"].astype("float32").astype("category")),
    ("strike", PLAIN["strike"].astype("double[pyarrow]")),
    ("strike", PLAIN["strike"].astype(pd.SparseDtype(float))),
    ("strike", objects(*STRIKES)),
    ("strike", objects(np.float32(0.021), "2.35%")),
    ("strike", pl.Series(STRIKES, dtype=pl.Decimal(10, 6))),
    ("strike", pa.array(STRIKES, pa.decimal32(8, 6))),
    ("strike", pa.array(STRIKES, pa.decimal256(50, 6))),
    ("notional", PLAIN["notional"].astype("UInt32")),
    ("notional", objects(3_000_000, 5e6)),
    ("notional", pl.Series([3_000_000, 5_000_000], dtype=pl.Int128)),
    ("id", objects(1, 2)),
    ("end_of_month", PLAIN["end_of_month"].astype("boolean")),
    ("end_of_month", objects(True, "no")),
    ("spread", objects(None, pd.NA)),
    ("spread", pd.Series([pd.NaT, pd.NaT])),
    ("spread", pd.Series([None, None], dtype="category")),
    ("spread", pd.Series([None, None], dtype="Int64")),
    ("spread", pl.Series([None, None])),
    ("spread", pa.nulls(2, pa.list_(pa.float64()))),
]
REFUSED = [
    ("start", DAYS.dt.to_period("Q")),
    ("start", DAYS.dt.to_period("W")),
    ("start", pd.Series(pd.to_timedelta([36, 60], unit="h"))),
    ("start", pl.Series([datetime.time(1), datetime.time(2)])),
    ("start", pa.array([(1, 0, 0), (2, 0, 0)], pa.month_day_nano_interval())),
    ("start", pd.Series(pd.interval_range(0, 2))),
    ("strike", pl.Series([{"rate": 0.02}, {"rate": 0.03}])),
    ("strike", objects({"rate": 0.02}, 0.03)),
    ("strike", pd.Series([0.02 + 1j, 0.03])),
    ("strike", pd.Series([np.inf, 0.03])),
    ("notional", pl.Series([[3e6, None, 1e6], [5e6]])),
    ("side", objects("payer", "\ud800")),
]


@pytest.mark.parametrize(("name", "column"), SAME)
def test_a_column_is_read_as_in_a_file(expected: str, name: str, column: object) -> None:
    assert run(with_column(name, column)).run_id == expected


@pytest.mark.parametrize(("name", "column"), REFUSED)
def test_a_column_that_no_file_could_hold_is_named(name: str, column: object) -> None:
    with pytest.raises(ratefan.InputError, match=f'column "{name}"'):
        run(with_column(name, column))


@pytest.mark.parametrize("column", [column for _, column in REFUSED[:-1]] + [objects(uuid.uuid4(), object())])
def test_any_column_may_stand_unused(expected: str, column: object) -> None:
    results = run(with_column("remark", column))
    assert results.run_id == expected and "remark" in str(results.warnings)


def test_lists_are_steps(tmp_path: Path) -> None:
    expected = on_files(tmp_path, TRADES.replace("3000000", "3000000;2000000.1"))
    steps = [[3e6, 2000000.1], [5e6]]
    single = pl.Series(steps, dtype=pl.List(pl.Float32))
    arrays = objects(*map(np.array, steps))
    for column in [pd.Series(steps), arrays, pl.Series(steps), single, pa.array(steps, pa.list_view(pa.float64()))]:
        assert run(with_column("notional", column)).run_id == expected


def test_durations_are_tenors(expected: str) -> None:
    tenors, rates = pd.to_timedelta([90, 730, 3650], unit="D"), [2.3, 2.1, 2.6]
    frame = pd.DataFrame({"tenor": tenors, "rate": rates})
    for curve in [frame, pl.from_pandas(frame), pa.table(frame), frame.set_index("tenor")["rate"]]:
        assert run(PLAIN, curve).run_id == expected


def test_an_index_is_a_column_unless_it_numbers_the_rows_or_repeats_one(expected: str) -> None:
    indexed = [PLAIN.set_index(["id", "type"]), PLAIN.set_index("id", drop=False), PLAIN.set_axis([7, 3])]
    for frame in [*indexed, pd.concat([PLAIN[:1], PLAIN[1:]], keys=[0, 1])]:
        results = run(frame)
        assert results.run_id == expected and not results.warnings


def test_any_index_of_days_dates_a_history() -> None:
    days = pd.bdate_range("2023-01-02", periods=300)
    rates = 3 + np.random.default_rng(1).normal(0, 0.03, (300, 2)).cumsum(axis=0)

    def draw(index: object) -> object:
        history = pd.DataFrame(rates, columns=["1Y", "5Y"]).set_axis(index)
        return ratefan.scenarios(history, model="historical", horizon="1D", unit="percent")

    expected = draw(days.strftime("%Y-%m-%d").rename("date"))
    for index in [days, days.date, days.to_period("D"), days.tz_localize("Asia/Tokyo")]:
        assert draw(index) == expected


def test_what_is_no_table_is_refused() -> None:
    for frame in [pl.Series([1.0]), pd.DataFrame(), pl.DataFrame()]:
        with pytest.raises(ratefan.InputError, match="portfolio"):
            run(frame)
