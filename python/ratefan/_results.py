"""One run's tables."""

from __future__ import annotations

import datetime
import html
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratefan._inputs import Location
from ratefan._native import StoredRun

if TYPE_CHECKING:
    import pyarrow as pa


def read(runs: list[StoredRun], name: str) -> pa.Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    files = [file for run in runs for file in run.files(name)]
    if not files:
        there = ", ".join(sorted({table for run in runs for table in run.tables()})) or "none"
        raise KeyError(f"there are no rows of a table {name!r}; the tables with rows are: {there}")
    return pa.concat_tables(pq.read_table(pa.BufferReader(file)) for file in files)


class Results:
    """A run in a store. `print` shows its summary, and a notebook shows its report."""

    def __init__(self, run: StoredRun, folder: object = None) -> None:
        self._run = run
        # A temporary store lasts as long as this.
        self._folder = folder

    @property
    def run_id(self) -> str:
        """A digest of the validated inputs and of the engine's version."""
        return self._run.run_id

    @property
    def as_of(self) -> datetime.date:
        """The valuation date."""
        return datetime.date.fromisoformat(self._run.as_of)

    @property
    def tables(self) -> list[str]:
        """The names of those that this run has rows in."""
        return self._run.tables()

    @property
    def warnings(self) -> list[str]:
        """What the run has to say of its own figures. Read them."""
        return [f"{row['topic']}: {row['message']}" for row in self._rows("warnings")]

    @property
    def notices(self) -> list[str]:
        """What the rest of the store says of it now: that it is not official, say, or out of date."""
        return self._run.notices()

    @property
    def rejected_trades(self) -> dict[str, str]:
        """The reason for each trade that was set aside, by its id. If there are any, every figure is incomplete."""
        return {row["trade_id"]: row["reason"] for row in self._rows("rejected_trades")}

    @property
    def failed_controls(self) -> list[dict[str, Any]]:
        """Their rows of the table "controls"."""
        return [row for row in self._rows("controls") if not row["passed"]]

    def _rows(self, name: str) -> list[dict[str, Any]]:
        return list(self.table(name).to_pylist()) if self._run.files(name) else []

    def write_inputs(self, folder: Location) -> Path:
        """Writes the files that it was given to a new folder, and gives the run file. That runs to the same id."""
        return Path(self._run.write_inputs(Path(folder)))

    def table(self, name: str) -> pa.Table:
        """This run's rows of a table, such as "prices" or "var". Raises KeyError if it has none."""
        return read([self._run], name)

    def report(self) -> str:
        """The report, as one HTML page."""
        return self._run.report()

    def __str__(self) -> str:
        return self._run.summary()

    def __repr__(self) -> str:
        return f"<ratefan.Results of run {self.run_id}, as of {self.as_of}>"

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles and script apart from the notebook's.
        page = html.escape(self.report())
        style = "width:100%;height:640px;border:0"
        return f'<div><iframe srcdoc="{page}" sandbox="allow-scripts" style="{style}"></iframe></div>'
