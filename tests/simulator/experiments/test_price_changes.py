"""`reproduce price-changes`, on smaller days than the command uses."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from typer.testing import CliRunner

from simulator.cli.reproduce import app
from simulator.experiments.price_changes import prediction
from simulator.experiments.price_changes.observed import PRICE_CHANGES
from tests.building import day_of, world_of


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    """What the command printed, its table, and its folder."""
    folder = tmp_path_factory.mktemp("price-changes") / "out"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prediction, "REPLICATIONS", 2)
        patch.setattr(prediction, "TRIPS_PER_DAY", 2000)
        patch.setattr(
            prediction, "AMPLE_DAY", prediction.AMPLE_DAY | {"window_seconds": 3600, "patience_seconds": 36000}
        )
        result = CliRunner().invoke(app, ["price-changes", "--out", str(folder), "--workers", "1"])
    assert result.exit_code == 0, result.output
    return result.output, pd.read_csv(folder / "price_changes.csv", index_col="service"), folder


def test_four_predictions_are_within_five_points(reproduced):
    _, table, _ = reproduced
    observed = {"New York 2012, yellow": -0.045, "New York 2019, yellow": -0.08}
    observed |= {"New York 2019, Uber": -0.09, "Chicago 2020, solo": -0.11}
    assert table.loc[list(observed), "predicted"].tolist() == pytest.approx(list(observed.values()), abs=0.05)


@pytest.mark.parametrize(
    "change", [change for change in PRICE_CHANGES if change.shared_fee is None], ids=lambda change: change.service
)
def test_each_prediction_is_what_the_sigmoid_gives_for_its_trips(reproduced, change):
    row = reproduced[1].loc[change.service]
    trips = day_of(world_of(prediction._describe_market(change, seed=9))).trips
    price_rise = ((change.multiplier - 1) * trips.fare + change.fee) / (trips.fare + change.tariff["taxes"])
    accepting = expit(logit(0.62) + row["elasticity"] / (1 - 0.62) * price_rise)
    assert row["predicted"] == pytest.approx(np.mean(accepting) / 0.62 - 1, abs=0.012)


def test_chicagos_riders_move_from_solo_rides_to_shared_ones(reproduced):
    solo, shared, both = reproduced[1].loc[
        [f"Chicago 2020, {rides}" for rides in ("solo", "shared", "all")], "predicted"
    ]
    assert solo < both < 0 < shared
    assert 0.13 < (both - solo) / (shared - solo) < 0.27  # the share that asked to share in Chicago in 2019


def test_misses_stand_ins_and_modelled_demand_are_shown(reproduced):
    output, table, folder = reproduced
    assert table.loc["New York 2022, green", "miss"] < -0.12
    assert table.loc["New York 2022, yellow", "miss"] == 0
    assert (table["paper_curve"].abs() > table["predicted"].abs()).drop("Chicago 2020, all").all()
    assert "stand in for downtown Chicago" in " ".join(output.split())
    assert "These are not real trips" in output
    assert (folder / "price_changes.png").stat().st_size > 10_000
