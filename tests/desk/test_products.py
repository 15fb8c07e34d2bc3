"""Identities between products, in value and in every scenario, and what is refused. On the made-up example desk."""

import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from runs import PROJECT, Row, Run, refusal, write_csv

EXAMPLE = PROJECT / "examples" / "desk"
MARKET = (EXAMPLE / "run.toml").read_text().split("[[risk]]")[0]
RISK = """[pricing]
paths = 2048
exercise_paths = 2048
[[risk]]
model = "historical"
horizon = "5D"
revaluation = "nested"
inner_paths = 16
window = 130
"""


@pytest.fixture
def desk(tmp_path: Path) -> Path:
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    return tmp_path


def pairs() -> dict[str, tuple[list[Row], list[Row]]]:
    """Two ways to book the same thing."""
    dates: Row = {"start": "2024-10-15", "end": "2031-10-15"}
    later: Row = {"start": "2025-10-15", "end": "2030-10-15"}
    fixed, floating = (
        {"type": "leg", "side": "pay", "strike": "2.6%"},
        {"type": "leg", "side": "receive", "index": "EUR-EURIBOR-6M"},
    )
    bond = later | {"strike": "3%", "roll": "modified-following", "day_count": "30/360"}
    held = {"type": "leg", "side": "receive", "notional_exchange": "final"}
    dollars = {
        "type": "leg",
        "index": "USD-SOFR",
        "frequency": "3M",
        "notional_exchange": "all",
        "calendar": "TARGET+SOFR",
    }
    euros = dollars | {"index": "EUR-ESTR"}
    return {
        "swap": ([dates | {"type": "swap", "side": "payer", "strike": "2.6%"}], [dates | fixed, dates | floating]),
        "collar": (
            [dates | {"type": "collar", "cap": "3%", "floor": "2%"}],
            [dates | {"type": "cap", "strike": "3%"}, dates | {"type": "floor", "strike": "2%", "position": "short"}],
        ),
        "callable bond": (
            [bond | {"type": "callable_bond"}],
            [
                bond | {"type": "bond"},
                bond | held | {"id": "right"},
                {
                    "id": "right",
                    "type": "option",
                    "right": "enter",
                    "position": "short",
                    "notional": "",
                    "exercise_dates": "2026-10-15;2027-10-15;2028-10-15;2029-10-15",
                },
            ],
        ),
        "callable swap": (
            [later | {"type": "callable_swap", "side": "payer", "strike": "2.6%", "holder": "us"}],
            [
                later | {"type": "swap", "side": "payer", "strike": "2.6%"},
                later
                | {
                    "type": "bermudan_swaption",
                    "side": "receiver",
                    "strike": "2.6%",
                    "exercise_dates": "2026-10-15;2027-10-15;2028-10-15;2029-10-15",
                },
            ],
        ),
        "floored note": (
            [dates | {"type": "floating_rate_note", "floor": "2%", "index": "EUR-EURIBOR-6M"}],
            [dates | floating | {"notional_exchange": "final"}, dates | {"type": "floor", "strike": "2%"}],
        ),
        "fx forward": (
            [{"type": "fx_forward", "currency": "USD", "against": "EUR", "strike": 0.95, "end": "2026-03-17"}],
            [
                {
                    "id": "both",
                    "type": "payment",
                    "side": side,
                    "currency": code,
                    "notional": amount,
                    "end": "2026-03-17",
                }
                for side, code, amount in [("receive", "USD", 1e6), ("pay", "EUR", 0.95e6)]
            ],
        ),
        "cross-currency swap": (
            [
                later
                | {
                    "type": "basis_swap",
                    "side": "payer",
                    "index": "EUR-ESTR",
                    "spread": "-5bp",
                    "against": "USD-SOFR",
                    "against_notional": 1.04e6,
                }
            ],
            [
                later | euros | {"id": "both", "side": "pay", "spread": "-5bp"},
                later | dollars | {"id": "both", "side": "receive", "notional": 1.04e6},
            ],
        ),
    }


