import json

import pytest
import typer
from typer.testing import CliRunner

from simulator.cli.records import inspect
from simulator.demand.records import ReadOptions
from simulator.errors import InputError
from tests.simulator.demand.records.made_up import save, timed, trips


@pytest.fixture
def run_inspect(tmp_path):
    queens = timed("2019-10-14 09:00", "2019-10-14 09:30") | {"PULocationID": 132}
    path = save(trips({}, queens, {"DOLocationID": 265}), tmp_path / "[red]trips.csv")
    app = typer.Typer()
    app.command()(inspect)
    return lambda *flags: CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False)


def test_json_is_alone_on_standard_output(run_inspect):
    result = run_inspect("--json", "--fare", "meter")
    report = json.loads(result.stdout)
    assert (report["rows"], report["kept"], report["dropped"], report["fare_sum"]) == (3, 2, {"unknown_zone": 1}, 43)
    assert report["files"][0]["layout"] == "yellow, zone ids"
    assert report["trips_per_day"] == {"2019-10-13": 1, "2019-10-14": 1}
    assert report["trips_per_borough"] == {"Manhattan": 1, "Queens": 1}
    assert "33%" in result.stderr


def test_the_text_report_shows_the_same(run_inspect):
    text = run_inspect().stdout
    assert all(part in text for part in ("[red]trips.csv: yellow", "unknown_zone", "2019-10-14", "Queens", "$57.12"))


def test_an_unknown_choice_lists_the_known_ones():
    with pytest.raises(InputError, match="month-first or day-first"):
        ReadOptions(date_order="dmy")
