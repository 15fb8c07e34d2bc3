"""Times the Open Source Risk Engine's analytics, on its own example market of 5 February 2016."""

import csv
import datetime
import math
import resource
import subprocess
import sys
from pathlib import Path

from desk_workloads import DATES, DAY, EXPIRIES, PILLARS, TERMS, Swap, stress_moves

INDICES = ["EUR-EONIA", "EUR-EURIBOR-3M", "EUR-EURIBOR-6M"]
SWAP_INDICES = ["EUR-CMS-1Y", "EUR-CMS-30Y"]
TENORS = ",".join(PILLARS)


def tag(name: str, /, *children: object, **attributes: object) -> str:
    opening = name + "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(map(str, children))}</{name}>"


def tags(**texts: object) -> str:
    return "".join(tag(name, text) for name, text in texts.items())


def parameters(**texts: object) -> str:
    return "".join(tag("Parameter", text, name=name) for name, text in texts.items())


def trade(swap: Swap) -> str:
    def leg(kind: str, pays: bool, days: str, period: str, terms: str) -> str:
        rules = tags(StartDate=swap.start, EndDate=swap.end, Tenor=period, Calendar="TARGET", Convention="MF")
        head = tags(LegType=kind, Payer=str(pays).lower(), Currency="EUR", DayCounter=days, PaymentConvention="MF")
        notionals = tag("Notionals", tags(Notional=swap.notional))
        return tag("LegData", head, notionals, tag("ScheduleData", tag("Rules", rules)), tag(f"{kind}LegData", terms))

    legs = leg("Fixed", swap.pays, "30/360", "1Y", tag("Rates", tags(Rate=swap.strike)))
    legs += leg("Floating", not swap.pays, "A360", "6M", tags(Index="EUR-EURIBOR-6M"))
    kind = "Swaption" if swap.is_option else "Swap"
    if swap.is_option:
        expiry = tag("ExerciseDates", tags(ExerciseDate=swap.start - datetime.timedelta(2)))
        right = tags(LongShort="Long", Style="European", Settlement="Physical", PayOffAtExpiry="false")
        legs = tag("OptionData", right, expiry) + legs
    envelope = tag("Envelope", tags(CounterParty="A", NettingSetId="A", AdditionalFields=""))
    return tag("Trade", tags(TradeType=kind), envelope, tag(f"{kind}Data", legs), id=swap.name)


def engines(*products: tuple[str, str, str, str, str]) -> str:
    listed = (
        tag("Product", tags(Model=model, ModelParameters=own, Engine=engine, EngineParameters=keys), type=kind)
        for kind, model, own, engine, keys in products
    )
    return tag("PricingEngines", *listed)


def todays_market() -> str:
    curves = (
        tag("Index", f"Yield/EUR/EUR{end}", name=name) for name, end in zip(INDICES, ("1D", "3M", "6M"), strict=True)
    )
    parts = {
        "DiscountingCurves": [tag("DiscountingCurve", "Yield/EUR/EUR1D", currency="EUR")],
        "IndexForwardingCurves": list(curves),
        "SwapIndexCurves": [tag("SwapIndex", tags(Discounting="EUR-EONIA"), name=name) for name in SWAP_INDICES],
        "SwaptionVolatilities": [tag("SwaptionVolatility", "SwaptionVolatility/EUR/EUR_SW_N", currency="EUR")],
    }
    return tag(
        "TodaysMarket",
        tag("Configuration", id="default"),
        *(tag(name, *own, id="default") for name, own in parts.items()),
    )


def simulated_market(moves_vols: bool) -> str:
    euro = tags(Currency="EUR")
    vols = tags(Simulate=str(moves_vols).lower(), ReactionToTimeDecay="ForwardVariance", Currencies=euro)
    vols += tags(Expiries=",".join(EXPIRIES), Terms=",".join(TERMS), SimulateATMOnly="true")
    parts = tags(
        BaseCurrency="EUR",
        Currencies=euro,
        YieldCurves=tag("Configuration", tags(Tenors=TENORS, Interpolation="LogLinear", Extrapolation="FlatFwd")),
        Indices="".join(tags(Index=name) for name in INDICES),
        SwapIndices="".join(tag("SwapIndex", tags(Name=name, DiscountingIndex="EUR-EONIA")) for name in SWAP_INDICES),
        SwaptionVolatilities=vols,
        AggregationScenarioDataCurrencies=euro,
        AggregationScenarioDataIndices=tags(Index="EUR-EONIA"),
    )
    return tag("Market", parts)


