"""The Python package, which must be installed: `maturin develop`, or `pip install .`."""

import datetime
import re
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
import ratefan
import tomli_w

PROJECT = Path(__file__).parents[2]
BOOK = PROJECT / "examples" / "eur-book"
FILES = {
    "curve": {"kind": "par"},
    "caps": {"quote": "lognormal"},
    "history": {"kind": "zero"},
}
TRADES = """id,book,type,side,notional,start,end,strike
S,rates,swap,payer,10000000,0D,5Y,1.1%
C,options,cap,,10000000,6M,3Y,atm
B,options,bermudan_swaption,receiver,5000000,1Y,4Y,1%
"""
RISK = {"horizon": "10D", "scenarios": 2000, "window": 500, "inner_paths": 16, "regression_states": 256}


def command(*arguments: object, folder: Path) -> str:
    line = [sys.executable, "-m", "ratefan", *map(str, arguments)]
    return subprocess.run(line, cwd=folder, check=True, capture_output=True, text=True).stdout


def keys(folder: Path, read: Callable[[Path], object] = str) -> dict[str, Any]:
    """A small run, with whatever `read` makes of each of its files."""
    (folder / "trades.csv").write_text(TRADES)
    market = {}
    for name, own in FILES.items():
        lines = (BOOK / f"{name}.csv").read_text().splitlines()
        width = lines[-1].count(",")
        (folder / f"{name}.csv").write_text("\n".join(line for line in lines if line.count(",") == width))
        market[name] = {"file": read(folder / f"{name}.csv"), "unit": "percent", **own}
    run = {"as_of": datetime.date(2013, 4, 18), "portfolio": read(folder / "trades.csv"), "market": market}
    return run | {"pricing": {"paths": 1024, "exercise_paths": 1024}, "risk": [RISK]}


def stored(out: Path) -> dict[Path, bytes]:
    """`runs` holds the time of finishing, and `input_files` tells how the inputs were written."""
    files = (file for file in out.glob("*/*/*.parquet") if file.parts[-3] not in ("runs", "input_files"))
    return {file.relative_to(out): file.read_bytes() for file in files}


def from_pandas(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path)
    return frame.set_index(pd.to_datetime(frame.pop("date"))) if "date" in frame else frame


@pytest.mark.parametrize("read", [from_pandas, pl.read_csv, pl.scan_csv, pyarrow.csv.read_csv])
def test_frames_give_the_id_and_the_bits_of_the_command_on_files(
    tmp_path: Path, read: Callable[[Path], object]
) -> None:

    (tmp_path / "run.toml").write_text(tomli_w.dumps(keys(tmp_path)))
    printed = command("run", "run.toml", "--out", "files", "--json", folder=tmp_path)
    results = ratefan.run(keys(tmp_path, read), out=tmp_path / "frames")
    assert f'"{results.run_id}"' in printed
    assert stored(tmp_path / "frames") == stored(tmp_path / "files") and "var" in results.tables


def test_a_frame_replaces_one_file_of_a_run_file(tmp_path: Path) -> None:
    curve = pd.DataFrame({"tenor": ["1Y", "30Y"], "rate": [3.0, 3.0]})
    (tmp_path / "run.toml").write_text(
        'as_of = 2025-02-10\nmarket.curve = { file = "no.csv", kind = "zero", unit = "percent" }'
    )
    trades = pl.DataFrame({"id": ["Z"], "type": ["zero_bond"], "notional": [1e6], "end": ["10Y"]})
    results = ratefan.run(tmp_path / "run.toml", trades=trades, inputs={"market.curve": curve})
    assert results.table("prices")["pv"].to_pylist() == pytest.approx([740_818.2207])  # 1e6 exp(-0.3)
    assert results.as_of == datetime.date(2025, 2, 10) and "740,818" in str(results)
    assert "740,818" in results.report() and results._repr_html_().startswith("<div><iframe")
    with pytest.raises(KeyError, match="prices"):
        results.table("var")


