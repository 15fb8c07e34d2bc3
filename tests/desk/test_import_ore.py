"""`ratefan import` of ORE's portfolios, beside ORE's own values."""

import csv
import io
import re
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import ore
import pytest
import QuantLib as ql
from ore_trades import Trades
from runs import PROJECT, Row, Run, ratefan, real_data, write_csv

TOLERANCE = 0.01
# Words of each note that tells of a difference, and the most that it may explain here, in bp of notional.
EXPLAINED = {
    "do not state <Notional": 25_000,
    "listed dates have no <Convention>": 500,
    "takes effect on all legs at once": 250,
    "adds that of a notional of one": 310,
    "ORE leaves it on a holiday": 5,
    "its premium is rolled": 0.05,
    "may count it as accrued interest": 620,
    "goes on below zero": 10,
    "past which ORE projects the rate": 0.1,
    "against other regular dates": 15,
    "for the days observed": 5,
    "ORE accrues between them": 5,
    "ORE counts every day": 5,
    "exchanges them on holidays too": 5,
    "counts sub-periods back": 5,
    "ORE projects it over each period": 15,
    "ORE takes the forward for the fixing's spot date": 1,
    "its exchange rate stays open": 1,
    "its rate stays open": 2,
    "ORE makes an empty period": 100,
    "over another period before its start": 1,
    "the compounding of a spread": 0.02,
    "with sub-periods ORE's code takes": 25,
    "average of overnight rates by logarithms": 0.1,
}
CALENDARS = {
    "US-NYSE": ql.UnitedStates(ql.UnitedStates.NYSE),
    "US-WITH-LIBOR-IMPACT": ql.UnitedStates(ql.UnitedStates.LiborImpact),
    "CN-IB": ql.China(ql.China.IB),
    "CHILE": ql.Chile(),
    "MEXICO": ql.Mexico(),
}
# Tenor, day count, calendar and spot lag.
INDICES = {
    "USD-SIFMA-7D": ("7D", "ACT/ACT-ISDA", "US-GOVERNMENT-BONDS", 1),
    "CNY-REPOFIX-7D": ("7D", "ACT/365F", "CN-IB", 1),
    "CLP-CAMARA": ("1D", "ACT/360", "CHILE", 0),
    "MXN-TIIE-28D": ("28D", "ACT/360", "MEXICO", 1),
}


def run_file(folder: Path) -> str:
    """Of the market in `ore.py`."""
    fixings = ({"date": day, "rate": f"{100 * rate:.4f}%"} for day, rate in ore.FIXINGS.items())
    write_csv(folder / "fixings.csv", fixings)
    write_csv(folder / "fx.csv", ({"pair": f"EUR{code}", "rate": units} for code, units in ore.FOR_A_EURO.items()))
    (folder / "loadings.csv").write_text("periods,f1\n1,0.001%\n")
    text = f'as_of = {ore.AS_OF}\ncurrency = "EUR"\nportfolio = "trades.csv"\nmarket.fx = "fx.csv"\n'
    text += (
        'lmm.loadings = { file = "loadings.csv", unit = "decimal" }\npricing = { paths = 256, exercise_paths = 1024 }\n'
    )
    for name, calendar in CALENDARS.items():
        days = calendar.holidayList(ql.Date(1, 1, 2014), ql.Date(1, 1, 2040))
        text += f"calendar.{name}.holidays = [{', '.join(day.ISO() for day in days)}]\n"
    for name, (tenor, day_count, calendar, lag) in INDICES.items():
        text += f'[index.{name}]\ncurrency = "{name[:3]}"\ntenor = "{tenor}"\nday_count = "{day_count}"\n'
        text += f'calendar = "{calendar}"\nspot_lag = {lag}\nfixed_frequency = "3M"\nfixed_day_count = "ACT/360"\n'
    currencies = set()
    for _, name, rate in ore.CURVES:
        (folder / f"{name}.csv").write_text(f"tenor,rate\n60Y,{100 * rate}%\n")
        text += f'[market.{name}]\ncurve = {{ file = "{name}.csv", kind = "zero" }}\nfixings = "fixings.csv"\n'
        text += f"discounts = {str(name[:3] not in currencies).lower()}\n"
        currencies.add(name[:3])
    return text


