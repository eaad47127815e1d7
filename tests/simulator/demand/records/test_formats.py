"""Trips in workbooks and in JSON, alone and in folders."""

import gzip
import json
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import simulator
from simulator import InputError
from simulator.files.formats import json_records, workbooks
from simulator.files.tables import read_table
from tests import town
from tests.building import command
from tests.simulator.demand.records import made_up, mapped

TRIPS = town.trips(60)
RECORDS = json.loads(TRIPS.to_json(orient="records", date_format="iso"))
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)


def rows_of(table):
    return [list(table), *map(list, table.itertuples(index=False))]


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


@pytest.fixture
def read(tmp_path):
    scenario = town.scenario(tmp_path)
    return lambda path, **settings: mapped.read(scenario | {"trips": str(path)} | settings)


def test_a_workbook_is_read_below_its_title_and_beside_other_sheets(tmp_path, read):
    rows = [[], [None, "Ritten in mei"], *([None, *row] for row in rows_of(TRIPS))]
    rows[20:20] = [[], rows[2]]
    path = write_workbook(tmp_path / "ritten.xlsx", totals=[["prijs", 12], ["Fare", 3]], mei=rows)
    trips = read(path)
    mapped.assert_same_trips(trips.frame, TRIPS)
    assert trips.counts.rows == len(TRIPS)
    assert mapped.proposed(path)["columns"] == town.COLUMNS


def test_numbers_among_text_keep_their_value_under_either_decimal_mark(tmp_path, read):
    table = TRIPS.assign(prijs=TRIPS["prijs"] + 0.125)
    rows = rows_of(table)
    for row in rows[1::2]:
        row[-1] = f"{row[-1]:.4f}".replace(".", ",")
    mapped.assert_same_trips(read(write_workbook(tmp_path / "ritten.xlsx", mei=rows)).frame, table)


def test_a_workbooks_own_dates_times_and_durations_are_read(tmp_path, read):
    table = TRIPS.assign(
        datum=TRIPS["begin"].dt.date, begin=TRIPS["begin"].dt.time, duur=TRIPS["einde"] - TRIPS["begin"]
    )
    columns = mapped.columns("dropped_off_at", requested_at=["datum", "begin"], duration_minutes="duur")
    mapped.assert_same_trips(
        read(write_workbook(tmp_path / "a.xlsx", mei=rows_of(table)), columns=columns).frame, TRIPS
    )


def test_one_of_several_sheets_must_be_chosen(tmp_path, read):
    path = write_workbook(tmp_path / "ritten.xlsx", mei=rows_of(TRIPS[:20]), juni=rows_of(TRIPS[20:]))
    for attempt in (read, simulator.inspect):
        with pytest.raises(InputError, match=r"several sheets.*'mei', 'juni'.*`sheet`"):
            attempt(path)
    mapped.assert_same_trips(read(path, sheet="Juni").frame, TRIPS[20:])
    with pytest.raises(InputError, match=r"no sheet 'juli'.*'mei', 'juni'"):
        read(path, sheet="juli")


def test_the_command_line_names_a_sheet(tmp_path):
    write_workbook(tmp_path / "tlc.xlsx", a=rows_of(made_up.trips({})), b=rows_of(made_up.trips({}, {})))
    assert "(workbook, sheet 'b'), 2 of 2 rows" in command("inspect", "tlc.xlsx", "--sheet", "b", cwd=tmp_path).stdout


def test_a_small_table_comes_from_a_workbook_as_text(tmp_path):
    path = write_workbook(tmp_path / "table.xlsx", one=[["a", "b"], [1, "x"], [2, "y"]])
    assert read_table(path, ["a", "b"]).to_dict("index") == {2: {"a": "1", "b": "x"}, 3: {"a": "2", "b": "y"}}


def test_workbooks_that_are_damaged_or_too_large_are_refused(tmp_path, read, monkeypatch):
    path = write_workbook(tmp_path / "ritten.xlsx", mei=rows_of(TRIPS))
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:3000])
    (tmp_path / "locked.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    workbook = openpyxl.load_workbook(path)
    workbook["mei"]["XFD1048576"] = 1
    workbook.save(tmp_path / "stray.xlsx")
    for name, message in {"cut": "damaged", "locked": "password", "stray": "16,384 columns, past the limit"}.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / f"{name}.xlsx")
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(path)


