"""The two ways in which a run fails."""

from __future__ import annotations


class InputError(ValueError):
    """Something must be changed first. Nothing has been written.

    `problems` lists each one, with its place and its remedy.
    """

    def __init__(self, problems: list[str]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  ".join([f"{len(self.problems)} problems in the inputs", *self.problems])


class RunError(RuntimeError):
    """The run failed, as on a full disk. The same call may succeed later, and then resumes it."""
