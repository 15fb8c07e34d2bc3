"""The nights of a store, from Python."""

import datetime
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import ratefan

WEDNESDAY = datetime.date(2025, 2, 12)


@pytest.fixture
def week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "-m", "ratefan", "init", ".", "--example", "week"], check=True)
    return ratefan.run("night.toml", as_of="2025-02-11", out="out")


def test_a_bad_night_raises_or_warns_with_its_problems_as_data(week):
    with pytest.raises(ratefan.InputError) as stopped:
        ratefan.run("night.toml", as_of=WEDNESDAY, out="out")
    assert [(problem["file"], problem["line"]) for problem in stopped.value.details] == [("night.toml", 20)]

    with pytest.warns(ratefan.IncompleteWarning):
        night = ratefan.run("night.toml", as_of=WEDNESDAY, out="out", accept_failed_controls=True)
    assert list(night.rejected_trades) == ["S4"]
    assert [row["subject"] for row in night.failed_controls] == ["EUR-ESTR 5Y"]
    assert night.table("previous_nights")["previous_run_id"].to_pylist() == [week.run_id]
    with pytest.raises(ratefan.InputError, match="`as_of` cannot be"):
        ratefan.run("night.toml", as_of="12/02/2025")


def test_a_trial_from_a_data_frame_is_promoted_restored_and_pruned(week):
    trades = pd.read_csv("2025-02-11/trades.csv", skiprows=1).assign(notional=lambda frame: frame.notional + 1)
    trial = ratefan.run("night.toml", trades=trades, as_of="2025-02-11", out="out", label="trial")
    store = ratefan.open("out")
    assert set(store.table("var")["run_id"].to_pylist()) == {week.run_id}
    assert "side run" in trial.notices[0]

    store.promote(trial.run_id[:8])
    assert [(run["run_id"], run["status"]) for run in store.list_runs()] == [
        (week.run_id, "replaced"),
        (trial.run_id, "official"),
    ]
    assert ratefan.run(trial.write_inputs("audit")).table("var") == trial.table("var")

    assert store.prune(replaced=0) == store.prune(replaced=0, apply=True) != []
    assert [run.run_id for run in store.runs] == [trial.run_id]
    shutil.rmtree("out/current")
    assert store.rebuild_current() == 1


def test_a_what_if_from_a_data_frame_is_that_of_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = [sys.executable, "-m", "ratefan"]
    subprocess.run([*command, "init", ".", "--example", "morning"], check=True)
    ratefan.run("night.toml", as_of="2025-02-14", out="out")
    hedges = pd.read_csv("hedges.csv", skiprows=1)
    for flags, answer in [
        (["hedges.csv", "--remove", "S7"], ratefan.what_if("out", hedges, remove="S7")),
        (["--hedge", "hedges.csv", "--node", "Markets"], ratefan.what_if("out", hedges=hedges, node="Markets")),
    ]:
        printed = subprocess.run([*command, "what-if", "out", *flags, "--json"], check=True, capture_output=True)
        assert answer == json.loads(printed.stdout) and any(row["change"] < 0 for row in answer["changes"])
    with pytest.raises(ratefan.InputError) as refused:
        ratefan.what_if("out", hedges.assign(side="neither"))
    assert refused.value.details[0]["file"] == "<trades>"
