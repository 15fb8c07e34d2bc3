"""`ratefan import`, beside ORE's own values, and on files that it must refuse."""

import csv
import io
import itertools
import re
from pathlib import Path

import ore
import pytest
from ore import tag, tags
from runs import Row, Run, ratefan, real_data, write_csv


def imported(*arguments: object) -> tuple[list[Row], int, str]:
    done = ratefan("import", *arguments)
    return list(csv.DictReader(io.StringIO(done.stdout))), done.returncode, done.stderr


def ore_leg(kind: str, pays: bool, currency: str, terms: str, more: str = "", **rules: object) -> str:
    dates = {
        "StartDate": "2015-08-19",
        "EndDate": "2023-11-20",
        "Tenor": "6M",
        "Calendar": "TARGET",
        "Convention": "MF",
    }
    head = tags(LegType=kind, Payer=str(pays).lower(), Currency=currency, DayCounter="A360", PaymentConvention="MF")
    notionals = "" if "<Notionals>" in more else tag("Notionals", tags(Notional=1e7))
    return tag(
        "LegData",
        head,
        notionals,
        more,
        tag("ScheduleData", tag("Rules", tags(**dates | rules))),
        tag(f"{kind}LegData", terms),
    )


def ore_swap(name: str, *legs: str) -> str:
    envelope = tag("Envelope", tags(CounterParty="Alder", NettingSetId="Alder", AdditionalFields=""))
    return tag("Trade", tags(TradeType="Swap"), envelope, tag("SwapData", *legs), id=name)


FIXED = tag("Rates", tags(Rate=0.012), tag("Rate", 0.02, startDate="2019-08-19"))


def generated() -> list[str]:
    exchanged = tag(
        "Exchanges",
        tags(NotionalInitialExchange="true", NotionalFinalExchange="true", NotionalAmortizingExchange="true"),
    )
    amortised = tags(
        Type="RelativeToPreviousNotional", Value=0.1, StartDate="2017-02-01", Frequency="1Y", Underflow="false"
    )
    shapes = {
        "plain": ("", {"Rule": "Backward"}),
        "lagged": (tags(PaymentLag=2, PaymentCalendar="UK"), {"Rule": "Forward"}),
        "listed": (
            tag("Notionals", *(tags(Notional=size) for size in (1e7, 9e6, 7e6, 8e6)), exchanged),
            {"Rule": "Backward"},
        ),
        "amortised": (tag("Amortizations", tag("AmortizationData", amortised)), {"Rule": "Forward"}),
    }
    spread = tag("Spreads", tags(Spread=0.002))
    rates = {
        "term": tags(Index="EUR-EURIBOR-6M", FixingDays=2) + tag("Gearings", tags(Gearing=1.5)),
        "resets": tags(Index="EUR-EURIBOR-3M", HasSubPeriods="true", IncludeSpread="true"),
        "compounded": tags(Index="EUR-EONIA"),
        "averaged": tags(Index="EUR-EONIA", IsAveraged="true"),
        "cut off": tags(Index="EUR-EONIA", RateCutoff=2),
        "looked back": tags(Index="EUR-ESTER", FixingDays=2),
        "shifted": tags(Index="EUR-ESTER", Lookback="3D"),
        "in advance": tags(Index="EUR-EONIA", IsInArrears="false"),
    }
    trades = [
        ore_swap(
            f"{shape} {rate}",
            ore_leg("Fixed", True, "EUR", FIXED, more, **rules),
            ore_leg("Floating", False, "EUR", terms + spread, more, **rules),
        )
        for (shape, (more, rules)), (rate, terms) in itertools.product(shapes.items(), rates.items())
    ]
    # ORE takes an exchange of amortisations for an amortising notional, which it cannot reset.
    exchanged = exchanged.replace("AmortizingExchange>true", "AmortizingExchange>false")
    reset = tag("FXReset", tags(ForeignCurrency="EUR", ForeignAmount=1e7, FXIndex="FX-ECB-EUR-USD", FixingDays=2))
    later = {"StartDate": "2016-08-17", "EndDate": "2021-08-17"}
    for name, more in [("constant", ""), ("reset", reset)]:
        euros = ore_leg("Fixed", True, "EUR", FIXED, tag("Notionals", tags(Notional=1e7), exchanged), **later)
        dollars = ore_leg(
            "Floating",
            False,
            "USD",
            tags(Index="USD-LIBOR-6M"),
            tag("Notionals", tags(Notional=1.1e7), more, exchanged),
            **later,
        )
        trades.append(ore_swap(f"cross-currency {name}", euros, dollars))
    for name, _, _ in ore.CURVES[4:]:
        dates = {
            "StartDate": "2015-11-17",
            "EndDate": "2026-11-17",
            "Tenor": name[-2:] if name[-1] == "M" else "1Y",
            "Calendar": name[:3],
        }
        trades.append(
            ore_swap(
                name,
                ore_leg("Fixed", False, name[:3], FIXED, **dates),
                ore_leg("Floating", True, name[:3], tags(Index=name), **dates),
            )
        )
    return trades


