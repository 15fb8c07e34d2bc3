"""Writes ORE's XML, and has ORE value a portfolio on flat curves.

Volatilities are all but zero, so an option is worth what its terms make of the forward rates, whatever the model.
"""

import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

from runs import read_csv

AS_OF = date(2016, 2, 5)
# ORE's name of each index, ratefan's, and a flat continuous rate. The first of a currency discounts it.
CURVES = [
    ("EUR-EONIA", "EUR-EONIA", 0.004),
    ("EUR-EURIBOR-3M", "EUR-EURIBOR-3M", 0.007),
    ("EUR-EURIBOR-6M", "EUR-EURIBOR-6M", 0.009),
    ("EUR-ESTER", "EUR-ESTR", 0.003),
    ("USD-FedFunds", "USD-FEDFUNDS", 0.015),
    ("USD-SOFR", "USD-SOFR", 0.014),
    ("USD-LIBOR-3M", "USD-LIBOR-3M", 0.019),
    ("USD-LIBOR-6M", "USD-LIBOR-6M", 0.021),
    ("GBP-SONIA", "GBP-SONIA", 0.012),
    ("GBP-LIBOR-3M", "GBP-LIBOR-3M", 0.013),
    ("GBP-LIBOR-6M", "GBP-LIBOR-6M", 0.016),
    ("CHF-SARON", "CHF-SARON", -0.004),
    ("CHF-LIBOR-3M", "CHF-LIBOR-3M", -0.003),
    ("CHF-LIBOR-6M", "CHF-LIBOR-6M", -0.002),
    ("JPY-TONAR", "JPY-TONA", 0.002),
    ("USD-SIFMA", "USD-SIFMA-7D", 0.013),
    ("CNY-REPOFIX-7D", "CNY-REPOFIX-7D", 0.028),
    ("CLP-CAMARA", "CLP-CAMARA", 0.035),
    ("MXN-TIIE-28D", "MXN-TIIE-28D", 0.04),
]
FOR_A_EURO = {"USD": 1.13, "GBP": 0.81, "CHF": 1.12, "JPY": 128.0, "CNY": 7.3, "CLP": 780.0, "MXN": 20.4}
VOLATILITY = 1e-7
SWAP_INDICES = {f"EUR-CMS-{years}Y": "3M" if years == 1 else "6M" for years in (1, 2, 10, 20, 30)}
FIXINGS = {AS_OF - timedelta(back): 0.01 + back % 7 / 1e4 for back in range(1, 700)}


def tag(name: str, /, *children: object, **attributes: object) -> str:
    opening = name + "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(map(str, children))}</{name}>"


def tags(**texts: object) -> str:
    return "".join(tag(name, text) for name, text in texts.items())


def parameters(**texts: object) -> str:
    return "".join(tag("Parameter", text, name=name) for name, text in texts.items())


