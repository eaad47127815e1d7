import csv
import gzip
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.errors import InputError
from simulator.files.tables import read_table


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", "   ", ", "])
def test_columns_are_found_by_name_and_rows_keep_their_line_numbers(tmp_path, delimiter):
    path = tmp_path / "table.txt"
    path.write_text("Judgments\n\nLabel,note,Topic_ID\n1,x,007\n\n,,\n0,y,008\n".replace(",", delimiter))
    table = read_table(path, ["topicID", "label"])
    assert table.to_dict("index") == {4: {"topicID": "007", "label": "1"}, 7: {"topicID": "008", "label": "0"}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,b\n1,2\n3\n", "line 3: 1 fields where the header has 2"),
        (b"a,b\n\n1,2,3\n4,5\n", "line 3: 3 fields"),
        (b'a,b\n"1,2\n3,4\n"5,6\n', "line 2: 1 fields"),
        (b"a,c\n1,2\n", "line 1: no column 'b'"),
        (b"a,b,A\n1,2,3\n", "columns 1 and 3"),
        (b"1,2\n", "no header row"),
        (b"", "empty"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6], "cut off"),
    ],
)
def test_refusals_name_the_place(tmp_path, content, message):
    path = tmp_path / "table.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(path, ["a", "b"])


@pytest.mark.parametrize(("other", "message"), [("second.csv", "2 files"), ("[Content_Types].xml", "workbook")])
def test_an_archive_must_hold_one_table(tmp_path, other, message):
    path = tmp_path / "table.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("first.csv", "a,b\n1,2\n")
        archive.writestr(other, "a,b\n3,4\n")
    with pytest.raises(InputError, match=message):
        read_table(path, ["a", "b"])


cells = st.text('xy1é,;" ', max_size=5)
notes = cells | st.just("two\nlines")


@given(
    rows=st.lists(st.tuples(cells, notes, cells), max_size=30),
    delimiter=st.sampled_from(",;\t"),
    block=st.sampled_from([7, 60, 10_000]),
)
def test_whatever_a_csv_writer_saves_comes_back(tmp_path, rows, delimiter, block):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("a", "note", "b"), *rows])
    path = tmp_path / "table.csv"
    path.write_bytes(text.getvalue().encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("simulator.files.delimited.BLOCK_CHARACTERS", block)
        table = read_table(path, ["a", "b"])
    assert table.to_numpy().tolist() == [[a.strip(), b.strip()] for a, note, b in rows if (a + note + b).strip()]


def test_another_code_page_can_be_stated(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(b"b,a\n1," + "такси".encode("cp1251"))
    assert list(read_table(path, ["a"], encoding="cp1251").a) == ["такси"]
