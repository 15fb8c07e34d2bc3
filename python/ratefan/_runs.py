"""Running and calibrating."""

from __future__ import annotations

import datetime
import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping

from ratefan import _native
from ratefan._errors import IncompleteWarning, InputError
from ratefan._inputs import Input, Location, Request, Run, day, request
from ratefan._progress import Progress
from ratefan._results import Results
from ratefan._store import located


class _TemporaryStore:
    def __init__(self) -> None:
        self.name = tempfile.mkdtemp(prefix="ratefan-")
        weakref.finalize(self, shutil.rmtree, self.name, ignore_errors=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError([f"`threads` cannot be {threads}: give 1 or more"])
    return threads or cores()


def start(asked: Request, out: Location | None, threads: int | None, progress: bool) -> Results:
    """Without `threads` it only calibrates."""
    folder = _TemporaryStore() if out is None else None
    shown = Progress(progress)
    try:
        return Results(_native.start(asked, folder.name if folder else located(out or "."), threads, shown), folder)
    finally:
        shown.clear()


def run(
    run: Run,
    *,
    trades: Input | None = None,
    inputs: Mapping[str, Input] | None = None,
    out: Location | None = None,
    as_of: datetime.date | str | None = None,
    label: str | None = None,
    accept_failed_controls: bool = False,
    threads: int | None = None,
    progress: bool = True,
) -> Results:
    """Does all that a run file asks for, in this process, and without holding the GIL.

    Args:
        run: The path of a run file, or a dict with its keys. A dict may have a data frame wherever a file is named.
        trades: A data frame or a file, in place of the run's `portfolio`.
        inputs: The same for any other file, by its key, as in `{"market.curve": frame}`.
        out: A folder or `s3://bucket/prefix` for the tables and the report. After Ctrl-C, the same call resumes from
            what is there. By default they are in a temporary folder, which lasts as long as the results do.
        as_of: The valuation date, or "today". It stands in for the run's `as_of`, and fills `{as_of}` in its paths.
        label: Makes it a side run of this name, which is official only if it is promoted.
        accept_failed_controls: Whether to go on though controls fail that would stop the run.
        threads: By default one for each core. They change no result.
        progress: Whether work that lasts shows its progress on standard error.

    Raises:
        InputError: With every problem that the inputs have.
        RunError: If the run fails for another reason.

    Warns:
        IncompleteWarning: If `controls.rejected_trades` has let it set trades aside.
    """
    threads = thread_count(threads)
    asked = request(run, trades, inputs)
    asked.as_of, asked.label, asked.accept_failed_controls = day(as_of), label, accept_failed_controls
    results = start(asked, out, threads, progress)
    if rejected := results.rejected_trades:
        message = f"every figure of run {results.run_id} lacks {len(rejected)} of its trades: see `rejected_trades`"
        warnings.warn(message, IncompleteWarning, stacklevel=2)
    return results


def calibrate(
    run: Run,
    *,
    inputs: Mapping[str, Input] | None = None,
    out: Location | None = None,
    as_of: datetime.date | str | None = None,
) -> Results:
    """Builds the curves and fits the models, and no more. The arguments are those of `run`.

    The results have tables such as "curves", "calibration" and "parameters".
    """
    asked = request(run, None, inputs)
    asked.as_of = day(as_of)
    return start(asked, out, None, progress=False)