def misses_in_bp(folder: Path, portfolio: Path) -> dict[str, float]:
    """Of the linear trades that both can value on the flat market."""
    expected, (rows, _, _) = ore.values_in_euros(folder, portfolio), imported(portfolio)
    is_known = {row["id"] for row in rows} - {
        row["id"] for row in rows if re.search(r"NYSE|LIBOR-IMPACT", row["calendar"])
    }
    rows = [row for row in rows if row["id"] in expected and row["id"] in is_known]
    write_csv(folder / "trades.csv", rows)
    write_csv(
        folder / "fixings.csv", ({"date": day, "rate": f"{100 * rate:.4f}%"} for day, rate in ore.FIXINGS.items())
    )
    write_csv(folder / "fx.csv", ({"pair": f"EUR{code}", "rate": units} for code, units in ore.FOR_A_EURO.items()))
    text, currencies = f'as_of = {ore.AS_OF}\ncurrency = "EUR"\nportfolio = "trades.csv"\nmarket.fx = "fx.csv"\n', set()
    for _, name, rate in ore.CURVES:
        (folder / f"{name}.csv").write_text(f"tenor,rate\n60Y,{100 * rate}%\n")
        text += f'[market.{name}]\ncurve = {{ file = "{name}.csv", kind = "zero" }}\nfixings = "fixings.csv"\n'
        text += f"discounts = {str(name[:3] not in currencies).lower()}\n"
        currencies.add(name[:3])
    sizes = {row["id"]: float(row["notional"].split(";")[0]) / ore.FOR_A_EURO.get(row["currency"], 1) for row in rows}
    return {
        row["trade_id"]: 1e4 * abs(row["pv"] - expected[row["trade_id"]]) / sizes[row["trade_id"]]
        for row in Run(folder, text).table("prices")
    }


def test_generated_trades_have_ores_values(tmp_path: Path) -> None:
    (tmp_path / "portfolio.xml").write_text(tag("Portfolio", *generated()))
    misses = misses_in_bp(tmp_path, tmp_path / "portfolio.xml")
    assert len(misses) == len(generated())
    # ORE pays a shifted rate for the days observed, and ISDA for those of the period. QuantLib checks ISDA's way.
    shifted = [misses.pop(name) for name in list(misses) if name.endswith("shifted")]
    assert {name: miss for name, miss in misses.items() if miss > 0.01} == {} and len(misses) >= 40
    assert max(shifted) < 0.5


def test_ores_examples_convert_and_have_its_values(tmp_path: Path) -> None:
    (tmp_path / "portfolio.xml").write_bytes(real_data("books/ore_examples.xml").read_bytes())
    rows, status, errors = imported(tmp_path / "portfolio.xml")
    converted = len({row["id"] for row in rows})
    assert status == 1 and converted >= 0.85 * 71 and errors.count("is left out") == 71 - converted
    misses = misses_in_bp(tmp_path, tmp_path / "portfolio.xml")
    print(converted, "converted,", len(misses), "compared, at most", max(misses.values()), "bp")
    # ORE accrues this FRA from a Saturday, and takes ln(1 + rate) for each day of an average.
    explained = {"FRA_GBP_1M_6M-30": 0.5, "Swap_FedFunds_20y-45": 0.04, "averageOIS1-63": 0.04}
    assert {name: miss for name, miss in misses.items() if miss > explained.get(name, 0.01)} == {}
    assert len(misses) >= 30


def test_fpml_examples_convert_from_either_side() -> None:
    files = sorted(real_data("books/fpml").glob("*.xml"))
    (first, status, errors), (second, _, _) = (imported("--party", party, *files) for party in ("party1", "party2"))
    assert status == 1 and len({row["id"] for row in first}) == 9 and "American exercise" in errors
    options = {row["id"] for row in first if row["type"] == "option"}
    for one, other in zip(first, second, strict=True):
        turned = "position" if one["type"] == "option" else "" if one["id"] in options else "side"
        assert {column for column in ("side", "position", "notional", "strike") if one[column] != other[column]} == {
            turned
        } - {""}


