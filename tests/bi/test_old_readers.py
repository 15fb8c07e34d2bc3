"""Old readers beside new ones. OLD_READERS names a Python that has the packages of .ci/old-readers.txt."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest
from conftest import PROJECT, Nights

pytestmark = pytest.mark.skipif("OLD_READERS" not in os.environ, reason="OLD_READERS names no Python")


def readings(python: str, out: Path) -> dict[str, Any]:
    script = Path(__file__).with_name("read_store.py")
    done = subprocess.run([python, script, out], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    tables: dict[str, Any] = json.loads(done.stdout)
    return tables


def assert_all_read_the_same(out: Path) -> None:
    old, new = (readings(python, out) for python in (os.environ["OLD_READERS"], sys.executable))
    assert "prices" in new and old == new
    for table, found in new.items():
        for by_reader in found.values():
            assert all(reading == by_reader["pyarrow"] for reading in by_reader.values()), (table, by_reader)


def test_on_the_desk_example(tmp_path: Path) -> None:
    desk = Nights(tmp_path, [])
    desk.json("run", str(PROJECT / "examples" / "desk" / "run.toml"), "--out", "out")
    assert_all_read_the_same(desk.out)


def test_on_every_table_of_several_nights(everything: Nights) -> None:
    assert_all_read_the_same(everything.out)
