"""Stored runs."""

from __future__ import annotations

import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING

from ratefan import _native
from ratefan._inputs import Location
from ratefan._results import Results, read

if TYPE_CHECKING:
    import pyarrow as pa


def located(out: Location) -> str:
    """So that results outlast a change of the working folder."""
    name = os.fspath(out)
    return name if "://" in name else str(Path(name).absolute())


class Store:
    """The complete runs in a folder or a bucket, whether the command or Python wrote them."""

    def __init__(self, out: Location) -> None:
        self._out = located(out)
        # A store without any run is most likely a mistyped name.
        _native.choose(self._out, None, None)

    @property
    def runs(self) -> list[Results]:
        """All of them, in order of valuation date."""
        return [Results(run) for run in _native.complete_runs(self._out)]

    def run(self, run_id: str | None = None, *, as_of: datetime.date | str | None = None) -> Results:
        """The latest, of those whose id starts with `run_id` and whose valuation date is `as_of`."""
        return Results(_native.choose(self._out, run_id, None if as_of is None else str(as_of)[:10]))

    def table(self, name: str) -> pa.Table:
        """A table over all valuation dates, with the rows of each date's latest run."""
        dates = dict.fromkeys(run.as_of for run in _native.complete_runs(self._out))
        return read([_native.choose(self._out, None, date) for date in dates], name)

    def __repr__(self) -> str:
        return f"<ratefan.Store at {self._out}>"


def open(out: Location) -> Store:
    """Opens a folder, or `s3://bucket/prefix`. Raises InputError if it has no complete run."""
    return Store(out)
