"""Callable bonds against QuantLib's Hull-White tree.

One factor with a constant loading and a very large shift is the Ho-Lee model: Hull-White without mean reversion.
"""

import math
from pathlib import Path

import pytest
import QuantLib as ql
from runs import Run, write_csv

TODAY, ISSUE, MATURITY = ql.Date(12, 3, 2025), ql.Date(15, 11, 2023), ql.Date(15, 11, 2032)
RATE, VOL, COUPON = 0.04, 0.01, 0.045
MARKET = f"""as_of = {TODAY.ISO()}
conventions = "USD-SOFR"
portfolio = "trades.csv"
market.curve = {{ file = "curve.csv", kind = "zero" }}
lmm = {{ shift = 0.46, loadings = {{ file = "loadings.csv", unit = "decimal" }} }}
pricing = {{ paths = 65536, exercise_paths = 32768 }}
"""
# The tree moves a call that is within a week of a coupon, so none is.
SCHEDULES = {
    "steps": {"2026-11-15": 103, "2027-11-15": 102, "2028-11-15": 101, "2029-11-15": 100},
    "between": {"2026-02-10": 102, "2027-07-20": 101, "2029-03-05": 100.5, "2031-09-22": 100},
    "once": {"2028-09-01": 101},
    "par": {"2032-08-16": 100},
}


def by_tree(side: str, schedule: dict[str, float]) -> float:
    ql.Settings.instance().evaluationDate = TODAY
    curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATE, ql.Actual365Fixed()))
    calendar = ql.UnitedStates(ql.UnitedStates.SOFR)
    dates = ql.MakeSchedule(ISSUE, MATURITY, ql.Period("6M"), calendar=calendar, convention=ql.Unadjusted)
    rights = ql.CallabilitySchedule()
    for date, price in schedule.items():
        kind = ql.Callability.Call if side == "call" else ql.Callability.Put
        rights.append(ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), kind, ql.DateParser.parseISO(date)))
    day_count = ql.Thirty360(ql.Thirty360.BondBasis)
    bond = ql.CallableFixedRateBond(0, 100, dates, [COUPON], day_count, ql.Following, 100, ISSUE, rights)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, 1e-4, VOL), 1500))
    return float(bond.NPV())


def values(tmp_path: Path, side: str, schedules: dict[str, dict[str, float]]) -> dict[str, float]:
    (tmp_path / "curve.csv").write_text(f"tenor,rate\n1Y,{RATE:.0%}\n30Y,{RATE:.0%}\n")
    # A simple ACT/360 forward over half a year moves by this much, and with its shift it stands at about 0.5.
    forward_vol = VOL * 360 / 365 * math.exp(RATE / 2)
    (tmp_path / "loadings.csv").write_text(f"periods,f1\n1,{forward_vol / 0.5}\n")
    bond = {"type": "callable_bond", "side": side, "notional": 100, "start": ISSUE.ISO(), "end": MATURITY.ISO()}
    bond |= {"coupon": COUPON, "frequency": "6M", "day_count": "30/360"}
    rows = [
        bond | {"id": name, "exercise_dates": ";".join(own), "call_price": ";".join(map(str, own.values()))}
        for name, own in schedules.items()
    ]
    write_csv(tmp_path / "trades.csv", rows)
    return Run(tmp_path, MARKET).values()


@pytest.mark.parametrize("side", ["call", "put"])
def test_calls_and_puts_are_worth_what_the_tree_says(tmp_path: Path, side: str) -> None:
    expected = {name: by_tree(side, own) for name, own in SCHEDULES.items()}
    assert values(tmp_path, side, SCHEDULES) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("side", ["call", "put"])
def test_an_american_right_is_worth_what_the_tree_says_of_one_on_every_day(tmp_path: Path, side: str) -> None:
    first, last = ql.Date(15, 5, 2026), ql.Date(15, 11, 2031)
    days = (first + number for number in range(last - first + 1))
    daily = {day.ISO(): 100.0 for day in days if day.month() not in (5, 11) or not 8 <= day.dayOfMonth() < 15}
    found, expected = values(tmp_path, side, {"span": {f"{first.ISO()}..{last.ISO()}": 100}}), by_tree(side, daily)
    assert found["span"] == pytest.approx(expected, abs=0.02)