def imported(portfolio: Path) -> tuple[list[Row], str]:
    done = ratefan("import", portfolio)
    return list(csv.DictReader(io.StringIO(done.stdout))), done.stderr


@dataclass
class Comparison:
    converted: set[str]
    # In bp of notional, for the trades that ORE can value on its flat market.
    misses: dict[str, float]
    notes: dict[str, str]

    def unexplained(self) -> dict[str, float]:
        def allowed(name: str) -> float:
            return TOLERANCE + sum(most for words, most in EXPLAINED.items() if words in self.notes[name])

        return {name: miss for name, miss in self.misses.items() if not miss <= allowed(name)}

    def close(self) -> int:
        return sum(miss <= TOLERANCE for miss in self.misses.values())


def compare(folder: Path, text: str) -> Comparison:
    (folder / "portfolio.xml").write_text(text)
    expected, (rows, errors) = ore.values_in_euros(folder, folder / "portfolio.xml"), imported(folder / "portfolio.xml")
    notes: dict[str, str] = defaultdict(str)
    for name, note in re.findall(r'trade "(.*?)": (.*)', errors):
        notes[name] += note + "\n"
    write_csv(folder / "trades.csv", (row for row in rows if row["id"] in expected))
    sizes: dict[str, float] = {}
    for row in (row for row in rows if row["notional"]):
        sizes.setdefault(row["id"], float(row["notional"].split(";")[0]) / ore.FOR_A_EURO.get(row["currency"], 1))
    prices = {row["trade_id"]: row["pv"] for row in Run(folder, run_file(folder)).table("prices")}
    misses = {name: 1e4 * abs(price - expected[name]) / sizes[name] for name, price in prices.items()}
    return Comparison(set(sizes), misses, notes)


def test_generated_trades_have_ores_values_or_a_note_that_says_why_not(tmp_path: Path) -> None:
    trades, count = Trades(seed=1), 600
    found = compare(tmp_path, ore.tag("Portfolio", *(trades.trade(f"T{number}") for number in range(count))))
    print(len(found.misses), "compared,", found.close(), "within 0.01 bp")
    assert [name for name, seen in trades.seen.items() if len(seen) < 2] == []
    assert len(found.converted) == count and len(found.misses) >= 0.98 * count
    assert found.unexplained() == {} and found.close() >= 0.8 * count


def test_the_reference_trades_state_ores_values(tmp_path: Path) -> None:
    """`cargo test` holds ratefan to them."""
    text = (PROJECT / "tests" / "reference" / "ore-trades.xml").read_text()
    (tmp_path / "portfolio.xml").write_text(text)
    stated = {name: float(value) for name, value in re.findall(r'id="(.*?)".*?<value>(.*?)<', text)}
    assert ore.values_in_euros(tmp_path, tmp_path / "portfolio.xml") == pytest.approx(stated, abs=0.01)


def test_ores_examples_convert_and_have_its_values(tmp_path: Path) -> None:
    text = real_data("books/ore_examples.xml").read_text()
    # Without their credit curves and spreads, which the flat market lacks, the bonds can be compared too.
    found = compare(tmp_path, re.sub(r"<CreditCurveId>.*?</CreditCurveId>", "", text))
    print(len(found.converted), "converted,", len(found.misses), "compared,", found.close(), "within 0.01 bp")
    print({name: round(miss, 3) for name, miss in found.misses.items() if miss > TOLERANCE})
    assert len(found.converted) == 70 and len(found.misses) >= 50 and found.unexplained() == {}


def test_a_portfolio_that_ore_has_written_out_converts_as_before(tmp_path: Path) -> None:
    """ORE writes many elements that were absent, with their defaults."""
    (tmp_path / "read.xml").write_bytes(real_data("books/ore_examples.xml").read_bytes())
    script = "import ORE; trades = ORE.Portfolio(); trades.fromFile('read.xml'); trades.toFile('written.xml')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    before, after = ({row["id"] for row in imported(tmp_path / name)[0]} for name in ("read.xml", "written.xml"))
    assert before == after
