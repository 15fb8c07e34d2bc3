"""`current` through corrections and promotions, as BI tools read it: in a folder, and on a real S3 server.

The variable MINIO names that server's binary. It is started on loopback, with dummy keys.
"""

import json
import os
import socket
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pyarrow.fs
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable
from deltalake.exceptions import DeltaError

KEY = "dummy-key"
# More than ten commits, so that readers go through a checkpoint.
DATES = [date(2025, 1, 6) + timedelta(7 * week + day) for week in range(2) for day in range(4)]
# So many rows are several files of `pnl`.
SCENARIOS, BOOKS = 15_000, 39
RUN_FILE = f"""
currency = "EUR"
portfolio = "trades.csv"
market.EUR-ESTR.history = {{ file = "week/history.csv", series = "EUR-ESTR", kind = "zero", unit = "percent" }}
risk = [{{ model = "riskmetrics", horizon = "1D", scenarios = {SCENARIOS}, window = 200, confidence = 0.99 }}]
"""


@dataclass
class Store:
    folder: Path
    out: str
    options: dict[str, str] = field(default_factory=dict)
    official: dict[date, str] = field(default_factory=dict)

    def ratefan(self, *words):
        own = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
        command = [os.environ["RATEFAN"], *words, "--json"]
        done = subprocess.run(command, cwd=self.folder, env=own | self.options, capture_output=True, check=False)
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    def run(self, day, notional, *flags):
        rows = (f"Z{book},B{book},zero_bond,{notional},2030-01-15" for book in range(BOOKS))
        (self.folder / "trades.csv").write_text("\n".join(["id,book,type,notional,end", *rows]))
        return self.ratefan("run", "run.toml", "--as-of", str(day), "--out", self.out, *flags)["run_id"]

    def by_deltalake(self, table):
        return pl.from_arrow(
            DeltaTable(f"{self.out}/current/{table}", storage_options=self.options).to_pyarrow_dataset().to_table()
        )

    def by_polars_delta(self, table):
        return pl.scan_delta(f"{self.out}/current/{table}", storage_options=self.options or None).collect()

    def by_polars(self, table):
        files = f"{self.out}/current/{table}/*date=*/*.parquet"
        return pl.scan_parquet(files, storage_options=self.options or None).collect()

    def by_pyarrow(self, table):
        if not self.options:
            return pl.from_arrow(pq.read_table(f"{self.out}/current/{table}"))
        endpoint = self.options["AWS_ENDPOINT_URL"]
        s3 = pyarrow.fs.S3FileSystem(access_key=KEY, secret_key=KEY, region="us-east-1", endpoint_override=endpoint)
        return pl.from_arrow(pq.read_table(f"{self.out[len('s3://') :]}/current/{table}", filesystem=s3))


def minio(folder):
    if not os.environ.get("MINIO"):
        pytest.skip("MINIO names no S3 server")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    (folder / "data/risk").mkdir(parents=True)
    settings = {"MINIO_ROOT_USER": KEY, "MINIO_ROOT_PASSWORD": KEY, "MINIO_BROWSER": "off", "MINIO_UPDATE": "off"}
    command = [os.environ["MINIO"], "server", "--quiet", "--address", address, str(folder / "data")]
    server = subprocess.Popen(command, env=settings | {"HOME": str(folder), "PATH": os.environ["PATH"]})
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(300):
        try:
            direct.open(f"http://{address}/minio/health/cluster")
            break
        except OSError:
            time.sleep(0.1)
    keys = {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": KEY, "AWS_REGION": "us-east-1"}
    return server, keys | {"AWS_ENDPOINT_URL": f"http://{address}", "AWS_ALLOW_HTTP": "true"}


@pytest.fixture(scope="module", params=["folder", "s3"])
def store(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("current")
    server, options = minio(folder) if request.param == "s3" else (None, {})
    try:
        store = Store(folder, "s3://risk/nights" if server else str(folder / "out"), options)
        store.ratefan("init", "week", "--example", "week")
        (folder / "run.toml").write_text(RUN_FILE)
        store.official = {day: store.run(day, 1e6) for day in DATES}
        first = store.official[DATES[1]]
        store.official |= {day: store.run(day, 2e6) for day in DATES[:2]}
        store.run(DATES[2], 3e6, "--label", "trial")
        store.official |= {DATES[1]: first, DATES[3]: store.run(DATES[3], 3e6, "--label", "chosen")}
        for day in (DATES[1], DATES[3]):
            store.ratefan("promote", store.out, "--run", store.official[day])
        store.run(DATES[3], 4e6)
        yield store
    finally:
        if server:
            server.terminate()
            server.wait()


@pytest.mark.parametrize("read", [Store.by_deltalake, Store.by_polars_delta, Store.by_polars, Store.by_pyarrow])
@pytest.mark.parametrize(
    ("table", "rows"), [("runs", 1), ("var", BOOKS + 1), ("curves", 6), ("pnl", (BOOKS + 1) * SCENARIOS)]
)
def test_each_reader_finds_exactly_the_official_run_of_each_night(store, read, table, rows):
    found = read(store, table).group_by("as_of", "run_id").len().rows()
    assert sorted(found) == [(day, run_id, rows) for day, run_id in sorted(store.official.items())]


def test_delta_gives_the_values_of_the_parquet_files_in_every_table(store):
    for table in ["runs", "promotions", "var", "trade_terms", "controls", "input_files", "curves"]:
        plain = store.by_polars(table)
        for read in (store.by_deltalake, store.by_polars_delta):
            assert read(table).select(plain.columns).sort(plain.columns).equals(plain.sort(plain.columns)), table


def test_a_delta_reader_never_sees_half_a_night_while_runs_are_promoted(store):
    runs = [run["run_id"] for run in store.ratefan("runs", store.out)["runs"] if run["as_of"] == str(DATES[0])]
    seen = set()

    def promote():
        for run_id in 6 * runs:
            store.ratefan("promote", store.out, "--run", run_id)

    with ThreadPoolExecutor(1) as pool:
        promoting = pool.submit(promote)
        while not promoting.done():
            try:
                table = DeltaTable(f"{store.out}/current/pnl", storage_options=store.options)
            except DeltaError:
                continue  # Its checkpoint has just been replaced.
            files = [Path(uri).name for uri in table.file_uris() if f"date={DATES[0]}" in uri]
            seen.add((len(files), frozenset(name[:16] for name in files)))
        promoting.result()
    assert {run_ids for _, run_ids in seen} == {frozenset([run_id]) for run_id in runs}
    assert len(counts := {count for count, _ in seen}) == 1 and min(counts) > 1