def volatilities() -> tuple[list[str], str, str]:
    """Of the euro: their quotes, their curves, and their part of the day's market."""
    expiries, terms, strikes = ("1Y", "30Y"), ("1Y", "30Y"), (-0.01, 0.1)
    quotes = [f"SWAPTION/RATE_NVOL/EUR/{expiry}/{term}/ATM" for expiry in expiries for term in terms]
    quotes += [f"BOND_OPTION/RATE_NVOL/YIELDS/{expiry}/{term}/ATM" for expiry in expiries for term in terms]
    quotes += [f"CAPFLOOR/RATE_NVOL/EUR/{term}/6M/0/0/{strike}" for term in terms for strike in strikes]
    days = tags(DayCounter="A365", Calendar="TARGET", BusinessDayConvention="F")
    grid = tags(CurveDescription="", Dimension="ATM", VolatilityType="Normal", Extrapolation="Flat") + days
    grid += tags(OptionTenors=",".join(expiries))
    swaptions = tags(CurveId="SWAPTIONS") + grid + tags(SwapTenors=",".join(terms))
    swaptions += tags(ShortSwapIndexBase="EUR-CMS-1Y", SwapIndexBase="EUR-CMS-30Y")
    yields = tags(CurveId="YIELDS", Qualifier="YIELDS") + grid + tags(BondTenors=",".join(terms))
    caps = tags(CurveId="CAPS", CurveDescription="", VolatilityType="Normal", Extrapolation="Flat", IncludeAtm="false")
    caps += days + tags(Tenors=",".join(terms), Strikes=",".join(map(str, strikes)), IborIndex="EUR-EURIBOR-6M")
    caps += tags(DiscountCurve="Yield/EUR/EUR-EONIA", InterpolationMethod="Bilinear", InputType="OptionletVolatilities")
    correlation = tags(CurveId="SPREAD", CurveDescription="", CorrelationType="Generic", QuoteType="RATE")
    correlation += tags(Index1="EUR-CMS-10Y", Index2="EUR-CMS-2Y", Dimension="Constant", Extrapolation="true")
    curves = tags(
        Correlations=tags(Correlation=correlation + days + tags(OptionTenors="1Y")),
        SwaptionVolatilities=tags(SwaptionVolatility=swaptions),
        YieldVolatilities=tags(YieldVolatility=yields),
        CapFloorVolatilities=tags(CapFloorVolatility=caps),
    )
    parts = {
        "SwaptionVolatilities": tag("SwaptionVolatility", "SwaptionVolatility/EUR/SWAPTIONS", currency="EUR"),
        "YieldVolatilities": tag("YieldVolatility", "YieldVolatility/YIELDS", name="YIELDS"),
        "CapFloorVolatilities": tag("CapFloorVolatility", "CapFloorVolatility/EUR/CAPS", currency="EUR"),
        "Correlations": tag("Correlation", "Correlation/SPREAD", name="EUR-CMS-10Y:EUR-CMS-2Y"),
        "SwapIndexCurves": "".join(tag("SwapIndex", tags(Discounting="EUR-EONIA"), name=name) for name in SWAP_INDICES),
    }
    today = "".join(tag(name, part, id="default") for name, part in parts.items())
    lines = [f"{key} {VOLATILITY}" for key in quotes] + ["CORRELATION/RATE/EUR-CMS-10Y/EUR-CMS-2Y/1Y/ATM 0.8"]
    return lines, curves, today


def engines() -> str:
    lgm = parameters(Calibration="None", CalibrationStrategy="None", Reversion=0, ReversionType="HullWhite")
    lgm += parameters(Volatility=VOLATILITY, VolatilityType="Hagan", ShiftHorizon=0, Tolerance=1e-4)
    lgm += parameters(ReferenceCalibrationGrid="40,1Y")
    grid = parameters(sy=3, ny=3, sx=3, nx=3, TimestepPeriod="6M")
    differences = parameters(Scheme="Douglas", StateGridPoints=9, TimeStepsPerYear=400, MesherEpsilon=1e-4)
    replication = parameters(MeanReversion=0, Policy="RateBound", LowerRateBoundNormal=-2, UpperRateBoundNormal=2)
    products = {
        "Swap": ("DiscountedCashflows", "", "DiscountingSwapEngine", ""),
        "CrossCurrencySwap": ("DiscountedCashflows", "", "DiscountingCrossCurrencySwapEngine", ""),
        "FxForward": ("DiscountedCashflows", "", "DiscountingFxForwardEngine", ""),
        "Bond": ("DiscountedCashflows", "", "DiscountingRiskyBondEngine", parameters(TimestepPeriod="6M")),
        "BondOption": ("Black", "", "BlackBondOptionEngine", parameters(TimestepPeriod="6M")),
        # On a grid, ORE loses a coupon that is paid before the grid's first time.
        "CallableBond": ("LGM", lgm, "FD", differences),
        "EuropeanSwaption": ("BlackBachelier", "", "BlackBachelierSwaptionEngine", ""),
        "BermudanSwaption": ("LGM", lgm, "Grid", grid),
        "EuropeanSwaption_NonStandard": ("LGM", lgm, "Grid", grid),
        "BermudanSwaption_NonStandard": ("LGM", lgm, "Grid", grid),
        "AmericanSwaption": ("LGM", lgm + parameters(ExerciseTimeStepsPerYear=52), "Grid", grid),
        "CapFloor": ("IborCapModel", "", "IborCapEngine", ""),
        "CapFlooredIborLeg": ("BlackOrBachelier", "", "BlackIborCouponPricer", ""),
        "CMS": ("LinearTSR", "", "LinearTSRPricer", replication),
        "CMSSpread": ("BrigoMercurio", "", "Analytic", parameters(IntegrationPoints=16)),
    }
    return "".join(
        tag("Product", tags(Model=model, ModelParameters=own, Engine=engine, EngineParameters=keys), type=kind)
        for kind, (model, own, engine, keys) in products.items()
    )


