"""Generated trades on every built-in index and with every feature of a leg, beside QuantLib's cash flows and values."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import peer_market
import pytest
import QuantLib as ql
from peer_market import BOND_BASIS, DISCOUNTING, EUROS, LEVELS, NORMAL_VOL, TODAY, Index
from runs import Row, Run, write_csv

MF = ql.ModifiedFollowing
HUNDREDTH_OF_A_BP = 1e-6
Flows = list[tuple[ql.Date, float]]


@dataclass
class Book:
    indices: dict[str, Index]
    draw: random.Random
    rows: list[Row] = field(default_factory=list)
    flows: dict[str, Flows] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    # What an adjustment for convexity is worth, for the trades that have one.
    adjustments: dict[str, float] = field(default_factory=dict)

    def add(self, feature: str, own: Index, row: Row, flows: Flows) -> str:
        name = f"{feature}/{own.name}/{len(self.rows)}"
        cells = {key: value.ISO() if isinstance(value, ql.Date) else value for key, value in row.items()}
        self.rows.append({"id": name, "type": "leg", "side": "receive", "notional": 1, "index": own.name} | cells)
        self.flows[name], self.currencies[name] = flows, own.currency
        return name

    def value(self, currency: str, flows: Flows) -> float:
        return float(sum(amount * self.indices[DISCOUNTING[currency]].curve.discount(day) for day, amount in flows))

    def span(self, earliest: int = -700) -> tuple[ql.Date, ql.Date]:
        """Half of them have begun. None starts at the end of a month, where the month-end rule would apply."""
        start = TODAY + self.draw.randint(earliest, 700)
        start = start - 6 if start.dayOfMonth() > 25 else start
        return start, start + ql.Period(self.draw.randint(3, 12), ql.Years)


def schedule(own: Index, start: ql.Date, end: ql.Date, months: int, *stubs: ql.Date) -> ql.Schedule:
    return ql.Schedule(
        start, end, ql.Period(months, ql.Months), own.calendar, MF, MF, ql.DateGeneration.Backward, False, *stubs
    )


def live(leg: list[ql.CashFlow], sign: float = 1) -> Flows:
    return [(flow.date(), sign * flow.amount()) for flow in leg if flow.date() > TODAY]


def floating(own: Index, dates: ql.Schedule, notionals: list[float], **terms: object) -> list[ql.CashFlow]:
    kind = ql.IborLeg if own.months else ql.OvernightLeg
    return list(kind(notionals, dates, own.index, own.index.dayCounter(), paymentLag=own.pay_lag, **terms))


def fixed(
    own: Index, dates: ql.Schedule, notionals: list[float], rates: list[float], **terms: object
) -> list[ql.CashFlow]:
    return list(ql.FixedRateLeg(dates, own.fixed_day_count, notionals, rates, paymentLag=own.pay_lag, **terms))


def listed(values: list[float]) -> str:
    return ";".join(map(str, values))


def add_swap(book: Book, own: Index, amortisation: str) -> None:
    (start, end), rate, spread = book.span(), round(LEVELS[own.currency] + 0.007, 5), book.draw.choice([0, 0.002])
    dates = [schedule(own, start, end, months) for months in (own.fixed_months, own.months or own.fixed_months)]
    periods = len(dates[0]) - 1
    owed = [1.0] * periods
    if amortisation == "linear":
        owed = [1 - number / periods for number in range(periods)]
    if amortisation == "annuity":
        growths = [1 + coupon.amount() for coupon in fixed(own, dates[0], [1], [rate])]
        payment = 1 / sum(1 / math.prod(growths[: count + 1]) for count in range(periods))
        for number in range(1, periods):
            owed[number] = owed[number - 1] * growths[number - 1] - payment
    following = [owed[number * periods // (len(dates[1]) - 1)] for number in range(len(dates[1]) - 1)]
    flows = live(fixed(own, dates[0], owed, [rate]), -1) + live(floating(own, dates[1], following, spreads=[spread]))
    row = {"type": "swap", "side": "payer", "start": start, "end": end, "strike": rate, "spread": spread}
    book.add(amortisation or "swap", own, row | {"amortisation": amortisation}, flows)


def add_stepped_legs(book: Book, own: Index) -> None:
    (start, end), months = book.span(), own.months or 6
    notionals, steps, gearings = [1, 0.8, 0.9], [0.001, 0.002, -0.001], [1.5, -1, 0.5]
    dates, row = schedule(own, start, end, months), {"start": start, "end": end, "frequency": f"{months}M"}
    row |= {"notional": listed(notionals)}
    leg = floating(own, dates, notionals, spreads=steps, gearings=gearings)
    book.add("steps", own, row | {"spread": listed(steps), "gearing": listed(gearings)}, live(leg))
    leg = list(ql.FixedRateLeg(dates, ql.Actual365Fixed(), notionals, steps))
    exchanged = [(dates[0], -1.0), (dates[1], 0.2), (dates[2], -0.1), (dates[len(dates) - 1], 0.9)]
    row |= {"index": "", "currency": own.currency, "strike": listed(steps), "day_count": "ACT/365F", "pay_lag": 0}
    row |= {"calendar": "TARGET" if own.currency == "EUR" else "", "notional_exchange": "all"}
    if own.name in DISCOUNTING.values():
        book.add("exchanges", own, row, live(leg) + [flow for flow in exchanged if flow[0] > TODAY])
        leg = fixed(
            own, ql.Schedule([dates[0], dates[len(dates) - 1]], own.calendar), [1], [0.03], compounding=ql.Compounded
        )
        row = {"index": "", "currency": own.currency, "start": start, "end": end, "strike": 0.03}
        book.add("zero-coupon", own, row | {"frequency": "once", "compounding": "true"}, live(leg))


def add_overnight_legs(book: Book, own: Index) -> None:
    features: list[tuple[Row, Row]] = [
        ({"compounding": "average"}, {"averagingMethod": ql.RateAveraging.Simple}),
        ({"lookback": 5}, {"lookbackDays": 5}),
        ({"lookback": 2, "observation_shift": "true"}, {"lookbackDays": 2, "applyObservationShift": True}),
        ({"lockout": 3}, {"lockoutDays": 3}),
    ]
    for columns, terms in features:
        start, end = book.span()
        leg = floating(own, schedule(own, start, end, 3), [1], spreads=[0.004], **terms)
        row = {"start": start, "end": end, "frequency": "3M", "spread": 0.004}
        book.add("-".join(map(str, next(iter(columns.items())))), own, row | columns, live(leg))

    def with_spread(flow: ql.CashFlow) -> tuple[ql.Date, float]:
        """QuantLib's daily fixings, compounded with a spread in each."""
        coupon = ql.as_overnight_indexed_coupon(flow)
        growth = math.prod(
            1 + (rate + 0.004) * day for rate, day in zip(coupon.indexFixings(), coupon.dt(), strict=True)
        )
        return flow.date(), growth - 1

    start, end = book.span()
    flows = [with_spread(flow) for flow in floating(own, schedule(own, start, end, 3), [1]) if flow.date() > TODAY]
    row = {"start": start, "end": end, "frequency": "3M", "spread": 0.004, "compounding": "straight"}
    book.add("straight", own, row, flows)