def test_a_trade_and_its_parts_have_the_same_value_and_pnl(desk: Path) -> None:
    rows = [
        {"notional": 1e6, "book": f"{name} {side}"} | row | {"id": f"{name} {side} {row.get('id', number)}"}
        for name, ways in pairs().items()
        for side, way in zip("AB", ways, strict=True)
        for number, row in enumerate(way)
    ]
    write_csv(desk / "trades.csv", rows)
    run, figures = Run(desk, MARKET + RISK), defaultdict(list)
    for row in run.table("book_prices") + run.table("pnl"):
        figures[row["book"]].append(row.get("pv", row.get("pnl")))
    for name in pairs():
        assert len(figures[f"{name} A"]) > 100 and max(map(abs, figures[f"{name} A"][1:])) > 50
        assert figures[f"{name} A"] == pytest.approx(figures[f"{name} B"], abs=1e-6), name


def test_a_bond_is_worth_its_clean_price_and_accrued_interest(desk: Path) -> None:
    bond = {"type": "bond", "notional": 100, "start": "2024-08-10", "end": "2031-08-10", "coupon": "3%"}
    write_csv(
        desk / "trades.csv",
        [
            bond | {"id": "marked", "clean_price": 97.5, "curve": "BUND"},
            bond | {"id": "plain"},
            bond | {"id": "wide", "z_spread": "50bp"},
        ],
    )
    run = Run(desk, MARKET)
    assert run.values()["marked"] == pytest.approx(97.5 + 3 * 184 / 365, abs=1e-9)
    flows = [row for row in run.table("cashflows") if row["trade_id"] == "plain"]
    widened = sum(
        row["pv"] * 2.718281828459045 ** (-0.005 * (row["pay_date"] - row["as_of"]).days / 365) for row in flows
    )
    assert run.values()["wide"] == pytest.approx(widened, abs=1e-9)


def test_quoted_instruments_booked_as_trades_are_worth_nothing(desk: Path) -> None:
    spot = {"notional": 1e8, "start": "0D", "end": "5Y", "side": "payer", "type": "basis_swap"}
    rows: list[Row] = [
        spot | {"id": "basis", "index": "EUR-EURIBOR-3M", "against": "EUR-EURIBOR-6M", "spread": "5.2bp"},
        spot | {"id": "across", "index": "EUR-ESTR", "against": "USD-SOFR", "spread": "-7.4bp"},
        {
            "id": "points",
            "type": "fx_forward",
            "notional": 1e8,
            "currency": "EUR",
            "against": "USD",
            "end": "6M",
            "strike": 1.0411,
        },
        {
            "id": "future",
            "type": "future",
            "notional": 1e8,
            "index": "EUR-EURIBOR-3M",
            "start": "2025-06-18",
            "end": "2025-09-18",
            "strike": 97.48,
        },
    ]
    write_csv(desk / "trades.csv", rows)
    assert Run(desk, MARKET).values() == pytest.approx(
        dict.fromkeys(["basis", "across", "points", "future"], 0), abs=0.01
    )


def test_every_product_has_a_backtest(desk: Path) -> None:
    rows = [
        {"notional": 1e6, "book": name} | row | {"id": f"{name} {row.get('id', number)}"}
        for name, (way, _) in pairs().items()
        for number, row in enumerate(way)
    ]
    write_csv(desk / "trades.csv", rows)
    (desk / "loadings.csv").write_text("periods,f1\n1,0.12\n")
    model = '[lmm]\nshift = 0.04\nloadings = { file = "loadings.csv", unit = "decimal" }\n'
    market = "\n".join(line for line in MARKET.splitlines() if not line.startswith(("caps", "swaptions")))
    run = Run(desk, f"{market}\n{model}{RISK}[backtest]\nfrom = 2025-01-20\nto = 2025-01-22\n")
    assert {row["book"] for row in run.table("backtest_days") if row["var"] > 0 and row["pnl"] != 0} == {
        *pairs(),
        "ALL",
    }


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"index": "CHF-SARON"}, ['trade "T"', "[market.CHF-SARON]"]),
        (
            {"index": "EUR-EURIBOR-3M", "start": "2024-12-18", "end": "2029-12-18"},
            ['trade "T"', "2024-12-16", "`fixings`"],
        ),
        ({"index": "Euribor"}, ["EUR-EURIBOR-3M or EUR-EURIBOR-6M"]),
        ({"index": "USD-SOFR", "currency": "EUR"}, ["USD-SOFR is of USD"]),
        ({"type": "leg", "side": "pay", "index": "EUR-ESTR"}, ["either a fixed rate"]),
        ({"type": "cap", "side": "", "index": "GBP-SONIA"}, ['cap "T"', "`caps` or `swaptions`"]),
        ({"notional": "5;4;3;2;1;1;1"}, ["7 values of its notional for 5 periods"]),
    ],
)
def test_what_a_trade_lacks_is_named(desk: Path, row: Row, words: list[str]) -> None:
    swap = {"id": "T", "type": "swap", "side": "payer", "notional": 1, "start": "0D", "end": "5Y", "strike": "2%"}
    write_csv(desk / "trades.csv", [swap | row])
    message = refusal(desk, MARKET)
    assert all(word in message for word in ["trades.csv, row 2", *words]), message


