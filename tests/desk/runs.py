"""Runs the `ratefan` binary on files that a test writes, and reads its tables."""

import csv
import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
import pytest

PROJECT = Path(__file__).parents[2]
BINARY = os.environ.get("RATEFAN", str(PROJECT / "target" / "debug" / "ratefan"))

Row = dict[str, Any]


def real_data(name: str) -> Path:
    if "RATEFAN_DATA" not in os.environ:
        pytest.skip("RATEFAN_DATA does not name the real market files")
    return Path(os.environ["RATEFAN_DATA"]) / name


def read_csv(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def write_csv(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    rows = list(rows)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
        writer.writeheader()
        writer.writerows(rows)


def ratefan(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, check=False)


class Run:
    """A run that succeeded, of the run file with this text in `folder`."""

    def __init__(self, folder: Path, text: str, name: str = "run") -> None:
        (folder / f"{name}.toml").write_text(text)
        self.out = folder / f"{name}-out"
        shutil.rmtree(self.out, ignore_errors=True)
        done = ratefan("run", folder / f"{name}.toml", "--out", self.out, "--quiet")
        assert done.returncode == 0, done.stderr[:3000]
        self.stdout = done.stdout

    def table(self, name: str) -> list[Row]:
        files = sorted((self.out / name).glob("*/*.parquet"))
        return [row for file in files for row in pq.ParquetFile(file).read().to_pylist()]

    def values(self) -> dict[str, float]:
        """In each trade's own currency."""
        return {row["trade_id"]: row["local_pv"] for row in self.table("trades")}

    def warnings(self) -> str:
        return "\n".join(row["message"] for row in self.table("warnings"))


def refusal(folder: Path, text: str) -> str:
    """The message of a run that is refused before it writes anything."""
    (folder / "refused.toml").write_text(text)
    done = ratefan("run", folder / "refused.toml", "--out", folder / "refused")
    assert done.returncode == 2, done.stderr
    assert not (folder / "refused").exists()
    return done.stderr
