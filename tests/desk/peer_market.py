"""One made-up market of every built-in index, as QuantLib's objects and as ratefan's files."""

import math
from dataclasses import dataclass
from pathlib import Path

import QuantLib as ql
from runs import write_csv

TODAY = ql.Date(12, 3, 2025)
EUROS = {"EUR": 1.0, "USD": 0.92, "GBP": 1.19, "CHF": 1.04, "JPY": 0.0062}
LEVELS = {"EUR": 0.024, "USD": 0.042, "GBP": 0.044, "CHF": -0.003, "JPY": 0.007}
OVERNIGHT = {
    "EUR-ESTR": (ql.Estr, 2, 1),
    "EUR-EONIA": (ql.Eonia, 2, 1),
    "USD-SOFR": (ql.Sofr, 2, 2),
    "USD-FEDFUNDS": (ql.FedFunds, 2, 2),
    "GBP-SONIA": (ql.Sonia, 0, 0),
    "CHF-SARON": (ql.Saron, 2, 2),
    "JPY-TONA": (ql.Tonar, 2, 2),
}
DISCOUNTING = {"EUR": "EUR-ESTR", "USD": "USD-SOFR", "GBP": "GBP-SONIA", "CHF": "CHF-SARON", "JPY": "JPY-TONA"}
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)
LONDON = ql.UnitedKingdom()
# The index, its swaps' calendar, and their fixed leg's months and day count.
TERM = {
    "EUR-EURIBOR": (ql.Euribor, ql.TARGET(), 12, BOND_BASIS),
    "USD-LIBOR": (
        ql.USDLibor,
        ql.JointCalendar(LONDON, ql.UnitedStates(ql.UnitedStates.FederalReserve)),
        6,
        BOND_BASIS,
    ),
    "GBP-LIBOR": (ql.GBPLibor, LONDON, 12, ql.Actual365Fixed()),
    "CHF-LIBOR": (ql.CHFLibor, ql.JointCalendar(LONDON, ql.Switzerland()), 12, BOND_BASIS),
    "JPY-LIBOR": (ql.JPYLibor, ql.JointCalendar(LONDON, ql.Japan()), 6, ql.Actual365Fixed()),
}
NORMAL_VOL = 0.009


@dataclass
class Index:
    name: str
    index: ql.IborIndex
    curve: ql.YieldTermStructureHandle
    calendar: ql.Calendar
    pay_lag: int
    fixed_months: int
    fixed_day_count: ql.DayCounter
    months: int | None

    @property
    def currency(self) -> str:
        return self.name[:3]


def add_curve(folder: Path, name: str, spread: float) -> ql.YieldTermStructureHandle:
    dates = [TODAY + days for days in (0, 30, 200, 400, 800, 1900, 3700, 7400, 12000)]
    years = [(date - TODAY) / 365 for date in dates]
    factors = [math.exp(-time * (LEVELS[name[:3]] + spread + 0.006 * (1 - math.exp(-time / 6)))) for time in years]
    write_csv(
        folder / f"{name}.csv",
        ({"maturity": d.ISO(), "discount": f} for d, f in zip(dates[1:], factors[1:], strict=True)),
    )
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, ql.Actual365Fixed()))


def add_fixings(folder: Path, own: Index, spread: float) -> None:
    days = own.index.fixingCalendar().businessDayList(TODAY - 800, TODAY - 1)
    rates = [round(LEVELS[own.currency] + spread + 0.003 * math.sin(day.serialNumber() / 9), 6) for day in days]
    own.index.addFixings(days, rates, True)
    write_csv(
        folder / f"{own.name}-fixings.csv",
        ({"date": d.ISO(), "rate": f"{100 * r:.4f}%"} for d, r in zip(days, rates, strict=True)),
    )


def make(folder: Path) -> tuple[dict[str, Index], str]:
    """The indices by name, and the run file."""
    ql.Settings.instance().evaluationDate = TODAY
    indices: dict[str, Index] = {}
    for name, (kind, _, pay_lag) in OVERNIGHT.items():
        curve = add_curve(folder, name, 0.0001 * len(indices))
        index = kind(curve)
        indices[name] = Index(name, index, curve, index.fixingCalendar(), pay_lag, 12, index.dayCounter(), None)
    for family, (kind, calendar, fixed_months, day_count) in TERM.items():
        for months in (1, 2, 3, 6, 9, 12):
            name = f"{family}-{months}M"
            curve = add_curve(folder, name, 0.001 + 0.0002 * months)
            fixed = 6 if name == "GBP-LIBOR-6M" else fixed_months
            indices[name] = Index(
                name, kind(ql.Period(months, ql.Months), curve), curve, calendar, 0, fixed, day_count, months
            )
    write_csv(
        folder / "fx.csv", ({"pair": f"{code}EUR", "rate": rate} for code, rate in EUROS.items() if code != "EUR")
    )
    (folder / "caps.csv").write_text(f"maturity,vol\n2Y,{NORMAL_VOL}\n10Y,{NORMAL_VOL}\n")
    (folder / "swaptions.csv").write_text(f"expiry,tenor,vol\n1Y,5Y,{NORMAL_VOL}\n5Y,5Y,{NORMAL_VOL}\n")
    text = f'as_of = {TODAY.ISO()}\ncurrency = "EUR"\nportfolio = "trades.csv"\nmarket.fx = "fx.csv"\n'
    for number, (name, own) in enumerate(indices.items()):
        add_fixings(folder, own, 0.0001 * number)
        text += f'[market.{name}]\nfixings = "{name}-fixings.csv"\n'
        text += f'curve = {{ file = "{name}.csv", kind = "discount", interpolation = "log-linear" }}\n'
        for kind in ("caps", "swaptions") if name == "EUR-EURIBOR-6M" else ():
            text += f'{kind} = {{ file = "{kind}.csv", quote = "normal", unit = "decimal" }}\n'
    return indices, text
