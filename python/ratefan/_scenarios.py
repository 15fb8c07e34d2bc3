"""Curves in the future, for the user's own models."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratefan._errors import InputError
from ratefan._inputs import Input, Run, from_keys, read_keys
from ratefan._runs import cores, start

if TYPE_CHECKING:
    import pyarrow as pa

# The keys of a run that say what its market is.
MARKET_KEYS = ("as_of", "currency", "conventions", "holidays", "fixings", "market", "index", "calendar", "lmm")


def scenarios(
    history: Input | Run,
    *,
    model: str = "rmjbn",
    horizon: str = "1Y",
    scenarios: int = 10_000,
    seed: int = 0,
    as_of: datetime.date | str | None = None,
    kind: str = "zero",
    unit: str | None = None,
    **keys: Any,  # noqa: ANN401
) -> pa.Table:
    """Draws the curve at `horizon`, in the very scenarios that a `[[risk]]` with these keys would have.

    Args:
        history: A data frame or a file of daily curves, or a dict with the keys of `market.history`. Or a run, as a
            `.toml` file or a dict with `market`: its own currency's curve is then drawn. `model="lmm"` needs a run.
        model: Any model of `[[risk]]`.
        horizon: Business days such as "10D", or months such as "1Y".
        scenarios: How many. "historical" has as many as its window gives.
        seed: The same seed gives the same bits.
        as_of: The day that they start from. By default the run's, or the history's last.
        kind: What the history's rates are: "zero", "par" or "discount".
        unit: "percent", "decimal" or "bp". By default the table's own, or the one of the first two that is plausible.
        **keys: Any further keys of `[[risk]]`, such as `window` or `filter`.

    Returns:
        The columns `scenario`, `day`, `tenor_years` and `rate`. Zero rates are decimals, compounded continuously.
    """
    risk = {"model": model, "horizon": horizon, "scenarios": scenarios, "confidence": 0.5, **keys}
    own = {"seed": seed, "risk": [{**risk, "keep_scenarios": "all"}], **({} if as_of is None else {"as_of": as_of})}
    if isinstance(history, (str, os.PathLike)) and Path(history).suffix == ".toml":
        return _draw(read_keys(history), own, Path(history).parent)
    if isinstance(history, Mapping) and "market" in history:
        return _draw(history, own, Path())

    table = {"kind": kind, "unit": unit, **(history if isinstance(history, Mapping) else {"file": history})}
    faults = []
    # No history is plausible both in percent and as decimals, so at most one of these is accepted.
    for tried in [table["unit"]] if table["unit"] else [None, "percent", "decimal"]:
        try:
            return _draw({"market": {"history": {**table, "unit": tried}}}, own, Path())
        except InputError as fault:
            faults.append(fault)
    raise min(faults, key=lambda fault: "unit" in str(fault))


def _draw(run: Mapping[str, Any], own: Mapping[str, Any], folder: Path) -> pa.Table:
    asked = from_keys({**{key: run[key] for key in MARKET_KEYS if key in run}, **own}, folder)
    asked.needs_date = "curve" in run["market"]
    return start(asked, None, cores(), progress=True).table("scenarios").drop_columns(["run_id", "as_of", "risk"])
