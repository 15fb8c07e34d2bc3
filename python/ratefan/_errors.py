"""The two ways in which a run fails, and the one in which it falls short."""

from __future__ import annotations

import json
from typing import Any


class InputError(ValueError):
    """Something must be changed first. Nothing has been written.

    `problems` lists each one, with its place and its remedy. `details` has the same as dicts, with the keys `file`,
    `sheet`, `line`, `rows`, `column`, `trade_ids` and `message`.
    """

    def __init__(self, problems: list[str], details: str | None = None) -> None:
        super().__init__(problems)
        self.problems = problems
        nowhere: dict[str, Any] = dict.fromkeys(["file", "sheet", "line", "column"])
        unplaced = [{**nowhere, "rows": [], "trade_ids": [], "message": problem} for problem in problems]
        self.details: list[dict[str, Any]] = unplaced if details is None else json.loads(details)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  ".join([f"{len(self.problems)} problems in the inputs", *self.problems])


class RunError(RuntimeError):
    """The run failed, as on a full disk. The same call may succeed later, and then resumes it."""


class IncompleteWarning(UserWarning):
    """Trades were set aside, and every figure lacks them. The command says so with exit status 3."""
