import gzip
from decimal import Decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simulator import InputError
from simulator.acceptance.quote_logs import source
from simulator.acceptance.quote_logs.reading import read_quotes
from simulator.demand.records import ReadOptions

PLAIN = "price,reference_fare,accepted\n1500.5,1000,yes\n3000,1500,no\n"


@pytest.fixture
def read(tmp_path):
    def reading(content, **options):
        path = tmp_path / "quotes"
        if isinstance(content, dict):
            pq.write_table(pa.table(content), path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_quotes(path, **options)

    return reading


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        "Quotes\n\nQuoted Price;Base Fare;Status\n1.500,50 €;1.000 €;Accepted\n\n3.000 €;1.500 €;REJECTED\n",
        'bid,list_price,booked\n"PKR 1,500.50",Rs. 1000,TRUE\nR$3000,£1500,0.0',
        {"price": [Decimal("1500.5"), Decimal(3000)], "reference": [1000, 1500], "accepted": [True, False]},
        {"price": ["1500.5", "3000"], "reference": [1000.0, 1500.0], "accepted": [1.0, 0.0]},
    ],
    ids=["plain", "utf-16", "gzip", "spreadsheet", "currencies", "parquet", "parquet-text"],
)
def test_logs_as_saved(read, content):
    quotes = read(content)
    assert (quotes.multiples.tolist(), quotes.accepted.tolist(), quotes.dropped) == ([1.5005, 2], [True, False], {})


@pytest.mark.parametrize(
    ("answers", "value", "expected"),
    [
        (["Won ", "expired", "WON."], "won", [True, False, True]),
        (["2.0", "1", "2"], "2", [True, False, True]),
        (["TRUE", "false", "1.0"], "1", [True, False, True]),
        (["0", "1", "0"], "0.0", [True, False, True]),
        (["paid", "expired", "done"], "paid, done", [True, False, True]),
        (["none", "too dear", "NA"], "None", [True, False]),
    ],
)
def test_the_value_matches_tolerantly(read, answers, value, expected):
    content = "amt,ref,End State\n" + "".join(f"3,2,{answer}\n" for answer in answers)
    assert read(content, price="AMT", reference="ref", accepted=f"end_state={value}").accepted.tolist() == expected


def test_a_log_in_json_lines(read):
    quotes = read('{"multiplier": 1, "accepted": true}\n{"multiplier": 1.5, "accepted": false}\n')
    assert (quotes.multiples.tolist(), quotes.accepted.tolist()) == ([1, 1.5], [True, False])


def test_a_log_in_one_of_a_workbooks_sheets(tmp_path):
    workbook = openpyxl.Workbook()
    for name, price in (("March", 12.5), ("April", 15)):
        sheet = workbook.create_sheet(name)
        for row in (["Quotes"], ["Price", "Reference fare", "Accepted"], [price, 10, True], ["20", 10, False]):
            sheet.append(row)
    workbook.save(tmp_path / "quotes.xlsx")
    with pytest.raises(InputError, match=r"'March', 'April'.*--sheet"):
        read_quotes(tmp_path / "quotes.xlsx")
    quotes = read_quotes(tmp_path / "quotes.xlsx", options=ReadOptions(sheet="April"))
    assert (quotes.multiples.tolist(), quotes.accepted.tolist()) == ([1.5, 2], [True, False])


def test_every_outcome_of_a_run_but_declined_accepts(read):
    outcomes = ["served", "abandoned", "cancelled", "declined", "declined"]
    quotes = read({"price": [1, 1, 1, 1, float("inf")], "reference_fare": [1] * 5, "outcome": outcomes})
    assert (quotes.accepted.tolist(), quotes.dropped) == ([True, True, True, False], {"no_offer": 1})


def test_dropped_rows_are_counted_by_reason(read):
    quotes = read(PLAIN + "1,2\ninf,1,no\n,1,no\n-3,0,no\nsoon,1,no\n2,0,no\n2,,no\n1e9,1,yes\n2,1,\n")
    reasons = {"malformed_row": 1, "no_offer": 1, "bad_price": 3, "bad_reference": 2}
    assert quotes.dropped == reasons | {"absurd_multiple": 1, "bad_answer": 1}
    assert quotes.rows == 11
    assert "73% of the rows were dropped" in quotes.warnings[0]


def test_the_median_price_stands_in_for_a_reference(read):
    quotes = read("price,accepted\n2000000,y\n4000000,y\n10000000,n\n")
    assert quotes.multiples.tolist() == [0.5, 1, 2.5]
    assert "median, 4,000,000" in quotes.warnings[0]


