import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator import InputError, load_scenario, run
from simulator.scenario.loading import parse_setting, parse_sweep
from simulator.scenario.messages import KEYS

PLAIN = "date: 2019-10-10\nstart: 10:00\nend: 20:30\nboroughs: [Manhattan, Queens]\nfleet:\n  size: 010\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "day.yaml").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "day.yaml")

    return from_text


def test_unquoted_times_and_leading_zeros_mean_what_they_say(load):
    scenario = load(PLAIN)
    assert (scenario.start, scenario.end, scenario.fleet.size[0]) == (36_000, 73_800, 10)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN, "utf-16"),
        ("# caf\u00e9\n" + PLAIN, "cp1252"),
        (PLAIN.replace("\n", "\r\n"), "utf-8"),
        (PLAIN.replace("  size", "\tsize"), "utf-8"),
        (PLAIN.replace("10:00", "\u201c10:00\u201d").replace("end: ", "end:\u00a0"), "utf-8"),
        (PLAIN.replace("20:30", "8:30 PM").replace("Manhattan", "manhattan"), "utf-8"),
        (f"---\n{PLAIN}---\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(load, text, encoding):
    assert load(text, encoding) == load(PLAIN)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("patience: 60", "line 2: unknown key `patience`. Did you mean `patience_seconds`"),
        ("fleet: {sise: 5}", "Did you mean `fleet.size`"),
        ("size: 5", "Did you mean `fleet.size`"),
        ("window_seconds: -1", "line 2: `window_seconds` cannot be '-1'"),
        ("window_seconds: .nan", "`window_seconds`"),
        ("window_seconds: 0.01", "limit of 200,000 windows"),
        ("fleet: {size: 1000000000}", "`fleet.size` .* the limit is 200,000"),
        ("fleet: {size: [1, 2]}", "a list of 24"),
        ("start: 25:00", "`start` .* clock time"),
        ("start: 600", "`start` .* clock time"),
        ("start: 12:00\nend: 11:00", "`end` .* must be after `start`"),
        ("boroughs: [Manhatan]", "Did you mean `manhattan`"),
        ("acceptance: {curve: linear, midpoint: 1}", "linear curve has no `midpoint`"),
        ("policy: mfc", "Did you mean `mcf`"),
        ("trips:", "`trips` cannot be empty"),
        ("trips: []", "`trips`"),
        ("trips: a.csv\ndemand_scale: 2", "would invent records"),
        ("date: 2019-10-11", "line 2: `date` is given twice"),
        ("seed: [1", "not valid YAML"),
        ("format_version: 2", "upgrade"),
        ("seed: " + "[" * 5000, "deeper than the limit"),
        ("a: &a [1]\nb: [" + "*a," * 200 + "]", "limit of 100 aliases"),
        ("a: &a [*a]", "expands past the limit"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)), "expands past"),
        ("#" * 200_000, "larger than the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_names_its_place_and_key(load, line, message):
    with pytest.raises(InputError, match=f"day.yaml.*{message}"):
        load(f"date: 2019-10-10\n{line}\n")


@pytest.mark.parametrize(("scale", "message"), [(1e6, "limit of 10,000,000"), (39, "limit of 200,000")])
def test_too_large_a_day_is_refused_before_it_is_drawn(scale, message):
    with pytest.raises(InputError, match=message):
        run({"date": "2019-10-10", "demand_scale": scale})


def test_overrides_reach_into_sections():
    settings = ["fleet.supply_ratio=0.6", "acceptance=linear", "acceptance.high=2", "start=17:30", "boroughs=[Bronx]"]
    scenario = load_scenario("small", dict(map(parse_setting, settings)))
    assert (scenario.fleet.size, scenario.fleet.supply_ratio, scenario.start) == (None, 0.6, 63_000)
    assert scenario.acceptance.parameters == {"low": 1, "high": 2}
    assert parse_sweep("boroughs=Bronx,[Queens,Brooklyn]") == ("boroughs", ["Bronx", ["Queens", "Brooklyn"]])


def test_files_are_relative_to_the_scenario(load, tmp_path):
    scenario = load("date: 2019-10-10\ntrips: data/*.csv\npolicy: mine.py:Mine:x=1\n")
    assert scenario.trips == (str(tmp_path / "data" / "*.csv"),)
    assert scenario.policy == f"{tmp_path / 'mine.py'}:Mine:x=1"


@pytest.mark.parametrize("name", ["small", "oct10", "oct06", "oct10-tlc"])
def test_a_resolved_scenario_loads_to_itself(name):
    resolved = load_scenario(name, {"fleet.size": {0: 5, 7: 9}}).resolved()
    assert load_scenario(resolved).resolved() == resolved
    assert resolved["fleet"]["size"] == [5] * 7 + [9] * 17


def test_the_real_day_says_which_command_fetches_its_files():
    with pytest.raises(InputError, match="python -m simulator fetch 2019-10"):
        run("oct10-tlc")


@settings(max_examples=400)
@given(st.lists(st.tuples(st.sampled_from(KEYS), st.text("01.:-[]{}*&a,e \n!|'\"%", max_size=10)), max_size=3))
def test_any_text_is_a_scenario_or_a_clear_error(tmp_path_factory, pairs):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_text("date: 2019-10-10\n" + "".join(f"{key}: {value}\n" for key, value in pairs))
    with contextlib.suppress(InputError):
        scenario = load_scenario(path)
        assert load_scenario(scenario.resolved()).resolved() == scenario.resolved()


def test_a_shorthand_override_keeps_the_sections_other_keys():
    given = {"date": "2019-10-10", "acceptance": {"midpoint": 1.6}, "fleet": {"reposition": "stay"}, "seed": 9}
    scenario = load_scenario(given, {"acceptance": "gaussian", "fleet": 7, "seed": None})
    assert (scenario.acceptance.midpoint, scenario.fleet.reposition, scenario.seed) == (1.6, "stay", 1)
    assert load_scenario(given, {"acceptance": "linear"}).acceptance.parameters == {"low": 1, "high": 1.5}


@pytest.mark.parametrize(
    "text", ["13 Oct 2019", "October 13, 2019", "Sunday 13th October 2019", "13/10/2019", "10-13-2019", "20191013"]
)
def test_a_date_that_reads_only_one_way_is_accepted(text):
    assert str(load_scenario({"date": text}).date) == "2019-10-13"


@pytest.mark.parametrize(
    ("text", "message"),
    [("03/10/2019", "2019-03-10 or 2019-10-03"), ("19 Oct 13", "year-month"), ("31 Feb 2019", "year")],
)
def test_any_other_date_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        load_scenario({"date": text})
