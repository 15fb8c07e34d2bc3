"""Run the example against a local S3 (moto), and compare it with a run into a folder.

    python tests/deploy/s3.py target/release/ratefan

Needs `moto[server]` from PyPI. The endpoint is on loopback and the keys are dummies.
"""

import contextlib
import logging
import os
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import boto3  # type: ignore[import-untyped]
from botocore.client import BaseClient  # type: ignore[import-untyped]
from moto.server import ThreadedMotoServer

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
RUN_FILE = str(EXAMPLES / "eur-book/run.toml")
BUCKET = "risk"
PREFIX = "nightly runs/"
OUT = f"s3://{BUCKET}/{PREFIX}"
TIMEOUT_SECONDS = 900
OUTAGE_SECONDS = 20
# A part of 5 MiB then takes 35 s, where object_store's own limit on a request is 30 s.
SLOW_BYTES_A_SECOND = 150_000


def is_comparable(name: str) -> bool:
    """The row in `runs`, the report and Delta's logs hold the time, and `_work` is no result."""
    return not {"_work", "_delta_log", "runs", "reports"} & set(name.split("/"))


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


def check_settings(ratefan: str) -> None:
    """Slips in the variables, each of which still means this test's own server."""
    endpoint = os.environ["AWS_ENDPOINT_URL"]
    with mock.patch.dict(os.environ, AWS_ENDPOINT_URL=endpoint.removeprefix("http://")):
        assert "AWS_ENDPOINT_URL is no URL" in run(ratefan, "run", RUN_FILE, "--out", OUT, status=2)
    with mock.patch.dict(os.environ, AWS_ACCESS_KEY_ID="dummy\n", AWS_SESSION_TOKEN="dummy\n"):
        assert "already complete" in run(ratefan, "run", RUN_FILE, "--out", OUT)
    with tempfile.TemporaryDirectory() as empty:
        Path(empty, "none.pem").touch()
        with mock.patch.dict(os.environ, SSL_CERT_FILE=f"{empty}/none.pem", SSL_CERT_DIR=empty):
            assert "no CA certificates" in run(ratefan, "run", RUN_FILE, "--out", OUT, status=2)
    print("S3: an endpoint without a scheme and a lack of certificates are named, and a key with a last newline works")


def slow_link(port: int) -> socketserver.ThreadingTCPServer:
    """A relay to that port on loopback, on which each connection uploads slowly."""

    def copy(source: socket.socket, sink: socket.socket, bytes_a_second: float) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(16_384):
                time.sleep(len(data) / bytes_a_second)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", port)) as server:
                answers = threading.Thread(target=copy, args=(server, self.request, 1e12), daemon=True)
                answers.start()
                copy(self.request, server, SLOW_BYTES_A_SECOND)
                answers.join()

    relay = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay)
    relay.daemon_threads = True
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    return relay


def check_large_file(ratefan: str, s3: BaseClient, port: int) -> None:
    """A month of a backtest that keeps its P&L is one file, of two parts."""
    with tempfile.TemporaryDirectory() as folder:
        run_file = Path(folder, "run.toml")
        run_file.write_text(
            f"""conventions = "textbook"
portfolio = "{EXAMPLES}/backtest/trades.csv"
market.history = {{ file = "{EXAMPLES}/eur-book/history.csv", kind = "zero", unit = "percent" }}
risk = [{{ model = "riskmetrics", horizon = "1D", scenarios = 7000, window = 250 }}]
backtest = {{ from = 2013-03-01, to = 2013-03-28, keep_pnl = true }}"""
        )
        run(ratefan, "run", str(run_file), "--out", f"{folder}/out")
        expected = folder_tables(Path(folder, "out"))
        relay = slow_link(port)
        with mock.patch.dict(os.environ, AWS_ENDPOINT_URL=f"http://127.0.0.1:{relay.server_address[1]}"):
            run(ratefan, "run", str(run_file), "--out", f"s3://{BUCKET}/slow", "--threads", "1")
        relay.shutdown()
    name = max(expected, key=lambda name: len(expected[name]))
    stored = s3.get_object(Bucket=BUCKET, Key=f"slow/{name}")
    assert stored["Body"].read() == expected[name]
    assert "-" in stored["ETag"], f"{len(expected[name])} bytes were not sent in parts"
    print(f"S3: {len(expected[name]):,} bytes arrived in parts, at {SLOW_BYTES_A_SECOND:,} a second")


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
        ratefan, s3 = str(Path(sys.argv[1]).resolve()), boto3.client("s3", endpoint_url=endpoint)
        check(ratefan, s3, server)
        check_settings(ratefan)
        check_large_file(ratefan, s3, server.get_host_and_port()[1])
    finally:
        server.stop()


if __name__ == "__main__":
    main()
