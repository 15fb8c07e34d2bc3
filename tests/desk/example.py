"""The example `desk` as a market for tests, in a folder where its quotes can be moved."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from runs import PROJECT, Run

TEXT = (PROJECT / "examples/desk/run.toml").read_text()
MARKET = TEXT[: TEXT.index("[[risk]]")]
# For books that need no model: it is then not worth fitting.
NO_MODEL = 'lmm.reach = "3Y"\n'


def copy(folder: Path, trades: str | None = None) -> Path:
    shutil.copytree(PROJECT / "examples/desk", folder, dirs_exist_ok=True)
    if trades is not None:
        (folder / "trades.csv").write_text("\n".join(line.strip() for line in trades.strip().splitlines()))
    return folder


def prices(run: Run) -> dict[str, float]:
    return {row["trade_id"]: row["pv"] for row in run.table("prices")}


@contextmanager
def moved(path: Path, start: str, by: float) -> Iterator[None]:
    """Meanwhile, the last figure of the one row that starts so is higher."""
    text = path.read_text()
    [line] = [line for line in text.splitlines() if line.startswith(start)]
    cells = line.split(",")
    place = max(
        place for place, cell in enumerate(cells) if cell.removesuffix("bp").strip("-").replace(".", "").isdigit()
    )
    unit = "bp" if cells[place].endswith("bp") else ""
    cells[place] = f"{float(cells[place].removesuffix('bp')) + by:.10f}{unit}"
    path.write_text(text.replace(f"\n{line}\n", f"\n{','.join(cells)}\n"))
    try:
        yield
    finally:
        path.write_text(text)


def slopes(
    value: Callable[[], dict[str, float]], path: Path, start: str, unit: float, units: float
) -> dict[str, float]:
    """Each trade's change for one `unit` of a quote, by running again so many `units` up and down."""
    with moved(path, start, unit * units):
        up = value()
    with moved(path, start, -unit * units):
        down = value()
    return {name: (up[name] - down[name]) / (2 * units) for name in up}
