"""What a hierarchy adds to a VaR's time and memory, and what a what-if costs beside its night.

python benches/morning.py target/release/ratefan
"""

import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HISTORY = Path(__file__).resolve().parents[1] / "examples/eur-book/history.csv"
RUN_FILE = """
as_of = 2013-04-18
conventions = "EUR-ESTR"
portfolio = {{ file = "trades.csv", attributes = ["division", "desk", "trader"] }}
market.history = {{ file = "{history}", kind = "zero", unit = "percent" }}
risk = [{{ model = "{model}", horizon = "10D", window = 1000{scenarios} }}]
{more}
"""
COLUMNS = "id,book,division,desk,trader,type,side,notional,start,end,strike"
# Each has about 1,000 nodes, with the books: ten divisions, 90 desks and 900 books; or 980 traders, who share 20 books.
SHAPES = {"org": (900, '["division", "desk"]'), "traders": (20, '["trader"]')}


def write_trades(folder: Path, count: int, books: int) -> None:
    draw, rows = random.Random(27), [COLUMNS]
    for number in range(count):
        book, side, start = number % books, draw.choice(["payer", "receiver"]), draw.randint(3, 360)
        labels = f"B{book},V{book % 10},D{book % 90},P{number % 980}"
        rows.append(f"T{number},{labels},swap,{side},{draw.randint(1, 90)}e6,{start}D,{draw.randint(2, 30)}Y,1.5%")
    (folder / "trades.csv").write_text("\n".join(rows))


def cost(folder: Path, *command: str) -> tuple[float, float]:
    """Gives the CPU seconds, and the largest memory in MB."""
    process = subprocess.Popen([Path(sys.argv[1]).resolve(), *command, "-q"], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def night(folder: Path, scenarios: int | None, more: str) -> tuple[float, float]:
    """Without a number of `scenarios` they are historical."""
    model, count = ("rmjbn", f", scenarios = {scenarios}") if scenarios else ("historical", "")
    (folder / "run.toml").write_text(RUN_FILE.format(history=HISTORY, model=model, scenarios=count, more=more))
    shutil.rmtree(folder / "out", ignore_errors=True)
    return cost(folder, "run", "run.toml", "--out", "out")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for shape, (books, levels) in SHAPES.items():
            write_trades(folder, 10_000, books)
            hierarchy = f"hierarchy.{shape} = {levels}"
            for scenarios in (None, 20_000, 100_000):
                rounds = [[night(folder, scenarios, more) for more in ("", hierarchy)] for _ in range(3)]
                ratio = statistics.median(with_it[0] / without[0] for without, with_it in rounds)
                without, with_it = (f"{seconds:.1f} s and {memory:.0f} MB" for seconds, memory in rounds[-1])
                print(f"{shape}, {scenarios or 'historical'}: {without}; with it {with_it}; ratio {ratio:.2f}")

        write_trades(folder, 100_000, 900)
        (folder / "new.csv").write_text(f"{COLUMNS}\nN,B7,V7,D7,P7,swap,payer,1e8,3M,10Y,1.5%\n")
        for scenarios in (None, 100_000):
            whole = night(folder, scenarios, f"hierarchy.org = {SHAPES['org'][1]}\nsensitivities = {{}}")[0]
            asked = statistics.median(cost(folder, "what-if", "out", "new.csv")[0] for _ in range(3))
            print(f"100,000 trades, {scenarios or 'historical'} scenarios: {whole:.1f} s; a what-if {asked:.2f} s")


if __name__ == "__main__":
    main()
