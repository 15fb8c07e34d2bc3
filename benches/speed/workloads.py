"""Writes the benchmark's run files. Its trades, and all histories but the Treasury's, are synthetic."""

import csv
import datetime
import math
import random
from collections.abc import Iterable
from pathlib import Path

import numpy as np

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/eur-book"
AS_OF = datetime.date(2013, 4, 18)
TENORS = [0.25, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 25, 30]
# The floating index on every past date.
FIXING = 0.004
VOL, SHIFT = 0.2, 0.02


def write_table(path: Path, heading: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([heading, *rows])


def write_run(folder: Path, name: str, text: str) -> Path:
    path = folder / f"{name}.toml"
    path.write_text(f"seed = 7\n{text}\n")
    return path


def lmm_loadings() -> list[list[float]]:
    """Five factors and a volatility of 20%, by periods left."""
    rows = [[0.5**f * math.cos(f * math.pi * left / 39) for f in range(5)] for left in range(39)]
    return [[VOL * x / math.hypot(*row) for x in row] for row in rows]


def lmm(folder: Path, paths: int, dynamics: str = "") -> Path:
    write_table(folder / "flat.csv", ["tenor", "rate"], [("20Y", 3)])
    rows = ([left + 1, *row] for left, row in enumerate(lmm_loadings()))
    write_table(folder / "five.csv", ["periods", "f1", "f2", "f3", "f4", "f5"], rows)
    caplets = ((f"C{k}", "cap", 1, f"{6 * k}M", f"{6 * k + 6}M", "3%") for k in range(1, 40))
    write_table(folder / "caplets.csv", ["id", "type", "notional", "start", "end", "strike"], caplets)
    return write_run(
        folder,
        f"lmm-{paths}{dynamics}",
        f"""as_of = {AS_OF}
portfolio = "caplets.csv"
market.curve = {{ file = "flat.csv", kind = "zero", unit = "percent", compounding = "semiannual" }}
lmm.loadings = {{ file = "five.csv", unit = "decimal" }}
pricing = {{ paths = {paths}, method = "monte-carlo" }}
{dynamics and f"lmm.dynamics = '{dynamics}'"}""",
    )


EXTENDED = 'version = "extended"'


def history(folder: Path) -> np.ndarray:
    """The example's history at 19 tenors, with a little noise so that each has a curvature of its own."""
    _, heading, *rows = csv.reader((EXAMPLE / "history.csv").read_text().splitlines())
    known = [int(tenor[:-1]) / (12 if tenor.endswith("M") else 1) for tenor in heading[1:]]
    rates = np.array([np.interp(TENORS, known, [float(cell) for cell in row[1:]]) for row in rows])
    noise = np.random.default_rng(7).normal(0, 0.002, rates.shape)
    for day in range(1, len(noise)):
        noise[day] += 0.99 * noise[day - 1]
    rates = (rates + noise).round(4)
    write_table(
        folder / "history.csv", ["date", *TENORS], ([row[0], *day] for row, day in zip(rows, rates, strict=True))
    )
    return rates / 100


def risk(horizon: str, scenarios: int) -> str:
    return f"""market.history = {{ file = "history.csv", kind = "zero", unit = "percent" }}
[[risk]]
horizon = "{horizon}"
scenarios = {scenarios}"""


def rmjbn(folder: Path, scenarios: int) -> Path:
    write_table(folder / "bond.csv", ["id", "type", "notional", "end"], [("Z", "zero_bond", 1, "10Y")])
    return write_run(folder, "rmjbn", f'as_of = {AS_OF}\nportfolio = "bond.csv"\n{risk("250D", scenarios)}\n{EXTENDED}')


def calibration(folder: Path, volatility: str) -> Path:
    return write_run(
        folder,
        volatility,
        f"""as_of = {AS_OF}
lmm.volatility = "{volatility}"
[market]
curve = {{ file = "{EXAMPLE}/curve.csv", kind = "par", unit = "percent", interpolation = "linear-par" }}
caps = {{ file = "{EXAMPLE}/caps.csv", quote = "lognormal", unit = "percent", interpolation = "spline" }}
swaptions = {{ file = "{EXAMPLE}/swaptions.csv", quote = "lognormal", unit = "percent" }}""",
    )


def dated_trades(count: int) -> list[dict[str, str]]:
    """Swaps and bonds, and a fifth caps and swaptions, in five books. Most are running."""
    draw, trades = random.Random(7), []
    for number in range(count):
        kind = ["swap", "bond", "swap", "swap", "cap", "swap", "bond", "swap", "swap", "swaption"][number % 10]
        start = AS_OF + datetime.timedelta(draw.randint(30, 1800) if kind == "swaption" else draw.randint(-700, 300))
        start = start.replace(day=min(start.day, 25))
        trades.append(
            {
                "id": f"T{number}",
                "book": f"B{draw.randrange(5)}",
                "type": kind,
                "side": draw.choice(["payer", "receiver"]) if kind.startswith("swap") else "",
                "notional": str(draw.randint(1, 50) * 100_000),
                "start": str(start),
                "end": str(start.replace(year=start.year + draw.randint(3, 15))),
                "strike": f"{draw.uniform(0.005, 0.03):.4f}",
            }
        )
    return trades


def var(folder: Path, trades: int, scenarios: int) -> Path:
    rows = dated_trades(trades)
    write_table(folder / f"trades-{trades}.csv", rows[0], (row.values() for row in rows))
    write_table(folder / "one.csv", ["periods", "f1"], [(1, VOL)])
    write_table(
        folder / "fixings.csv", ["date", "rate"], ((AS_OF - datetime.timedelta(day), FIXING) for day in range(400))
    )
    return write_run(
        folder,
        f"var-{trades}-{scenarios}",
        f"""as_of = {AS_OF}
conventions = "EUR-EURIBOR-6M"
portfolio = "trades-{trades}.csv"
fixings = {{ file = "fixings.csv", unit = "decimal" }}
lmm = {{ shift = {SHIFT}, loadings = {{ file = "one.csv", unit = "decimal" }} }}
{risk("10D", scenarios)}""",
    )


def treasury_backtest(folder: Path, data: Path) -> Path:
    return write_run(
        folder,
        "backtest",
        f"""portfolio = "{EXAMPLE.parent}/backtest/trades.csv"
backtest = {{ from = 2010-01-04, to = 2024-12-30 }}
[market.history]
file = "{data}/histories/us_treasury_par_1990_2024.csv"
kind = "par"
unit = "percent"
from = 2006-02-09
[[risk]]
filter = "ewma"
horizon = "1D"
scenarios = 10000
window = 1000""",
    )
