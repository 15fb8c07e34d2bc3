"""The CPU time, the memory and the bytes of an exposure on many netting sets, on one worker and on four.

python benches/netting_sets.py target/release/ratefan [TRADES]
"""

import os
import random
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

BOOK = Path(__file__).resolve().parents[1] / "examples/eur-book"
RUN_FILE = f"""
as_of = 2013-04-18
conventions = "EUR-ESTR"
portfolio = "trades.csv"
market.history = {{ file = "{BOOK}/history.csv", kind = "zero", unit = "percent" }}
exposure = [{{ step = "3M", horizon = "30Y", scenarios = 2000 }}]
"""


def write_trades(folder: Path, count: int) -> None:
    """Ten swaps make a netting set."""
    draw, rows = random.Random(28), ["id,counterparty,type,side,notional,start,end,strike"]
    for number in range(count):
        terms = f"{draw.choice(['payer', 'receiver'])},{draw.randint(1, 90)}e6,{draw.randint(3, 360)}D"
        rows.append(f"T{number},C{number // 10},swap,{terms},{draw.randint(2, 30)}Y,1.5%")
    (folder / "trades.csv").write_text("\n".join(rows))


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def measure(folder: Path, workers: int) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    out = folder / f"out{workers}"
    commands = [["coordinator", "run.toml", "--out", str(out), "--listen", address]]
    commands += workers * [["worker", "--coordinator", address, "--threads", "1"]]
    ratefan, usages = str(Path(sys.argv[1]).resolve()), []
    for process in [subprocess.Popen([ratefan, *own, "-q"], cwd=folder, stdout=subprocess.DEVNULL) for own in commands]:
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit("a process failed")
        usages.append(usage)
    seconds, memory = sum(own.ru_utime + own.ru_stime for own in usages), max(own.ru_maxrss for own in usages[1:])
    print(f"{workers} workers: {seconds:.1f} CPU s in all, and {memory / 1024:.0f} MB in the largest worker")
    print(f"  {megabytes(out / 'exposure'):.0f} MB of profiles, and {megabytes(out / '_work'):.0f} MB of work files")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_trades(Path(name), int(sys.argv[2]) if len(sys.argv) > 2 else 100_000)
        Path(name, "run.toml").write_text(RUN_FILE)
        for workers in (1, 4):
            measure(Path(name), workers)


if __name__ == "__main__":
    main()