@pytest.mark.parametrize(
    "content",
    [
        f"# exported in May\n{LINES}".encode(),
        LINES.replace("\n", "\r\n\r\n").encode("utf-16"),
        gzip.compress(LINES.encode("utf-8-sig")),
        json.dumps(RECORDS, indent=2).encode(),
        json.dumps({"count": 60, "data": RECORDS}).encode(),
        json.dumps([{key: str(value) for key, value in record.items()} for record in RECORDS]).encode(),
    ],
    ids=["lines", "windows", "gzip", "list", "wrapped", "strings"],
)
def test_json_is_read_as_saved(tmp_path, read, content):
    (tmp_path / "ritten.json").write_bytes(content)
    mapped.assert_same_trips(read(tmp_path / "ritten.json").frame, TRIPS)
    assert mapped.proposed(tmp_path / "ritten.json")["columns"] == town.COLUMNS


def test_nested_and_missing_keys_and_broken_lines(tmp_path, read):
    nested = [{"rit": record} for record in RECORDS]
    lines = [json.dumps({"rit": {"begin": RECORDS[0]["begin"]}}), *map(json.dumps, nested), "[1]", '{"rit": {"beg']
    (tmp_path / "ritten.jsonl").write_text("\n".join(lines))
    trips = read(tmp_path / "ritten.jsonl", columns={key: f"rit.{name}" for key, name in town.COLUMNS.items()})
    mapped.assert_same_trips(trips.frame, TRIPS)
    assert trips.counts.dropped == {"malformed_row": 2, "unreadable_time": 1}


@pytest.mark.parametrize("limit", ["MAX_DOCUMENT_CHARACTERS", "MAX_NAMES"])
def test_json_past_a_limit_is_refused(tmp_path, read, monkeypatch, limit):
    monkeypatch.setattr(json_records, limit, 5)
    (tmp_path / "ritten.json").write_text(json.dumps(RECORDS))
    with pytest.raises(InputError, match="limit of 5"):
        read(tmp_path / "ritten.json")


def test_json_by_columns_is_refused_with_the_way_to_save_it(tmp_path, read):
    TRIPS.to_json(tmp_path / "ritten.json", date_format="iso")
    with pytest.raises(InputError, match=r"no list of records.*orient='records'"):
        read(tmp_path / "ritten.json")


def test_a_folder_gives_every_format_once_and_leaves_out_notes(tmp_path, read, caplog):
    folder = tmp_path / "export"
    (folder / "later").mkdir(parents=True)
    TRIPS[:15].to_csv(folder / "a.csv")
    write_workbook(folder / "a.xlsx", copy=rows_of(TRIPS[:15]))
    write_workbook(folder / "b.xlsx", mei=rows_of(TRIPS[15:30]))
    write_workbook(folder / "notes.xlsx", notes=[["prijs", "in euro"]])
    (folder / "settings.json").write_text('{"version": 2}')
    (folder / "later" / "c.ndjson").write_text("".join(LINES.splitlines(keepends=True)[30:45]))
    with zipfile.ZipFile(folder / "d.zip", "w") as archive:
        archive.write(write_workbook(tmp_path / "d.xlsx", mei=rows_of(TRIPS[45:])), "d.xlsx")
    mapped.assert_same_trips(read(folder).frame, TRIPS)
    assert "a.xlsx" in caplog.text
    assert "notes.xlsx" in caplog.text
    mapped.assert_same_trips(read(folder / "[ab].xlsx").frame, TRIPS[:30])


def test_zones_may_be_a_folder(tmp_path):
    (tmp_path / "wijken").mkdir()
    gpd.read_file(town.write_districts(tmp_path / "wijken.geojson")).to_file(tmp_path / "wijken" / "wijken.shp")
    city = {"zones": str(tmp_path / "wijken"), "zone_id": "wijk", "time_zone": "Europe/Amsterdam"}
    requests = simulator.run(town.scenario(tmp_path, TRIPS, city=city), "meter").requests
    pd.testing.assert_series_equal(
        requests["origin_zone"].astype(str).value_counts(),
        TRIPS["van_wijk"].value_counts(),
        check_names=False,
        check_like=True,
    )


@pytest.mark.parametrize(("indent", "between"), [(2, "\n"), (None, ",\n")])
def test_json_objects_may_follow_one_another(tmp_path, indent, between):
    table = town.trips(30)
    records = json.loads(table.to_json(orient="records", date_format="iso"))
    path = tmp_path / "ritten.json"
    path.write_text(between.join(json.dumps(record, indent=indent) for record in records))
    mapped.assert_same_trips(mapped.read(town.scenario(tmp_path, trips=str(path))).frame, table)
