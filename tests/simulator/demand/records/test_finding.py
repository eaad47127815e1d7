import pytest

from simulator.demand.records import find_trip_files
from simulator.errors import InputError


@pytest.fixture
def base(tmp_path, monkeypatch):
    base = tmp_path / "data [2019]"
    names = "a.csv b[1].csv b1.csv tlc/green_tripdata_2019-10.parquet tlc/taxi_zones.zip tlc/README.txt tlc/._x.csv"
    for name in [*names.split(), "set/month=10/part.parquet", "set/_SUCCESS", "empty/notes.md"]:
        (base / name).parent.mkdir(parents=True, exist_ok=True)
        (base / name).touch()
    for variable in ("HOME", "USERPROFILE", "FAREFLOW_CACHE"):
        monkeypatch.setenv(variable, str(base))
    return base


@pytest.mark.parametrize(
    ("entries", "names"),
    [
        (["b1.csv", "*.csv", "tlc/../a.csv"], ["a.csv", "b1.csv", "b[1].csv"]),
        (["b[1].csv"], ["b[1].csv"]),
        (["~/a.csv"], ["a.csv"]),
        (["tlc"], ["green_tripdata_2019-10.parquet"]),
        (["tlc:green_tripdata_2019-10.parquet", "tlc:*"], ["green_tripdata_2019-10.parquet"]),
        (["set", "**/part.parquet"], ["part.parquet"]),
    ],
)
def test_entries_expand_to_each_file_once(base, entries, names):
    assert [path.name for path in find_trip_files(entries, base)] == names


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (["a.csv", "c.csv"], "c.csv: no such file"),
        (["*.parquet"], "no trip file matches"),
        (["empty"], "holds no trip files"),
        (["x" * 5000], "x: "),
        ([""], "name is empty"),
        ([], "No trip files"),
        (["tlc:yellow_tripdata_2019-10.parquet"], "`python -m simulator fetch 2019-10`"),
        (["tlc:fhvhv_tripdata_2020-04.parquet"], "`python -m simulator fetch 2020-04 --service fhvhv`"),
    ],
)
def test_an_entry_that_matches_nothing_is_refused(base, entries, message):
    with pytest.raises(InputError, match=message):
        find_trip_files(entries, base)
