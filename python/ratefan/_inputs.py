"""What a caller gives, as the text of a run file and the bytes of tables."""

from __future__ import annotations

import datetime
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

from ratefan._errors import InputError
from ratefan._frames import Frame, is_frame, to_parquet

Location = Union[str, "os.PathLike[str]"]
Run = Union[Location, Mapping[str, Any]]
Input = Union[Location, Frame]


@dataclass
class Request:
    """`path` is the run file, or the folder that the paths of a run's `text` start from."""

    path: Path
    text: str | None = None
    tables: dict[str, bytes] = field(default_factory=dict)
    needs_date: bool = True
    as_of: str | None = None
    label: str | None = None
    accept_failed_controls: bool = False


def day(as_of: datetime.date | str | None) -> str | None:
    """A timestamp stands for its day."""
    return None if as_of is None else str(as_of)[:10]


def read_keys(run_file: Location) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads(Path(run_file).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as cause:
        raise InputError([f"{run_file}: {cause}: give a run file in TOML and UTF-8"]) from cause


def from_keys(keys: Mapping[str, Any], folder: Path) -> Request:
    import tomli_w

    request = Request(folder)
    request.text = tomli_w.dumps(_plain(keys, "", request.tables))
    return request


def _plain(value: Any, key: str, tables: dict[str, bytes]) -> Any:  # noqa: ANN401
    """As TOML can hold it. Each data frame goes to `tables`, and leaves its name."""
    if is_frame(value):
        name = f"<{key.removesuffix('.file')}>"
        tables[name] = to_parquet(value, key)
        return name
    if isinstance(value, Mapping):
        inner = ((str(name), own) for name, own in value.items() if own is not None)
        return {name: _plain(own, f"{key}.{name}" if key else name, tables) for name, own in inner}
    if isinstance(value, (list, tuple)):
        return [_plain(own, f"{key}[{place}]", tables) for place, own in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.datetime):
        return value.date()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return _plain(value.tolist(), key, tables)
    if not isinstance(value, (str, int, float, datetime.date)):
        raise InputError([f"`{key}` cannot be a {type(value).__name__}: give text, a number, a date or a data frame"])
    return value


def request(run: Run, trades: Input | None, inputs: Mapping[str, Input] | None) -> Request:
    if isinstance(run, Mapping):
        made = from_keys(run if trades is None else {"portfolio": "<portfolio>", **run}, Path())
    elif trades is not None and (keys := _without_portfolio(run)) is not None:
        made = from_keys({"portfolio": "<portfolio>", **keys}, Path(run).parent)
    else:
        made = Request(Path(run))
    for key, table in {**(inputs or {}), **({} if trades is None else {"portfolio": trades})}.items():
        made.tables.pop(f"<{key}>", None)
        made.tables[key] = contents(key, table)
    return made


def _without_portfolio(run_file: Location) -> dict[str, Any] | None:
    """Its keys, if they name no trades. Whatever is wrong with the file is left for the run to report."""
    try:
        keys = read_keys(run_file)
    except InputError:
        return None
    return None if "portfolio" in keys else keys


def contents(key: str, table: Input) -> bytes:
    if is_frame(table):
        return to_parquet(table, key)
    if not isinstance(table, (str, os.PathLike)):
        raise InputError([f"`{key}` cannot be a {type(table).__name__}: give a data frame, or the path of a file"])
    try:
        return Path(table).read_bytes()
    except OSError as cause:
        raise InputError([f"{table}: {cause.strerror}: give `{key}` a file that can be read"]) from cause