def both_curves(discount: str, index: str) -> str:
    return tags(
        DiscountCurves=tag("DiscountCurve", discount, ccy="EUR"),
        IndexCurves=tag("IndexCurve", index, index="EUR-EURIBOR-6M"),
    )


class Ore:
    """Each method gives the CPU seconds of one analytic in a process of its own, on one thread."""

    def __init__(self, folder: Path, examples: Path) -> None:
        self.folder, self.examples = folder / "ore", examples
        self.folder.mkdir(exist_ok=True)

    def sensitivities(self, book: list[Swap]) -> float:
        bump = tags(ShiftType="Absolute", ShiftSize=1e-4, ShiftScheme="Forward")
        names = {"DEP": "EUR-EURIBOR", "IRS": "EUR-6M-SWAP", "OIS": "EUR-OIS"}
        conventions = "".join(tag("Convention", f"{name}-CONVENTIONS", id=kind) for kind, name in names.items())

        def by_par(kinds: list[str], is_single: str) -> str:
            par = tags(Instruments=",".join(kinds), SingleCurve=is_single, Conventions=conventions)
            return bump + tags(ShiftTenors=TENORS, ParConversion=par)

        swaps = ["DEP" if pillar.endswith("M") else "IRS" for pillar in PILLARS]
        grid = tags(ShiftExpiries=",".join(EXPIRIES), ShiftStrikes="", ShiftTerms=",".join(TERMS))
        work = both_curves(by_par(["OIS"] * len(PILLARS), "true"), by_par(swaps, "false"))
        work += tag("SwaptionVolatilities", tag("SwaptionVolatility", bump, grid, ccy="EUR"))
        work += tags(ComputeGamma="false", UseSpreadedTermStructures="true")
        keys = parameters(sensitivityConfigFile="work.xml", parSensitivity="Y", parSensitivityOutputFile="result.csv")
        keys += parameters(
            scenarioOutputFile="bumps.csv", sensitivityOutputFile="zero.csv", outputSensitivityThreshold=1e-6
        )
        return self.on_moved_markets(book, "sensitivity", keys, tag("SensitivityAnalysis", work))

    def stress(self, book: list[Swap]) -> float:
        def scenario(number: int, moves: list[float]) -> str:
            shifts = tags(ShiftType="Absolute", Shifts=",".join(map(str, moves)), ShiftTenors=TENORS)
            return tag("StressTest", both_curves(shifts, shifts), id=f"s{number}")

        scenarios = (scenario(number, moves) for number, moves in enumerate(stress_moves()))
        keys = parameters(stressConfigFile="work.xml", scenarioOutputFile="result.csv", outputThreshold=1e-6)
        return self.on_moved_markets(
            book, "stress", keys, tag("StressTesting", tags(UseSpreadedTermStructures="true"), *scenarios)
        )

    def on_moved_markets(self, book: list[Swap], analytic: str, keys: str, work: str) -> float:
        keys += parameters(active="Y", marketConfigFile="simulation.xml", pricingEnginesFile="engines.xml")
        files = {"simulation.xml": tag("Simulation", simulated_market(True)), "work.xml": work}
        return self.run(book, tag("Analytic", keys, type=analytic), files, "result.csv", len(book))

    def exposure(self, book: list[Swap], paths: int) -> float:
        """By its fastest method, American Monte Carlo on a computation graph, in a one-factor Gaussian model."""
        constant = {"Calibrate": "N", "ParamType": "Constant", "TimeGrid": ""}
        rates = tags(
            CalibrationType="None",
            Volatility=tags(VolatilityType="Hagan", InitialValue=0.007, **constant),
            Reversion=tags(ReversionType="HullWhite", InitialValue=0.03, **constant),
            ParameterTransformation=tags(ShiftHorizon=0, Scaling=1),
        )
        model = tags(DomesticCcy="EUR", Currencies=tags(Currency="EUR"), BootstrapTolerance=1e-4)
        model += tags(
            InterestRateModels=tag("LGM", rates, ccy="default"), ForeignExchangeModels="", InstantaneousCorrelations=""
        )
        draws = tags(Discretization="Euler", Grid=f"{DATES},6M", Calendar="EUR", DayCounter="A365F", Scenario="Simple")
        draws += tags(Sequence="SobolBrownianBridge", Seed=7, Samples=paths)
        training = {
            "Sequence": "MersenneTwisterAntithetic",
            "Seed": 7,
            "Samples": paths,
            "BasisFunction": "Monomial",
            "BasisFunctionOrder": 6,
        }
        regression = parameters(**{f"Training.{key}": value for key, value in training.items()})
        regression += parameters(**{"Pricing.Sequence": "SobolBrownianBridge", "Pricing.Seed": 7, "Pricing.Samples": 0})
        regression += parameters(BrownianBridgeOrdering="Steps", SobolDirectionIntegers="JoeKuoD7", MinObsDate="true")
        regression += parameters(RegressionOnExerciseOnly="false")
        files = {
            "simulation.xml": tag("Simulation", tags(Parameters=draws, CrossAssetModel=model), simulated_market(False)),
            "netting.xml": tag(
                "NettingSetDefinitions", tag("NettingSet", tags(NettingSetId="A", ActiveCSAFlag="false"))
            ),
            "amc.xml": engines(
                *((kind, "CrossAssetModel", "", "AMC", regression) for kind in ("Swap",)),
                ("EuropeanSwaption", "LGM", "", "AMC", regression),
            ),
            "graph.xml": engines(
                ("Swap", "CrossAssetModel", "", "AMCCG", ""), ("EuropeanSwaption", "LGM", "", "AMCCG", "")
            ),
        }
        shared = parameters(active="Y", baseCurrency="EUR")
        simulation = parameters(simulationConfigFile="simulation.xml", pricingEnginesFile="engines.xml")
        simulation += parameters(amc="Y", amcTradeTypes="Swap,Swaption", amcPricingEnginesFile="amc.xml")
        simulation += parameters(amcCg="CubeGeneration", amcCgPricingEnginesFile="graph.xml", xvaCgRegressionOrder=2)
        profiles = parameters(
            csaFile="netting.xml", exposureProfiles="Y", exposureProfilesByTrade="N", quantile=0.95, cva="N"
        )
        analytics = tag("Analytic", shared, simulation, type="simulation") + tag(
            "Analytic", shared, profiles, type="xva"
        )
        return self.run(book, analytics, files, "exposure_nettingset_A.csv", DATES)

    def run(self, book: list[Swap], analytics: str, files: dict[str, str], result: str, least_rows: int) -> float:
        def lines(name: str, word: str) -> str:
            return "".join(line for line in (self.examples / name).read_text().splitlines(True) if word in line)

        setup = parameters(
            asofDate=DAY, inputPath=".", outputPath="out", logFile="log.txt", logMask=7, baseCurrency="EUR"
        )
        setup += parameters(marketDataFile="market.txt", fixingDataFile="fixings.txt", implyTodaysFixings="Y")
        setup += parameters(
            curveConfigFile="curveconfig.xml", conventionsFile="conventions.xml", marketConfigFile="today.xml"
        )
        setup += parameters(pricingEnginesFile="engines.xml", portfolioFile="portfolio.xml", observationModel="Disable")
        files |= {name: (self.examples / name).read_text() for name in ("curveconfig.xml", "conventions.xml")}
        files |= {
            "market.txt": lines("market_20160205.txt", "/EUR/"),
            "fixings.txt": lines("fixings_20160205.txt", "EUR-E"),
            "today.xml": todays_market(),
            "portfolio.xml": tag("Portfolio", *map(trade, book)),
            "engines.xml": engines(
                ("Swap", "DiscountedCashflows", "", "DiscountingSwapEngine", ""),
                ("EuropeanSwaption", "BlackBachelier", "", "BlackBachelierSwaptionEngine", ""),
            ),
            "ore.xml": tag("ORE", tags(Setup=setup, Analytics=analytics)),
        }
        for name, text in files.items():
            (self.folder / name).write_text(text)
        output = self.folder / "out" / result
        output.unlink(missing_ok=True)
        script = "import ORE; given = ORE.Parameters(); given.fromFile('ore.xml'); ORE.OREApp(given, False).run()"
        before = children_seconds()
        subprocess.run([sys.executable, "-c", script], cwd=self.folder, check=True, capture_output=True)
        seconds = children_seconds() - before
        # An analytic that fails returns like any other.
        log = (self.folder / "out" / "log.txt").read_text().splitlines()
        faults = [line for line in log if line.startswith(("ALERT", "CRITICAL", "ERROR"))]
        if faults or not output.exists() or len(list(csv.reader(output.read_text().splitlines()))) < least_rows:
            raise SystemExit(f"ORE did not finish {result}: {faults[:3]}")
        return seconds


def children_seconds() -> float:
    return math.fsum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
