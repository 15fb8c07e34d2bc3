"""Stored runs."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratefan import _native
from ratefan._errors import InputError
from ratefan._inputs import Location, day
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
        _native.require_runs(self._out)

    @property
    def runs(self) -> list[Results]:
        """All but the side runs, in order of valuation date."""
        return [Results(run) for run in _native.complete_runs(self._out)]

    def run(self, run_id: str | None = None, *, as_of: datetime.date | str | None = None) -> Results:
        """The run whose id starts with `run_id`, or else the official run of `as_of` or of the latest date."""
        return Results(_native.choose(self._out, run_id, day(as_of)))

    def table(self, name: str) -> pa.Table:
        """A table over all valuation dates, with the rows of each date's official run."""
        return read(_native.official_runs(self._out), name)

    def list_runs(self) -> list[dict[str, Any]]:
        """A dict for every run, with the keys of `ratefan runs --json`: `status` and `out_of_date`, among others."""
        return list(json.loads(_native.list_runs(self._out)))

    def promote(self, run_id: str) -> Results:
        """Makes the run whose id starts with `run_id` the official one of its date, until another is promoted."""
        return Results(_native.promote(self._out, run_id))

    def prune(
        self,
        *,
        work: int | None = None,
        replaced: int | None = None,
        side: int | None = None,
        bulky: int | None = None,
        tables: Sequence[str] = (),
        inputs: int | None = None,
        nights: int | None = None,
        apply: bool = False,
    ) -> list[dict[str, Any]]:
        """Lists what is old enough to go, as `ratefan prune` does, and removes it if told to `apply` that.

        Each age is in days, from a night's valuation date to the store's latest. Only the kinds that are given an age
        go. If none is, `work` is 7, `replaced` 30 and `bulky` 90. `bulky` takes the `tables`, if any are named.
        """
        ages = [work, replaced, side, bulky, inputs, nights]
        if any(age is not None and age < 0 for age in ages) or (tables and bulky is None):
            raise InputError(["give each age as a number of days, 0 or more, and `tables` only with `bulky`"])
        names = [tables] if isinstance(tables, str) else list(tables)
        return list(json.loads(_native.prune(self._out, ages, names, apply)))

    def rebuild_current(self) -> int:
        """Checks `current` against the store, makes again whatever it lacks, and gives the number of nights."""
        return _native.rebuild_current(self._out)

    def __repr__(self) -> str:
        return f"<ratefan.Store at {self._out}>"


def open(out: Location) -> Store:
    """Opens a folder, or `s3://bucket/prefix`. Raises InputError if it has no complete run."""
    return Store(out)
