"""Exposure, beside the prices of swaptions and the P&L of risks."""

import itertools
import math
import statistics
from collections import defaultdict
from pathlib import Path

import example
import pytest
from example import MARKET, prices
from runs import PROJECT, Row, Run, refusal

BOOK = PROJECT / "examples/eur-book"
TEXTBOOK = f"""as_of = 2013-04-18\nseed = 3\nportfolio = "trades.csv"
[market]
curve = {{ file = "{BOOK}/curve.csv", kind = "par", unit = "percent" }}
swaptions = {{ file = "{BOOK}/swaptions.csv", quote = "lognormal", unit = "percent" }}
history = {{ file = "{BOOK}/history.csv", kind = "zero", unit = "percent" }}
"""
HEADING = "id,book,counterparty,type,position,side,notional,start,end,strike\n"


def profiles(run: Run, name: str) -> dict[str, dict[float, Row]]:
    found: dict[str, dict[float, Row]] = defaultdict(dict)
    for row in run.table("exposure"):
        if row["name"] == name:
            found[row["counterparty"]][row["years"]] = row
    return found


@pytest.fixture(scope="module")
def risk_neutral(tmp_path_factory: pytest.TempPathFactory) -> Run:
    folder = tmp_path_factory.mktemp("lmm")
    trades = ["S,a,swap,swap,long,payer,1e6,0D,10Y,1.5%", "B,a,bermudan,bermudan_swaption,long,receiver,1e6,2Y,10Y,2%"]
    trades += ["R,a,ratchet,ratchet_cap,long,,1e6,1Y,8Y,1%", "E,a,european,swaption,long,payer,1e6,3Y,8Y,2%"]
    trades += ["N1,a,pair,swap,long,payer,1e6,0D,8Y,1%", "N2,a,pair,swap,long,receiver,4e5,0D,5Y,1%"]
    trades += [
        f"{side}{k},b,,swaption,long,{side},1e6,{k}Y,10Y,1.5%" for k in range(1, 10) for side in ("payer", "receiver")
    ]
    (folder / "trades.csv").write_text(HEADING + "\n".join(trades))
    (folder / "names.csv").write_text("Counterparty,Spread (bp),Recovery\nSWAP,150,25%\npair,300,\n")
    text = (
        '[pricing]\nmethod = "monte-carlo"\ngenerator = "sobol"\n[[exposure]]\nname = "x"\nmodel = "lmm"\nstep = "1Y"\n'
    )
    return Run(folder, TEXTBOOK + text + 'scenarios = 40000\ncounterparties = "names.csv"\nown_spread = "60bp"')


def test_a_swaps_discounted_exposure_is_the_swaption_into_what_is_left(risk_neutral: Run) -> None:
    profile, values = profiles(risk_neutral, "x")["swap"], prices(risk_neutral)
    assert list(profile) == list(range(11)) and profile[10]["ee"] == profile[10]["ene"] == 0
    for years in range(1, 10):
        row, swaption = profile[years], values[f"payer{years}"]
        assert abs(row["discounted_ee"] - swaption) <= 4 * row["discounted_ee_std_error"] + 0.01 * swaption
        assert row["discounted_ene"] == pytest.approx(values[f"receiver{years}"], rel=0.03)
    assert "Left out, for want of a counterparty: 18 trades." in risk_neutral.stdout


@pytest.mark.parametrize(
    ("counterparty", "trade", "first"), [("bermudan", "B", 0), ("ratchet", "R", 0), ("european", "E", 3)]
)
def test_an_options_discounted_value_with_its_cash_is_a_martingale(
    risk_neutral: Run, counterparty: str, trade: str, first: int
) -> None:
    profile, price = profiles(risk_neutral, "x")[counterparty], prices(risk_neutral)[trade]
    allowed = 4 * max(row["discounted_ee_std_error"] for row in profile.values()) + 0.01 * price
    found = [row["discounted_ee"] - row["discounted_ene"] + row["discounted_cash"] for row in profile.values()]
    assert found[first:] == pytest.approx([price] * (11 - first), abs=allowed)
    assert profile[10]["ee"] == 0 and (trade == "R" or profile[5]["ene"] > 0), "once exercised, it is a swap"


