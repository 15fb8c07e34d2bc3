"""Makes the markets and trades in this folder, and their prices by QuantLib. All quotes and fixings are made up.

    pip install QuantLib && python tests/quantlib/make_expected.py

QuantLib supplies calendars, schedules, day counts, curves, forwards and Black's formula. An option's volatility and
shift are the model's, and are worked out here a second time, by finite differences, which takes some minutes.
"""

import bisect
import csv
import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import QuantLib as ql

TRADES_A_MARKET = 120
VOL, SHIFT = 0.18, 0.03
TENORS = ["1M", "3M", "6M", "1Y", "18M", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y"]
ROLLS = {
    "modified-following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "unadjusted": ql.Unadjusted,
}
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT-ISDA": ql.ActualActual(ql.ActualActual.ISDA),
}
COLUMNS = ["id", "type", "side", "notional", "start", "end", "strike", "spread", "frequency", "day_count", "roll"]
COLUMNS += ["stub", "end_of_month"]

Trade = dict[str, Any]
Rate = Callable[[Callable[[ql.Date], float]], float]


@dataclass
class Market:
    name: str
    today: ql.Date
    index: ql.IborIndex
    discount: ql.YieldTermStructureHandle
    is_overnight: bool
    quotes: dict[str, list[tuple[str, float]]]

    def time(self, date: ql.Date) -> float:
        return float(self.discount.timeFromReference(date))


def par_rates(short: float, long: float, tenors: Iterable[str]) -> list[tuple[str, float]]:
    years = {tenor: int(tenor[:-1]) / (12 if tenor.endswith("M") else 1) for tenor in tenors}
    return [(tenor, round(long + (short - long) * math.exp(-time / 5), 6)) for tenor, time in years.items()]


def bootstrap(today: ql.Date, helpers: list[ql.RateHelper]) -> ql.YieldTermStructureHandle:
    curve = ql.PiecewiseNaturalLogCubicDiscount(today, helpers, ql.Actual365Fixed())
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def make_market(name: str, today: ql.Date, overnight: type[ql.OvernightIndex], short: float, long: float) -> Market:
    ql.Settings.instance().evaluationDate = today
    quotes = par_rates(short, long, TENORS)
    discount = bootstrap(today, [ql.OISRateHelper(2, ql.Period(tenor), rate, overnight()) for tenor, rate in quotes])
    if name != "EUR-EURIBOR-6M":
        return Market(name, today, overnight(discount), discount, True, {"curve": quotes})
    deposit, *swaps = euribor = par_rates(short + 0.003, long + 0.002, ["6M", "1Y", *TENORS[5:]])
    terms = (ql.TARGET(), ql.Annual, ql.ModifiedFollowing, DAY_COUNTS["30/360"], ql.Euribor6M())
    helpers = [ql.DepositRateHelper(deposit[1], ql.Euribor6M())]
    helpers += [
        ql.SwapRateHelper(r, ql.Period(t), *terms, ql.QuoteHandle(), ql.Period(0, ql.Days), discount) for t, r in swaps
    ]
    return Market(
        name, today, ql.Euribor6M(bootstrap(today, helpers)), discount, False, {"curve": euribor, "discount": quotes}
    )


def add_fixings(market: Market, level: float) -> list[tuple[str, float]]:
    days = market.index.fixingCalendar().businessDayList(market.today - 400, market.today - 1)
    fixings = [(day, round(level + 0.002 * math.sin(day.serialNumber() / 40), 5)) for day in days]
    for day, rate in fixings:
        market.index.addFixing(day, rate)
    return [(day.ISO(), rate) for day, rate in fixings]


