"""Writes ORE's XML, and has ORE value a portfolio on flat curves."""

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
]
FOR_A_EURO = {"USD": 1.13, "GBP": 0.81, "CHF": 1.12, "JPY": 128.0}
FIXINGS = {AS_OF - timedelta(back): 0.01 + back % 7 / 1e4 for back in range(1, 420)}


def tag(name: str, /, *children: object, **attributes: object) -> str:
    opening = name + "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(map(str, children))}</{name}>"


def tags(**texts: object) -> str:
    return "".join(tag(name, text) for name, text in texts.items())


def parameters(**texts: object) -> str:
    return "".join(tag("Parameter", text, name=name) for name, text in texts.items())


def market_files() -> dict[str, str]:
    quotes = [f"FX/RATE/EUR/{code} {units}" for code, units in FOR_A_EURO.items()]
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
    engines = {"Swap": "DiscountingSwapEngine", "CrossCurrencySwap": "DiscountingCrossCurrencySwapEngine"}
    products = (
        tag(
            "Product",
            tags(Model="DiscountedCashflows", ModelParameters="", Engine=engine, EngineParameters=""),
            type=kind,
        )
        for kind, engine in engines.items()
    )
    return {
        "market.txt": "".join(f"{AS_OF} {quote}\n" for quote in quotes),
        "fixings.txt": "".join(f"{day} {name} {rate}\n" for name, _, _ in CURVES for day, rate in FIXINGS.items()),
        "curves.xml": tag("CurveConfiguration", tag("YieldCurves", curves)),
        "conventions.xml": tag("Conventions", tag("Zero", zero), *(tag("FX", pair) for pair in pairs)),
        "today.xml": tag(
            "TodaysMarket",
            tag("Configuration", id="default"),
            tag("DiscountingCurves", *discounting.values(), id="default"),
            tag("IndexForwardingCurves", *indices, id="default"),
            tag("FxSpots", *spots, id="default"),
        ),
        "engines.xml": tag("PricingEngines", *products),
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
