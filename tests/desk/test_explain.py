"""P&L explain, beside the prices of both days' runs."""

import math
from collections import defaultdict
from pathlib import Path

import example
import pytest
from example import MARKET, prices
from runs import Run, real_data, refusal


def causes(run: Run) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.table("explain"):
        found[row["trade_id"]][row["cause"]] = row["pnl"]
    return found


def assert_adds_up(before: Run, after: Run) -> dict[str, dict[str, float]]:
    found, old, new = causes(after), prices(before), prices(after)
    assert found.keys() == old.keys() | new.keys()
    for trade, own in found.items():
        assert sum(own.values()) == pytest.approx(
            new.get(trade, 0) - old.get(trade, 0) + own.get("cash", 0), abs=1e-6
        ), trade
        assert abs(own["remainder"]) < 1e-6, trade
    return found


def test_the_desks_rows_add_up_and_name_what_each_trade_depends_on(tmp_path: Path) -> None:
    earlier = example.copy(tmp_path) / "2025-02-07"
    before = Run(earlier, (earlier / "run.toml").read_text())
    found = assert_adds_up(before, Run(tmp_path, MARKET + '[explain]\nprevious = "2025-02-07/run.toml"'))
    assert found["BUND-34"].keys() == {"time", "BUND", "remainder"}
    assert found["CB-1"].keys() == {"time", "USD-SOFR", "vols", "fx", "remainder"}
    assert found["SO-2"].keys() == {"new", "remainder"}
    assert found["SW-4"]["amended"] == pytest.approx(sum(found["SW-4"].values()) / 4 + prices(before)["SW-4"] / 4)


def day(folder: Path, date: str, rate: float, trades: str, more: str = "") -> Run:
    (folder / f"{date}-curve.csv").write_text(f"tenor,rate\n30Y,{rate}%\n")
    (folder / f"{date}-trades.csv").write_text("id,type,side,notional,start,end,strike,clean_price\n" + trades)
    text = f'as_of = {date}\nconventions = "EUR-EURIBOR-6M"\nportfolio = "{date}-trades.csv"\nfixings = "fixings.csv"\n'
    return Run(folder, text + f'market.curve = {{ file = "{date}-curve.csv", kind = "zero" }}\n{more}', date)


def test_each_cause_is_that_of_a_calculation_by_hand(tmp_path: Path) -> None:
    (tmp_path / "fixings.csv").write_text("date,rate\n2024-08-07,3.5%\n2025-02-06,2.5%\n")
    same = "Z,zero_bond,,1e6,,2030-02-11,,\nS,swap,receiver,1e6,2024-08-09,2029-08-09,3%,\n"
    same += "M,bond,,1e6,2020-02-10,2025-02-10,2%,\n"
    before = day(
        tmp_path, "2025-02-07", 2, same + "G,zero_bond,,1e6,,2026-02-09,,\nP,bond,,1e6,2024-06-10,2030-06-10,3%,99\n"
    )
    after = day(
        tmp_path,
        "2025-02-10",
        2.1,
        same + "P,bond,,1e6,2024-06-10,2030-06-10,3%,97\n",
        'explain.previous = "2025-02-07.toml"',
    )
    found = assert_adds_up(before, after)
    old, aged, new = (1e6 * math.exp(-rate * days / 365) for rate, days in [(0.02, 1830), (0.02, 1827), (0.021, 1827)])
    assert found["Z"] == pytest.approx({"time": aged - old, "EUR-EURIBOR-6M": new - aged, "remainder": 0})
    assert found["S"]["cash"] == pytest.approx(-1e6 * 0.035 * 185 / 360)
    assert found["M"] == pytest.approx({"cash": 1.02e6, "ended": -prices(before)["M"], "remainder": 0})
    assert found["G"] == pytest.approx({"ended": -prices(before)["G"], "remainder": 0})
    # The curve takes five years of 10 bp, and the rest of the two points is the bond's own.
    assert found["P"]["EUR-EURIBOR-6M"] == pytest.approx(-4940, rel=0.02) and found["P"]["marks"] == pytest.approx(
        -15_000, rel=0.02
    )