def test_cva_is_the_sum_over_those_swaptions_and_trades_share_it(risk_neutral: Run) -> None:
    values, summary = prices(risk_neutral), {row["counterparty"]: row for row in risk_neutral.table("exposure_summary")}
    for figure, side, spread, loss in [("cva", "payer", 0.015, 0.75), ("dva", "receiver", 0.006, 0.6)]:
        defaults = [math.exp(-spread / loss * k) - math.exp(-spread / loss * (k + 1)) for k in range(10)]
        today = profiles(risk_neutral, "x")["swap"][0]["ee" if figure == "cva" else "ene"]
        owed = [today, *(values[f"{side}{k}"] for k in range(1, 10)), 0]
        expected = loss * sum(chance * (owed[k] + owed[k + 1]) / 2 for k, chance in enumerate(defaults))
        assert abs(summary["swap"][figure] - expected) <= 4 * summary["swap"][f"{figure}_std_error"] + 0.01 * expected
    shares = {row["trade_id"]: row["cva"] for row in risk_neutral.table("cva_shares")}
    assert shares["N1"] + shares["N2"] == pytest.approx(summary["pair"]["cva"]) and shares["N2"] < 0
    assert shares["B"] is None and summary["bermudan"]["cva"] is None
    assert all(
        row["rms_error"] < 0.1 * row["value_std_dev"] for row in risk_neutral.table("exposure_errors") if row["years"]
    )


def test_opposites_net_and_collateral_leaves_what_the_margin_period_implies(tmp_path: Path) -> None:
    kinds = itertools.product(["swap", "swaption", "bermudan_swaption"], ["long", "short"])
    trades = [f"{kind}{position},flat,flat,{kind},{position},payer,1e6,1Y,4Y,1%" for kind, position in kinds]
    names = ["at once", "ten days", "threshold", "transfer", "open"]
    trades += [f"{name},{name},{name},swap,long,payer,1e6,5Y,15Y,2%" for name in names]
    (tmp_path / "trades.csv").write_text(HEADING + "\n".join(trades))
    terms = "at once,0,,0\nten days,0,,10D\nthreshold,30000,,\ntransfer,0,1e9,\n"
    (tmp_path / "names.csv").write_text(f"counterparty,threshold,mta,margin_period\n{terms}")
    # Without springs, later ten days are like the first.
    text = '[[exposure]]\nname = "x"\nversion = 2\nstep = "1M"\nhorizon = "2Y"\nscenarios = 8000\n'
    text += 'counterparties = "names.csv"\ninner_paths = 16\nregression_states = 256\n'
    run = Run(
        tmp_path,
        TEXTBOOK + text + '[[risk]]\nversion = 2\nhorizon = "10D"\nconfidence = 0.95\nscenarios = 8000',
    )
    found = profiles(run, "x")
    for name in ("flat", "at once"):
        assert max(row[figure] for row in found[name].values() for figure in ("ee", "ene", "pfe")) < 1e-6, name
    gains = sorted(row["pnl"] for row in run.table("pnl") if row["book"] == "ten days")
    soon = found["ten days"][1 / 12]
    assert soon["ee"] == pytest.approx(statistics.fmean(max(gain, 0) for gain in gains), rel=0.07)
    assert soon["pfe"] == pytest.approx(gains[-400], rel=0.07)
    assert found["threshold"][2]["pfe"] == pytest.approx(30_000) and found["open"][2]["pfe"] > 60_000
    assert found["transfer"][2]["pfe"] == found["open"][2]["pfe"]