def swap_conventions() -> str:
    fixed = tags(FixedCalendar="TARGET", FixedFrequency="Annual", FixedConvention="MF", FixedDayCounter="30/360")
    swaps = (tag("Swap", tags(Id=tenor), fixed, tags(Index=f"EUR-EURIBOR-{tenor}")) for tenor in ("3M", "6M"))
    return "".join([*swaps, *(tag("SwapIndex", tags(Id=name, Conventions=on)) for name, on in SWAP_INDICES.items())])


def market_files() -> dict[str, str]:
    quotes, vol_curves, todays_vols = volatilities()
    quotes += [f"FX/RATE/EUR/{code} {units}" for code, units in FOR_A_EURO.items()]
    curves, discounting = "", {}
    for name, _, rate in CURVES:
        keys = [f"ZERO/RATE/{name[:3]}/{name}/A365/{years}Y" for years in (1, 60)]
        quotes += [f"{key} {rate}" for key in keys]
        segment = tag(
            "Direct", tag("Type", "Zero"), tag("Quotes", *(tag("Quote", key) for key in keys)), tags(Conventions="ZERO")
        )
        head = tags(CurveId=name, CurveDescription="", Currency=name[:3], DiscountCurve="")
        curves += tag("YieldCurve", head, tag("Segments", segment))
        discounting.setdefault(name[:3], tag("DiscountingCurve", f"Yield/{name[:3]}/{name}", currency=name[:3]))
    zero = tags(
        Id="ZERO", TenorBased="true", DayCounter="A365", Compounding="Continuous", CompoundingFrequency="Annual"
    )
    zero += tags(TenorCalendar="TARGET", SpotLag=0, SpotCalendar="TARGET", RollConvention="F", EOM="false")
    pairs = (
        tags(Id=f"EUR-{code}-FX", SpotDays=0, SourceCurrency="EUR", TargetCurrency=code, PointsFactor=1e4)
        for code in FOR_A_EURO
    )
    indices = (tag("Index", f"Yield/{name[:3]}/{name}", name=name) for name, _, _ in CURVES)
    spots = (tag("FxSpot", f"FX/EUR/{code}", pair=f"EUR{code}") for code in FOR_A_EURO)
    return {
        "market.txt": "".join(f"{AS_OF} {quote}\n" for quote in quotes),
        "fixings.txt": "".join(f"{day} {name} {rate}\n" for name, _, _ in CURVES for day, rate in FIXINGS.items()),
        "curves.xml": tag("CurveConfiguration", tag("YieldCurves", curves), vol_curves),
        "conventions.xml": tag(
            "Conventions", tag("Zero", zero), *(tag("FX", pair) for pair in pairs), swap_conventions()
        ),
        "today.xml": tag(
            "TodaysMarket",
            tag("Configuration", id="default"),
            tag("DiscountingCurves", *discounting.values(), id="default"),
            tag("IndexForwardingCurves", *indices, id="default"),
            tag("FxSpots", *spots, id="default"),
            todays_vols,
        ),
        "engines.xml": tag("PricingEngines", engines()),
    }


def values_in_euros(folder: Path, portfolio: Path) -> dict[str, float]:
    """Of the trades that ORE can value on this market."""
    setup = parameters(asofDate=AS_OF, inputPath=".", outputPath="ore-out", logFile="log.txt", logMask=7)
    setup += parameters(marketDataFile="market.txt", fixingDataFile="fixings.txt", implyTodaysFixings="Y")
    setup += parameters(curveConfigFile="curves.xml", conventionsFile="conventions.xml", marketConfigFile="today.xml")
    setup += parameters(
        pricingEnginesFile="engines.xml",
        portfolioFile=portfolio.name,
        continueOnError="true",
        buildFailedTrades="false",
    )
    analytic = tag("Analytic", parameters(active="Y", baseCurrency="EUR", outputFileName="npv.csv"), type="npv")
    files = market_files() | {"ore.xml": tag("ORE", tag("Setup", setup), tag("Analytics", analytic))}
    for name, text in files.items():
        (folder / name).write_text(text)
    script = "import ORE; given = ORE.Parameters(); given.fromFile('ore.xml'); ORE.OREApp(given, False).run()"
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)
    rows = read_csv(folder / "ore-out" / "npv.csv")
    return {row["#TradeId"]: float(row["NPV(Base)"]) for row in rows if row["NPV(Base)"] != "#N/A"}
