"""Sensitivities, beside the prices of runs with one quote moved, and beside QuantLib."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import example
import pytest
import QuantLib as ql
from example import MARKET, NO_MODEL, prices, slopes
from runs import Row, Run

DAY = "2025-02-10"
# A file, the start of a row, one unit in it, and what the table calls that quote.
Quote = tuple[str, str, float, Row]
RATES: list[Quote] = [
    ("euribor-6m.csv", "swap,5Y", 0.01, {"factor": "EUR-EURIBOR-6M", "instrument": "5Y swap"}),
    ("euribor-6m.csv", "swap,10Y", 0.01, {"factor": "EUR-EURIBOR-6M", "instrument": "10Y swap"}),
    ("estr.csv", "swap,7Y", 0.01, {"factor": "EUR-ESTR", "instrument": "7Y swap"}),
]
OTHER_RATES: list[Quote] = [
    ("euribor-6m.csv", "FRA", 0.01, {"factor": "EUR-EURIBOR-6M", "expiry_years": 0.5}),
    ("euribor-3m.csv", "basis swap,5Y", 1, {"factor": "EUR-EURIBOR-3M", "tenor_years": 5}),
    ("bunds.csv", "10Y", 0.01, {"factor": "BUND", "tenor_years": 10}),
    ("sofr.csv", "swap,5Y", 0.01, {"factor": "USD-SOFR", "tenor_years": 5}),
    ("usd-in-eur.csv", "cross-currency swap,5Y", 1, {"factor": "USD-IN-EUR", "tenor_years": 5}),
]


def swaption(expiry: int, tenor: int, offset: int) -> Quote:
    label = {"factor": "EUR-EURIBOR-6M.swaptions", "expiry_years": expiry, "tenor_years": tenor, "offset_bp": offset}
    return "eur-swaptions.csv", f"{DAY},{expiry}Y,{tenor}Y,{offset},", 1, label


def cap(years: int, strike: float) -> Quote:
    label = {"factor": "EUR-EURIBOR-6M.caps", "tenor_years": years, "strike": strike / 100}
    return "eur-caps.csv", f"{DAY},{years}Y,{strike}%,", 1, label


def misses(folder: Path, text: str, keys: str, quotes: list[Quote], units: dict[str, float]) -> dict[str, float]:
    """By trade and measure, the largest gap to running again, as a share of the trade's largest figure."""
    rows = Run(folder, f"{text}[sensitivities]\n{keys}").table("sensitivities")
    largest: dict[str, float] = defaultdict(float)
    for row in rows:
        key = f"{row['trade_id']} {row['measure']}"
        largest[key] = max(largest[key], abs(row["value"]))
    found: dict[str, float] = defaultdict(float)
    for file, start, unit, label in quotes:
        own = {row["trade_id"]: row for row in rows if label.items() <= row.items() and row["measure"] in units}
        [measure] = {row["measure"] for row in own.values()}
        again = slopes(lambda: prices(Run(folder, text, "again")), folder / file, start, unit, units[measure])
        for trade, slope in again.items():
            gap = abs(slope - own.get(trade, {"value": 0})["value"])
            found[f"{trade} {measure}"] = max(found[f"{trade} {measure}"], gap / max(largest[f"{trade} {measure}"], 1))
    print(max(found.items(), key=lambda item: item[1]))
    return found


def test_closed_forms_move_as_their_prices_do(tmp_path: Path) -> None:
    kept = [line for line in (example.copy(tmp_path) / "trades.csv").read_text().splitlines() if "exotics" not in line]
    # Terms that a run strikes anew would not be the same trade in each.
    text = "\n".join(kept).replace(",atm,", ",4.2%,")
    (tmp_path / "trades.csv").write_text(text)
    quotes = [*RATES, *OTHER_RATES, swaption(2, 10, -50), swaption(2, 10, 0), cap(5, 2.5), cap(7, 3)]
    found = misses(tmp_path, NO_MODEL + MARKET, "", quotes, {"delta": 0.2, "vega": 0.2})
    assert len(found) == 30 and {name: miss for name, miss in found.items() if miss > 1e-4} == {}


