"""Run the example against a local S3 (moto), and compare it with a run into a folder.

    python tests/deploy/s3.py target/release/ratefan

Needs `moto[server]` from PyPI. The endpoint is on loopback and the keys are dummies.
"""

import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import boto3  # type: ignore[import-untyped]
from botocore.client import BaseClient  # type: ignore[import-untyped]
from moto.server import ThreadedMotoServer

RUN_FILE = str(Path(__file__).parents[2] / "examples/eur-book/run.toml")
BUCKET = "risk"
PREFIX = "nightly runs/"
OUT = f"s3://{BUCKET}/{PREFIX}"
TIMEOUT_SECONDS = 900
OUTAGE_SECONDS = 20


def is_comparable(name: str) -> bool:
    """The row in `runs` and the report hold the time, and `_work` is no result."""
    return name.split("/")[0] not in {"_work", "runs", "reports"}


def folder_tables(root: Path) -> dict[str, bytes]:
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if is_comparable(name)}


def bucket_files(s3: BaseClient) -> dict[str, bytes]:
    pages = s3.get_paginator("list_objects_v2").paginate(Bucket=BUCKET)
    keys = [entry["Key"] for page in pages for entry in page.get("Contents", [])]
    return {key.removeprefix(PREFIX): s3.get_object(Bucket=BUCKET, Key=key)["Body"].read() for key in keys}


def assert_complete_and_equal(s3: BaseClient, expected: dict[str, bytes]) -> None:
    files = bucket_files(s3)
    for folder in ("runs/", "reports/"):
        assert sum(name.startswith(folder) for name in files) == 1, f"not one file in {folder}"
    names = filter(is_comparable, files.keys() | expected.keys())
    differing = sorted(name for name in names if files.get(name) != expected.get(name))
    assert not differing, f"missing, stray or different: {differing}"


def run(*command: str, status: int = 0) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
    assert done.returncode == status, f"{command} exited {done.returncode}:\n{done.stderr}"
    return done.stderr


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def run_on_two_workers(ratefan: str) -> None:
    address = f"127.0.0.1:{free_port()}"
    worker = [ratefan, "worker", "--coordinator", address, "--threads", "1", "--give-up-after", "1m", "--quiet"]
    with subprocess.Popen(worker) as first, subprocess.Popen(worker) as second:
        run(ratefan, "coordinator", RUN_FILE, "--out", OUT, "--listen", address)
    assert (first.returncode, second.returncode) == (0, 0)


def interrupt(server: ThreadedMotoServer, s3: BaseClient) -> None:
    """Refuses connections for a while, once both workers have had time to join."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while sum("/receipts/" in entry["Key"] for entry in s3.list_objects_v2(Bucket=BUCKET).get("Contents", [])) < 5:
        assert time.monotonic() < deadline, "too few blocks were stored"
        time.sleep(0.1)
    server.stop()
    time.sleep(OUTAGE_SECONDS)
    server.start()


def check(ratefan: str, s3: BaseClient, server: ThreadedMotoServer) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(ratefan, "run", RUN_FILE, "--out", folder)
        expected = folder_tables(Path(folder))

    assert "NoSuchBucket" in run(ratefan, "run", RUN_FILE, "--out", OUT, status=1)
    s3.create_bucket(Bucket=BUCKET)
    with ThreadPoolExecutor(1) as pool:
        outage = pool.submit(interrupt, server, s3)
        run_on_two_workers(ratefan)
        outage.result()
    assert_complete_and_equal(s3, expected)
    assert "already complete" in run(ratefan, "run", RUN_FILE, "--out", OUT)

    cut, deleted, *_ = sorted(name for name in expected if name.startswith("pnl/"))
    s3.put_object(Bucket=BUCKET, Key=PREFIX + cut, Body=expected[cut][:100])
    s3.delete_object(Bucket=BUCKET, Key=PREFIX + deleted)
    run(ratefan, "run", RUN_FILE, "--out", OUT)
    run(ratefan, "report", OUT)
    assert_complete_and_equal(s3, expected)
    print(f"S3: {len(expected)} files equal a local run's, after an outage and after two were damaged")


def main() -> None:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    for name in [name for name in os.environ if name.startswith(("AWS_", "RATEFAN_"))]:
        del os.environ[name]
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=free_port(), verbose=False)
    server.start()
    try:
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        os.environ.update(
            AWS_ENDPOINT_URL=endpoint,
            AWS_ACCESS_KEY_ID="dummy",
            AWS_SECRET_ACCESS_KEY="dummy",
            AWS_DEFAULT_REGION="us-east-1",
            AWS_EC2_METADATA_DISABLED="true",
            NO_PROXY="127.0.0.1",
            no_proxy="127.0.0.1",
        )
        check(str(Path(sys.argv[1]).resolve()), boto3.client("s3", endpoint_url=endpoint), server)
    finally:
        server.stop()


if __name__ == "__main__":
    main()
