"""Makes the market files of examples/desk. Every figure is made up: `python examples/make_desk.py`.

Curves are Nelson-Siegel shapes whose factors wander at random, and smiles are parabolas with a tilt.
"""

import math
import random
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent / "desk"
AS_OF = date(2025, 2, 10)
DAYS = 600
NOTICE = "Made up for this example: not market data"
HISTORY_TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "30Y": 30}
SWAP_YEARS = [2, 3, 5, 7, 10, 15, 20, 30]
# Level, slope and hump, in percent.
SHAPES = {"EUR-ESTR": (2.45, 0.25, -1.6), "USD-SOFR": (3.95, 0.4, -0.3), "GBP-SONIA": (4.2, 0.3, -1.3)}
# A spread to EUR-ESTR at the short end and at the long end, in percent.
SPREADS = {"EUR-EURIBOR-3M": (0.12, 0.06), "EUR-EURIBOR-6M": (0.2, 0.08), "BUND": (-0.08, 0.18)}
EXPIRIES = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10}

Row = Iterable[object]


def write(name: str, heading: str, rows: Iterable[Row]) -> None:
    lines = [NOTICE, heading, *(",".join(map(str, row)) for row in rows)]
    (FOLDER / name).parent.mkdir(exist_ok=True)
    (FOLDER / name).write_text("\n".join(lines) + "\n")


def shape(factors: Iterable[float], years: float) -> float:
    level, slope, hump = factors
    decay = math.exp(-years / 2.5)
    loading = (1 - decay) / (years / 2.5)
    return level + slope * loading + hump * (loading - decay)


def spread(curve: str, years: float) -> float:
    short, long = SPREADS[curve]
    return long + (short - long) * math.exp(-years / 8)


def today(curve: str, years: float) -> float:
    return shape(SHAPES[curve], years) if curve in SHAPES else today("EUR-ESTR", years) + spread(curve, years)


def weekdays() -> list[date]:
    days = (AS_OF - timedelta(back) for back in range(2 * DAYS))
    return sorted([day for day in days if day.weekday() < 5][:DAYS])


def wander(draw: random.Random, size: float, common: list[float], share: float = 0.0) -> list[float]:
    """A reverting path that ends at zero, and has this `share` of its variance in `common`."""
    path = [0.0]
    for shock in common[1:]:
        own = draw.gauss(0, 1) * (2.2 if draw.random() < 0.05 else 0.9)
        path.append(0.995 * path[-1] + size * (math.sqrt(share) * shock + math.sqrt(1 - share) * own))
    return path[::-1]


def write_histories(draw: random.Random, days: list[date], common: list[float]) -> Callable[[str, int, float], float]:
    """Gives a curve's rate on a day, for so many years."""
    moves = {
        curve: [wander(draw, 0.045, common, 0.6), wander(draw, 0.04, common), wander(draw, 0.08, common)]
        for curve in SHAPES
    }
    spreads = {curve: [wander(draw, 0.004, common), wander(draw, 0.004, common), [0.0] * DAYS] for curve in SPREADS}

    def rate(curve: str, day: int, years: float) -> float:
        paths = moves[curve] if curve in SHAPES else [*moves["EUR-ESTR"], *spreads[curve]]
        moved = sum(shape((path[day] for path in paths[first : first + 3]), years) for first in range(0, len(paths), 3))
        return today(curve, years) + moved + (draw.gauss(0, 0.002) if day < DAYS - 1 else 0)

    curves = [*SHAPES, "EUR-EURIBOR-6M", "BUND"]
    rows = (
        [when, curve, *(f"{rate(curve, day, years):.3f}" for years in HISTORY_TENORS.values())]
        for day, when in enumerate(days)
        for curve in curves
    )
    write("history.csv", "date,curve," + ",".join(HISTORY_TENORS), rows)
    dollar, pound = wander(draw, 0.0045, common, 0.05), wander(draw, 0.003, common)
    rates = (
        [when, f"{1.032 * math.exp(dollar[day]):.4f}", f"{0.833 * math.exp(pound[day]):.4f}"]
        for day, when in enumerate(days)
    )
    write("fx.csv", "date,USD,GBP", rates)
    fixings = ([when, f"{rate('EUR-EURIBOR-6M', day, 0.5):.3f}"] for day, when in enumerate(days) if day > DAYS - 150)
    write("fixings.csv", "date,rate", fixings)
    return rate


