"""`ratefan import`, beside ORE's own values, and on files that it must refuse."""

import csv
import io
from pathlib import Path

import pytest
from ore import tag, tags
from runs import Row, ratefan, real_data


def imported(*arguments: object) -> tuple[list[Row], int, str]:
    done = ratefan("import", *arguments)
    return list(csv.DictReader(io.StringIO(done.stdout))), done.returncode, done.stderr


def test_fpml_examples_convert_from_either_side() -> None:
    files = sorted(real_data("books/fpml").glob("*.xml"))
    (first, status, errors), (second, _, _) = (imported("--party", party, *files) for party in ("party1", "party2"))
    assert status == 0 and len({row["id"] for row in first}) == 10, errors
    assert "2000-09-01..2002-09-03" in {row["exercise_dates"] for row in first}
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
    rows, status, errors = imported("--party", "a", tmp_path / "cap.xml")
    assert (rows, status) == ([], 1) and "<discounting>" in errors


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
