import bz2
import csv
import gzip
import io
import zipfile
from datetime import datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.errors import InputError
from tests.simulator.demand.records.made_up import ORDINARY_TRIP, TIMES, read, save, timed, trips


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/trips.csv", content)
        archive.writestr("__MACOSX/export/._trips.csv", "")
    return buffer.getvalue()


@st.composite
def trip_changes(draw):
    pickup = datetime(2019, 10, 1) + timedelta(minutes=draw(st.integers(0, 30 * 1440)))
    return timed(pickup, pickup + timedelta(minutes=draw(st.integers(-5, 200)))) | {
        "trip_distance": draw(st.integers(0, 25_000)) / 100,
        "PULocationID": draw(st.integers(1, 265)),
        "total_amount": draw(st.integers(-500, 120_000)) / 100,
    }


@st.composite
def saved(draw, frame):
    """The frame's bytes, with every habit of people and spreadsheets drawn at random."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    date_form = one_of(
        "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"
    )
    marks = str.maketrans(",.", one_of(",.", ".,"))
    frame = frame.assign(
        **{name: frame[name].dt.strftime(date_form) for name in TIMES},
        total_amount=frame.total_amount.map(one_of("{}", "${:,.2f}").format).str.translate(marks),
        trip_distance=frame.trip_distance.astype(str).str.translate(marks),
        note="café",
    )
    frame = frame[draw(st.permutations(list(frame)))].rename(columns=one_of(str, str.upper, " {} ".format))
    delimiter = one_of(",", ";", "\t")
    quoting = one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    header, *rows = frame.to_csv(sep=delimiter, index=one_of(False, True), quoting=quoting).splitlines()
    rows = [row + one_of("", delimiter * 2) for row in rows]
    rows.insert(draw(st.integers(0, len(rows))), one_of("", "  ", delimiter * 8, header))
    lines = [*one_of([], ["Trips, October", ""], ["sep=;"]), header + one_of("", delimiter), *rows, ""]
    content = (
        one_of("\n", "\r\n", "\r").join(lines).encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    )
    return one_of(bytes, gzip.compress, bz2.compress, zipped)(content)


@settings(max_examples=80)
@given(changes=st.lists(trip_changes(), max_size=8), block=st.sampled_from([150, 10_000]), data=st.data())
def test_a_file_as_saved_reads_like_the_clean_one(tmp_path, changes, block, data):
    settles_the_order = timed(datetime(2019, 10, 13, 8), datetime(2019, 10, 13, 9))
    frame = trips(*changes, settles_the_order)
    path = tmp_path / "saved.csv"
    path.write_bytes(data.draw(saved(frame)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simulator.files.delimited.BLOCK_CHARACTERS", block)
        result = read(path)
    clean = read(save(frame, tmp_path / "clean.parquet"))
    assert result.counts == clean.counts
    pd.testing.assert_frame_equal(result.frame, clean.frame, check_exact=True)


@settings(max_examples=80)
@given(damage=st.lists(st.tuples(st.integers(0, 60), st.text('",;.-: 1e\0é', max_size=3)), min_size=1, max_size=5))
def test_damaged_rows_are_counted_and_spoil_no_others(tmp_path, damage):
    header, row = trips().to_csv(index=False).splitlines()
    rows = [line for at, text in damage for line in (row[:at] + text + row[at + 1 :], row)]
    path = tmp_path / "trips.csv"
    path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    result = read(path, decimal="point", date_order="month-first")
    assert result.counts.rows == len(rows)
    refunded = result.counts.dropped.get("reversed", 0) // 2  # a stray minus sign makes a row the refund of its twin
    assert (result.frame.fare == 28.56).sum() + refunded >= len(damage)


@pytest.mark.parametrize("name", ["trips.parquet", "trips.csv", "trips.csv.gz", "trips.zip"])
@given(place=st.floats(0, 1), length=st.sampled_from([1, 4, 10**6]), noise=st.binary(max_size=4))
def test_corrupt_bytes_are_read_or_refused_by_name(tmp_path, name, place, length, noise):
    path = save(trips({}, {}, {}), tmp_path / name)
    content = path.read_bytes()
    start = int(place * len(content))
    path.write_bytes(content[:start] + noise + content[start + length :])
    try:
        result = read(path)
    except InputError as error:
        assert name in str(error)
    else:
        assert result.counts.kept == len(result.frame) <= 3


@pytest.mark.parametrize("missing", [2, 3, 4, 5, 20, 50])
def test_a_cut_off_last_line_is_dropped(tmp_path, missing):
    path = tmp_path / "trips.csv"
    text = trips(*[{"fare_amount": 28.5}] * 2).to_csv(index=False).rstrip()
    path.write_text(text)
    assert read(path).counts.kept == 2
    path.write_text(text[:-missing])
    assert (list(read(path).frame.fare), read(path).counts.rows) == ([28.56], 2)


def test_an_ambiguous_date_order_needs_the_setting(tmp_path):
    path = save(trips(timed("03/10/2019 08:00", "03/10/2019 08:10")), tmp_path / "trips.csv")
    with pytest.raises(InputError, match=r"'03/10/2019 08:00' on line 2.*`date_order` \(--date-order\)"):
        read(path)
    assert read(path, date_order="day-first").frame.requested_at[0] == datetime(2019, 10, 3, 8)
    assert read(path, date_order="month-first").frame.requested_at[0] == datetime(2019, 3, 10, 8)


def test_an_ambiguous_decimal_mark_needs_the_setting(tmp_path):
    path = save(trips({"trip_distance": "1,250", "total_amount": 9}), tmp_path / "trips.csv")
    with pytest.raises(InputError, match=r"'1,250' on line 2.*--decimal"):
        read(path)
    assert read(path, decimal="comma").frame.distance_km[0] == 1.25 * 1.609344
    assert read(path, decimal="point").counts.dropped == {"bad_distance": 1}


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["13/10/2019 08:00", "10/13/2019 08:00"], "line 3 is written month first but .* line 2 is written day first"),
        (["19/10/14 08:00", "19/10/15 08:00", "19/10/16 08:00"], "begin with a two-digit year"),
        (["19:06.0"] * 3, "line 2, column 1 has '19:06.0'"),
    ],
)
def test_dates_that_cannot_be_trusted_are_refused(tmp_path, times, message):
    with pytest.raises(InputError, match=message):
        read(save(trips(*(timed(time, time) for time in times)), tmp_path / "trips.csv"))


def test_unquoted_decimal_commas_are_refused(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text(trips({}, {}, {}).to_csv(index=False).replace(".", ","))
    with pytest.raises(InputError, match=f"line 2 has {len(ORDINARY_TRIP) + 3} fields"):
        read(path)


@pytest.mark.parametrize("joint", ["\n", ""])
@pytest.mark.parametrize("change", [lambda frame: frame[list(frame)[::-1]], lambda frame: frame.assign(tip=1)])
def test_joined_files_must_have_the_same_columns(tmp_path, joint, change):
    frame = trips({}, {}, {})
    path = tmp_path / "joined.csv"
    first = frame.to_csv(index=False).rstrip() + joint
    path.write_text(first + frame.to_csv(index=False))
    assert read(path).counts.rows == 6
    path.write_text(first + change(frame).to_csv(index=False))
    with pytest.raises(InputError, match=f"line {4 + len(joint)}: a second header"):
        read(path)


def test_an_index_column_needs_no_header_cell(tmp_path):
    frame = trips({}, {"total_amount": 31.5}, {"trip_distance": 7})
    frame.to_csv(tmp_path / "from_r.csv", index_label=False)
    assert read(tmp_path / "from_r.csv").frame.equals(read(save(frame, tmp_path / "clean.csv")).frame)


def test_converting_from_utc_is_never_silent(tmp_path):
    found = read(save(trips(timed("2019-10-10 12:00:00 UTC", "2019-10-10 12:10:00 UTC")), tmp_path / "utc.csv"))
    assert found.frame["requested_at"][0] == pd.Timestamp("2019-10-10 08:00")
    assert "stored as UTC" in found.counts.warning
    assert read(save(trips(), tmp_path / "local.csv")).counts.warning is None