def make_trade(number: int, market: Market, level: float, draw: random.Random) -> Trade:
    kind = ["swap", "bond", "swap", "cap", "swaption", "fra", "floor", "bond", "swap", "zero_bond"][number % 10]
    earliest = 20 if kind in ("swaption", "fra") else -700
    start = market.today + draw.randint(earliest, 900)
    end = start + ql.Period(draw.randint(3, 12), ql.Years)
    month_ends, has_stub = draw.random() < 0.3, draw.random() < 0.4
    if has_stub:
        end = end + ql.Period(draw.choice([1, 2, 4, 5]), ql.Months) + (0 if month_ends else draw.randint(1, 12))
    if kind == "fra":
        end = start + ql.Period(6, ql.Months)
    if month_ends:
        start, end = ql.Date.endOfMonth(start), ql.Date.endOfMonth(end)
    trade: Trade = {"id": f"T{number}", "type": kind, "notional": 1, "start": start, "end": end}
    trade["roll"] = draw.choice(["modified-following", *ROLLS])
    if kind != "zero_bond":
        trade["strike"] = round(level + draw.uniform(-0.008, 0.012), 5)
    if kind in ("swap", "swaption", "fra"):
        trade["side"] = draw.choice(["payer", "receiver"])
    if kind not in ("zero_bond", "fra"):
        trade["end_of_month"] = month_ends
        trade["stub"] = draw.choice(["short-front", "short-back"] + ["long-front", "long-back"] * has_stub)
    if kind in ("swap", "swaption", "bond"):
        trade["frequency"] = draw.choice(["1Y", "1Y", "6M", "3M"])
        trade["day_count"] = draw.choice(list(DAY_COUNTS))
    if kind == "bond" and not has_stub and draw.random() < 0.5:
        trade.update(day_count="ACT/ACT-ICMA", roll="unadjusted")
    if kind == "swap":
        trade["spread"] = draw.choice([0, 0.0015])
    return trade


def schedule(market: Market, trade: Trade, frequency: str, roll: int) -> ql.Schedule:
    backward = trade["stub"].endswith("front")
    rule = ql.DateGeneration.Backward if backward else ql.DateGeneration.Forward
    calendar = market.index.fixingCalendar()
    plain = ql.Schedule(
        trade["start"], trade["end"], ql.Period(frequency), calendar, roll, roll, rule, trade["end_of_month"]
    )
    if trade["stub"].startswith("short"):
        return plain
    dates = list(plain.dates())
    del dates[1 if backward else -2]
    return ql.Schedule(dates, calendar, roll)


def floating_roll(trade: Trade) -> int:
    return int(ql.ModifiedFollowing if trade["roll"] == "unadjusted" else ROLLS[trade["roll"]])


def floating_leg(market: Market, trade: Trade, frequency: str) -> list[ql.CashFlow]:
    dates, spreads = schedule(market, trade, frequency, floating_roll(trade)), [trade.get("spread", 0)]
    leg = (ql.OvernightLeg if market.is_overnight else ql.IborLeg)(
        [1], dates, market.index, ql.Actual360(), spreads=spreads
    )
    return [ql.as_floating_rate_coupon(flow) for flow in leg if flow.date() > market.today]


def annuity_leg(market: Market, trade: Trade) -> list[ql.CashFlow]:
    dates = schedule(market, trade, trade["frequency"], ROLLS[trade["roll"]])
    day_count = DAY_COUNTS.get(trade["day_count"]) or ql.ActualActual(ql.ActualActual.ISMA, dates)
    return [flow for flow in ql.FixedRateLeg(dates, day_count, [1], [1.0], ql.Following) if flow.date() > market.today]


def value(market: Market, leg: list[ql.CashFlow]) -> float:
    return float(sum(flow.amount() * market.discount.discount(flow.date()) for flow in leg))


