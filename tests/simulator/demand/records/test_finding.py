import pytest

from simulator.demand.records import find_trip_files, finding
from simulator.errors import InputError
from tests.simulator.demand.records.made_up import trips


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


def test_subfolders_and_unnamed_parts_are_read_and_other_files_are_named(tmp_path, caplog):
    wanted = ["2025/02/data.parquet", "2025/text.csv", "a.csv", "month=2/000000_0", "month=3/part-0.c000"]
    for name in wanted:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (trips().to_csv if name.endswith(".csv") else trips().to_parquet)(tmp_path / name)
    (tmp_path / "2025" / "weather.csv").write_text("day,rain\n1,0")
    (tmp_path / "2025" / "back").symlink_to(tmp_path)
    assert find_trip_files(tmp_path, tmp_path) == [tmp_path / name for name in wanted]
    assert "left out 1 file" in caplog.text
    assert "weather.csv" in caplog.text

    (tmp_path / wanted[3]).write_bytes((tmp_path / wanted[3]).read_bytes()[:100])
    with pytest.raises(InputError, match="000000_0: the Parquet file is damaged"):
        find_trip_files(tmp_path, tmp_path)


def test_a_folder_past_the_limit_is_refused(base, monkeypatch):
    monkeypatch.setattr(finding, "MAX_ENTRIES", 3)
    with pytest.raises(InputError, match="limit of 3 files"):
        find_trip_files(".", base)
