"""Stress tests, beside formulas, deltas and the scenarios of `historical`."""

import math
from collections import defaultdict
from pathlib import Path

import example
import pytest
from example import MARKET, NO_MODEL, prices
from runs import Run, refusal


def pnl(run: Run) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.table("stress"):
        found[row["scenario"]][row["trade_id"]] = row["pnl"]
    return found


def test_nothing_is_zero_and_a_small_move_is_the_sum_of_its_deltas(tmp_path: Path) -> None:
    moves = {"nothing": 'parallel = "0bp"\nvols = "0%"', "up": 'parallel = "2bp"', "down": 'parallel = "-2bp"'}
    moves |= {"bund": 'curves.BUND = "0.01bp"', "dollar": 'fx.USD = "1%"'}
    # Over 2 bp, the paths that change their exercise would drown a simulated trade's slope.
    moves |= {"far up": 'parallel = "15bp"', "far down": 'parallel = "-15bp"'}
    text = MARKET + '[pricing]\ngenerator = "sobol"\n[sensitivities]\nzero_rates = true\npaths = 32768\n'
    run = Run(
        example.copy(tmp_path), text + "".join(f'[[stress]]\nname = "{name}"\n{keys}\n' for name, keys in moves.items())
    )
    found, rows = pnl(run), run.table("sensitivities")
    assert len(found["nothing"]) == 17 and set(found["nothing"].values()) == {0}
    for trade in found["up"]:
        own = [row for row in rows if row["trade_id"] == trade]
        deltas = [row for row in own if row["measure"] == "zero_delta"]
        total = sum(row["value"] for row in deltas)
        if trade in ("BE-1", "CB-1"):
            assert (found["far up"][trade] - found["far down"][trade]) / 30 == pytest.approx(total, rel=0.03), trade
        else:
            allowed = 1e-3 * max(abs(row["value"]) for row in deltas)
            assert (found["up"][trade] - found["down"][trade]) / 4 == pytest.approx(total, abs=allowed), trade
        assert found["bund"][trade] == pytest.approx(
            sum(r["value"] for r in deltas if r["factor"] == "BUND") / 100, rel=1e-4
        )
        dollar = sum(row["value"] for row in own if (row["measure"], row["factor"]) == ("fx", "USD"))
        assert found["dollar"][trade] == pytest.approx(dollar, rel=1e-3, abs=1e-6), trade


def test_a_replay_is_that_historical_scenario_without_its_carry(tmp_path: Path) -> None:
    """The carry is the P&L of a history that stands still, which is theta. It acts on the moved market too,
    which adds a day's interest on the move: 5 bp on a swap of 20 million make 40."""
    lines = (example.copy(tmp_path) / "trades.csv").read_text().splitlines()
    # The basis swap has a rate that is fixed today. An instant move comes before that, and a scenario's day after.
    (tmp_path / "trades.csv").write_text(
        "\n".join(line for line in lines if "exotics" not in line and "BS-1" not in line)
    )
    text = NO_MODEL + MARKET + "[sensitivities]\n[[stress]]\nreplay = [2025-02-04, 2025-02-05]\n"
    run = Run(tmp_path, text + '[[risk]]\nmodel = "historical"\nhorizon = "1D"\nwindow = 100\n')
    scenario = {row["book"]: row["pnl"] for row in run.table("pnl") if row["scenario"] == 96}
    carry = {row["book"]: row["value"] for row in run.table("sensitivity_totals") if row["measure"] == "theta"}
    rows = run.table("book_stress")
    assert len(rows) == 5
    for row in rows:
        assert row["pnl"] == pytest.approx(scenario[row["book"]] - carry[row["book"]], rel=0.005, abs=40), row["book"]


ZERO = """as_of = 2025-02-10\nportfolio = "trades.csv"\nmarket.curve = { file = "curve.csv", kind = "zero" }\n"""


@pytest.fixture
def zero_bonds(tmp_path: Path) -> Path:
    (tmp_path / "curve.csv").write_text("tenor,rate\n30Y,1%\n")
    (tmp_path / "trades.csv").write_text(
        "id,type,notional,end\n3.5,zero_bond,1,42M\n6,zero_bond,1,6Y\n20,zero_bond,1,20Y\n"
    )
    return tmp_path


