"""The JSON schema takes the project's own run files, and marks what an editor should."""

import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "docs/run-file.schema.json").read_text(encoding="utf-8"))
RUN_FILES = sorted(path for folder in ("examples", "tests") for path in (ROOT / folder).rglob("*.toml"))


def faults(text: str) -> list[str]:
    # JSON has no dates, so an editor hands them to the schema as text.
    run = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [error.message for error in jsonschema.Draft7Validator(SCHEMA).iter_errors(run)]


def test_the_schema_is_one() -> None:
    jsonschema.Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("path", RUN_FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_run_file_of_the_project_is_valid(path: Path) -> None:
    assert faults(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        ('portfolio = "trades.csv"', "portfolio", "portfolo"),
        ("pricing.paths = 4096", "paths", "path"),
        ("pricing.paths = 4096", "4096", "4"),
        ('risk = [{ horizon = "10D", scenarios = 1e5 }]', "scenarios", "senarios"),
        ('risk = [{ horizon = "10D", model = "cir" }]', "cir", "cirr"),
        ('risk = [{ horizon = "10D" }]', "horizon", "name"),
        ("lmm.USD.factors = 3", "factors", "factor"),
        ('market.curve = { file = "curve.csv", kind = "par" }', "curve =", "curv ="),
        ('market.curve = { file = "curve.csv", kind = "par" }', '{ file = "curve.csv", kind = "par" }', '"curve.csv"'),
        ('market.USD-SOFR.caps = { file = "caps.csv", quote = "normal", unit = "bp" }', "unit", "units"),
        ('stress = [{ name = "up", curves = { USD = { 2Y = "5bp" } } }]', "curves", "curve"),
    ],
)
def test_a_slip_is_marked(text: str, right: str, wrong: str) -> None:
    assert faults(text) == []
    assert faults(text.replace(right, wrong)) != []
