"""Prints joint-var.csv: one-day historical VaR and ES at 99% of three trades that depend on several factors.

    RATEFAN_DATA=... python tests/reference/make_joint_var.py > tests/reference/joint-var.csv

QuantLib supplies schedules and the spline. The trades are those of tests/numbers/joint.rs.
"""

import csv
import math
import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import QuantLib as ql

FOLDER = Path(os.environ["RATEFAN_DATA"]) / "histories"
AS_OF = "2019-09-04"
TODAY, TOMORROW = ql.Date(4, 9, 2019), ql.Date(5, 9, 2019)
START, END = ql.Date(15, 10, 2019), ql.Date(15, 10, 2024)
TENORS = np.array([14 / 365, 1 / 12, 0.25, 0.5, 1, 2, 3, 5, 10, 15, 20, 30])
EURO = ql.TARGET()
BOTH = ql.JointCalendar(EURO, ql.UnitedKingdom(), ql.UnitedStates(ql.UnitedStates.FederalReserve))

Discount = Callable[[str, ql.Date], float]

with (FOLDER / "five_curves_discount_factors_2016_2019.csv").open() as file:
    ZEROS = {(day, curve): -np.log(np.array(row, float)) / TENORS for day, curve, *row in list(csv.reader(file))[1:]}
with (FOLDER / "ecb_eurofxref_hist.csv").open() as file:
    DOLLAR = {row["Date"]: 1 / float(row["USD"]) for row in csv.DictReader(file)}
DAYS = sorted({day for day, _ in ZEROS if day <= AS_OF and day in DOLLAR})
SPLINES = {
    curve: ql.CubicNaturalSpline([0, *TENORS], [0, *(zeros * TENORS)])
    for (day, curve), zeros in ZEROS.items()
    if day == AS_OF
}


def periods(start: ql.Date, end: ql.Date, months: int, calendar: ql.Calendar) -> list[tuple[ql.Date, ql.Date]]:
    roll = ql.ModifiedFollowing
    return list(
        pairwise(
            ql.Schedule(
                start, end, ql.Period(months, ql.Months), calendar, roll, roll, ql.DateGeneration.Backward, False
            )
        )
    )


def floating(discount: Discount, index: str, on: str, spread: float, calendar: ql.Calendar) -> float:
    return float(
        sum(
            (discount(index, start) / discount(index, end) - 1 + spread * (end - start) / 360) * discount(on, end)
            for start, end in periods(START, END, int(index[-2]), calendar)
        )
    )


def values(now: ql.Date, before: str, after: str) -> np.ndarray:
    """In euros, on today's market moved as it did from one day to the other."""

    def discount(curve: str, date: ql.Date) -> float:
        term = (date - now) / 365
        return math.exp(
            -SPLINES[curve](term) - term * np.interp(term, TENORS, ZEROS[after, curve] - ZEROS[before, curve])
        )

    def loan(index: str, on: str, spread: float) -> float:
        return floating(discount, index, on, spread, BOTH) + discount(on, END) - discount(on, START)

    gain = DOLLAR[after] / DOLLAR[before]
    basis = floating(discount, "EUR-EURIBOR-6M", "EUR-EONIA", 0, EURO) - floating(
        discount, "EUR-EURIBOR-3M", "EUR-EONIA", 0.0005, EURO
    )
    dates = [
        ql.UnitedStates(ql.UnitedStates.FederalReserve).adjust(end)
        for _, end in periods(ql.Date(15, 8, 2019), ql.Date(15, 2, 2026), 6, ql.NullCalendar())
    ]
    bond = sum(0.01 * discount("USD-FedFunds", date) for date in dates) + discount("USD-FedFunds", dates[-1])
    across = gain * loan("USD-LIBOR-3M", "USD-FedFunds", 0) - loan("EUR-EURIBOR-3M", "EUR-EONIA", -0.0015)
    return np.array([1e8 * basis, 1e7 * DOLLAR[AS_OF] * gain * bond, 2e7 * across])


if __name__ == "__main__":
    # More than three weekdays without a shared day are a gap.
    steps = [(before, after) for before, after in pairwise(DAYS) if np.busday_count(before, after) <= 4]
    losses = values(TODAY, AS_OF, AS_OF) - np.array([values(TOMORROW, *step) for step in steps])
    print("book,scenarios,var,es")
    for book, column in zip(["basis", "bond", "xccy", "ALL"], [*losses.T, losses.sum(axis=1)], strict=True):
        tail = np.sort(column)[-math.ceil(len(column) / 100) :]
        print(f"{book},{len(column)},{tail[0]:.2f},{tail.mean():.2f}")