@pytest.mark.parametrize("name", ["surge_multiplier", "Surge", "surgeFactor", "PRICE RATIO", "pricemultiplier"])
def test_multipliers_need_no_reference_and_ignore_a_fare(read, name):
    quotes = read(f"{name},base_fare,accepted\n1,9,y\n1.5x,12,y\n\u00d72,7,n\n", price=name)
    assert (quotes.multiples.tolist(), quotes.constant_reference, quotes.warnings) == ([1, 1.5, 2], 1, [])


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("multiplier,other", {}, [1.5, 3]),
        ("price,multiplier", {"reference": "1"}, [1.5, 3]),
        ("price,reference_fare", {"reference": "0.5"}, [3, 6]),
        ("price,1", {"reference": "1"}, [0.75, 1.5]),
        ("multiplier,usual", {"reference": "usual"}, [0.75, 1.5]),
        ("surge_price,reference_fare", {"price": "surge_price"}, [0.75, 1.5]),
        ("fare_with_multiplier,reference_fare", {"price": "fare_with_multiplier"}, [0.75, 1.5]),
        ("operation_fare,reference_fare", {"price": "operation_fare"}, [0.75, 1.5]),
    ],
)
def test_what_the_prices_are_multiples_of(read, header, options, expected):
    assert read(f"{header},accepted\n1.5,2,y\n3,2,n\n", **options).multiples.tolist() == expected


RNG = np.random.default_rng(0)
FARES = (8 + RNG.gamma(2, 4, 300)).round(2)
SURGES = RNG.choice([1, 1.2, 1.5, 2], 300)


def surge_log(**columns):
    return {"price": FARES * SURGES, "surge": SURGES, "accepted": SURGES < 1.4, **columns}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"base_fare": np.full(300, 2.5)}, "only 1 value.* fixed part of a fare"),
        ({"base_price": RNG.choice([7, 7.5, 8], 300)}, "only 3 value.* fixed part of a fare"),
        ({"base_fare": FARES / 5}, "median price is [67].* times the value"),
        ({"reference": 810_000 + np.arange(300)}, "median price is .* times the value"),
        ({"reference": RNG.integers(1, 60, 300)}, "prices do not rise with it"),
        ({"reference_fare": 100 * FARES}, r"median price is 0\.01.* times the value"),
    ],
)
def test_a_found_reference_that_is_no_usual_price_must_be_named(read, columns, cause):
    ((name, references),) = columns.items()
    with pytest.raises(InputError, match=f'{cause}.* --reference COL.* --price "surge"'):
        read(surge_log(**columns))
    assert read(surge_log(**columns), reference=name).multiples == pytest.approx(FARES * SURGES / references)


@pytest.mark.parametrize("name", source.USUAL_NAMES["reference"])
@pytest.mark.parametrize(
    ("fares", "multiples"),
    [
        (FARES, SURGES),
        (FARES, SURGES + 0.3),
        (np.full(300, 20.0), SURGES),
        (np.full(300, 20.0), RNG.uniform(0.7, 1.9, 300)),
    ],
    ids=["surge", "always dearer", "one route", "random prices"],
)
def test_a_true_reference_is_used_without_a_word(read, name, fares, multiples):
    quotes = read({"price": fares * multiples, name: fares, "accepted": SURGES < 1.4})
    assert (quotes.multiples, quotes.warnings) == (pytest.approx(multiples), [])


def test_a_log_with_no_reference_is_pointed_to_its_multipliers(read):
    assert '--price "surge"' in read(surge_log()).warnings[0]


def test_an_unclear_decimal_mark_is_asked_for(read):
    content = "price;reference;accepted\n1,500;1000;yes\n"
    with pytest.raises(InputError, match=r"'1,500' on line 2 may be .* --decimal"):
        read(content)
    assert read(content, options=ReadOptions(decimal="point")).multiples.tolist() == [1.5]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN, {"price": "prize"}, "no column 'prize'. Did you mean `price`"),
        (PLAIN, {"reference": "meter"}, "no column 'meter'"),
        (PLAIN, {"reference": "0"}, "a number above 0"),
        (PLAIN, {"reference": "nan"}, "a number above 0"),
        ("multiplier,accepted\n150,yes\n", {}, "its median is 150.* 100 for percentages"),
        ("price,reference,accepted\n9,AB-12,yes\n", {}, "name another with --reference"),
        (PLAIN, {"reference": "price"}, "cannot serve twice"),
        (PLAIN, {"accepted": "accepted=won"}, r"no row has 'won' .* 'yes' \(1\)"),
        (PLAIN, {"accepted": "accepted="}, "takes COL=VALUE"),
        ("a,b\n1,accepted\n", {}, "no header row .* --price"),
        ("price,b\n1,2\n", {}, "no column for the answer"),
        ("price,outcome\n1,cancelled\n2,declined\n", {}, "'cancelled' .* may mean yes or no"),
        ("price,accepted\n", {}, "no quotes"),
        ("price,accepted\nfree,yes\n", {}, r"every row was dropped \(1 bad_price\)"),
        ({"price": [[1]], "accepted": [1]}, {}, "Save it as numbers"),
        ({"price": [1], "accepted": [[1]]}, {}, "Save it as text"),
    ],
)
def test_refusals_name_the_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("content", [PLAIN, {"price": [1, 2], "accepted": [1, 0]}], ids=["text", "parquet"])
def test_the_limit_on_rows(read, monkeypatch, content):
    monkeypatch.setattr(source, "MAX_ROWS", 2)
    assert read(content).rows == 2
    monkeypatch.setattr(source, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="over the limit of 1 rows"):
        read(content)


def test_amounts_are_spelled_as_in_trip_files(read):
    quotes = read("price;reference_fare;accepted\n1500원;1.000E+03;yes\nRs. 3000/-;Rs. 1500/-;no\n")
    assert quotes.multiples.tolist() == [1.5, 2]