EXOTICS = """id,type,side,notional,start,end,strike,spread,exercises,long_tenor,short_tenor,put_dates
    bermudan,bermudan_swaption,receiver,1e7,2027-02-12,2035-02-12,2.25%,,,,,
    callable,callable_bond,,1e7,2025-01-15,2035-01-15,2.6%,,,,,
    ratchet,ratchet_cap,,1e7,2026-02-12,2032-02-12,,10bp,,,,
    sticky,sticky_cap,,1e7,2026-02-12,2032-02-12,,10bp,,,,
    flexi,flexi_cap,,1e7,2026-02-12,2032-02-12,2.5%,,6,,,
    spread,cms_spread_cap,,1e7,2026-02-12,2031-02-12,0.2%,,,10Y,2Y,"""


def test_exotics_move_as_their_prices_do_through_the_calibration(tmp_path: Path) -> None:
    text = MARKET + '[pricing]\npaths = 131072\ngenerator = "sobol"\n'
    quotes = [*RATES, swaption(5, 5, 0), swaption(2, 2, 0), swaption(2, 10, 150), cap(7, 2.5)]
    # A Bermudan's price bends in a single quote, so only a short step gives its slope.
    found = misses(example.copy(tmp_path, EXOTICS), text, "paths = 65536", quotes, {"delta": 5, "vega": 0.5})
    assert len(found) == 12 and {name: miss for name, miss in found.items() if miss > 0.03} == {}


def test_closed_forms_on_the_model_move_with_its_calibration(tmp_path: Path) -> None:
    trades = """id,type,side,notional,start,end,strike
        swaption,swaption,payer,1e7,2028-02-14,2034-02-14,3%
        floor,floor,,1e7,2026-02-12,2032-02-12,2%"""
    quotes = [RATES[0], swaption(2, 5, 0), swaption(5, 5, -150), cap(7, 2.5)]
    text = MARKET + '[pricing]\nmethod = "model"\n'
    found = misses(example.copy(tmp_path, trades), text, "", quotes, {"delta": 0.5, "vega": 0.5})
    assert {name: miss for name, miss in found.items() if miss > 0.005} == {}


def test_a_par_swap_has_a_delta_to_its_own_quote_alone(tmp_path: Path) -> None:
    trades = """id,type,side,index,notional,end,strike
        EUR-EURIBOR-6M,swap,payer,EUR-EURIBOR-6M,1e6,7Y,atm
        USD-SOFR,swap,payer,USD-SOFR,1e6,7Y,atm"""
    # Once today's rate is fixed, the swap's first coupon no longer moves with the deposit, but the quoted swap's does.
    fixings = example.copy(tmp_path, trades) / "fixings.csv"
    fixings.write_text(fixings.read_text().partition(DAY)[0])
    rows = Run(tmp_path, f"{NO_MODEL}{MARKET}[sensitivities]").table("sensitivities")
    deltas = [(row["trade_id"], row["factor"], row["tenor_years"]) for row in rows if row["measure"] == "delta"]
    assert deltas == [(index, index, 7) for index in ("EUR-EURIBOR-6M", "USD-SOFR")]


def test_a_zero_bond_has_the_derivatives_of_its_formula(tmp_path: Path) -> None:
    (tmp_path / "curve.csv").write_text("tenor,rate\n1Y,4%\n10Y,4%\n")
    (tmp_path / "fx.csv").write_text("pair,rate\nEURUSD,1.25\n")
    (tmp_path / "trades.csv").write_text("id,type,currency,notional,end\nZ,zero_bond,USD,1e6,2030-02-11\n")
    text = f"""as_of = {DAY}\ncurrency = "EUR"\nportfolio = "trades.csv"\nsensitivities.zero_rates = true
        market = {{ fx = "fx.csv", USD-SOFR.curve = {{ file = "curve.csv", kind = "zero" }} }}"""
    run, years = Run(tmp_path, text), 1827 / 365
    found = {row["measure"]: row["value"] / prices(run)["Z"] for row in run.table("sensitivity_totals")}
    formula = {
        "delta": -years / 1e4,
        "zero_delta": -years / 1e4,
        "gamma": years**2 / 1e8,
        "fx": 0.01,
        "theta": 0.04 / 365,
    }
    assert found == pytest.approx(formula, rel=1e-4)


