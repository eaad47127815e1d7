"""Each kind of question, asked with one command, and its first screen in the terminal and in a real browser."""

import json
import shlex

import pandas as pd
import pytest

import simulator
from simulator.analysis.effects import setting_changes
from simulator.analysis.incidence import find_gains
from tests.building import TINY, command
from tests.simulator.report.pages import find_overlapping_labels, unfold

MIDTOWN = [161, 162, 163, 164, 170, 186, 230, 234, 236, 237]
QUICK = TINY | {"end": "18:30", "window_seconds": 120}
PAID = "--set acceptance=apps --set drivers.pay.share=0.75 --set demand_scale=0.1 --set fleet.size=500 --policy meter"
QUESTIONS = {
    "policies": "--policy meter --policy mcf --policy flat:multiplier=1.3 --replications 3",
    "a number": "--policy meter --policy surge --vary fleet.size=40,80,120 --replications 2",
    "a change": f'{PAID} --set "areas={{midtown: {MIDTOWN}}}" --replications 6 '
    f'--vary "fees=[],[{{amount: 4, zones: {MIDTOWN}, applies_to: pickup}}]"',
    "several things": "--policy meter --policy mcf --vary fleet.size=30,60,120 --vary patience_seconds=300,600 "
    "--replications 3",
    "a design": "--policy meter --policy flat:multiplier=1.6 --design switchback,split --block-minutes 6,10 "
    "--replications 4",
}
CHARTS_OF_THE_DAY = ("Profit", "Waits and prices", "The fleet")  # These are the same for every kind of question.
SCREENS = {"wide": (1280, 800), "narrow": (360, 740)}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """Return a function that gives the folder and the finished command of a question. Each is simulated once."""
    answered = {}

    def answer(question):
        if question not in answered:
            folder = tmp_path_factory.mktemp("question")
            (folder / "day.yaml").write_text(json.dumps(QUICK))
            options = shlex.split(QUESTIONS[question])
            finished = command("compare", "day.yaml", *options, "--no-snapshots", "--out", "out", cwd=folder)
            assert finished.returncode == 0, finished.stderr
            answered[question] = folder / "out", finished
        return answered[question]

    return answer


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_terminal_begins_with_the_headline_and_fits_one_screen(ask, question):
    folder, finished = ask(question)
    lines = (finished.stdout + finished.stderr).splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 100
    assert " ".join(finished.stdout.split()).startswith(simulator.load_results(folder).headline)
    assert "Modelled demand" in finished.stdout
    assert "█" in finished.stdout


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("question", QUESTIONS)
def test_the_page_begins_with_the_headline_and_a_picture_and_nothing_overlaps(ask, open_page, question, screen):
    folder, _ = ask(question)
    width, height = SCREENS[screen]
    page = open_page(folder / "report.html", width, height)
    assert page.locator("h1").inner_text() == simulator.load_results(folder).headline
    picture = page.locator(".picture .main-svg").first.bounding_box()
    assert picture["y"] + min(picture["height"], 200) < height
    assert page.evaluate("document.documentElement.scrollHeight") < 5 * height
    for warning in page.locator(".warning:visible").all():
        assert warning.bounding_box()["y"] < picture["y"]
    titles = page.locator(".fold > summary").all_text_contents()
    unfold(page, *(title for title in titles if title not in CHARTS_OF_THE_DAY or question == "policies"))
    assert find_overlapping_labels(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_check_for_overlaps_can_fail(ask, open_page):
    page = open_page(ask("policies")[0] / "report.html")
    page.add_style_tag(content="svg text { font-size: 60px !important }")
    assert find_overlapping_labels(page)


def test_who_pays_a_fee_agrees_with_the_saved_tables(ask, open_page):
    folder, finished = ask("a change")
    differences = pd.read_csv(folder / "differences.csv").set_index("metric")["difference"]
    regions = pd.read_csv(folder / "regions.csv").query("region == 'midtown' and policy != baseline")
    inside = regions.set_index("metric")["difference"]
    page = open_page(folder / "report.html")
    headline = page.locator("h1").inner_text()
    assert headline.startswith(f"The fee raises ${differences['fees']:,.0f} in 30 minutes; inside its area, ")
    assert f"riders lose ${-inside['rider_surplus']:,.0f}" in headline
    assert page.locator(".tile .value").first.inner_text() == f"${differences['fees']:,.0f}"
    bars = {bar["name"]: bar["x"][0] for bar in page.locator(".picture .plot").evaluate("plot => plot.data")}
    for party, metric in (("Riders", "rider_surplus"), ("The platform", "profit"), ("The public", "public_revenue")):
        assert bars[f"{party}, inside"] == pytest.approx(inside[metric], abs=0.1)
        assert bars[f"{party}, inside"] + bars[f"{party}, elsewhere"] == pytest.approx(differences[metric], abs=0.01)
    assert "fees=$4.00, less fees=none" in finished.stdout


def test_the_map_of_a_fee_outlines_its_zones_and_greys_out_chance(ask, open_page):
    page = open_page(ask("a change")[0] / "report.html")
    panel = page.locator(".panels figure:visible")
    shapes = panel.locator("path:not(.area)").evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
    outlined = panel.locator("path.area").evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
    assert outlined == [shapes[zone - 1] for zone in MIDTOWN]
    fills = panel.locator("path:not(.area)").evaluate_all("paths => paths.map(path => path.getAttribute('fill'))")
    coloured = {index + 1 for index, fill in enumerate(fills) if fill.startswith("rgb")}
    assert coloured
    assert coloured <= set(MIDTOWN)


def compare_fees(*fee_lists, policies=("meter",)):
    scenario = QUICK | {"acceptance": "apps", "demand_scale": 0.1, "fleet": 500, "end": "18:20"}
    return simulator.compare(scenario, policies, vary={"fees": fee_lists}, replications=5, snapshots=False)


@pytest.mark.parametrize("applies_to", ["dropoff", "either"])
def test_every_ride_that_pays_a_fee_counts_as_inside_its_area(applies_to):
    comparison = compare_fees([], [{"amount": 3, "zones": MIDTOWN, "applies_to": applies_to}])
    [run_set] = comparison.run_sets
    [change] = setting_changes(run_set)
    public = find_gains(run_set, change)["public_revenue"]
    assert public.inside.mean == pytest.approx(comparison.means["total_fees"][1], abs=0.01)
    assert public.elsewhere.mean == pytest.approx(0, abs=0.01)


def test_removing_a_fee_says_what_is_lost_and_a_fee_on_the_whole_city_has_no_area():
    headline = compare_fees([{"amount": 3}], []).headline
    assert headline.startswith("Changing fees from $3.00 to none lowers the fees collected: -$")
    assert "; riders gain $" in headline


def test_the_headline_says_if_who_pays_depends_on_the_policy():
    comparison = compare_fees([], [{"amount": 6}], policies=("meter", "mcf"))
    assert comparison.headline.endswith(", but this depends on the policy.")


def test_a_contender_that_serves_nobody_is_left_out_of_a_mean_wait():
    options = {"metric": "mean_wait_seconds", "replications": 2, "snapshots": False}
    comparison = simulator.compare(QUICK, "meter", vary={"fleet.size": [0, 50, 300]}, **options)
    assert "n/a" not in comparison.headline
    assert "from 50 to 300" in comparison.headline
    assert "has no value where nobody rides: fleet.size=0" in comparison.explore().page


def test_verbose_prints_every_table_and_the_saved_names_stay_whole(ask):
    folder, short = ask("several things")
    options = [*shlex.split(QUESTIONS["several things"]), "--no-snapshots", "--out", "out", "--resume", "--verbose"]
    verbose = command("compare", "day.yaml", *options, cwd=folder.parent)
    for title in ("Means over 3 replications", "Paired differences", "What each lever adds", "Who gains and who pays"):
        assert title in verbose.stdout
        assert title not in short.stdout
    assert pd.read_csv(folder / "means.csv")["policy"][0] == "meter, fleet.size=30, patience_seconds=300"


def test_twelve_contenders_over_a_whole_day_make_a_page_under_4_mb(tmp_path):
    day = {"date": "2019-10-10", "demand_scale": 0.1, "window_seconds": 1800, "patience_seconds": 1800}
    day["fleet"] = {"size": 1000, "reposition": "stay"}
    policies = [f"flat:multiplier={1 + step / 20}" for step in range(12)]
    page = simulator.compare(day, policies, replications=2, snapshots=False).explore().page
    assert len(page.encode()) < 4_000_000


def test_short_names_reach_the_answer_and_the_saved_tables(tmp_path):
    (tmp_path / "day.yaml").write_text(json.dumps(QUICK))
    words = ["compare", "day.yaml", "--replications", 2, "--no-snapshots", "--vary", "price_limits.max=null,0.9"]
    finished = command(*words, "--names", "free,[bold]capped", "--out", "one", cwd=tmp_path)
    assert "[bold]capped, less free" in finished.stdout
    means = pd.read_csv(tmp_path / "one" / "means.csv")
    assert means[["policy", "price_limits.max"]].to_numpy().tolist() == [["free", "default"], ["[bold]capped", "0.9"]]

    words += ["--policy", "meter", "--policy", "flat", "--names", "policy=a,b", "--names", "price_limits.max=free,cap"]
    assert command(*words, "--out", "two", cwd=tmp_path).returncode == 0
    assert list(simulator.load_results(tmp_path / "two").means["policy"]) == ["a, free", "a, cap", "b, free", "b, cap"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "b"], "say whose names these are"),
        ({"seeds": ["a", "b"]}, "not given to --vary"),
        ({"seed": ["a"]}, "has 2 value"),
        ({"policy": ["a", "a"]}, "different names"),
        ({"seed": ["a", "b" * 41]}, "past the limit of 40"),
        ({"seed": ["a", "b\x1b[2J"]}, "printable text"),
    ],
)
def test_bad_names_are_refused(names, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.compare(QUICK, ["meter", "mcf"], vary={"seed": [1, 2]}, names=names)
