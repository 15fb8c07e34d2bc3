"""The peers that run in Python: RMJBN in NumPy, and revaluation by QuantLib."""

import time

import numpy as np
import QuantLib as ql
from workloads import AS_OF, FIXING, SHIFT, TENORS, VOL

# Scenarios that NumPy moves together: the fastest of the powers of two, as its arrays then stay in cache.
NUMPY_BATCH = 1024


def numpy_rmjbn(history: np.ndarray, scenarios: int, days: int) -> float:
    """Seconds for extended RMJBN paths. The linear correction is one matrix product, which is NumPy's fastest form."""
    changes, gaps = np.diff(history, axis=0), np.diff(TENORS)
    step = np.eye(len(TENORS))
    for j in range(1, len(TENORS) - 1):
        left, right = 0.01 * gaps[j] / (gaps[j - 1] + gaps[j]), 0.01 * gaps[j - 1] / (gaps[j - 1] + gaps[j])
        step[j - 1 : j + 2, j] += [left, -left - right, right]
    step[[0, -1], [0, -1]] -= 0.001
    shifts = history.mean(axis=0) - history.mean(axis=0) @ step

    draw, start = np.random.default_rng(7), time.perf_counter()
    for _ in range(scenarios // NUMPY_BATCH):
        curves, rows = np.tile(history[-1], (NUMPY_BATCH, 1)), draw.integers(len(changes), size=NUMPY_BATCH)
        for _ in range(days):
            curves += changes.take(rows, axis=0, mode="wrap")
            curves = curves @ step
            curves += shifts
            jumps = np.flatnonzero(draw.random(NUMPY_BATCH) < 0.05)
            rows += 1
            rows[jumps] = draw.integers(len(changes), size=len(jumps))
    return time.perf_counter() - start


class QuantLibBook:
    """The benchmark's trades as QuantLib instruments, on a curve that can be moved."""

    def __init__(self, trades: list[dict[str, str]], history: np.ndarray) -> None:
        self.today, self.history = ql.DateParser.parseISO(str(AS_OF)), history
        ql.Settings.instance().evaluationDate = self.today
        self.curve = ql.RelinkableYieldTermStructureHandle()
        self.move(history[-1])
        self.index = ql.Euribor6M(self.curve)
        for day in ql.TARGET().businessDayList(self.today - 399, self.today):
            self.index.addFixing(day, FIXING, True)
        self.instruments = [self.instrument(trade) for trade in trades]

    def move(self, rates: np.ndarray) -> None:
        dates = [self.today + round(365 * tenor) for tenor in [0, *TENORS]]
        self.curve.linkTo(ql.ZeroCurve(dates, [rates[0], *rates], ql.Actual365Fixed()))

    def instrument(self, trade: dict[str, str]) -> ql.Instrument:
        start, end = (ql.DateParser.parseISO(trade[key]) for key in ("start", "end"))
        rules = (ql.TARGET(), ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False)
        fixed, floating = (ql.Schedule(start, end, ql.Period(period), *rules) for period in ("1Y", "6M"))
        notional, strike, thirty = (
            float(trade["notional"]),
            float(trade["strike"]),
            ql.Thirty360(ql.Thirty360.BondBasis),
        )
        black = (self.curve, ql.QuoteHandle(ql.SimpleQuote(VOL)), ql.Actual365Fixed(), SHIFT)
        side = ql.Swap.Payer if trade["side"] == "payer" else ql.Swap.Receiver
        if trade["type"] == "bond":
            made, engine = ql.FixedRateBond(0, notional, fixed, [strike], thirty), ql.DiscountingBondEngine(self.curve)
        elif trade["type"] == "cap":
            made, engine = (
                ql.Cap(ql.IborLeg([notional], floating, self.index), [strike]),
                ql.BlackCapFloorEngine(*black),
            )
        else:
            made = ql.VanillaSwap(side, notional, fixed, strike, thirty, floating, self.index, 0, ql.Actual360())
            engine = ql.DiscountingSwapEngine(self.curve)
        if trade["type"] == "swaption":
            made, engine = ql.Swaption(made, ql.EuropeanExercise(fixed[0])), ql.BlackSwaptionEngine(*black)
        made.setPricingEngine(engine)
        return made

    def seconds_a_scenario(self, scenarios: int) -> float:
        """Only the revaluation: neither building the trades, nor ageing them, nor making scenarios."""
        start = time.perf_counter()
        for scenario in range(scenarios):
            self.move(self.history[-1] + self.history[scenario + 10] - self.history[scenario])
            sum(instrument.NPV() for instrument in self.instruments)
        return (time.perf_counter() - start) / scenarios