def moves_in_bp(folder: Path, text: str) -> dict[str, list[float]]:
    run = Run(folder, text)
    return {
        name: [-1e4 * math.log1p(gain / prices(run)[years]) / float(years) for years, gain in gains.items()]
        for name, gains in pnl(run).items()
    }


def test_basels_own_example_and_each_standards_sizes_are_met(zero_bonds: Path) -> None:
    found = moves_in_bp(zero_bonds, ZERO + '[[stress]]\nstandard = "basel"\nsizes = ["100bp", "100bp", "100bp"]')
    published = {
        "parallel_up": 100,
        "parallel_down": -100,
        "short_up": 41.7,
        "short_down": -41.7,
        "steepener": 25.4,
        "flattener": -1.6,
    }
    assert {name: moves[0] for name, moves in found.items()} == pytest.approx(published, abs=0.05)
    both = '[[stress]]\nstandard = "basel"\n[[stress]]\nname = "old"\nstandard = "basel-2016"'
    found = moves_in_bp(zero_bonds, f'currency = "EUR"\n{ZERO}{both}')
    assert [found[name][2] for name in ("parallel_up", "old/parallel_up")] == pytest.approx([225, 200])
    assert "sizes = " in refusal(zero_bonds, f'currency = "NOK"\n{ZERO}{both}')


def test_moves_by_tenor_add_up_from_the_run_file_and_from_a_file(zero_bonds: Path) -> None:
    (zero_bonds / "moves.csv").write_text("Scenario;Tenor;Move (bp)\nfile;10Y;40\nother;;-0,5\nfile;5Y;-10\nfile;;5\n")
    text = '[[stress]]\nname = "keys"\nparallel = "5bp"\nrates = { 10Y = "40bp", 5Y = "-0.1%" }\n'
    text += '[[stress]]\nfile = "moves.csv"'
    found = moves_in_bp(zero_bonds, ZERO + text)
    assert found["keys"] == pytest.approx([-5, 5, 45]) == found["file"] and found["other"] == pytest.approx([-0.5] * 3)


def test_a_shock_below_a_lognormal_bound_names_the_trades_that_it_affects(zero_bonds: Path) -> None:
    (zero_bonds / "vols.csv").write_text("expiry,tenor,vol\n1Y,2Y,30%\n2Y,2Y,30%\n")
    trades = "id,type,side,notional,start,end,strike\nS,swap,payer,1,0D,4Y,1%\n"
    (zero_bonds / "trades.csv").write_text(
        trades + "E,swaption,payer,1,1Y,3Y,1%\nB,bermudan_swaption,payer,1,1Y,4Y,1%\n"
    )
    text = 'market.swaptions = { file = "vols.csv", quote = "lognormal" }\nlmm.reach = "5Y"\npricing.paths = 4096\n'
    run = Run(
        zero_bonds, ZERO + text + "".join(f'[[stress]]\nname = "{bp}"\nparallel = "{bp}bp"\n' for bp in (-50, -200))
    )
    assert {(row["scenario"], row["trade_id"]) for row in run.table("stress") if row["beyond_model"]} == {
        ("-200", "E"),
        ("-200", "B"),
    }
    assert '"-200"' in run.warnings() and ": E, B." in run.warnings() and '"-50"' not in run.warnings()
    assert pnl(run)["-200"]["B"] == pytest.approx(-prices(run)["B"], rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('name = "a"\nparallel = 0.25', "a move with its unit"),
        ('name = "a"\nvols = "10bp"', "in percent of today's level"),
        ('name = "a"\ncurves.BUNDS = "1bp"', '"BUNDS" has no rate to move in this market: name one of BUND,'),
        ('name = "a"\nfx.EUR = "1%"', "name one of GBP, USD"),
        ('parallel = "1bp"', "`stress.name` is missing"),
        ('name = "a"\nparallel = "1bp"\nstandard = "basel"', "takes one of"),
        ('standard = "basel"\n[[stress]]\nstandard = "basel-2016"', 'two stress scenarios named "parallel_up"'),
        ("replay = [2025-02-01, 2025-02-05]", "no row for 2025-02-01"),
        ('file = "odd.csv"', 'the column "Tenure" is not known'),
    ],
)
def test_a_stress_that_could_be_misread_is_refused(tmp_path: Path, keys: str, said: str) -> None:
    (example.copy(tmp_path) / "odd.csv").write_text("scenario,Tenure,move\na,5Y,1bp\n")
    assert said in refusal(tmp_path, f"{MARKET}[[stress]]\n{keys}")
