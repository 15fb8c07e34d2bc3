"""One store that holds several nights' runs. The variable RATEFAN names the binary."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

PROJECT = Path(__file__).resolve().parents[2]

HISTORY = 'history = { file = "history.csv", kind = "zero", unit = "percent" }'

LINEAR_TRADES = """\
id,book,type,side,notional,start,end,strike,spread
bond,Zürich <b>&</b>,zero_bond,,5000000,,7Y,,
swap,rates,swap,payer,10000000,0D,5Y,atm,
"""

OPTION_TRADES = """\
cap,options,cap,,10000000,6M,3Y,atm,
sticky,options,sticky_cap,,10000000,6M,3Y,,25bp
matured,rates,zero_bond,,1000000,,2013-01-02,,
"""

# The history ends on the last date, which has no P&L to follow it and so is skipped.
BACKTEST = f"""\
as_of = 2013-04-17
seed = 7
conventions = "textbook"
portfolio = "linear.csv"

[market]
{HISTORY}

[[risk]]
name = "1d"
model = "riskmetrics"
horizon = "1D"
scenarios = 400
confidence = [0.9, 0.99]
window = 250

[backtest]
from = 2012-10-01
to = 2013-04-18
keep_pnl = true
"""

OPTIONS = f"""\
as_of = 2013-04-18
seed = 7
conventions = "textbook"
portfolio = {{ file = "options.csv", market_value = "mark" }}

[market]
curve = {{ file = "curve.csv", kind = "par", unit = "percent" }}
caps = {{ file = "caps.csv", quote = "lognormal", unit = "percent" }}
swaptions = {{ file = "swaptions.csv", quote = "lognormal", unit = "percent" }}
{HISTORY}

[lmm]
volatility = "abcd"

[pricing]
paths = 2048
keep_paths = 16

[[risk]]
name = "10d"
model = "rmjbn"
horizon = "10D"
scenarios = 20000
confidence = [0.975, 0.99]
window = 500
inner_paths = 64
regression_states = 256
breakdown = true

[[risk]]
name = "past"
model = "historical"
horizon = "1D"
window = 500
inner_paths = 64
regression_states = 256
resamples = 40
worst_window = 250
"""


# What the example `desk` lacks to write every table that the others do not.
DESK = """
[[exposure]]
name = "cva"
model = "lmm"
step = "2Y"
horizon = "4Y"
scenarios = 200
inner_paths = 16
regression_states = 256
own_spread = "50bp"
borrowing_spread = "40bp"