def test_bad_input_lists_each_problem_and_writes_nothing(tmp_path: Path) -> None:
    run = keys(tmp_path)
    trades = pd.read_csv(run["portfolio"]).assign(notional=["much", "1", "1"], side=["payer", "", "neither"])
    with pytest.raises(ratefan.InputError) as raised:
        ratefan.run(run, trades=trades, out=tmp_path / "out")
    first, second = raised.value.problems
    assert '"much"' in first and '"notional"' in first and '"neither"' in second
    assert not (tmp_path / "out").exists()
    for wrong, words in [({"seed": object()}, "seed"), ({"sed": 1}, "seed"), ({"portfolio": "no.csv"}, "no.csv")]:
        with pytest.raises(ratefan.InputError, match=words):
            ratefan.run(run | wrong)
    with pytest.raises(ratefan.InputError, match="no complete run"):
        ratefan.open(tmp_path)


def test_a_store_gives_each_dates_latest_run(tmp_path: Path) -> None:
    run, out = keys(tmp_path), tmp_path / "out"
    earlier = ratefan.run(run | {"as_of": "2013-04-17"}, out=out)
    ratefan.run(run | {"seed": 1}, out=out)
    latest = ratefan.run(run | {"seed": 2}, out=out)
    fitted = ratefan.calibrate(run | {"seed": 3}, out=out)
    assert "calibration" in fitted.tables and "prices" not in fitted.tables
    store = ratefan.open(out)
    assert len(store.runs) == 3 and store.run().run_id == latest.run_id
    assert (
        store.run(as_of="2013-04-17").table("var") == store.run(earlier.run_id[:8]).table("var") == earlier.table("var")
    )
    assert set(store.table("var")["run_id"].to_pylist()) == {earlier.run_id, latest.run_id}


def test_scenarios_are_the_historys_changes_and_follow_their_seed() -> None:
    days = pd.bdate_range("2024-01-01", periods=201)
    history = pd.DataFrame(
        {
            tenor: [level + 0.01 * (day % 2) for day in range(201)]
            for tenor, level in [("1Y", 2), ("5Y", 2.5), ("10Y", 3)]
        },
        days,
    )
    drawn = ratefan.scenarios(history, model="historical", horizon="1D", unit="percent").to_pandas()
    rates = drawn[drawn.tenor_years == 10].rate
    assert len(rates) == 200 and set(rates.round(8)) == {0.0299, 0.0301}
    first, again, other = (ratefan.scenarios(BOOK / "history.csv", scenarios=64, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_lmm_scenarios_spread_as_the_caps_volatility_says(tmp_path: Path) -> None:
    flat = {"curve": {"file": pd.DataFrame({"tenor": ["20Y"], "rate": ["3%"]}), "kind": "zero"}}
    flat["caps"] = {"file": pd.DataFrame({"tenor": ["10Y"], "vol": ["80bp"]}), "quote": "normal"}
    drawn = ratefan.scenarios({"as_of": "2025-02-10", "market": flat}, model="lmm", scenarios=4000).to_pandas()
    assert statistics.stdev(drawn[drawn.tenor_years == 1].rate) == pytest.approx(0.008, rel=0.1)


def test_ctrl_c_stops_a_run_which_then_resumes_and_other_threads_go_on_meanwhile(tmp_path: Path) -> None:
    run, out = keys(tmp_path) | {"risk": [RISK | {"scenarios": 400_000}]}, tmp_path / "out"

    def interrupt() -> None:
        """It could not look, nor signal, if the run held the GIL."""
        while not list(out.glob("pnl/*/*.parquet")):
            time.sleep(0.005)
        signal.raise_signal(signal.SIGINT)

    # A shell leaves SIGINT ignored in what it starts in the background.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        ratefan.run(run, out=out, threads=1)
    assert not (out / "runs").exists()
    kept = {file: file.stat().st_mtime_ns for file in out.glob("_work/*/receipts/*")}
    ratefan.run(run, out=out)
    ratefan.run(run, out=tmp_path / "clean")
    assert stored(out) == stored(tmp_path / "clean")
    assert kept and all(file.stat().st_mtime_ns == written for file, written in kept.items())


def test_the_pages_examples_run(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    command("init", "demo", "--example", "desk", folder=tmp_path)
    monkeypatch.chdir(tmp_path)
    names: dict[str, Any] = {}
    for example in re.findall(r"```python\n(.*?)```", (PROJECT / "docs" / "python.md").read_text(), re.DOTALL):
        exec(example, names)
    assert names["nights"] == names["var"] and set(names["deltas"].trade_id) == {"A", "B"}
    assert all(len(set(names[name]["scenario"].to_pylist())) == 10_000 for name in ("real_world", "risk_neutral"))
    assert capsys.readouterr().out.count('{ "neither" = "..." }') == 2