def test_a_cash_settlement_is_cash_and_a_callable_bond_pays_its_coupon_once(tmp_path: Path) -> None:
    (tmp_path / "curve.csv").write_text("tenor,rate\n30Y,3%\n")
    (tmp_path / "vols.csv").write_text("expiry,tenor,vol\n1Y,5Y,80bp\n")
    (tmp_path / "trades.csv").write_text("""id,type,side,notional,start,end,strike,settlement,notice
cash,swaption,payer,1e6,2025-02-11,2030-02-11,2%,cash,0
par,swaption,payer,1e6,2025-02-11,2030-02-11,2%,par-yield,0
call,callable_bond,,1e6,2024-02-11,2029-02-11,1%,,0""")
    text = """conventions = "EUR-ESTR"\nportfolio = "trades.csv"\nlmm.reach = "7Y"
        pricing = { method = "monte-carlo", paths = 1024, exercise_paths = 1024 }
        market = { curve = { file = "curve.csv", kind = "zero" }, swaptions = { file = "vols.csv", quote = "normal" } }
        """
    eve = Run(tmp_path, f"as_of = 2025-02-10\n{text}", "10")
    expiry, after = (
        Run(tmp_path, f'as_of = 2025-02-{d}\n{text}explain.previous = "{d - 1}.toml"', str(d)) for d in (11, 12)
    )
    first, second = assert_adds_up(eve, expiry), assert_adds_up(expiry, after)
    assert first["call"]["cash"] == pytest.approx(10_000) and "cash" not in second["call"]
    for trade in ("cash", "par"):
        # One point of rate on an annuity of 4.6.
        assert second[trade]["cash"] == pytest.approx(46_400, rel=0.02) and "cash" not in first[trade]
        assert second[trade]["cash"] == pytest.approx(-second[trade]["ended"])


def test_an_amended_trade_whose_earlier_terms_lack_a_fixing_is_refused(tmp_path: Path) -> None:
    (tmp_path / "fixings.csv").write_text("date,rate\n2025-01-13,2.5%\n")
    day(tmp_path, "2025-02-07", 2, "S,swap,payer,1e6,2025-02-12,2030-02-12,2%,\n")
    day(tmp_path, "2025-02-14", 2, "S,swap,payer,1e6,2025-03-12,2030-03-12,2%,\n")
    assert "2025-02-10" in refusal(
        tmp_path, (tmp_path / "2025-02-14.toml").read_text() + 'explain.previous = "2025-02-07.toml"'
    )


def test_real_consecutive_days_leave_no_remainder(tmp_path: Path) -> None:
    history = real_data("histories/us_treasury_par_1990_2024.csv")
    (tmp_path / "trades.csv").write_text(
        "id,type,side,notional,start,end,strike\nB,bond,,1e7,2019-03-09,2029-03-09,2%\nS,swap,payer,1e7,2020-06-15,2040-06-15,1%\n"
        "O,swaption,receiver,1e7,2020-04-09,2030-04-09,0.5%\n"
    )
    (tmp_path / "vols.csv").write_text("date,expiry,tenor,vol\n2020-03-06,1M,10Y,130bp\n2020-03-09,1M,10Y,175bp\n")
    text = f"""portfolio = "trades.csv"\nmarket.swaptions = {{ file = "vols.csv", quote = "normal" }}
        market.history = {{ file = "{history}", kind = "par", unit = "percent", from = 2020-01-02 }}\n"""
    before = Run(tmp_path, f"as_of = 2020-03-06\n{text}", "before")
    found = assert_adds_up(before, Run(tmp_path, f'as_of = 2020-03-09\nexplain.previous = "before.toml"\n{text}'))
    assert found["B"]["cash"] == pytest.approx(2e5) and found["O"]["vols"] > 0


def test_a_previous_run_that_is_none_is_refused(tmp_path: Path) -> None:
    (example.copy(tmp_path) / "dollars.toml").write_text(
        MARKET.replace('currency = "EUR"\nconv', 'currency = "USD"\nconv')
    )
    assert "is in USD, and this one in EUR" in refusal(tmp_path, MARKET + '[explain]\nprevious = "dollars.toml"')
    assert "none.toml does not exist" in refusal(tmp_path, MARKET + '[explain]\nprevious = "none.toml"')
    earlier = (tmp_path / "2025-02-07/run.toml").read_text() + '[explain]\nprevious = "../run.toml"'
    assert "which is after 2025-02-07" in refusal(tmp_path / "2025-02-07", earlier)