class Model:
    """Half-year forwards of the discount curve from spot, with one factor of level volatility."""

    def __init__(self, market: Market) -> None:
        self.market = market
        calendar = market.index.fixingCalendar()
        spot = calendar.advance(market.today, 2, ql.Days)
        dates = [calendar.adjust(spot + ql.Period(6 * k, ql.Months), ql.ModifiedFollowing) for k in range(1, 41)]
        self.dates = [market.today, *dates]
        self.growths = [market.discount.discount(a) / market.discount.discount(b) for a, b in pairwise(self.dates)]
        self.forwards = [
            (growth - 1) * 360 / (b - a) for growth, (a, b) in zip(self.growths, pairwise(self.dates), strict=True)
        ]

    def bonds(self, forwards: list[float]) -> Callable[[ql.Date], float]:
        """Discount factors when the forwards are these."""

        def interpolated(date: ql.Date, rates: list[float]) -> float:
            period = max(bisect.bisect_left(self.dates, date) - 1, 0)
            growth = math.prod(1 + rates[k] * (self.dates[k + 1] - self.dates[k]) / 360 for k in range(period + 1))
            return float((1 + rates[period] * (self.dates[period + 1] - date) / 360) / growth)

        return lambda date: (
            self.market.discount.discount(date) * interpolated(date, forwards) / interpolated(date, self.forwards)
        )

    def exposure(self, rate: Rate) -> tuple[float, list[float]]:
        """A rate's shift, and how its logarithm moves with each forward's."""
        shift = -rate(self.bonds([-SHIFT] * len(self.forwards)))

        def moved(k: int, by: float) -> float:
            forwards = [f + (f + SHIFT) * by * (j == k) for j, f in enumerate(self.forwards)]
            return math.log(rate(self.bonds(forwards)) + shift)

        return shift, [(moved(k, 1e-4) - moved(k, -1e-4)) / 2e-4 for k in range(len(self.forwards))]

    def amount(self, coupon: ql.FloatingRateCoupon) -> Rate:
        """What a floating coupon pays, with today's basis and whatever is fixed already."""
        start, end = max(coupon.accrualStartDate(), self.market.today), coupon.accrualEndDate()
        factor = (1 + coupon.amount()) * self.market.discount.discount(end) / self.market.discount.discount(start)
        return lambda bond: factor * bond(start) / bond(end) - 1

    def compounding_time(self, coupon: ql.FloatingRateCoupon, weights: list[float]) -> float:
        """∫ (Σ weight · share of its days still to come)² dt over a compounded period."""
        time = self.market.time
        start, end = max(time(coupon.accrualStartDate()), 0), time(coupon.accrualEndDate())
        spans = [
            (max(time(a), start), min(time(b), end), z) for (a, b), z in zip(pairwise(self.dates), weights, strict=True)
        ]
        spans = [span for span in spans if span[1] > span[0]]
        total = 0.0
        for i, (a, b, z) in enumerate(spans):
            later = sum(span[2] for span in spans[i + 1 :])
            total += (b - a) * (later * later + later * z + z * z / 3)
        return total


def caplet(model: Model, coupon: ql.FloatingRateCoupon, strike: float, right: int) -> float:
    market, accrual = model.market, coupon.accrualPeriod()
    paid = accrual * market.discount.discount(coupon.date())
    known_from = market.time(coupon.accrualStartDate() if market.is_overnight else coupon.fixingDate())
    if known_from <= 0 and not market.is_overnight:
        return float(paid * max(right * (coupon.rate() - strike), 0))
    amount = model.amount(coupon)
    shift, weights = model.exposure(lambda bond: amount(bond) / accrual)
    time = sum(weights) ** 2 * max(known_from, 0) + market.is_overnight * model.compounding_time(coupon, weights)
    if strike + shift <= 0:
        return float(paid * max(right * (coupon.rate() - strike), 0))
    return float(ql.blackFormula(right, strike + shift, coupon.rate() + shift, VOL * math.sqrt(time), paid))


def swaption(model: Model, trade: Trade, floating: list[ql.CashFlow], fixed: list[ql.CashFlow], right: int) -> float:
    market = model.market
    amounts = [(model.amount(coupon), coupon.date()) for coupon in floating]
    shift, weights = model.exposure(
        lambda bond: (
            sum(amount(bond) * bond(date) for amount, date in amounts) / sum(f.amount() * bond(f.date()) for f in fixed)
        )
    )
    expiry = market.time(market.index.fixingCalendar().adjust(trade["start"], ROLLS[trade["roll"]]))
    # A forward stops when its period ends.
    ends = [min(market.time(date), expiry) for date in model.dates]
    time = sum((b - a) * sum(weights[k:]) ** 2 for k, (a, b) in enumerate(pairwise(ends)))
    annuity = value(market, fixed)
    return float(
        ql.blackFormula(
            right, trade["strike"], value(market, floating) / annuity, VOL * math.sqrt(time), annuity, shift
        )
    )


