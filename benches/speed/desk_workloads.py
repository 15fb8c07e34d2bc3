"""Run files for sensitivities, stress tests, exposure, Bermudans and many factors. All their inputs are synthetic."""

import csv
import datetime
import math
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from workloads import AS_OF, EXAMPLE, write_run, write_table

DAY = datetime.date(2016, 2, 5)
PILLARS = ["1M", "3M", "6M", *(f"{years}Y" for years in (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30))]
YEARS = [int(pillar[:-1]) / (12 if pillar.endswith("M") else 1) for pillar in PILLARS]
EXPIRIES, TERMS = ["1Y", "2Y", "5Y", "7Y", "10Y"], ["1Y", "2Y", "5Y", "10Y"]
# Half a year apart.
# ORE drops a trade that outlives its last date.
DATES = 42


@dataclass
class Swap:
    name: str
    is_option: bool
    pays: bool
    notional: int
    start: datetime.date
    end: datetime.date
    strike: float


def start_and_end(first: datetime.date, years: int) -> tuple[datetime.date, datetime.date]:
    """From the Wednesday, Thursday or Friday nearest to `first`, so that notice falls on a weekday."""
    start = first + datetime.timedelta([2, 1, 0, 0, 0, -1, -2][first.weekday()])
    return start, start.replace(year=start.year + years, day=min(start.day, 28))


def swaps_and_swaptions(count: int) -> list[Swap]:
    """A fifth are European swaptions. Each has dates of its own."""
    draw = random.Random(7)

    def one(number: int) -> Swap:
        is_option = number % 5 == 4
        days, terms = ((365, 3650), [2, 5, 10]) if is_option else ((7, 180), [2, 3, 5, 7, 10, 15, 20])
        dates = start_and_end(DAY + datetime.timedelta(draw.randint(*days)), draw.choice(terms))
        return Swap(
            f"T{number}",
            is_option,
            draw.random() < 0.5,
            10**6 * draw.randint(1, 50),
            *dates,
            draw.randint(20, 200) / 1e4,
        )

    return [one(number) for number in range(count)]


def stress_moves() -> list[list[float]]:
    """A hundred scenarios of level and slope, by pillar."""
    draw = random.Random(7)
    sizes = [(draw.gauss(0, 0.005), draw.gauss(0, 0.005)) for _ in range(100)]
    return [[round(level + slope * math.exp(-years / 4), 6) for years in YEARS] for level, slope in sizes]


def desk(folder: Path, name: str, book: list[Swap], work: str) -> Path:
    """Two curves and a matrix of vols, with the fifty quotes that ORE is asked to move."""
    rows = (
        (
            s.name,
            "A",
            "swaption" if s.is_option else "swap",
            "payer" if s.pays else "receiver",
            s.notional,
            s.start,
            s.end,
            s.strike,
        )
        for s in book
    )
    write_table(
        folder / f"{name}.csv", ["id", "counterparty", "type", "side", "notional", "start", "end", "strike"], rows
    )
    for curve, level in [("eonia", -0.2), ("euribor", 0.0)]:
        rates = (f"{level + 1.2 * (1 - math.exp(-years / 10)):.4f}%" for years in YEARS)
        write_table(folder / f"{curve}.csv", ["tenor", "rate"], zip(PILLARS, rates, strict=True))
    vols = (
        (expiry, term, f"{55 + 4 * i + 2 * j}bp") for i, expiry in enumerate(EXPIRIES) for j, term in enumerate(TERMS)
    )
    write_table(folder / "vols.csv", ["expiry", "tenor", "vol"], vols)
    moves = (
        (f"s{number}", *move)
        for number, moves in enumerate(stress_moves())
        for move in zip(PILLARS, moves, strict=True)
    )
    write_table(folder / "moves.csv", ["scenario", "tenor", "move"], moves)
    return write_run(
        folder,
        name,
        f"""as_of = {DAY}
conventions = "EUR-EURIBOR-6M"
portfolio = {{ file = "{name}.csv", unit = "decimal" }}
pricing.cashflows = false
market.EUR-EONIA.curve = {{ file = "eonia.csv", kind = "par" }}
market.EUR-EURIBOR-6M.curve = {{ file = "euribor.csv", kind = "par" }}
market.EUR-EURIBOR-6M.swaptions = {{ file = "vols.csv", quote = "normal" }}
{work}""",
    )


SENSITIVITIES = "[sensitivities]"
STRESS = 'stress = [{ file = { file = "moves.csv", unit = "decimal" } }]'


def exposure(paths: int) -> str:
    return f'exposure = [{{ model = "lmm", step = "6M", horizon = "{DATES // 2}Y", scenarios = {paths} }}]'


