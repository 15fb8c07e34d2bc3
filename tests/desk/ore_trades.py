"""Seeded trades in ORE's XML, in which each optional element is now present and now absent."""

import random
import re
from collections import defaultdict
from datetime import date, timedelta

from ore import AS_OF, tag, tags

NOTIONAL = 1e7
ROLLS = ("MF", "MF", "F", "P", "U")
CALENDARS = ("TARGET", "TARGET", "UK", "US", "TARGET,UK", "WeekendsOnly")
DAY_COUNTS = ("A360", "A365", "30/360", "30/360 (Bond Basis)", "30E/360", "ACT/ACT", "ActActISMA", "ACT/365L", "Simple")
OVERNIGHT = ("EUR-EONIA", "EUR-ESTER", "USD-SOFR", "USD-FedFunds", "GBP-SONIA")
TERM = ("EUR-EURIBOR-3M", "EUR-EURIBOR-6M", "USD-LIBOR-3M", "GBP-LIBOR-6M")


def months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month + months, 12)
    last = date(year, month + 1, 1) - timedelta(1)
    return last.replace(day=min(day.day, last.day))


def listed(name: str, *items: object) -> str:
    return tag(f"{name}s", *(tag(name, item) for item in items))


class Trades:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice
        # For each optional element, whether it has been written and whether it has been left out.
        self.seen: dict[str, set[bool]] = defaultdict(set)

    def chance(self, name: str, share: float) -> bool:
        is_present = self.random.random() < share
        self.seen[name].add(is_present)
        return is_present

    def maybe(self, name: str, *choices: object, share: float = 0.5) -> str:
        return tag(name, self.pick(choices)) if self.chance(name, share) else ""

    def flag(self, name: str, share: float = 0.5) -> str:
        return self.maybe(name, "true", "false", share=share)

    def span(self, earliest: int = -300) -> tuple[date, date]:
        start = AS_OF + timedelta(self.random.randrange(earliest, earliest + 700))
        if self.random.random() < 0.25:
            start = months_after(start.replace(day=1), 1) - timedelta(1)
        end = months_after(start, self.pick((36, 48, 60, 84, 41, 50)))
        return start, end + timedelta(self.pick((0, 0, 0, 0, 17)))

    def rules(self, start: date, end: date, tenor: str, calendar: str) -> str:
        text = tags(StartDate=start, EndDate=end, Tenor=tenor, Calendar=calendar)
        text += self.maybe("Convention", *ROLLS, share=0.8) + self.maybe("TermConvention", *ROLLS, share=0.3)
        text += self.maybe("Rule", "Forward", "Backward") + self.flag("EndOfMonth")
        text += self.maybe("EndOfMonthConvention", "P", "F", "MF", share=0.15)
        text += self.maybe("FirstDate", start + timedelta(45), share=0.12)
        return tag("Rules", text, self.maybe("LastDate", end - timedelta(50), share=0.12))

    def schedule(self, start: date, end: date, tenor: str) -> str:
        calendar = self.pick(CALENDARS)
        if tenor[-1] == "M" and self.chance("Dates", 0.2):
            days = [months_after(start, months) for months in range(0, 100, int(tenor[:-1]))]
            text = self.maybe("Calendar", calendar, share=0.8) + self.maybe("Convention", *ROLLS, share=0.8)
            days = [day for day in days if day < end - timedelta(20)] + [end]
            return tag("ScheduleData", tag("Dates", text, self.maybe("Tenor", tenor), listed("Date", *days)))
        if self.chance("a second part", 0.08):
            middle, roll = months_after(start, 24), tags(Tenor=tenor, Calendar=calendar, Convention="MF")
            parts = (tags(StartDate=one, EndDate=other) + roll for one, other in [(start, middle), (middle, end)])
            return tag("ScheduleData", *(tag("Rules", part) for part in parts))
        return tag("ScheduleData", self.rules(start, end, tenor, calendar))

    def steps(self, name: str, start: date, *values: float) -> str:
        """Without the element around them."""
        if self.chance(f"dated {name}s", 0.2):
            days = (months_after(start, 12), months_after(start, 24) + timedelta(self.pick((-20, 0, 40))))
            later = (tag(name, value, startDate=day) for value, day in zip(values[1:], days, strict=True))
            return tag(name, values[0]) + "".join(later)
        return "".join(tag(name, value) for value in values[: 3 if self.chance(f"listed {name}s", 0.2) else 1])

    def amortisations(self, start: date, is_fixed: bool) -> str:
        kinds = {"FixedAmount": 7e5, "RelativeToInitialNotional": 0.11, "RelativeToPreviousNotional": 0.1}
        kinds |= {"LinearToMaturity": 0} | ({"Annuity": 9e5} if is_fixed else {})

        def block(dates: str) -> str:
            kind = self.pick(list(kinds))
            value = tags(Value=kinds[kind]) if kinds[kind] else ""
            rest = self.maybe("Frequency", "6M", "1Y") + self.maybe("Underflow", "false")
            return tag("AmortizationData", tags(Type=kind), value, dates, rest)

        first, middle = months_after(start, 12) - timedelta(self.pick((0, 15))), months_after(start, 25)
        if self.chance("a second amortisation", 0.25):
            return tag("Amortizations", block(tags(EndDate=middle)), block(tags(StartDate=middle)))
        return tag("Amortizations", block(self.maybe("StartDate", first) + self.maybe("EndDate", middle)))

    def exchanges(self) -> str:
        flags = self.flag("NotionalInitialExchange", 0.93) + self.flag("NotionalFinalExchange", 0.93)
        return tag("Exchanges", flags, self.flag("NotionalAmortizingExchange"))

    def leg(self, kind: str, currency: str, span: tuple[date, date], tenor: str, terms: str, in_swap: bool) -> str:
        counts = [count for count in DAY_COUNTS if tenor[-1] == "M" or count != "ActActISMA"]
        counts = ["A360", "A365"] if "HasSubPeriods>true" in terms else [*counts, *["1/1"] * (kind == "Fixed")]
        text = tags(LegType=kind, Currency=currency, DayCounter=self.pick(counts), PaymentConvention=self.pick(ROLLS))
        text += tags(Payer=self.pick(("true", "false")) if in_swap else "false")
        text += self.maybe("PaymentLag", 0, 2, "1D", share=0.3) + self.maybe("PaymentCalendar", *CALENDARS)
        text += self.maybe("NotionalPaymentLag", 0, 2, share=0.2) + self.maybe(
            "StrictNotionalDates", "false", share=0.1
        )
        exchanges = (
            self.exchanges() if in_swap and "NakedOption>true" not in terms and self.chance("Exchanges", 0.3) else ""
        )
        text += tag("Notionals", self.steps("Notional", span[0], NOTIONAL, 8e6, 9e6), exchanges)
        if self.chance("Amortizations", 0.3):
            text += self.amortisations(span[0], kind == "Fixed")
        return tag("LegData", text, self.schedule(*span, tenor), tag(f"{kind}LegData", terms))

    def fixed_leg(self, currency: str, span: tuple[date, date], in_swap: bool = True) -> str:
        rates = tag("Rates", self.steps("Rate", span[0], 0.021, 0.03, 0.012))
        return self.leg("Fixed", currency, span, self.pick(("3M", "6M", "12M", "12M", "28D", "13W")), rates, in_swap)

    def coupon_terms(self, start: date, may_gear: bool) -> str:
        spreads = tag("Spreads", self.steps("Spread", start, 0.002, 0.004, -0.001))
        gearings = tag("Gearings", self.steps("Gearing", start, 1.5, 0.8, 1))
        return spreads * self.chance("Spreads", 0.6) + gearings * (may_gear and self.chance("Gearings", 0.3))

    def term_leg(self, index: str, span: tuple[date, date], in_swap: bool = True, may_cap: bool = True) -> str:
        tenor, terms = index.rsplit("-", 1)[1], self.maybe("FixingDays", 2, 2, 0, 1)
        if may_cap and tenor == "3M" and self.chance("HasSubPeriods", 0.2):
            terms += tags(HasSubPeriods="true") + self.flag("IsAveraged") + self.flag("IncludeSpread")
            return self.leg(
                "Floating",
                index[:3],
                span,
                "6M",
                tags(Index=index) + terms + self.coupon_terms(span[0], False),
                in_swap,
            )
        terms += self.coupon_terms(span[0], True) + self.maybe("IsAveraged", "false", share=0.2)
        if may_cap and index.startswith("EUR"):
            terms += self.flag("IsInArrears", 0.3) + self.maybe("LocalCapFloor", "false", share=0.2)
            terms += self.maybe("Caps", tags(Cap=0.01), share=0.25) + self.maybe(
                "Floors", tags(Floor=0.0095), share=0.25
            )
            terms += self.flag("NakedOption", 0.3 * in_swap)
        tenor = "12M" if in_swap and self.chance("another tenor", 0.1) else tenor
        fixings = "".join(tag("Fixing", 0.03, fixingDate=AS_OF - timedelta(back)) for back in range(200, 0, -1))
        terms += self.maybe("HistoricalFixings", fixings, share=0.05)
        return self.leg("Floating", index[:3], span, tenor, tags(Index=index) + terms, in_swap)

    def overnight_leg(self, span: tuple[date, date]) -> str:
        index, includes = self.pick(OVERNIGHT), self.flag("IncludeSpread", 0.3)
        terms = tags(Index=index) + includes + self.coupon_terms(span[0], "true" not in includes)
        terms += self.maybe("Lookback", "0D", "2D", share=0.15) or self.maybe("FixingDays", 0, 2, share=0.3)
        terms += (
            self.maybe("RateCutoff", 0, 2, share=0.3) + self.flag("IsAveraged", 0.25) + self.flag("IsInArrears", 0.2)
        )
        return self.leg("Floating", index[:3], span, self.pick(("3M", "6M", "12M")), terms, True)

    def payments(self) -> str:
        days = (AS_OF + timedelta(self.random.randrange(5, 900)) for _ in range(3))
        amounts = tag("CashflowData", tag("Cashflow", *(tag("Amount", 3e6, date=day) for day in days)))
        text = tags(LegType="Cashflow", Payer="true", Currency="USD") + self.maybe("PaymentCalendar", *CALENDARS)
        return tag("LegData", text, self.maybe("PaymentConvention", *ROLLS), amounts)

    def plain_leg(self, kind: str, pays: bool, currency: str, span: tuple[date, date], tenor: str, *more: str) -> str:
        """`more` are the terms of its kind, those of its notionals, and any others."""
        terms, notionals, rest = [*more, "", ""][:3]
        text = tags(LegType=kind, Payer=str(pays).lower(), Currency=currency, DayCounter="A360", PaymentConvention="MF")
        rules = tags(StartDate=span[0], EndDate=span[1], Tenor=tenor, Calendar="TARGET", Convention="MF")
        text += tag("Notionals", notionals or tags(Notional=NOTIONAL)) + tags(PaymentCalendar="TARGET") + rest
        return tag("LegData", text, tag("ScheduleData", tag("Rules", rules)), tag(f"{kind}LegData", terms))

    def across_currencies(self) -> str:
        span = self.span(30)
        both = tag("Exchanges", tags(NotionalInitialExchange="true", NotionalFinalExchange="true"))
        euros = self.plain_leg("Fixed", True, "EUR", span, "1Y", listed("Rate", 0.01), tags(Notional=NOTIONAL) + both)
        if self.chance("FXReset", 0.5):
            reset = tags(ForeignCurrency="EUR", ForeignAmount=NOTIONAL, FXIndex="FX-ECB-EUR-USD")
            notionals = self.maybe("Notional", 1.1e7) + tag("FXReset", reset, self.maybe("FixingDays", 2)) + both
            return euros + self.plain_leg("Floating", False, "USD", span, "6M", tags(Index="USD-LIBOR-6M"), notionals)
        in_arrears = self.flag("IsInArrears")
        indexing = (
            tags(Index=self.pick(("FX-ECB-GBP-USD", "FX-ECB-USD-GBP"))) + in_arrears + self.maybe("Quantity", 0.9)
        )
        indexing += self.maybe("FixingDays", 0, 2) + self.maybe("FixingCalendar", "TARGET")
        if "true" not in in_arrears:
            indexing += self.maybe("InitialFixing", 1.3) + self.maybe("InitialNotionalFixing", 1.35)
        more = tags(Index="GBP-SONIA"), tags(Notional=NOTIONAL) + both * self.chance("Exchanges", 0.5)
        indexings = tag("Indexings", self.maybe("FromAssetLeg", "false"), tag("Indexing", indexing))
        return euros + self.plain_leg("Floating", False, "USD", span, "6M", *more, indexings)

    def swap(self) -> tuple[str, str]:
        span, zero = self.span(), listed("Rate", 0.02) + self.maybe("Compounding", "Simple", "Compounded")
        legs = [
            (lambda: self.fixed_leg(self.pick(("EUR", "USD")), span), 5),
            (lambda: self.term_leg(self.pick(TERM), span), 4),
            (lambda: self.overnight_leg(span), 4),
            (
                lambda: self.plain_leg(
                    "ZeroCouponFixed", True, "EUR", span, "0D", zero + self.maybe("SubtractNotional", "true")
                ),
                0.3,
            ),
            (lambda: self.plain_leg("Floating", True, "USD", span, "3M", tags(Index="USD-SIFMA")), 0.3),
            (lambda: self.plain_leg("Floating", True, "MXN", span, "28D", tags(Index="MXN-TIIE-28D")), 0.2),
            (self.across_currencies, 1),
            (self.payments, 0.4),
        ]
        [make] = self.random.choices([make for make, _ in legs], [weight for _, weight in legs])
        return "Swap", self.maybe("Settlement", "Physical", share=0.2) + make()

    def premium(self) -> str:
        premium = tags(Amount=2e4, Currency="EUR", PayDate=date(2016, 3, 1))
        return self.maybe("Premiums", tags(Premium=premium), share=0.3)

    def option_on_swap(self) -> tuple[str, str]:
        start = AS_OF + timedelta(self.random.randrange(200, 900))
        span, kind, pays = (
            (start, months_after(start, 72)),
            self.pick(("Swaption", "CallableSwap")),
            self.pick((True, False)),
        )
        rates = listed("Rate", *(self.pick((0.002, 0.02)) for _ in range(6)))
        legs = self.plain_leg("Fixed", pays, "EUR", span, "1Y", rates)
        legs += self.plain_leg("Floating", not pays, "EUR", span, "6M", tags(Index="EUR-EURIBOR-6M"))
        early = self.pick((4, 4, 9, 0, -100))
        days = [months_after(start, 12 * years) - timedelta(early) for years in range(self.pick((1, 4)))]
        text = tags(LongShort=self.pick(("Long", "Short")), Style="Bermudan" if days[1:] else "European")
        if days[1:] and self.chance("ExerciseSchedule", 0.3):
            rules = tags(StartDate=days[0], EndDate=days[-1], Tenor="1Y", Calendar="TARGET", Convention="P")
            text += tag("ExerciseSchedule", tag("Rules", rules))
        else:
            text += listed("ExerciseDate", *days)
        if self.chance("NoticePeriod", 0.4):
            text += (
                tags(NoticePeriod="5D") + self.maybe("NoticeCalendar", "TARGET") + self.maybe("NoticeConvention", "P")
            )
        text += self.flag("PayOffAtExpiry") + self.maybe("OptionType", "Call", "Put") + self.premium()
        if kind == "Swaption" and self.chance("cash settlement", 0.4):
            payment = self.pick(
                (
                    listed("Date", *(day + timedelta(30) for day in days)),
                    tag("Rules", tags(Lag=2, Calendar="TARGET", Convention="F")),
                )
            )
            text += tags(Settlement="Cash", SettlementMethod="CollateralizedCashPrice") + self.maybe(
                "PaymentData", payment
            )
        else:
            text += tags(Settlement="Physical") + self.maybe("SettlementMethod", "PhysicalOTC", "PhysicalCleared")
        return kind, tag("OptionData", text) + legs

    def cap(self) -> tuple[str, str]:
        caps, floors = listed("Cap", 0.004, 0.006), listed("Floor", 0.003 if self.chance("Floors", 0.3) else 0.025)
        strikes = caps + floors * ("0.003" in floors) if self.chance("Caps", 0.6) else floors
        leg = self.term_leg("EUR-EURIBOR-6M", self.span(), in_swap=False, may_cap=False)
        return "CapFloor", tags(LongShort=self.pick(("Long", "Short"))) + leg + strikes + self.premium()

    def bond_data(self, leg: str, curve: str = "EUR-EURIBOR-3M", count: float = 1) -> str:
        text = tags(SecurityId="BOND", ReferenceCurveId=curve, SettlementDays=2, Calendar="TARGET")
        text += self.maybe("IssuerId", "Alder") + self.flag("CreditRisk")
        text += tags(BondNotional=count) if count != 1 else self.maybe("BondNotional", 1, 0.5)
        return text + tags(IssueDate=date(2015, 1, 5), VolatilityCurveId="YIELDS") + leg

    def bond(self) -> tuple[str, str]:
        span = self.span()
        if self.chance("a second leg", 0.1):
            later = span[1], months_after(span[1], 24)
            legs = self.plain_leg("Fixed", False, "EUR", span, "1Y", listed("Rate", 0.03))
            legs += self.plain_leg("Floating", False, "EUR", later, "6M", tags(Index="EUR-EURIBOR-6M"))
            return "Bond", self.bond_data(legs)
        fixed = self.chance("a fixed coupon", 0.7)
        leg = self.fixed_leg("EUR", span, False) if fixed else self.term_leg("EUR-EURIBOR-6M", span, False)
        return "Bond", self.bond_data(leg)

    def option_on_bond(self) -> tuple[str, str]:
        start, rate = self.span()[0], self.pick((0.001, 0.03))
        span = start, months_after(start, 84)
        size = self.pick((1, NOTIONAL))
        leg = self.plain_leg("Fixed", False, "EUR", span, "1Y", listed("Rate", rate), tags(Notional=size))
        bond = tag("BondData", self.bond_data(leg, "EUR-EONIA", NOTIONAL / size))
        days = [months_after(start, 12 * years) + timedelta(self.pick((0, 100))) for years in (2, 3, 5)]
        kind = self.pick(("Clean", "Dirty"))
        if self.chance("a bond option", 0.4):
            terms = tags(LongShort=self.pick(("Long", "Short")), OptionType="Call" if rate > 0.01 else "Put")
            terms += tags(Style="European", Settlement="Cash") + listed("ExerciseDate", days[0]) + self.premium()
            strike = tag("StrikeData", tag("StrikePrice", tags(Value=1.01 * size, Currency="EUR")))
            strike = strike if self.chance("StrikeData", 0.5) else tags(Strike=1.01 * size)
            rest = tags(PriceType=kind) + self.maybe("Redemption", 100) + self.flag("KnocksOut")
            return "BondOption", tag("OptionData", terms) + strike + rest + bond
        prices = tag("Prices", self.steps("Price", months_after(start, 24), 1.06, 1.005, 0.99))
        dates = tag("ScheduleData", tag("Dates", tags(Calendar="TARGET", Convention="MF"), listed("Date", *days)))
        terms = listed("Style", "Bermudan") + dates + prices + listed("PriceType", kind)
        terms += listed("IncludeAccrual", self.pick(("true", "true", "false")))
        return "CallableBond", bond + tag("CallData" if rate > 0.01 else "PutData", terms)

    def forward(self) -> tuple[str, str]:
        start, end = (AS_OF + timedelta(self.random.randrange(days, days + 200)) for days in (10, 300))
        if self.chance("a FRA", 0.4):
            terms = tags(StartDate=start, EndDate=months_after(start, 6), Currency="EUR", Index="EUR-EURIBOR-6M")
            return "ForwardRateAgreement", terms + tags(
                LongShort=self.pick(("Long", "Short")), Strike=0.02, Notional=NOTIONAL
            )
        if self.chance("an FX swap", 0.3):
            near = tags(NearDate=start, NearBoughtCurrency="EUR", NearBoughtAmount=1e7, NearSoldCurrency="USD")
            return "FxSwap", near + tags(NearSoldAmount=1.1e7, FarDate=end, FarBoughtAmount=1.2e7, FarSoldAmount=1e7)
        terms = tags(ValueDate=end, BoughtCurrency="EUR", BoughtAmount=1e7, SoldCurrency="USD", SoldAmount=1.2e7)
        rules = tag("Rules", tags(PaymentLag=2, PaymentCalendar="US"), self.maybe("PaymentConvention", "F"))
        settlement = tags(Currency="USD", FXIndex="FX-ECB-EUR-USD") + (self.maybe("Date", end + timedelta(3)) or rules)
        return "FxForward", terms + self.maybe("Settlement", "Cash", "Physical") + self.maybe(
            "SettlementData", settlement
        )

    def trade(self, name: str) -> str:
        makers = [self.swap, self.option_on_swap, self.cap, self.bond, self.option_on_bond, self.forward]
        kind, terms = self.random.choices(makers, [12, 2, 1, 1.5, 1.5, 1])[0]()
        is_in_euros = kind == "Swap" and set(re.findall("<Currency>(...)", terms)) == {"EUR"}
        curve = self.maybe("discount_curve", "EUR-EURIBOR-6M", share=0.1) if is_in_euros else ""
        envelope = tags(CounterParty="Alder", NettingSetId="Alder", AdditionalFields=tags(desk="Rates") + curve)
        return tag("Trade", tags(TradeType=kind, Envelope=envelope), tag(f"{kind}Data", terms), id=name)