def fpml(calculation: str = "") -> str:
    def party(role: str, name: str) -> str:
        return tag(f"{role}PartyReference", href=name)

    rolls = tags(businessDayConvention="MODFOLLOWING") + tag("businessCenters", tags(businessCenter="EUTA"))
    ends = (
        tag(name, tags(unadjustedDate=day), tag("dateAdjustments", rolls))
        for name, day in [("effectiveDate", "2025-03-19"), ("terminationDate", "2030-03-19")]
    )
    half_year = tags(periodMultiplier=6, period="M")
    periods = tag(
        "calculationPeriodDates",
        *ends,
        tag("calculationPeriodDatesAdjustments", rolls),
        tag("calculationPeriodFrequency", half_year, tags(rollConvention=19)),
    )
    payments = tag(
        "paymentDates",
        tag("paymentFrequency", half_year),
        tags(payRelativeTo="CalculationPeriodEndDate"),
        tag("paymentDatesAdjustments", rolls),
    )
    resets = tag(
        "resetDates",
        tag("fixingDates", tags(periodMultiplier=-2, period="D", dayType="Business")),
        tag("resetFrequency", half_year),
    )
    cap = tag("capRateSchedule", tags(initialValue=0.035, buyer="Receiver", seller="Payer"))
    rate = tag("floatingRateCalculation", tags(floatingRateIndex="SEK-STIBOR"), tag("indexTenor", half_year), cap)
    notional = tag("notionalSchedule", tag("notionalStepSchedule", tags(initialValue=5e6, currency="SEK")))
    amount = tag(
        "calculationPeriodAmount", tag("calculation", notional, rate, tags(dayCountFraction="ACT/360"), calculation)
    )
    stream = tag("capFloorStream", party("payer", "b"), party("receiver", "a"), periods, payments, resets, amount)
    header = tag("tradeHeader", tag("partyTradeIdentifier", tag("partyReference", href="a"), tags(tradeId="=1+2")))
    parties = tag("party", tags(partyId="ALDER"), id="a") + tag("party", tags(partyId="B &amp; Co"), id="b")
    return tag("dataDocument", tag("trade", header, tag("capFloor", stream)), parties)


def test_a_cap_on_an_unknown_index_passes_and_its_names_stay_text(tmp_path: Path) -> None:
    (tmp_path / "cap.xml").write_text(fpml())
    [row], status, _ = imported("--party", "alder", tmp_path / "cap.xml")
    wanted = {
        "id": "'=1+2",
        "counterparty": "B & Co",
        "side": "receive",
        "index": "SEK-STIBOR-6M",
        "cap": "3.5%",
        "options_only": "true",
    }
    assert status == 0 and wanted.items() <= row.items()
    assert imported("--party", "B & Co", tmp_path / "cap.xml")[0][0]["side"] == "pay"
    rows, status, errors = imported(tmp_path / "cap.xml")
    assert (rows, status) == ([], 1) and '--party to "ALDER" or "B & Co"' in errors


def test_an_element_that_is_not_known_leaves_its_trade_out(tmp_path: Path) -> None:
    (tmp_path / "cap.xml").write_text(fpml(tag("discounting", tags(discountingType="Standard"))))
    legs = [ore_leg("Fixed", True, "EUR", FIXED, more) for more in ("", tags(LastPeriodDayCounter="A365"))]
    (tmp_path / "ore.xml").write_text(tag("Portfolio", ore_swap("good", legs[0]), ore_swap("bad", legs[1])))
    rows, status, errors = imported("--party", "a", tmp_path / "cap.xml", tmp_path / "ore.xml")
    assert [row["id"] for row in rows] == ["good"] and status == 1
    assert "<discounting>" in errors and 'trade "bad" is left out, because <LastPeriodDayCounter>' in errors


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "beside.txt">]><Portfolio><Trade id="&x;"/></Portfolio>', "DOCTYPE"),
        ("<a>" * 100_000, "levels of nesting"),
        ("<Portfolio><Trade>", "not closed"),
        ("id,type\n", "neither"),
    ],
    ids=["entity", "nesting", "cut short", "no XML"],
)
def test_a_file_that_is_no_portfolio_is_refused(tmp_path: Path, text: str, cause: str) -> None:
    (tmp_path / "beside.txt").write_text("private")
    (tmp_path / "odd.xml").write_text(text)
    rows, status, errors = imported(tmp_path / "odd.xml")
    assert (rows, status) == ([], 2) and cause in errors and "private" not in errors
