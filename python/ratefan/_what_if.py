"""What a stored night's figures would be with other trades."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ratefan import _native
from ratefan._inputs import Input, Location, contents, day
from ratefan._runs import thread_count
from ratefan._store import located


@dataclass
class Question:
    trades: tuple[str, bytes] | None
    remove: list[str]
    hedges: tuple[str, bytes] | None
    node: str | None
    risk: str | None
    confidence: float | None


def _named(key: str, table: Input | None) -> tuple[str, bytes] | None:
    if table is None:
        return None
    return os.fspath(table) if isinstance(table, (str, os.PathLike)) else f"<{key}>", contents(key, table)


def what_if(
    out: Location,
    trades: Input | None = None,
    *,
    remove: Sequence[str] = (),
    hedges: Input | None = None,
    node: str | None = None,
    risk: str | None = None,
    confidence: float | None = None,
    run_id: str | None = None,
    as_of: datetime.date | str | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Finds what other trades would do to a stored night's VaR, ES, DV01 and limits. Nothing is stored.

    Args:
        out: The folder or `s3://bucket/prefix` that holds the night.
        trades: A data frame or a file of trades to add.
        remove: The ids of trades to take out.
        hedges: A data frame or a file of trades, which are added at the sizes that cut ES most.
        node: The node whose ES that is; by default the whole portfolio.
        risk: Its risk; by default the first.
        confidence: Its confidence; by default the risk's nearest to 0.975.
        run_id: The night's run, or the start of its id; by default the official run of `as_of`.
        as_of: The night's date; by default the latest.
        threads: For a whole run, if the trades need one. By default one for each core.

    Returns:
        What `ratefan what-if --json` prints. Its "changes", "limits" and "hedges" are lists of rows.

    Raises:
        InputError: If the trades or the question have problems.
        RunError: If it fails for another reason.
    """
    ids = [remove] if isinstance(remove, str) else [str(own) for own in remove]
    question = Question(_named("trades", trades), ids, _named("hedges", hedges), node, risk, confidence)
    night = _native.choose(located(out), run_id, day(as_of))
    return dict(json.loads(_native.what_if(night, question, thread_count(threads))))
