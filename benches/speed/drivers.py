"""Builds and times ratefan, its bare kernels and QuantLib's C++ evolver."""

import json
import os
import shutil
import socket
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path

from workloads import lmm_loadings

ROOT = Path(__file__).resolve().parents[2]


@dataclass
class Cost:
    seconds: float
    megabytes: float
    cpu_seconds: float

    @staticmethod
    def typical(costs: tuple["Cost", ...]) -> "Cost":
        """The median times, and the most memory."""
        seconds, megabytes, cpu_seconds = zip(*map(astuple, costs), strict=True)
        return Cost(statistics.median(seconds), max(megabytes), statistics.median(cpu_seconds))


def build(*arguments: str, target: str) -> str:
    command = ["cargo", *arguments, "--locked", "--quiet", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(command, cwd=ROOT, text=True).splitlines())
    return str(next(m["executable"] for m in messages if m.get("executable") and m["target"]["name"] == target))


class Drivers:
    def __init__(self, folder: Path) -> None:
        self.out = folder / "out"
        self.ratefan = build("build", "--release", target="ratefan")
        self.evolver = folder / "quantlib_lmm"

    @cached_property
    def kernels(self) -> str:
        return build("build", "--release", "--bench=kernel", target="kernel")

    def kernel(self, run_file: Path, width: str = "") -> dict[str, float]:
        printed = subprocess.check_output([self.kernels, run_file], env={**os.environ, "RATEFAN_SIMD": width})
        return dict(json.loads(printed))

    def two_kernels(self, run_file: Path) -> float:
        """Seconds for the pricing paths on each of two cores at once: what this machine can scale to."""
        with ThreadPoolExecutor(2) as pool:
            return max(times["pricing"] for times in pool.map(self.kernel, [run_file] * 2))

    def quantlib_lmm(self, paths: int) -> list[float]:
        """Seconds, price and standard error."""
        if not self.evolver.exists():
            source = Path(__file__).with_name("quantlib_lmm.cpp")
            subprocess.run(["g++", "-O2", "-std=c++17", source, "-o", self.evolver, "-lQuantLib"], check=True)
        loadings = "\n".join(" ".join(map(str, row)) for row in lmm_loadings())
        printed = subprocess.check_output([self.evolver, str(paths)], input=loadings, text=True)
        return [float(number) for number in printed.split()]

    def start(self, *arguments: object, binary: str = "") -> subprocess.Popen[str]:
        """Under GNU time, whose last line has the CPU time and the peak memory.

        A child of this process would inherit this one's."""
        command = ["/usr/bin/time", "--format=%U %S %M", binary or self.ratefan, "--quiet", *map(str, arguments)]
        return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)

    def command(self, verb: str, run_file: Path, *flags: str, workers: int = 0, binary: str = "") -> Cost:
        """From the start of the command to its exit, into an empty store. Memory is the largest process's."""
        shutil.rmtree(self.out, ignore_errors=True)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{probe.getsockname()[1]}"
        start = time.perf_counter()
        processes = [
            self.start(
                verb, run_file, "--out", self.out, *flags, *(["--listen", address] if workers else []), binary=binary
            )
        ]
        processes += [
            self.start("worker", "--coordinator", f"http://{address}", "--threads", 1) for _ in range(workers)
        ]
        logs = [process.communicate()[1] for process in processes]
        seconds = time.perf_counter() - start
        if any(process.returncode for process in processes):
            raise SystemExit("".join(logs))
        user, system, kilobytes = zip(*(map(float, log.split()[-3:]) for log in logs), strict=True)
        return Cost(seconds, max(kilobytes) / 1024, sum(user + system))

    def cpu_seconds(self, run_file: Path, binary: str = "") -> float:
        return self.command("run", run_file, "--threads=1", binary=binary).cpu_seconds

    def price(self, run_file: Path) -> tuple[float, float]:
        """The whole portfolio's, and its standard error."""
        printed = subprocess.check_output(
            [self.ratefan, "run", run_file, "--out", self.out, "--json"], stderr=subprocess.DEVNULL
        )
        total = json.loads(printed)["book_prices"][-1]
        return total["pv"], total["std_error"]