def add_term_legs(book: Book, own: Index) -> None:
    start, end = book.span()
    resets = [ql.as_floating_rate_coupon(flow) for flow in floating(own, schedule(own, start, end, 3), [1])]
    for method in ("straight", "flat", "spread-exclusive", "average"):
        flows = []
        for year in (
            resets[first : first + 4] for first in range(0, len(resets), 4) if resets[first + 3].date() > TODAY
        ):
            earned, margin = 0.0, 0.003 * sum(reset.accrualPeriod() for reset in year)
            for index, spread in ((reset.amount(), 0.003 * reset.accrualPeriod()) for reset in year):
                grows_by = {"straight": index + spread, "flat": index, "spread-exclusive": index, "average": 0}[method]
                earned += earned * grows_by + index + spread * (method != "spread-exclusive")
            flows.append((year[3].date(), earned + margin * (method == "spread-exclusive")))
        row = {"start": start, "end": end, "frequency": "1Y", "reset_frequency": "3M", "spread": 0.003}
        book.add(method, own, row | {"compounding": method}, flows)

    regular, end = book.span(earliest=200)
    start, other = own.calendar.advance(regular - 55, 0, ql.Days), book.indices[own.name.replace("3M", "1M")]
    leg = floating(own, schedule(own, start, end, 3, regular), [1])
    stub = ql.as_floating_rate_coupon(leg[0])
    ends = [one.index.maturityDate(start) for one in (other, own)]
    rates = [one.index.fixing(stub.fixingDate()) for one in (other, own)]
    rate = rates[0] + (rates[1] - rates[0]) * (stub.accrualEndDate() - ends[0]) / (ends[1] - ends[0])
    row = {"start": start, "end": end, "first_regular_date": regular, "first_stub_rate": f"{other.name};{own.name}"}
    book.add("stub", own, row, [(stub.date(), rate * stub.accrualPeriod()), *live(leg[1:])])