def bermudans(folder: Path, count: int, name: str, work: str) -> Path:
    """With dates of their own, on the market of the example `eur-book`. Release 0.1.0 can run it too."""
    draw, rows = random.Random(7), []
    for number in range(count):
        dates = start_and_end(AS_OF + datetime.timedelta(draw.randint(90, 1800)), draw.randint(3, 15))
        side, strike = draw.choice(["payer", "receiver"]), f"{draw.randint(100, 300)}bp"
        rows.append(
            (f"B{number}", f"K{number % 10}", "bermudan_swaption", side, 10**5 * draw.randint(1, 50), *dates, strike)
        )
    write_table(
        folder / f"bermudans-{count}.csv", ["id", "book", "type", "side", "notional", "start", "end", "strike"], rows
    )
    kinds = {
        "curve": 'kind = "par"',
        "caps": 'quote = "lognormal"',
        "swaptions": 'quote = "lognormal"',
        "history": 'kind = "zero"',
    }
    market = "".join(
        f'market.{key} = {{ file = "{EXAMPLE}/{key}.csv", {kind}, unit = "percent" }}\n' for key, kind in kinds.items()
    )
    head = f'as_of = {AS_OF}\nconventions = "EUR-EURIBOR-6M"\nportfolio = "bermudans-{count}.csv"\n'
    return write_run(folder, f"bermudans-{count}-{name}", head + market + work)


def mixed(folder: Path, count: int) -> Path:
    """Prices and cash flows of the example desk's trades that have a closed form, over and over."""
    desk = Path(shutil.copytree(EXAMPLE.parent / "desk", folder / f"mixed-{count}"))
    heading, *rows = csv.reader((desk / "trades.csv").read_text().splitlines())
    rows = [row for row in rows if row[heading.index("book")] != "exotics"]
    copies = range(count // len({name for name, *_ in rows}))
    write_table(desk / "trades.csv", heading, ([f"{name}-{copy}", *rest] for copy in copies for name, *rest in rows))
    (desk / "run.toml").write_text((desk / "run.toml").read_text().partition("[[risk]]")[0])
    return desk / "run.toml"


TEN_DAY_VAR = 'risk = [{ horizon = "10D", scenarios = 20000 }]'
CURVES = [
    "EUR-ESTR",
    "EUR-EURIBOR-3M",
    "EUR-EURIBOR-6M",
    "USD-SOFR",
    "USD-FEDFUNDS",
    "GBP-SONIA",
    "CHF-SARON",
    "JPY-TONA",
]


def many_factors(folder: Path, trades: list[dict[str, str]], scenarios: int) -> Path:
    """Eight curves of 23 tenors, four exchange rates and twelve vols. Swaps are spread over all the curves."""
    draw, days = np.random.default_rng(7), np.busday_offset([AS_OF], np.arange(-2499, 1))
    tenors = np.array([0.25, 0.5, *range(1, 16), 17, 20, 22, 25, 27, 30])

    def walks(size: float, count: int) -> np.ndarray:
        paths = np.cumsum(draw.normal(0, size, (len(days), count)), axis=0)
        return np.asarray(paths - paths[-1])

    shapes, common = np.array([np.exp(-tenors / years) for years in (99, 8, 2)]), walks(0.02, 3)
    text = f'as_of = {AS_OF}\ncurrency = "EUR"\nconventions = "EUR-EURIBOR-6M"\n'
    text += 'market.fx = { file = "fx.csv", base = "EUR" }\n'
    text += f'portfolio = "spread-{len(trades)}.csv"\nrisk = [{{ horizon = "10D", scenarios = {scenarios} }}]\n'
    for curve in CURVES:
        rates = 2 + tenors / 30 + (common + walks(0.005, 3)) @ shapes + draw.normal(0, 0.002, (len(days), len(tenors)))
        write_table(
            folder / f"{curve}.csv",
            ["date", *(f"{12 * years:.0f}M" for years in tenors)],
            zip(days, *rates.round(4).T, strict=True),
        )
        text += f'[market.{curve}]\nhistory = {{ file = "{curve}.csv", kind = "zero", unit = "percent" }}\n'
        text += 'fixings = { file = "fixings.csv", unit = "decimal" }\n'
        if curve == "EUR-EURIBOR-6M":
            text += 'swaptions = { file = "dated-vols.csv", quote = "normal", unit = "bp" }\n'
    levels = np.array([1.3, 0.85, 1.2, 128]) * np.exp(walks(0.005, 4))
    write_table(folder / "fx.csv", ["Date", "USD", "GBP", "CHF", "JPY"], zip(days, *levels.round(4).T, strict=True))
    points = [(expiry, term) for expiry in ("1Y", "2Y", "5Y") for term in ("2Y", "5Y", "10Y", "15Y")]
    vols = (80 * np.exp(walks(0.005, 1) + walks(0.001, len(points)))).round(2)
    rows = (
        (day, *point, vol) for day, own in zip(days, vols, strict=True) for point, vol in zip(points, own, strict=True)
    )
    write_table(folder / "dated-vols.csv", ["date", "expiry", "tenor", "vol"], rows)
    indices = (CURVES[number // 10 % 8] if trade["type"] == "swap" else "" for number, trade in enumerate(trades))
    booked = ([*trade.values(), index] for trade, index in zip(trades, indices, strict=True))
    write_table(folder / f"spread-{len(trades)}.csv", [*trades[0], "index"], booked)
    return write_run(folder, f"factors-{scenarios}", text)
