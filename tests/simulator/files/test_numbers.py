import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.files.numbers import parse_numbers, without_currency


def parse(text, mark="point", **options):
    return parse_numbers(pa.array([text], pa.string()), lambda: mark, **options)[0]


@given(
    cents=st.integers(-(10**9), 10**9),
    form=st.sampled_from(["{:.2f}", "{:,.2f}", "${:,.2f}", "{:,.2f} $", "{:+.4f}", "{:.10e}", '="{:.2f}"']),
    symbols=st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]),
)
def test_every_spelling_gives_the_number(cents, form, symbols):
    text = form.format(cents / 100).translate(str.maketrans(",.", symbols))
    assert parse(text, "point" if symbols[1] == "." else "comma") == cents / 100


@pytest.mark.parametrize("text", ["-$4.50", "($4.50)", "$(4.50)", "4.50-", "\N{MINUS SIGN}4.5"])
def test_negatives_stay_negative(text):
    assert parse(text) == -4.5


@pytest.mark.parametrize("text", ["1,5", "12 50", "1.2.3", "0,125", "about 3", "inf", "0x10", "#DIV/0!", "3$5", "€4"])
def test_what_is_not_a_number_is_never_read_as_one(text):
    assert np.isnan(parse(text, blank=0))


@pytest.mark.parametrize("text", [None, "", "NA", "null", "\\N"])
def test_blanks_take_the_given_value(text):
    assert parse(text, blank=0) == 0


@pytest.mark.parametrize(("text", "mark"), [("2.300E+03", "point"), ("2,300E+03", "comma"), ("2.300e+003", "point")])
def test_the_mark_before_an_exponent_is_the_decimal_one(text, mark):
    assert parse(text, mark) == 2300
    assert np.isnan(parse(text, "comma" if mark == "point" else "point"))


@pytest.mark.parametrize(
    "text", ["€ 120,-", "Fr. 120.-", "120,- kr", "Rs. 120/-", "S/ 120", "R120", "KSh 120", "120 TL", "120 lei"]
)
def test_local_spellings_of_money(text):
    assert parse_numbers(without_currency(pa.array([text]), "XXX"), lambda: "point")[0] == 120