def fra(market: Market, trade: Trade) -> float:
    start, end = (market.index.fixingCalendar().adjust(trade[key], floating_roll(trade)) for key in ("start", "end"))
    if market.is_overnight:
        coupon = ql.OvernightIndexedCoupon(end, 1, start, end, market.index)
        return float((coupon.rate() - trade["strike"]) * coupon.accrualPeriod() * market.discount.discount(end))
    return float(
        ql.ForwardRateAgreement(market.index, start, end, ql.Position.Long, trade["strike"], 1, market.discount).NPV()
    )


def price(model: Model, trade: Trade) -> float:
    market, kind = model.market, trade["type"]
    sign = -1 if trade.get("side") == "receiver" or kind == "floor" else 1
    if kind in ("zero_bond", "bond"):
        roll = ql.Following if trade["roll"] == "unadjusted" else ROLLS[trade["roll"]]
        principal = float(market.discount.discount(market.index.fixingCalendar().adjust(trade["end"], roll)))
        return principal + (trade["strike"] * value(market, annuity_leg(market, trade)) if kind == "bond" else 0.0)
    if kind == "fra":
        return sign * fra(market, trade)
    if kind in ("cap", "floor"):
        coupons = floating_leg(market, trade, "3M" if market.is_overnight else "6M")
        return sum(caplet(model, coupon, trade["strike"], sign) for coupon in coupons)
    floating, fixed = (
        floating_leg(market, trade, trade["frequency"] if market.is_overnight else "6M"),
        annuity_leg(market, trade),
    )
    if kind == "swaption":
        return swaption(model, trade, floating, fixed, sign)
    return float(sign * (value(market, floating) - trade["strike"] * value(market, fixed)))


def write(path: Path, heading: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([heading, *rows])


def cell(content: ql.Date | str | float) -> str:
    if isinstance(content, ql.Date):
        return str(content.ISO())
    return str(content).lower() if isinstance(content, bool) else str(content)


def write_market(name: str, today: ql.Date, overnight: type[ql.OvernightIndex], short: float, long: float) -> None:
    ql.IndexManager.instance().clearHistories()
    market, folder = make_market(name, today, overnight, short, long), Path(__file__).parent / name
    folder.mkdir(exist_ok=True)
    write(folder / "fixings.csv", ["date", "rate"], add_fixings(market, short))
    write(folder / "loadings.csv", ["periods", "f1"], [(1, VOL)])
    lines = [f"as_of = {today.ISO()}", f'conventions = "{name}"', 'portfolio = "trades.csv"']
    lines += ['fixings = { file = "fixings.csv", unit = "decimal" }', "", "[market]"]
    for key, quotes in market.quotes.items():
        write(folder / f"{key}.csv", ["tenor", "rate"], quotes)
        lines.append(f'{key} = {{ file = "{key}.csv", kind = "par", unit = "decimal" }}')
    lines += ["", f"[index.{name if market.is_overnight else 'EUR-ESTR'}]", "pay_lag = 0"]
    lines += ["", "[lmm]", f"shift = {SHIFT}", 'loadings = { file = "loadings.csv", unit = "decimal" }', ""]
    (folder / "run.toml").write_text("\n".join(lines))

    draw, model = random.Random(name), Model(market)
    trades = [make_trade(number, market, long, draw) for number in range(TRADES_A_MARKET)]
    write(folder / "trades.csv", COLUMNS, ([cell(trade.get(column, "")) for column in COLUMNS] for trade in trades))
    write(folder / "expected.csv", ["id", "pv"], ((trade["id"], f"{price(model, trade):.12f}") for trade in trades))


if __name__ == "__main__":
    write_market("EUR-EURIBOR-6M", ql.Date(5, 2, 2016), ql.Estr, -0.004, 0.009)
    write_market("EUR-ESTR", ql.Date(23, 12, 2022), ql.Estr, 0.019, 0.028)
    write_market("USD-SOFR", ql.Date(19, 3, 2024), ql.Sofr, 0.053, 0.038)