def test_par_deltas_are_quantlibs_bumped_ones(tmp_path: Path) -> None:
    today = ql.Settings.instance().evaluationDate = ql.Date(10, 2, 2025)
    ql.IndexManager.instance().clearHistories()
    years, calendar, thirty = [1, 2, 3, 5, 7, 10, 15], ql.TARGET(), ql.Thirty360(ql.Thirty360.BondBasis)
    quotes = {
        (curve, tenor): ql.SimpleQuote(level + 0.0004 * tenor)
        for curve, level in [("EUR-ESTR", 0.02), ("EUR-EURIBOR-6M", 0.023)]
        for tenor in years
    }

    def built(curve: str, helper: Callable[[ql.Period, ql.QuoteHandle], ql.RateHelper]) -> ql.YieldTermStructureHandle:
        helpers = [helper(ql.Period(tenor, ql.Years), ql.QuoteHandle(quotes[curve, tenor])) for tenor in years]
        rows = "".join(f"swap,{tenor}Y,{quotes[curve, tenor].value()}\n" for tenor in years)
        (tmp_path / f"{curve}.csv").write_text(f"instrument,tenor,quote\n{rows}")
        return ql.YieldTermStructureHandle(ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed()))

    discount = built("EUR-ESTR", lambda tenor, quote: ql.OISRateHelper(2, tenor, quote, ql.Estr(), paymentLag=1))
    terms = (calendar, ql.Annual, ql.ModifiedFollowing, thirty, ql.Euribor6M(), ql.QuoteHandle(), ql.Period(0, ql.Days))
    index = ql.Euribor6M(
        built("EUR-EURIBOR-6M", lambda tenor, quote: ql.SwapRateHelper(quote, tenor, *terms, discount))
    )
    swaps = {
        f"{start}x{length}": ql.MakeVanillaSwap(
            ql.Period(length, ql.Years),
            index,
            rate,
            ql.Period(start, ql.Months),
            nominal=1e6,
            discountingTermStructure=discount,
        )
        for start, length, rate in [(0, 4, 0.01), (7, 8, 0.035), (60, 9, 0.025)]
    }
    rows = (
        f"{name},swap,payer,1e6,{s.startDate().ISO()},{s.maturityDate().ISO()},{s.fixedRate()}\n"
        for name, s in swaps.items()
    )
    (tmp_path / "trades.csv").write_text("id,type,side,notional,start,end,strike\n" + "".join(rows))
    text = f'as_of = {DAY}\nconventions = "EUR-EURIBOR-6M"\n'
    text += 'portfolio = { file = "trades.csv", unit = "decimal" }\n[sensitivities]\n'
    for curve in ("EUR-ESTR", "EUR-EURIBOR-6M"):
        keys = 'kind = "par", unit = "decimal", interpolation = "log-linear"'
        text += f'[market.{curve}]\ncurve = {{ file = "{curve}.csv", {keys} }}\n'
    rows = Run(tmp_path, text).table("sensitivities")
    found = {(row["trade_id"], row["factor"], row["tenor_years"]): row["value"] for row in rows}
    for (curve, tenor), quote in quotes.items():
        level, values = quote.value(), []
        for step in (1e-5, -1e-5, 0):
            quote.setValue(level + step)
            values.append({name: swap.NPV() for name, swap in swaps.items()})
        for name in swaps:
            assert found.get((name, curve, tenor), 0) == pytest.approx(
                5 * (values[0][name] - values[1][name]), abs=0.02
            )
