from functools import partial

import pandas as pd
import pytest

import simulator
from simulator.experiments.paper import rides
from simulator.experiments.paper.judgments import accuracy_by_topic, read_judgments
from tests.building import command, made_up_trips

JUDGMENTS = """topicID\tworkerID\tdocID\tgold\tlabel
1\tw1\ta\t-1\t2
1\tw2\ta\t-1\t-2
1\tw1\tb\t2\t0
1\tw2\tb\t2\t0
1\tw3\tb\t2\t1
2\tw1\ta\t-1\t1
"""


def test_accuracy_is_against_the_majority_with_ties_to_the_smallest(tmp_path):
    (tmp_path / "judgments.txt").write_text(JUDGMENTS)
    accuracy = accuracy_by_topic(read_judgments(tmp_path / "judgments.txt"))
    assert accuracy.to_dict("list") == {"w1": [0.5, 1], "w2": [1, 1], "w3": [0, 0]}


@pytest.mark.parametrize(
    "content",
    [
        JUDGMENTS.encode("utf-16"),
        JUDGMENTS.replace("\t", ";").replace("0\n", "0,0\n").encode(),
        f"Title\n\n{JUDGMENTS}".encode(),
    ],
)
def test_judgments_as_people_save_them(tmp_path, content):
    (tmp_path / "plain.txt").write_text(JUDGMENTS)
    (tmp_path / "saved.txt").write_bytes(content)
    assert (
        read_judgments(tmp_path / "saved.txt").values.tolist() == read_judgments(tmp_path / "plain.txt").values.tolist()
    )


@pytest.mark.parametrize(
    ("last", "message"),
    [("2\tw1\tb\t0\tyes", "line 8: `label` is 'yes'"), ("2\t\tb\t0\t1", "line 8: `workerID` is empty")],
)
def test_a_bad_judgment_is_named(tmp_path, last, message):
    (tmp_path / "judgments.txt").write_text(f"{JUDGMENTS}{last}\n")
    with pytest.raises(simulator.InputError, match=message):
        read_judgments(tmp_path / "judgments.txt")


def test_table_4_comes_out_as_published(real_data, tmp_path):
    judgments = real_data / "crowd" / "trec-rf10-data.txt"
    done = command("reproduce", "crowd", judgments, "--instances", 200, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "crowd.csv").query("weights == 'worker'")
    error = (table["profit"] / table["paper_profit"] - 1).abs().groupby(table["policy"])
    assert error.size().tolist() == [8, 8, 8]
    assert error.max()["mcf"] < 0.03
    assert error.max().max() < 0.10


def test_table_2_from_the_model_is_near_the_paper(monkeypatch):
    monkeypatch.setattr(rides, "PAPER_COLUMN_BY_POLICY", {"mcf": 0, "maps": 1})
    monkeypatch.setattr(rides, "SnapshotPlan", partial(rides.SnapshotPlan, draws=2))
    sizes, profits = simulator.reproduce_rides(workers=1)
    ours, maps = (profits[profits["policy"] == name].reset_index() for name in ("mcf", "maps"))
    error = (ours["profit"] / ours["paper_profit"] - 1).abs()
    assert len(ours) == 16
    assert (error < ours["borough"].map(lambda name: 0.10 if name == "Manhattan" else 0.25)).all()
    assert (ours["profit"] > maps["profit"]).all()
    assert sizes["riders"].tolist() == pytest.approx(sizes["paper_riders"].tolist(), rel=0.1)
    assert "matches by calibration" in profits.attrs["demand"]["description"]


def test_table_2_uses_records_when_given_and_never_falls_back(tmp_path, monkeypatch):
    monkeypatch.setattr(rides, "PAPER_COLUMN_BY_POLICY", {"meter": None})
    days = [made_up_trips(2400, date, hours=(10, 20), zones=(161, 7, 69, 25)) for date in ("2019-10-06", "2019-10-10")]
    pd.concat(days).to_parquet(tmp_path / "both.parquet")
    days[0].to_parquet(tmp_path / "one.parquet")
    sizes, profits = simulator.reproduce_rides([tmp_path / "both.parquet"], workers=1)
    assert set(profits["demand"]) == {"records"}
    assert sizes["riders"].tolist() == pytest.approx([0.5] * 2 + [5] * 6, rel=0.3)
    with pytest.raises(simulator.InputError, match="no trips on 2019-10-10"):
        simulator.reproduce_rides([tmp_path / "one.parquet"], workers=1)
