import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.building import command, command_in_new_process, made_up_trips


def test_run_writes_files_that_agree_and_that_a_new_process_repeats(tmp_path):
    for run_command in (command, command_in_new_process):
        done = run_command("run", "small", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert "Modelled demand" in done.stdout
    first, second = sorted((tmp_path / "outputs").iterdir())
    summary = json.loads((first / "summary.json").read_text())
    requests = pd.read_parquet(first / "requests.parquet")
    served = requests[requests["outcome"] == "served"]
    assert pd.read_csv(first / "windows.csv")["profit"].sum() == pytest.approx(summary["profit"])
    assert served["price"].sum() - requests["cost"].sum() - summary["repositioning_cost"] == pytest.approx(
        summary["profit"]
    )
    assert requests.equals(pd.read_parquet(second / "requests.parquet"))
    assert (first / "profit.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_counts_the_dirt_and_warns_of_much(tmp_path):
    trips = made_up_trips(100)
    trips.loc[:29, "total_amount"] = -5
    trips.to_csv(tmp_path / "trips.csv")
    (tmp_path / "day.yaml").write_text("date: 2019-10-10\nstart: 8:00\nend: 10:00\ntrips: trips.csv\n")
    done = command("run", tmp_path / "day.yaml", "--out", tmp_path / "out")
    assert "30 bad_fare" in done.stdout
    assert "30% of the trip records were dropped" in done.stderr
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["demand"]["dropped"] == {"bad_fare": 30}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run smal", "Did you mean `small`"),
        ("run small --set patience=5", "Did you mean `patience_seconds`"),
        ("run small --set trips=absent.csv", "absent.csv: no such file"),
        ("run small --out .", "never replaced"),
        ("run small --policy broken.py:Broken", "broken.py:Broken, in window 0"),
        ("compare small --policy mcf --design split", "exactly two policies"),
        ("compare small --sweep fleet.size=5,-5", "`fleet.size`"),
        ("compare small --policy broken.py:Broken --replications 1 --workers 1 --out failed", "in window 0"),
        ("plot . --out profit.gif", "must end in"),
        ("reproduce crowd broken.py", "topicID"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, arguments, message):
    (tmp_path / "broken.py").write_text("class Broken:\n    def prices(self, window):\n        return window.fares\n")
    done = command(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.glob("outputs/*"))


@pytest.mark.parametrize("arguments", [["--help"], ["run", "small", "--set", "seed=x"]])
def test_help_and_scenario_errors_import_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "simulator", *arguments], capture_output=True, text=True
    )
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr
