"""Prints smile-caplets.csv: QuantLib's CEV and Heston calls on a forward of 3%, undiscounted."""

import QuantLib as ql

FORWARD = 0.03
TODAY = ql.Date(1, 1, 2020)
NO_INTEREST = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, ql.Actual360()))


def cev(vol: float, power: float) -> ql.PricingEngine:
    return ql.AnalyticCEVEngine(FORWARD, vol * FORWARD ** (1 - power), power, NO_INTEREST)


def heston(shift: float, vol: float, reversion: float, vol_of_variance: float) -> ql.PricingEngine:
    start = ql.QuoteHandle(ql.SimpleQuote(FORWARD + shift))
    process = ql.HestonProcess(NO_INTEREST, NO_INTEREST, start, vol**2, reversion, vol**2, vol_of_variance * vol, 0.0)
    return ql.AnalyticHestonEngine(ql.HestonModel(process))


def rows(model: str, shift: float, engine: ql.PricingEngine, expiries: list[int]) -> None:
    for months in expiries:
        for distance in (-1.0, 0.0, 1.5):
            strike = round(FORWARD + distance * 0.006 * (months / 12) ** 0.5, 4)
            payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike + shift)
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + 30 * months))
            option.setPricingEngine(engine)
            print(f"{model},{months},{strike},{option.NPV():.10f}")


if __name__ == "__main__":
    ql.Settings.instance().evaluationDate = TODAY
    print("dynamics,shift,vol,power,reversion,vol_of_variance,months,strike,call")
    for vol, power in ((0.35, 0.5), (0.25, 0.2), (0.4, 0.8)):
        rows(f"cev,0,{vol},{power},,", 0.0, cev(vol, power), [6, 24, 120])
    for shift, vol, reversion, vol_of_variance in ((0.09, 0.07, 0.56, 1.35), (0.0, 0.3, 0.2, 1.0)):
        model = f"stochastic-vol,{shift},{vol},,{reversion},{vol_of_variance}"
        rows(model, shift, heston(shift, vol, reversion, vol_of_variance), [2, 6, 12, 24, 120])
