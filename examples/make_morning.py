"""Makes the files of examples/morning, but for its run file and its limits: `python examples/make_morning.py`.

Every figure is made up. On Friday euro rates leap, and a desk that is over its limit already deals a large swap.
"""

from datetime import date, timedelta
from functools import partial
from pathlib import Path

import make_week
from make_week import FRIDAY, TENORS, WEDNESDAY, markets, row

write = partial(make_week.write, folder=Path(__file__).parent / "morning")
THURSDAY = date(2025, 2, 13)
# Friday's leap at each tenor, in percent.
LEAP = [0.04, 0.10, 0.14, 0.18, 0.20, 0.19]
BOOKS = {
    "eur-flow": "Markets,Rates",
    "eur-long-end": "Markets,Rates",
    "usd-flow": "Markets,Rates",
    "govies": "Markets,Bonds",
    "liquidity": "Treasury,ALM",
    "alm-hedges": "Treasury,ALM",
}
# Each trade, with the day on which it is first in the feed.
TRADES = [
    (WEDNESDAY, "S1,eur-flow,T1,swap,EUR,payer,80000000,2025-03-19,2030-03-19,2.15%,"),
    (WEDNESDAY, "S2,eur-flow,T2,swap,EUR,receiver,30000000,2025-03-19,2035-03-19,2.30%,"),
    (WEDNESDAY, "S3,usd-flow,T2,swap,USD,payer,90000000,2025-03-19,2027-03-19,4.05%,"),
    (WEDNESDAY, "S4,eur-long-end,T1,swap,EUR,receiver,25000000,2025-03-19,2045-03-20,2.35%,"),
    (WEDNESDAY, "B1,govies,T3,bond,EUR,,15000000,2024-08-15,2034-08-15,2.60%,1Y"),
    (WEDNESDAY, "B2,liquidity,T4,bond,EUR,,60000000,2024-10-15,2029-10-15,2.10%,1Y"),
    (WEDNESDAY, "B3,liquidity,T4,bond,USD,,25000000,2024-11-15,2029-11-15,4.25%,6M"),
    (WEDNESDAY, "S5,alm-hedges,T4,swap,EUR,payer,55000000,2025-03-19,2029-10-15,2.10%,"),
    (THURSDAY, "S6,eur-long-end,T1,swap,EUR,receiver,12000000,2025-06-18,2040-06-18,2.35%,"),
    (FRIDAY, "S7,eur-long-end,T2,swap,EUR,receiver,45000000,2025-06-18,2045-06-19,2.55%,"),
    (FRIDAY, "S8,usd-flow,T2,swap,USD,receiver,15000000,2025-06-18,2028-06-19,3.95%,"),
]
# Each book's actual P&L, in thousands.
ACTUAL = {
    WEDNESDAY: [4, -21, 7, -6, -12, 9],
    THURSDAY: [101, -226, 11, -80, -303, 169],
    FRIDAY: [160, -571, -18, -259, -514, 426],
}


def main() -> None:
    days = [day for back in range(365) if (day := FRIDAY - timedelta(back)).weekday() < 5]
    curves, dollars = markets(days)
    curves[FRIDAY]["EUR-ESTR"] = [rate + leap for rate, leap in zip(curves[THURSDAY]["EUR-ESTR"], LEAP, strict=True)]
    heading = ",".join(["date", "curve", *TENORS])
    write("history.csv", heading, (row(day, *curve) for day in reversed(days) for curve in curves[day].items()))
    write("fx.csv", "date,USD", (f"{day},{dollars[day]:.4f}" for day in reversed(days)))
    write("books.csv", "book,division,desk", (f"{book},{place}" for book, place in BOOKS.items()))
    for day, actual in ACTUAL.items():
        trades = (trade for first, trade in TRADES if first <= day)
        write(f"{day}/trades.csv", "id,book,trader,type,currency,side,notional,start,end,strike,frequency", trades)
        write(f"{day}/pnl.csv", "book,pnl", (f"{book},{1000 * pnl}" for book, pnl in zip(BOOKS, actual, strict=True)))
    hedge = "H{0},eur-long-end,T1,swap,EUR,payer,10000000,2025-06-18,{1}-06-18,atm"
    hedges = (hedge.format(years, 2025 + years) for years in [5, 10, 20])
    write("hedges.csv", "id,book,trader,type,currency,side,notional,start,end,strike", hedges)


if __name__ == "__main__":
    main()