def test_what_the_market_lacks_is_named(desk: Path) -> None:
    assert "exchange rate for" in refusal(desk, MARKET.replace("fx = {", "# {"))
    write_csv(
        desk / "euribor-6m.csv",
        [{"instrument": "basis swap", "tenor": "30Y", "quote": "5bp", "against": "EUR-EURIBOR-3M"}],
    )
    assert "EUR-EURIBOR-6M needs EUR-EURIBOR-3M needs EUR-EURIBOR-6M" in refusal(desk, MARKET)


def test_an_index_and_a_calendar_of_the_users_own(desk: Path) -> None:
    (desk / "fx.csv").write_text("pair,rate\nEUR/USD,1.032\nGBPUSD,1.24\nUSD/SEK,10.9\n")
    (desk / "stibor.csv").write_text("tenor,rate\n1Y,2.2%\n5Y,2.4%\n")
    swap = {"id": "T", "type": "swap", "side": "payer", "notional": 1e6, "start": "0D", "end": "5Y", "strike": "2.4%"}
    write_csv(desk / "trades.csv", [swap | {"index": "SEK-STIBOR-3M"}])
    own = """[calendar.STOCKHOLM]
holidays = [2025-05-12]
[index.SEK-STIBOR-3M]
currency = "SEK"
tenor = "3M"
day_count = "ACT/360"
calendar = "STOCKHOLM"
spot_lag = 2
fixed_frequency = "1Y"
fixed_day_count = "30/360"
[market.SEK-STIBOR-3M]
curve = { file = "stibor.csv", kind = "par" }
"""
    run = Run(desk, MARKET + own)
    assert run.values()["T"] == pytest.approx(0, abs=1e-4)
    assert min(str(row["pay_date"]) for row in run.table("cashflows")) == "2025-05-13"
    rates = {row["currency"]: row["exchange_rate"] for row in run.table("currencies")}
    assert rates == pytest.approx({"EUR": 1, "USD": 1 / 1.032, "GBP": 1.24 / 1.032, "SEK": 1 / 10.9 / 1.032})


def test_a_swaption_on_one_long_coupon_is_worth_the_bermudan_with_its_one_date(tmp_path: Path) -> None:
    (tmp_path / "curve.csv").write_text("tenor,rate\n30Y,4%\n")
    (tmp_path / "vols.csv").write_text("expiry,tenor,vol\n10Y,10Y,100bp\n")
    rows = (f"{kind},{kind},receiver,1e8,10Y,20Y,1%,10Y\n" for kind in ("swaption", "bermudan_swaption"))
    (tmp_path / "trades.csv").write_text("id,type,side,notional,start,end,strike,frequency\n" + "".join(rows))
    text = """as_of = 2024-03-19\nportfolio = "trades.csv"\npricing.paths = 4096
        market.curve = { file = "curve.csv", kind = "zero" }
        market.swaptions = { file = "vols.csv", quote = "normal" }"""
    values = Run(tmp_path, text).values()
    assert values["swaption"] == pytest.approx(values["bermudan_swaption"]) and values["swaption"] > 1e6


def test_a_basis_swap_with_the_frequency_of_neither_leg_is_refused(desk: Path) -> None:
    swap: Row = {"id": "B", "type": "basis_swap", "side": "payer", "notional": 1e8, "start": "0D", "end": "5Y"}
    write_csv(desk / "trades.csv", [swap | {"index": "EUR-EURIBOR-3M", "against": "EUR-EURIBOR-6M", "frequency": "1Y"}])
    assert "its frequency is not that of EUR-EURIBOR-3M" in refusal(desk, MARKET)