def add_options(book: Book, own: Index) -> None:
    """Under one normal volatility."""
    terms = (TODAY, own.calendar, MF, NORMAL_VOL, ql.Actual365Fixed(), ql.Normal)
    pricer = ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(ql.ConstantOptionletVolatility(*terms)))
    start, end = book.span()
    dates, row = schedule(own, start, end, 6), {"start": start, "end": end}
    leg = floating(own, dates, [1], gearings=[1.2], spreads=[0.001], caps=[0.04, 0.045], floors=[0.03])
    ql.setCouponPricer(leg, pricer)
    book.add("collared", own, row | {"gearing": 1.2, "spread": 0.001, "cap": "4%;4.5%", "floor": "3%"}, live(leg))

    start, end = book.span(earliest=30)
    dates, row = schedule(own, start, end, 6), {"start": start, "end": end}
    leg = floating(own, dates, [1], isInArrears=True)
    ql.setCouponPricer(leg, pricer)
    name = book.add("arrears", own, row | {"in_arrears": "true"}, live(leg))
    coupons = [ql.as_floating_rate_coupon(flow) for flow in leg]
    book.adjustments[name] = book.value(
        "EUR", [(c.date(), c.convexityAdjustment() * c.accrualPeriod()) for c in coupons]
    )

    discount = book.indices["EUR-ESTR"].curve
    swap_rate = ql.SwapIndex(
        "CMS", ql.Period("10Y"), 2, ql.EURCurrency(), own.calendar, ql.Period("1Y"), MF, BOND_BASIS, own.index, discount
    )
    vols = ql.SwaptionVolatilityStructureHandle(ql.ConstantSwaptionVolatility(*terms))
    for caps in ([], [0.035]):
        leg = ql.CmsLeg([1], dates, swap_rate, ql.Actual360(), fixingDays=[2], caps=caps)
        ql.setCouponPricer(leg, ql.LinearTsrPricer(vols, ql.makeQuoteHandle(0.0), discount))
        name = book.add("cms", own, row | {"swap_tenor": "10Y", "cap": listed(caps)}, live(leg))
        plain = ql.CmsLeg([1], dates, swap_rate, ql.Actual360(), fixingDays=[2])
        ql.setCouponPricer(plain, ql.LinearTsrPricer(vols, ql.makeQuoteHandle(0.0), discount))
        coupons = [ql.as_floating_rate_coupon(flow) for flow in plain]
        book.adjustments[name] = book.value(
            "EUR", [(c.date(), c.convexityAdjustment() * c.accrualPeriod()) for c in coupons]
        )

    start, end = own.calendar.adjust(start), own.calendar.adjust(start) + ql.Period("7Y")
    swap = ql.VanillaSwap(
        ql.Swap.Payer,
        1,
        schedule(own, start, end, 12),
        0.035,
        BOND_BASIS,
        schedule(own, start, end, 6),
        own.index,
        0,
        ql.Actual360(),
    )
    exercise = ql.EuropeanExercise(own.calendar.advance(start, -2, ql.Days))
    for settlement, method in [
        ("physical", ql.Settlement.PhysicalOTC),
        ("cash", ql.Settlement.CollateralizedCashPrice),
    ]:
        option = ql.Swaption(swap, exercise, int(settlement == "cash"), method)
        option.setPricingEngine(ql.BachelierSwaptionEngine(discount, vols))
        row = {"type": "swaption", "side": "payer", "start": start, "end": end, "strike": 0.035, "notice": 2}
        row |= {"settlement": settlement, "premium": 0.01, "premium_date": start}
        book.add("swaption", own, row, [(TODAY, option.NPV()), (start, -0.01)])