[pricing]
paths = 1024
exercise_paths = 1024
upper_bound = true
"""
PFE_BACKTEST = """
portfolio = "swap.csv"
market.history = { file = "past.csv", kind = "zero", unit = "percent" }
exposure = [{ step = "6M", horizon = "1Y", scenarios = 200 }]
backtest = { from = 2011-01-03, to = 2011-03-01 }
"""
DESK_TRADES = """\
id,book,counterparty,type,side,index,notional,start,end,strike
bermudan,exotics,Alder Bank,bermudan_swaption,payer,EUR-EURIBOR-6M,1e7,2026-02-12,2030-02-12,2.3%
dollars,exotics,,bermudan_swaption,payer,USD-SOFR,1e7,2026-02-12,2029-02-12,4%
"""


def marked(trades: str) -> str:
    """With a column `mark`, in which only the first trade states its value."""
    header, first, *others = trades.splitlines()
    return "\n".join([f"{header},mark", f"{first},4600000", *others])


@dataclass(frozen=True)
class Nights:
    """`summaries` are what `--json` printed for each complete run, in the order in which they ran."""

    folder: Path
    summaries: list[dict[str, Any]]

    @property
    def out(self) -> Path:
        return self.folder / "out"

    def ratefan(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        if "RATEFAN" not in os.environ:
            pytest.fail("set RATEFAN to the binary, as in RATEFAN=target/release/ratefan pytest")
        binary = PROJECT / os.environ["RATEFAN"]
        return subprocess.run([binary, *arguments], cwd=self.folder, capture_output=True, encoding="utf-8", check=False)

    def json(self, *arguments: str) -> dict[str, Any]:
        finished = self.ratefan(*arguments, "--json")
        assert finished.returncode == 0, finished.stderr
        summary: dict[str, Any] = json.loads(finished.stdout)
        return summary


@pytest.fixture(scope="session")
def nights(tmp_path_factory: pytest.TempPathFactory) -> Nights:
    """A backtest, the same with another seed, and a day later a book of options; then a calibration alone."""
    nights = Nights(tmp_path_factory.mktemp("nights"), [])
    for name in ["curve", "caps", "swaptions", "history"]:
        shutil.copy(PROJECT / "examples" / "eur-book" / f"{name}.csv", nights.folder)
    (nights.folder / "linear.csv").write_text(LINEAR_TRADES, encoding="utf-8")
    (nights.folder / "options.csv").write_text(marked(LINEAR_TRADES + OPTION_TRADES), encoding="utf-8")

    run_file = nights.folder / "run.toml"
    for text in [BACKTEST, BACKTEST.replace("seed = 7", "seed = 8"), OPTIONS]:
        run_file.write_text(text, encoding="utf-8")
        nights.summaries.append(nights.json("run", "run.toml", "--out", "out"))
    run_file.write_text(OPTIONS.replace("seed = 7", "seed = 8"), encoding="utf-8")
    nights.json("calibrate", "run.toml", "--out", "out")
    return nights


@pytest.fixture(scope="session")
def everything(nights: Nights, tmp_path_factory: pytest.TempPathFactory) -> Nights:
    """The same store, and in it a night of several currencies with the other measures."""
    folder = tmp_path_factory.mktemp("everything")
    shutil.copytree(nights.out, folder / "out")
    shutil.copytree(PROJECT / "examples" / "desk", folder, dirs_exist_ok=True)
    for trades in folder.glob("**/trades.csv"):
        trades.write_text(DESK_TRADES, encoding="utf-8")
    # The vol at the money stands so far above its neighbours that a butterfly costs less than nothing.
    cube = folder / "usd-swaptions.csv"
    cube.write_text(re.sub(r"(?m)^(2025-02-10,5Y,10Y,0,).*", r"\g<1>125", cube.read_text()))
    text = (folder / "run.toml").read_text(encoding="utf-8")
    before, after = text[: text.index("[[risk]]")], text[text.index("[sensitivities]") : text.index("[[exposure]]")]
    (folder / "run.toml").write_text(before + after + DESK, encoding="utf-8")
    everything = Nights(folder, list(nights.summaries))
    everything.summaries.append(everything.json("run", "run.toml", "--out", "out"))

    # A side run that sets a trade aside, and is promoted.
    everything.json("init", "week", "--example", "week")
    flags = ["--as-of", "2025-02-12", "--label", "trial", "--json"]
    trial = json.loads(
        everything.ratefan("run", "week/night.toml", "--out", "out", "--accept-failed-controls", *flags).stdout
    )
    everything.json("promote", "out", "--run", trial["run_id"])
    everything.summaries.append(trial)

    (folder / "swap.csv").write_text(
        "id,counterparty,type,side,notional,start,end,strike\nS,A,swap,payer,1e6,0D,5Y,atm"
    )
    shutil.copy(nights.folder / "history.csv", folder / "past.csv")
    (folder / "pfe.toml").write_text(PFE_BACKTEST, encoding="utf-8")
    everything.summaries.append(everything.json("run", "pfe.toml", "--out", "out"))

    # Two nights with a hierarchy and limits.
    everything.json("init", "morning", "--example", "morning")
    for day in ["2025-02-13", "2025-02-14"]:
        everything.summaries.append(everything.json("run", "morning/night.toml", "--as-of", day, "--out", "out"))
    return everything
