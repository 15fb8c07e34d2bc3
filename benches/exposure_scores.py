"""How often the 95% PFE of par swaps was passed on real histories, by each anchor.

RATEFAN_DATA=... python benches/exposure_scores.py target/release/ratefan [ANCHOR...]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

# Each has its file, its keys, the first and the last date of a forecast, and the years of its swaps.
HISTORIES = {
    "Federal Reserve H.15": ("us_fed_h15_1962_2024.csv", 'kind = "par"', "1972-01-01", "2023-12-31", [3, 5, 10]),
    "US Treasury": ("us_treasury_par_1990_2024.csv", 'kind = "par"', "1995-01-01", "2023-12-31", [3, 5, 10]),
    "ECB spot": ("eur_ecb_spot_3m30y_2005_2020.csv", 'kind = "zero"', "2008-01-01", "2019-12-31", [3, 5, 10]),
    "Bank of England OIS": ("uk_boe_ois_spot_2009_2014.csv", 'kind = "zero"', "2011-01-01", "2013-12-31", [3, 5]),
}
SIDES = ["payer", "receiver"]
RUN_FILE = """
conventions = "textbook"
portfolio = "trades.csv"
market.history = {{ file = "{file}", {keys}, unit = "percent" }}
exposure = [{{ step = "1Y", horizon = "2Y", scenarios = 2000, anchor = "{anchor}" }}]
backtest = {{ from = {first}, to = {last}, exposure_dates = "quarterly" }}
"""


def outcomes(history: str, anchor: str) -> pa.Table:
    name, keys, first, last, terms = HISTORIES[history]
    file = Path(os.environ["RATEFAN_DATA"]).resolve() / "histories" / name
    trades = [f"{side} {years},{side} {years},swap,{side},1e8,0D,{years}Y,atm" for side in SIDES for years in terms]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trades.csv").write_text(
            "\n".join(["id,counterparty,type,side,notional,start,end,strike", *trades])
        )
        Path(folder, "run.toml").write_text(
            RUN_FILE.format(file=file, keys=keys, anchor=anchor, first=first, last=last)
        )
        command: list[Any] = [Path(sys.argv[1]).resolve(), "run", "run.toml", "--out", "out", "--quiet"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return pa.concat_tables(
            map(pq.ParquetFile.read, map(pq.ParquetFile, Path(folder).glob("out/exposure_backtest/*/*")))
        )


def scores(rows: pa.Table) -> str:
    cells = []
    for horizon in ("1Y", "2Y"):
        for side in SIDES:
            own = rows.filter((pc.field("horizon") == horizon) & pc.starts_with(pc.field("counterparty"), side))
            cells.append(f"{side} {horizon} {100 * pc.mean(own['exception'].cast('int8')).as_py():.1f}%")
    # A PFE under 0.1% of the notional is next to nothing.
    small = 100 * pc.mean(pc.less(rows["pfe"], 1e5).cast("int8")).as_py()
    return f"{len(rows)} outcomes; {', '.join(cells)}; next to nothing {small:.1f}%"


def main() -> None:
    for anchor in sys.argv[2:] or ["level", "today", "forwards", "history"]:
        tables = {history: outcomes(history, anchor) for history in HISTORIES}
        for history, rows in [*tables.items(), ("All", pa.concat_tables(tables.values()))]:
            print(f"{anchor}, {history}: {scores(rows)}", flush=True)


if __name__ == "__main__":
    main()