@pytest.fixture(scope="module")
def compared(tmp_path_factory: pytest.TempPathFactory) -> tuple[Book, Run]:
    folder: Path = tmp_path_factory.mktemp("quantlib")
    indices, text = peer_market.make(folder)
    book = Book(indices, random.Random(3))
    for own in indices.values():
        for _ in range(14):
            add_swap(book, own, "")
        if own.months in (None, 3, 6):
            add_swap(book, own, "linear")
            add_swap(book, own, "annuity")
            add_stepped_legs(book, own)
        if own.months is None:
            add_overnight_legs(book, own)
        if own.months == 3:
            add_term_legs(book, own)
    for _ in range(6):
        add_options(book, indices["EUR-EURIBOR-6M"])
    write_csv(folder / "trades.csv", book.rows)
    return book, Run(folder, text)


def test_values_agree_to_a_hundredth_of_a_basis_point(compared: tuple[Book, Run]) -> None:
    book, run = compared
    values = run.values()
    misses = {name: values[name] - book.value(book.currencies[name], flows) for name, flows in book.flows.items()}
    allowed = {name: 0.05 * abs(size) for name, size in book.adjustments.items()}
    assert len(misses) > 650
    assert {name: miss for name, miss in misses.items() if abs(miss) > allowed.get(name, HUNDREDTH_OF_A_BP)} == {}
    print("largest linear miss in bp:", 1e4 * max(abs(miss) for name, miss in misses.items() if name not in allowed))
    print("largest share of an adjustment:", max(abs(misses[name] / size) for name, size in book.adjustments.items()))


def test_each_days_cash_flow_agrees(compared: tuple[Book, Run]) -> None:
    book, run = compared
    gaps: dict[tuple[str, str], float] = defaultdict(float)
    for row in run.table("cashflows"):
        gaps[row["trade_id"], row["pay_date"].isoformat()] += row["amount"]
    for name, flows in book.flows.items():
        for day, amount in flows:
            gaps[name, day.ISO()] -= amount * (day > TODAY)
    assert {
        key: gap for key, gap in gaps.items() if abs(gap) > HUNDREDTH_OF_A_BP and key[0] not in book.adjustments
    } == {}


def test_prices_are_in_the_runs_currency(compared: tuple[Book, Run]) -> None:
    book, run = compared
    values = run.values()
    for row in run.table("prices"):
        assert row["pv"] == pytest.approx(values[row["trade_id"]] * EUROS[book.currencies[row["trade_id"]]], rel=1e-12)
    assert ", in EUR" in run.stdout


CALENDARS = {
    "TARGET": ql.TARGET(),
    "NEW-YORK": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "US-FEDERAL": ql.UnitedStates(ql.UnitedStates.Settlement),
    "US-GOVERNMENT-BONDS": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
    "LONDON": ql.UnitedKingdom(),
    "ZURICH": ql.Switzerland(),
    "TOKYO": ql.Japan(),
    "TARGET+LONDON": ql.JointCalendar(ql.TARGET(), ql.UnitedKingdom()),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_each_calendar_is_quantlibs_from_2000_to_2060(tmp_path: Path, name: str) -> None:
    """A leg with a period for every day pays on every business day."""
    first, last = ql.Date(1, 1, 2000), ql.Date(31, 12, 2060)
    days = ";".join((first + offset).ISO() for offset in range(last - first + 1))
    leg = {"id": "L", "type": "leg", "side": "pay", "notional": 1, "start": "1999-12-28", "end": "2061-01-20"}
    write_csv(
        tmp_path / "trades.csv",
        [leg | {"strike": "1%", "calendar": name, "roll": "following", "pay_lag": 0, "period_dates": days}],
    )
    (tmp_path / "curve.csv").write_text("tenor,rate\n70Y,2%\n")
    text = 'as_of = 1999-12-20\nconventions = "EUR-ESTR"\nportfolio = "trades.csv"\n'
    run = Run(tmp_path, text + 'market.curve = { file = "curve.csv", kind = "zero" }')
    open_days = {row["pay_date"].isoformat() for row in run.table("cashflows") if row["pay_date"].year <= 2060}
    # Until 2007 only the Monday after a holiday on a Sunday stood in for it, and 5 May 2003 was a holiday itself.
    differences = {"2003-05-06"} if name == "TOKYO" else set()
    assert open_days ^ {day.ISO() for day in CALENDARS[name].businessDayList(first, last)} == differences