@pytest.mark.parametrize("model", ["rmjbn", "historical", "riskmetrics"])
def test_one_date_is_the_risk_of_that_horizon_in_every_currency(tmp_path: Path, model: str) -> None:
    """None of the trades pays before then."""
    trades = """id,book,counterparty,type,side,index,notional,start,end,strike
        S,A,A,swap,payer,USD-SOFR,1e7,2025-03-12,2035-03-12,4%
        G,A,A,swap,receiver,GBP-SONIA,1e7,2025-02-12,2031-02-12,4%
        O,A,A,swaption,payer,EUR-EURIBOR-6M,2e7,2025-03-14,2030-03-14,2.3%
        C,A,A,cap,,EUR-EURIBOR-6M,2e7,2025-04-14,2030-04-14,2.5%"""
    keys = f'model = "{model}"\nhorizon = "3M"\nconfidence = 0.9\nscenarios = 1000\n'
    run = Run(example.copy(tmp_path, trades), f"{example.NO_MODEL}{MARKET}[[risk]]\n{keys}[[exposure]]\n{keys}")
    values = sorted(sum(prices(run).values()) + row["pnl"] for row in run.table("pnl") if row["book"] == "A")
    _, row = run.table("exposure")
    means = [statistics.fmean(max(sign * value, 0) for value in values) for sign in (1, -1)]
    assert [row["ee"], row["ene"], row["pfe"]] == pytest.approx(
        [*means, values[-math.ceil(len(values) / 10)]], rel=1e-9
    )


def test_an_option_keeps_its_discounted_value_on_the_models_paths(tmp_path: Path) -> None:
    """The model of 2013 has most of its variance early, so ageing by time alone would be far off."""
    trades = "O,O,O,swaption,long,payer,1e6,5Y,10Y,atm\nF,F,F,floor,long,,1e6,5Y,8Y,atm"
    (tmp_path / "trades.csv").write_text(HEADING + trades)
    run = Run(tmp_path, TEXTBOOK + '[[exposure]]\nmodel = "lmm"\nstep = "1Y"\nhorizon = "4Y"\nscenarios = 40000')
    for row in run.table("exposure"):
        value = prices(run)[row["counterparty"]]
        assert abs(row["discounted_ee"] - value) <= 3 * row["discounted_ee_std_error"] + 0.005 * value, row


def test_paths_that_outrun_their_window_are_warned_of(tmp_path: Path) -> None:
    (tmp_path / "trades.csv").write_text(HEADING + "S,main,A,swap,long,payer,1e6,0D,5Y,1%")
    short, long = (
        Run(tmp_path, f"{TEXTBOOK}[[exposure]]\nscenarios = 64\nwindow = {days}", f"w{days}") for days in (504, 2000)
    )
    assert "window holds only 2.0" in short.warnings() and "window holds" not in long.warnings()


def test_what_cannot_be_done_is_refused_by_name(tmp_path: Path) -> None:
    (example.copy(tmp_path) / "odd.csv").write_text("counterparty,spread,haircut\nAlder Bank,120,2%\n")
    without_vols = refusal(tmp_path, MARKET + '[[exposure]]\nmodel = "lmm"')
    assert "no usable volatilities" in without_vols and "GBP-SONIA" in without_vols
    assert '"haircut" is not known' in refusal(tmp_path, MARKET + '[[exposure]]\ncounterparties = "odd.csv"')
    (tmp_path / "odd.csv").write_text("counterparty,spread\nAlder Bank,120\n")
    assert 'row 2, column "spread"' in refusal(tmp_path, MARKET + '[[exposure]]\ncounterparties = "odd.csv"')
    for heading, cell in [("threshold", "n/a"), ("threshold", "$5000"), ("threshold (m)", 5), ("mpor (weeks)", 2)]:
        (tmp_path / "odd.csv").write_text(f"counterparty,{heading},mta\nAlder Bank,{cell},1000\n")
        assert f'"{heading}"' in refusal(tmp_path, MARKET + '[[exposure]]\ncounterparties = "odd.csv"')
    (tmp_path / "trades.csv").write_text("id,type,notional,end\nZ,zero_bond,1,5Y\n")
    assert "no trade has a `counterparty`" in refusal(tmp_path, MARKET + "[[exposure]]")
