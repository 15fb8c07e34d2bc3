"""The declaration that docs/tables.md gives for Athena, against the stored files. Athena itself is not run."""

import re

import pyarrow.parquet as pq
from conftest import PROJECT, Nights

HIVE_TYPES = {"string": "string", "date32[day]": "date", "double": "double", "int32": "int", "int64": "bigint"}


def test_the_declaration_quotes_every_name_and_finds_the_files_with_their_columns(nights: Nights) -> None:
    page = (PROJECT / "docs" / "tables.md").read_text(encoding="utf-8")
    (statement,) = re.findall(r"```hive\n(.*?)```", page, re.DOTALL)
    columns, partitions = (
        [tuple(item.split()) for item in listed.split(",")]
        for listed in re.findall(r"(?:TABLE `var`|PARTITIONED BY) \((.*?)\)", statement, re.DOTALL)
    )
    (template,) = re.findall(r"'storage.location.template' = 's3://risk/ratefan/(.*?)'", statement)

    assert partitions == [("`valuation_date`", "date")]
    summary = nights.summaries[-1]
    folder = nights.out / template.replace("${valuation_date}", summary["as_of"])
    schema = pq.read_schema(folder / f"{summary['run_id']}.parquet")
    assert columns == [(f"`{field.name}`", HIVE_TYPES[str(field.type)]) for field in schema]
