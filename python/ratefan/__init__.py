"""Interest-rate risk: prices, VaR, sensitivities, stress tests and exposure, as Arrow tables.

>>> results = ratefan.run("run.toml", trades=frame, out="out")
>>> results.table("var")

A run gives the same run id and the same bits as the `ratefan` command does.
"""

from ratefan._errors import IncompleteWarning, InputError, RunError
from ratefan._native import VERSION as __version__
from ratefan._results import Results
from ratefan._runs import calibrate, run
from ratefan._scenarios import scenarios
from ratefan._store import Store, open
from ratefan._what_if import what_if

__all__ = [
    "IncompleteWarning",
    "InputError",
    "Results",
    "RunError",
    "Store",
    "__version__",
    "calibrate",
    "open",
    "run",
    "scenarios",
    "what_if",
]
