"""Makes the files of examples/week, but for its run file. Every figure is made up: `python examples/make_week.py`.

The histories end on the Friday before the week. Wednesday's files have a slip in a quote and a mistyped trade.
"""

import math
import random
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent / "week"
MONDAY, WEDNESDAY, FRIDAY = date(2025, 2, 10), date(2025, 2, 12), date(2025, 2, 14)
NOTICE = "Made up for this example: not market data"
TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "30Y": 30}
# Level, slope and hump, in percent.
SHAPES = {"EUR-ESTR": (2.45, 0.25, -1.6), "USD-SOFR": (3.95, 0.4, -0.3)}
# Each trade, with the day on which it is first in the feed.
TRADES = [
    (MONDAY, "S1,flow,swap,EUR,payer,80000000,2025-03-19,2030-03-19,2.15%,"),
    (MONDAY, "S2,flow,swap,EUR,receiver,30000000,2025-03-19,2035-03-19,2.30%,"),
    (MONDAY, "S3,flow,swap,USD,payer,50000000,2025-03-19,2027-03-19,4.05%,"),
    (MONDAY, "B1,treasury,bond,EUR,,40000000,2024-08-15,2034-08-15,2.60%,1Y"),
    (MONDAY, "B2,treasury,bond,USD,,25000000,2024-11-15,2029-11-15,4.25%,6M"),
    (WEDNESDAY, "S4,flow,swap,EUR,receiver,20000000,2025-06-18,2032-06-18,2.20%,"),
    (FRIDAY, "S5,flow,swap,USD,receiver,15000000,2025-06-18,2035-06-18,3.95%,"),
]


def write(name: str, heading: str, rows: Iterable[str], folder: Path = FOLDER) -> None:
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("\n".join([NOTICE, heading, *rows]) + "\n")


def rates(factors: list[float]) -> list[float]:
    def rate(years: float) -> float:
        decay = math.exp(-years / 2.5)
        loading = (1 - decay) / (years / 2.5)
        return factors[0] + factors[1] * loading + factors[2] * (loading - decay)

    return [rate(years) for years in TENORS.values()]


def row(day: date, curve: str, figures: list[float]) -> str:
    return ",".join([str(day), curve, *(f"{figure:.3f}" for figure in figures)])


def markets(days: list[date]) -> tuple[dict[date, dict[str, list[float]]], dict[date, float]]:
    """Gives each day's curves, and the dollars for a euro. The `days` go backwards."""
    draw = random.Random(26)
    factors = {curve: list(shape) for curve, shape in SHAPES.items()}
    curves, dollars, dollar = {}, {}, 1.035
    # It walks back from the week, so that the week has the shapes above.
    for day in days:
        curves[day], dollars[day] = {curve: rates(own) for curve, own in factors.items()}, dollar
        common = draw.gauss(0, 1)
        dollar *= math.exp(draw.gauss(0, 0.004))
        for own in factors.values():
            own[:] = [own[0] + 0.025 * (common + draw.gauss(0, 1)), *(x + draw.gauss(0, 0.03) for x in own[1:])]
    return curves, dollars


def main() -> None:
    days = [day for back in range(385) if (day := FRIDAY - timedelta(back)).weekday() < 5]
    curves, dollars = markets(days)
    heading = ",".join(["date", "curve", *TENORS])
    past = sorted(day for day in days if day < MONDAY)
    write("history.csv", heading, (row(day, *curve) for day in past for curve in curves[day].items()))
    write("fx-history.csv", "date,USD", (f"{day},{dollars[day]:.4f}" for day in past))
    for day in days[:5]:
        trades = [trade for first, trade in TRADES if first <= day]
        for folder in ["corrected", str(day)] if day == WEDNESDAY else [str(day)]:
            write(f"{folder}/trades.csv", "id,book,type,currency,side,notional,start,end,strike,frequency", trades)
            write(f"{folder}/curves.csv", heading, (row(day, *curve) for curve in curves[day].items()))
            trades[-1] = trades[-1].replace("receiver", "recever")
            curves[day]["EUR-ESTR"][3] -= 0.27
        write(f"{day}/fx.csv", "date,USD", [f"{day},{dollars[day]:.4f}"])


if __name__ == "__main__":
    main()
