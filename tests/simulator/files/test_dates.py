from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.files.values.dates import parse_times

FORMS = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y-%m-%dT%H:%M:%S.%f": None,
    "%Y/%m/%d %H:%M": None,
    "%Y %b %d %I:%M:%S %p": None,
    "%d-%b-%y %H:%M:%S": None,
    "%A, %B %d, %Y %I:%M %p": None,
    "%m/%d/%Y %I:%M:%S %p": "month-first",
    "%m/%d/%y %H:%M": "month-first",
    "%d/%m/%Y %H:%M": "day-first",
    "%d.%m.%y, %H:%M:%S": "day-first",
    "%Y%m%d%H%M%S": None,
    "%Y%m%d%H%M": None,
    "%Y%m%dT%H%M%S": None,
    "%Y%m%d %H:%M:%S": None,
    "%Y-%m-%d %H%M": None,
    "%Y-%m-%d_%H-%M-%S": None,
    "%Y-%m-%d-%H.%M.%S.%f": None,
    "%d-%b-%y %I.%M.%S.%f %p": None,
    "%d%b%Y:%H:%M:%S": None,
    "%d/%b/%Y:%H:%M:%S": None,
    "%a %b %d %H:%M:%S %Y": None,
    "%Y年%m月%d日 %H:%M:%S": None,
    "%I:%M %p %m/%d/%Y": "month-first",
    "%d/%m/%Y %Hh%M": "day-first",
    "%d.%m.%Y %H:%M Uhr": "day-first",
}


def seconds(moment):
    return (moment - datetime(1970, 1, 1)).total_seconds()


def parse(*texts, order=None):
    return parse_times(pa.array(texts), lambda: order or pytest.fail("the order was needlessly asked for"))


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=20)
@given(moment=st.datetimes(datetime(2009, 1, 1), datetime(2060, 1, 1)))
def test_times_agree_with_strptime(form, moment):
    text = moment.strftime(form)
    expected = seconds(datetime.strptime(text, form).replace(microsecond=0))
    assert parse(text, order=FORMS[form]).clock_seconds[0] == expected
    assert parse(text, "dirt", order=FORMS[form]).clock_seconds[0] == expected


@pytest.mark.parametrize("text", ["43748.354166667", "43748,354166667", "10/10/19 8:30", "10/10/2019 8:30 a.m."])
def test_spreadsheet_spellings(text):
    assert parse(text).clock_seconds[0] == seconds(datetime(2019, 10, 10, 8, 30))


@pytest.mark.parametrize(
    ("suffix", "hours"),
    [
        ("Z", 0),
        (" UTC", 0),
        ("-04:00", -4),
        ("+0530", 5.5),
        (" +0000 UTC", 0),
        (" -0500 EST", -5),
        (" -0300 -03", -3),
        (" GMT+1", 1),
        ("+01:00[Europe/Paris]", 1),
        (" GMT+0100 (Central European Standard Time)", 1),
    ],
)
def test_a_stated_offset_is_reported(suffix, hours):
    times = parse("2019-10-10 08:30:00" + suffix)
    assert (times.clock_seconds[0], times.offset_seconds[0]) == (seconds(datetime(2019, 10, 10, 8, 30)), hours * 3600)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2019-02-30 08:30:00",
        "2019-10-10 25:00:00",
        "2019-10-10 08:3",
        "10/10 8:30",
        "30:00.0",
        "20190230083000",
        "2.01910E+13",
        "20191010T256100",
        "2019-10-10-05:00",
    ],
)
def test_impossible_and_partial_times_are_unreadable(text):
    assert np.isnan(parse(text).clock_seconds[0])


@pytest.mark.parametrize(
    "text",
    [
        "2024年8月5日 20时16分12秒",
        "2024/8/5 下午8:16:12",
        "2024年8月5日 午後8時16分12秒",
        "2024. 8. 5. 오후 8:16:12",
        "5 de agosto de 2024 a las 20:16:12",
        "5 août 2024 à 20:16:12",
        "05-AGO-24 20.16.12",
        "2024_08_05_20_16_12",
        "2024:08:05 20:16:12",
        "Aug  5 2024  8:16:12:250PM",
    ],
)
def test_other_languages_and_programs(text):
    assert parse(text).clock_seconds[0] == seconds(datetime(2024, 8, 5, 20, 16, 12))


@pytest.mark.parametrize(("name", "month"), [("juin", 6), ("juil.", 7), ("März", 3), ("out", 10), ("septiembre", 9)])
def test_months_in_other_languages(name, month):
    assert parse(f"5 {name} 2024 20:16").clock_seconds[0] == seconds(datetime(2024, month, 5, 20, 16))
