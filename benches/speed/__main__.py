"""Prints the table of docs/speed.md: `python benches/speed [--runs N] [ROW ...]`.

It needs g++, time and libquantlib0-dev from Debian, and numpy, QuantLib and open-source-risk-engine from PyPI. The rows
of the backtest and of ORE also need RATEFAN_DATA, and those of release 0.1.0 its binary in RATEFAN_OLD.
Each figure is the median of runs that alternate with those it is set beside.
"""

import argparse
import math
import os
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import desk_workloads
import peers
import workloads
from drivers import Cost, Drivers
from ore_peer import Ore

Row = tuple[str, str, str, str, bool]
Reading = TypeVar("Reading")


def paired_ratio(these: tuple[float, ...], those: tuple[float, ...]) -> float:
    """The median of each round's ratio. A machine's speed changes less within a round than between rounds."""
    return statistics.median(this / that for this, that in zip(these, those, strict=True))


class Benchmark:
    def __init__(self, folder: Path, runs: int) -> None:
        self.folder, self.runs = folder, runs
        self.drivers, self.history = Drivers(folder), workloads.history(folder)

    def alternate(self, *measures: Callable[[], Reading], times: int = 1) -> list[tuple[Reading, ...]]:
        rounds = [[measure() for measure in measures] for _ in range(times * self.runs)]
        return list(zip(*rounds, strict=True))

    def medians(self, *measures: Callable[[], float], times: int = 1) -> list[float]:
        return [statistics.median(column) for column in self.alternate(*measures, times=times)]

    def costs(self, *run_files: Path) -> list[Cost]:
        columns = self.alternate(*(partial(self.drivers.command, "run", file, "--threads=2") for file in run_files))
        return [Cost.typical(costs) for costs in columns]

    def lmm(self) -> Iterator[Row]:
        # As long as each other, so that both meet the machine in the same state.
        paths, peer_paths = 400_000, 10_000
        run_file = workloads.lmm(self.folder, paths)
        (price, error), (_, peer_price, peer_error) = (
            self.drivers.price(run_file),
            self.drivers.quantlib_lmm(peer_paths),
        )
        if abs(price - peer_price) > 4 * math.hypot(error, peer_error):
            raise SystemExit(f"the two engines price different caps: {price} and {peer_price}")

        def own_speed(width: str) -> float:
            return paths / self.drivers.kernel(run_file, width)["pricing"]

        for width, flag, reach in [("avx512", "avx512f", 40), ("avx2", "avx2", 10)]:
            if flag in Path("/proc/cpuinfo").read_text().split():
                own, peer = self.alternate(
                    partial(own_speed, width),
                    lambda: peer_paths / self.drivers.quantlib_lmm(peer_paths)[0],
                    times=10,
                )
                measured = f"{statistics.median(own):,.0f} paths/s; QuantLib {statistics.median(peer):,.0f}"
                ratio = paired_ratio(own, peer)
                yield f"LMM, {width}, one core", measured, f"{ratio:.1f} times", f"{reach} times", ratio >= reach

    def stochastic_vol(self) -> Iterator[Row]:
        def seconds(dynamics: str) -> float:
            return self.drivers.kernel(workloads.lmm(self.folder, 500_000, dynamics))["pricing"]

        own, plain = self.alternate(partial(seconds, "stochastic-vol"), partial(seconds, ""), times=3)
        ratio, measured = paired_ratio(own, plain), f"{500_000 / statistics.median(own):,.0f} paths/s"
        yield "LMM with stochastic vol, time", measured, f"{ratio:.2f} times", "at most 1.5 times", ratio <= 1.5

    def rmjbn(self) -> Iterator[Row]:
        scenarios, peer_scenarios = 200_000, 32 * peers.NUMPY_BATCH
        run_file = workloads.rmjbn(self.folder, scenarios)
        own, peer = self.medians(
            lambda: scenarios / self.drivers.kernel(run_file)["scenarios"],
            lambda: peer_scenarios / peers.numpy_rmjbn(self.history, peer_scenarios, 250),
        )
        measured = f"{own:,.0f} paths/s; NumPy {peer:,.0f}"
        yield "Extended RMJBN, one core", measured, f"{own / peer:.1f} times", "8 times", own >= 8 * peer

    def var(self) -> Iterator[Row]:
        run_file, book = (
            workloads.var(self.folder, 10_000, 100_000),
            peers.QuantLibBook(workloads.dated_trades(10_000), self.history),
        )
        own, peer = self.medians(
            lambda: self.drivers.command("run", run_file, "--threads=2").seconds,
            lambda: 100_000 * book.seconds_a_scenario(3),
        )
        measured = f"{own:.1f} s; QuantLib {peer:,.0f} s"
        yield "10-day VaR, 10,000 trades", measured, f"{peer / own:,.0f} times", "200 times", peer >= 200 * own

    def calibration(self) -> Iterator[Row]:
        for name, run_file, reach in [
            ("abcd", workloads.calibration(self.folder, "abcd"), 1),
            ("surface", workloads.calibration(self.folder, "surface"), 3),
            ("RMJBN", workloads.rmjbn(self.folder, 100_000), 3),
        ]:
            seconds = statistics.median(self.drivers.command("calibrate", run_file).seconds for _ in range(self.runs))
            yield f"Calibration, {name}", f"{seconds:.2f} s", "", f"under {reach} s", seconds < reach

    def cluster(self) -> Iterator[Row]:
        # Six seconds of work on any machine: a coordinator stays up for two, however soon its run ends.
        seconds_a_million = self.drivers.kernel(workloads.lmm(self.folder, 1_000_000))["pricing"]
        run_file = workloads.lmm(self.folder, 1_000_000 * math.ceil(6 / seconds_a_million))
        bare, one, two, side_by_side = self.alternate(
            lambda: self.drivers.kernel(run_file)["pricing"],
            lambda: self.drivers.command("coordinator", run_file, workers=1).seconds,
            lambda: self.drivers.command("coordinator", run_file, workers=2).seconds,
            lambda: self.drivers.two_kernels(run_file),
            times=5,
        )
        scaling, overhead = paired_ratio(one, two), paired_ratio(one, bare) - 1
        measured = f"{statistics.median(two):.2f} s; one {statistics.median(one):.2f} s"
        measured += f"; two bare kernels scale {2 * paired_ratio(bare, side_by_side):.2f} times"
        yield "Two worker processes", measured, f"{scaling:.2f} times", "1.8 times", scaling >= 1.8
        measured = f"{statistics.median(one):.2f} s; bare kernel {statistics.median(bare):.2f} s"
        yield "Coordinator, gRPC and Parquet", measured, f"{overhead:+.1%}", "at most +10%", overhead <= 0.1

    def scenarios(self) -> Iterator[Row]:
        small, large = self.costs(*(workloads.var(self.folder, 100, count) for count in (1_000_000, 10_000_000)))
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        measured = f"{large.seconds:.1f} s; 1 million {small.seconds:.1f} s"
        yield "10 million scenarios, time", measured, f"{time:.1f} times", "at most 11 times", time <= 11
        measured, is_flat = (
            f"{large.megabytes:.0f} MB; 1 million {small.megabytes:.0f} MB",
            memory <= 1.3 and large.megabytes < 512,
        )
        yield (
            "10 million scenarios, memory",
            measured,
            f"{memory:.2f} times",
            "at most 1.3 times, under 512 MB",
            is_flat,
        )

    def trades(self) -> Iterator[Row]:
        small, large = self.costs(*(workloads.var(self.folder, count, 20_000) for count in (10_000, 100_000)))
        measured, ratio = (
            f"{large.seconds:.1f} s, {large.megabytes:.0f} MB; 10,000 {small.seconds:.1f} s",
            large.seconds / small.seconds,
        )
        yield "100,000 trades, 20,000 scenarios", measured, f"{ratio:.1f} times", "at most 11 times", ratio <= 11

    def mixed(self) -> Iterator[Row]:
        small, large = self.costs(*(desk_workloads.mixed(self.folder, count) for count in (10_000, 100_000)))
        measured, ratio = f"{large.seconds:.1f} s; 10,000 {small.seconds:.1f} s", large.seconds / small.seconds
        yield "100,000 mixed trades, priced", measured, f"{ratio:.1f} times", "at most 11 times", ratio <= 11

    def backtest(self) -> Iterator[Row]:
        work, reach = "Treasury backtest, 2010 to 2024", "under 60 s and 500 MB"
        if "RATEFAN_DATA" not in os.environ:
            yield work, "not run: RATEFAN_DATA is not set", "", reach, False
            return
        [cost] = self.costs(workloads.treasury_backtest(self.folder, Path(os.environ["RATEFAN_DATA"]).resolve()))
        yield (
            work,
            f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB",
            "",
            reach,
            cost.seconds < 60 and cost.megabytes < 500,
        )

    def beside_ore(self) -> Iterator[Row]:
        """ORE takes a tenth of the trades. What either needs for five is left out, and ORE's rest is scaled up."""
        if "RATEFAN_DATA" not in os.environ:
            yield "Beside ORE", "not run: RATEFAN_DATA is not set", "", "", False
            return
        ore, paths = Ore(self.folder, Path(os.environ["RATEFAN_DATA"]) / "ore" / "Input"), 10_000
        rows: list[tuple[str, str, Callable[[list[desk_workloads.Swap]], float], int, int, int]] = [
            ("Deltas and vegas", desk_workloads.SENSITIVITIES, ore.sensitivities, 10_000, 1000, 30),
            ("100 stress scenarios", desk_workloads.STRESS, ore.stress, 10_000, 1000, 30),
            ("Exposure", desk_workloads.exposure(paths), partial(ore.exposure, paths=paths), 1000, 100, 50),
        ]
        for work, keys, peer, trades, peer_trades, reach in rows:
            book = desk_workloads.swaps_and_swaptions(trades)
            files = [desk_workloads.desk(self.folder, f"desk-{len(some)}", some, keys) for some in (book, book[:5])]
            whole, start, most, least = self.medians(
                *(partial(self.drivers.cpu_seconds, file) for file in files),
                *(partial(peer, book[:count]) for count in (peer_trades, 5)),
            )
            # Paths are drawn however few the trades are, and are part of an exposure's work.
            own = whole if work == "Exposure" else whole - start
            theirs = (most - least) * trades / (peer_trades - 5)
            measured = f"{own:.2f} CPU s; ORE {theirs:.0f}"
            yield (
                f"{work}, {trades:,} trades",
                measured,
                f"{theirs / own:.0f} times",
                f"{reach} times",
                theirs >= reach * own,
            )

    def bermudans(self) -> Iterator[Row]:
        def timer(count: int, name: str, keys: str, binary: str = "") -> Callable[[], float]:
            return partial(self.drivers.cpu_seconds, desk_workloads.bermudans(self.folder, count, name, keys), binary)

        var = desk_workloads.TEN_DAY_VAR
        old_binary = os.environ.get("RATEFAN_OLD")
        price, slopes, many, few, *olds = self.medians(
            timer(100, "price", ""),
            timer(100, "slopes", desk_workloads.SENSITIVITIES),
            timer(1000, "var", var),
            timer(100, "var", var),
            *([timer(100, "var", var, old_binary)] if old_binary else []),
        )
        measured, ratio = f"{slopes - price:.1f} CPU s; pricing {price:.1f}", slopes / price - 1
        yield "Deltas and vegas, 100 Bermudans", measured, f"{ratio:.1f} times", "at most 6 times", ratio <= 6
        measured = f"{many:.0f} CPU s; 100 {few:.1f}"
        yield (
            "Price and VaR, 1,000 Bermudans",
            measured,
            f"{many / few:.1f} times",
            "at most 11 times",
            many <= 11 * few,
        )
        for old in olds:
            yield (
                "Price and VaR, 100 Bermudans",
                f"{few:.1f} CPU s; 0.1.0 {old:.0f}",
                f"{old / few:.1f} times",
                "8 times",
                old >= 8 * few,
            )

    def beside_old(self) -> Iterator[Row]:
        if not (old := os.environ.get("RATEFAN_OLD")):
            yield "Beside 0.1.0", "not run: RATEFAN_OLD is not set", "", "", False
            return
        paths, one_curve = workloads.lmm(self.folder, 1_000_000), workloads.var(self.folder, 10_000, 100_000)
        factors = desk_workloads.many_factors(self.folder, workloads.dated_trades(10_000), 100_000)
        seconds = self.drivers.cpu_seconds
        owns, thens = self.alternate(partial(seconds, paths), partial(seconds, paths, old), times=5)
        measured = f"{statistics.median(owns):.2f} CPU s; 0.1.0 {statistics.median(thens):.2f}"
        ratio = paired_ratio(thens, owns)
        yield "LMM, a million paths", measured, f"{ratio:.2f} times", "1.25 times", ratio >= 1.25
        own, then = self.medians(partial(seconds, factors), partial(seconds, one_curve, old))
        measured = f"{own:.1f} CPU s; 0.1.0 on one curve {then:.1f}"
        yield (
            "10-day VaR, 10,000 trades, 200 factors",
            measured,
            f"{own / then:.1f} times",
            "at most 3 times",
            own <= 3 * then,
        )


def main() -> None:
    names = ["lmm", "stochastic_vol", "rmjbn", "var", "calibration", "cluster", "scenarios", "trades", "mixed"]
    names += ["backtest", "beside_ore", "bermudans", "beside_old"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(names):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), arguments.runs)
        print("| work | measured | ratio | reach | met |\n|---|---|---|---|---|")
        for name in arguments.rows or names:
            for *cells, met in getattr(benchmark, name)():
                print("|", " | ".join([*cells, "yes" if met else "no"]), "|", flush=True)


if __name__ == "__main__":
    main()