def write_curves(folder: str, rate: Callable[[str, float], float]) -> None:
    moved = rate("EUR-ESTR", 0.5) - today("EUR-ESTR", 0.5)
    heading = "instrument,tenor,quote,against"

    def swaps(curve: str) -> list[Row]:
        return [["swap", f"{years}Y", f"{rate(curve, years):.3f}", ""] for years in SWAP_YEARS]

    for name, curve in [("estr.csv", "EUR-ESTR"), ("sofr.csv", "USD-SOFR"), ("sonia.csv", "GBP-SONIA")]:
        short: list[Row] = [["swap", f"{months}M", f"{rate(curve, months / 12):.3f}", ""] for months in (1, 3, 6, 12)]
        write(folder + name, heading, short + swaps(curve))
    money: list[Row] = [
        ["deposit", "6M", f"{rate('EUR-EURIBOR-6M', 0.5):.3f}", ""],
        ["FRA", "6x12", f"{2.49 + moved:.3f}", ""],
    ]
    write(f"{folder}euribor-6m.csv", heading, money + swaps("EUR-EURIBOR-6M"))
    futures: list[Row] = [
        ["future", month, round(price - moved, 3), ""]
        for month, price in [("H25", 97.35), ("M25", 97.48), ("U25", 97.59)]
    ]
    gaps = [(years, spread("EUR-EURIBOR-6M", years) - spread("EUR-EURIBOR-3M", years)) for years in SWAP_YEARS]
    basis: list[Row] = [["basis swap", f"{years}Y", f"{100 * gap:.1f}bp", "EUR-EURIBOR-6M"] for years, gap in gaps]
    write(
        f"{folder}euribor-3m.csv",
        heading,
        [["deposit", "3M", f"{rate('EUR-EURIBOR-3M', 0.25):.3f}", ""], *futures, *basis],
    )
    write(
        f"{folder}bunds.csv", "tenor,yield", ([f"{years}Y", f"{rate('BUND', years):.3f}"] for years in [1, *SWAP_YEARS])
    )
    points: list[Row] = [["FX swap", tenor, pips] for tenor, pips in [("3M", 44.5), ("6M", 91.0), ("1Y", 190.0)]]
    across: list[Row] = [
        ["cross-currency swap", f"{years}Y", f"{-4 - 6 * (1 - math.exp(-years / 6)):.1f}bp"] for years in SWAP_YEARS
    ]
    write(f"{folder}usd-in-eur.csv", "instrument,tenor,quote", points + across)


def normal_vol(level: float, expiry: float, tenor: float, offset: float) -> float:
    """In basis points, as is the `offset`."""
    at_the_money = level * (1 + 0.12 * expiry * math.exp(-expiry / 2.5) - 0.006 * tenor - 0.008 * expiry)
    bend = (0.04 + 0.1 * math.exp(-expiry / 2)) * (offset / 100) ** 2
    return at_the_money * math.sqrt(1 + 0.1 * offset / 100 + bend)


def write_vols(draw: random.Random, days: list[date], common: list[float]) -> None:
    """The last two days have whole smiles. To keep the files small, the others have a few quotes near the money."""

    def moves() -> Callable[[int, float], float]:
        level, front = wander(draw, 0.009, common, 0.1), wander(draw, 0.008, common)
        return lambda day, expiry: math.exp(level[day] + front[day] * math.exp(-expiry / 3))

    euro, dollar, last = moves(), moves(), len(days) - 1
    for name, level, move in [("eur-swaptions.csv", 78, euro), ("usd-swaptions.csv", 102, dollar)]:
        rows = (
            [when, expiry, f"{tenor}Y", offset, f"{normal_vol(level, years, tenor, offset) * move(day, years):.2f}"]
            for day, when in enumerate(days)
            for expiry, years in EXPIRIES.items()
            for tenor in (2, 5, 10)
            for offset in (-150, -50, 0, 50, 150)
            if day >= last - 1 or (expiry in ("1Y", "10Y") and tenor == 5 and offset == 0)
        )
        write(name, "date,expiry,tenor,offset_bp,vol", rows)
    caps = (
        [when, f"{years}Y", f"{strike}%", f"{normal_vol(76, expiry, 0.5, offset) * euro(day, expiry):.2f}"]
        for day, when in enumerate(days)
        for years, expiry in [(years, 0.6 * years) for years in (2, 3, 5, 7, 10, 15)]
        for strike, offset in [(strike, 100 * (strike - 2.3)) for strike in (1, 2, 2.5, 3, 4)]
        if day >= last - 1 or (years in (2, 10) and strike == 2.5)
    )
    write("eur-caps.csv", "date,maturity,strike,vol", caps)


if __name__ == "__main__":
    generator = random.Random(12)
    shocks = [generator.gauss(0, 1) for _ in range(DAYS)]
    past = write_histories(generator, weekdays(), shocks)
    write_vols(generator, weekdays(), shocks)
    write_curves("", today)

    def a_day_before(curve: str, years: float) -> float:
        shown = "EUR-EURIBOR-6M" if curve == "EUR-EURIBOR-3M" else curve
        return today(curve, years) + past(shown, DAYS - 2, years) - today(shown, years)

    write_curves(f"{weekdays()[-2]}/", a_day_before)
