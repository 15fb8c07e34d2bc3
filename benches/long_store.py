"""How much longer a night takes in a store of many nights than in an empty one.

    python benches/long_store.py target/release/ratefan [NIGHTS]

The store is filled with one small night's files under every date, so its Delta logs list all nights in few commits.
Then twenty further nights are timed in it, in turn with the same nights in stores that hold only the night before.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

TIMED = 20
RUN_FILE = """
currency = "EUR"
portfolio = "{trades}"
market.EUR-ESTR.history = {{ file = "history.csv", kind = "zero", unit = "percent" }}
controls = {{}}
explain = {{}}
sensitivities = {{}}
risk = [{{ model = "historical", horizon = "1D", window = 250 }}]
"""


def write_inputs(folder: Path, days: list[date]) -> None:
    draw, rates, rows = random.Random(5), [2.0, 2.1, 2.3, 2.5, 2.6], []
    for day in days:
        common = draw.gauss(0, 0.03)
        rates = [rate + common + draw.gauss(0, 0.01) - 0.01 * (rate - 2.3) for rate in rates]
        rows.append(",".join([str(day), *(f"{rate:.3f}" for rate in rates)]))
    (folder / "history.csv").write_text("\n".join(["date,1Y,2Y,5Y,10Y,30Y", *rows]))
    for count in (2, 3000):
        trades = (f"T{n},B{n % 20},swap,payer,{n + 1}e4,{n % 7}M,{1 + n % 25}Y,2.3%" for n in range(count))
        (folder / f"{count}.csv").write_text("\n".join(["id,book,type,side,notional,start,end,strike", *trades]))
        (folder / f"{count}.toml").write_text(RUN_FILE.format(trades=f"{count}.csv"))


def main() -> None:
    ratefan, nights = Path(sys.argv[1]).resolve(), int(sys.argv[2]) if len(sys.argv) > 2 else 2500
    every_day = (date(2010, 1, 4) + timedelta(number) for number in range(2 * nights + 1000))
    days = [day for day in every_day if day.weekday() < 5][: 260 + nights + 2 * (TIMED + 1)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def seconds(trades: int, day: date, out: str) -> float:
            start = time.perf_counter()
            command = [str(ratefan), "run", f"{trades}.toml", "--as-of", str(day), "--out", out]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            return time.perf_counter() - start

        write_inputs(folder, days)
        coming = iter(days[260:])
        first = next(coming)
        seconds(2, first, "long")
        files = list(folder.glob("long/*/*=*/*"))
        for day in [next(coming) for _ in range(nights - 1)]:
            for file in files:
                copy = Path(str(file).replace(str(first), str(day)))
                copy.parent.mkdir(exist_ok=True)
                copy.hardlink_to(file)
        subprocess.run([ratefan, "current", folder / "long"], check=True)
        for trades in (2, 3000):
            before, long, short = next(coming), 0.0, 0.0
            seconds(trades, before, "long")
            for day in [next(coming) for _ in range(TIMED)]:
                shutil.rmtree(folder / "short", ignore_errors=True)
                seconds(trades, before, "short")
                long, short, before = long + seconds(trades, day, "long"), short + seconds(trades, day, "short"), day
            print(f"{trades} trades: {short / TIMED:.3f} s, and {long / TIMED:.3f} s after {nights} nights")


if __name__ == "__main__":
    main()
