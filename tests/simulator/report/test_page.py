"""The report, in a real browser."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import simulator
from tests import town
from tests.building import TINY, command
from tests.simulator.report.pages import unfold, wait_until_drawn

MARKUP = "<img src=x onerror=alert(1)><b>b</b> %{y} &amp; </script><script>alert(2)</script>"
RELEASED = Path(__file__).parents[2] / "released" / "v1"
FIRST = "[data-case]:not([hidden]) [data-chart]"
PICTURE = ".picture [data-chart]"


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison")
    settings = {"overrides": {"start": "17:00", "window_seconds": 120}, "sweep": {"fleet.size": [60, 120]}}
    simulator.compare(TINY, {"meter": "meter", MARKUP: "lookahead"}, replications=2, workers=1, out=folder, **settings)
    return folder


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for policy in ("meter", "mcf"):
        simulator.run(TINY, policy, overrides={"fleet": 50, "riders.cancellations": True}, out=folder / policy)
    return folder


def drawn(page, selector):
    wait_until_drawn(page)
    return page.locator(selector).first.inner_html()


def traces(page, position, charts=FIRST):
    wait_until_drawn(page)
    return page.locator(f"{charts} .plot").nth(position).evaluate("plot => plot.data")


def hover_over(page, position, selector):
    plot = page.locator(FIRST).nth(position)
    plot.scroll_into_view_if_needed()
    box = plot.locator(selector).last.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return plot.locator(".hovertext").text_content()


def test_each_control_changes_what_is_drawn(comparison, open_page):
    page = open_page(comparison / "report.html")
    unfold(page, "Any metric", "By zone")
    course = f"{FIRST} >> nth=1 >> .scatterlayer"
    panels = ".panels:visible"
    controls = [
        (course, lambda: page.select_option("#metric", "mean_wait_seconds")),
        (course, lambda: page.select_option("#from", label="18:00")),
        (course, lambda: page.select_option("#to", label="18:30")),
        (course, lambda: page.click("#all-hours")),
        (panels, lambda: page.locator(".period:visible").fill("2")),
        (panels, lambda: page.locator(".layer:visible").select_option(label="Requests not served")),
        (course, lambda: page.select_option("#case", label="fleet.size=120")),
        (panels, lambda: page.uncheck("#policies input >> nth=0")),
        (course, lambda: page.check("#policies input >> nth=0")),
    ]
    for selector, use in controls:
        before = drawn(page, selector)
        use()
        assert drawn(page, selector) != before
    page.locator(f"{FIRST} >> nth=1").evaluate("chart => chart.scrollIntoView({block: 'center'})")
    box = page.locator(f"{FIRST} >> nth=1 >> .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.75, box["y"] + 30, steps=4)
    page.mouse.up()
    page.wait_for_function("Math.abs(document.querySelector('#from').value - 18 * 3600) <= 120")


def test_its_figures_are_those_of_the_saved_tables(comparison, open_page):
    page = open_page(comparison / "report.html")
    unfold(page, "Any metric", "Profit", "The verdict in full", "All tables", "The scenario")
    means, gaps = (pd.read_csv(comparison / f"{name}.csv") for name in ("means", "differences"))
    verdicts = json.loads((comparison / "summary.json").read_text())["verdict"].splitlines()
    for size, verdict in zip((60, 120), verdicts, strict=True):
        page.select_option("#case", label=f"fleet.size={size}")
        own = means[means["fleet.size"] == size]
        answer, _, variation = verdict.partition(" The intervals cover ")
        assert answer == f"fleet.size={size}: {page.locator('.verdict:visible').text_content()}"
        assert variation.replace("`", "") in page.locator(".setting:visible").text_content()
        cells = page.locator(".fold table:visible").first.locator("td:nth-child(2)").all_inner_texts()
        assert cells == [f"${profit:,.0f}" for profit in own["profit"]]
        assert [each["y"][-1] for each in traces(page, 2) if each["mode"] == "lines"] == pytest.approx(
            list(own["profit"])
        )
        for metric in ("service_rate", "profit"):
            page.select_option("#metric", metric)
            gap = gaps[(gaps["fleet.size"] == size) & (gaps["metric"] == metric)].iloc[0]
            point = traces(page, 0)[1]
            shown = point["x"][0], point["x"][0] + point["error_x"]["array"][0]
            assert shown == pytest.approx((gap["difference"], gap["high"]), abs=2e-6)


def test_markup_in_a_policys_name_stays_text(comparison, open_page):
    page = open_page(comparison / "report.html")
    unfold(page, "Any metric")
    assert page.locator("#policies label").last.text_content() == MARKUP
    assert re.sub(r"\s", "", MARKUP) in re.sub(r"\s", "", hover_over(page, 0, ".point"))
    assert page.locator("img, .plot a").count() == 0


def test_markup_in_a_zone_or_a_file_stays_text(tmp_path, open_page):
    path = Path(town.write_districts(tmp_path / "wijken.geojson"))
    path.write_text(re.sub('"(north|south) bank"', json.dumps(MARKUP), path.read_text()))
    city = {
        "name": MARKUP,
        "zones": str(path),
        "zone_id": "wijk",
        "zone_name": "oever",
        "region": "oever",
        "currency": "BRL",
    }
    scenario = town.scenario(tmp_path, city=city)
    scenario["trips"] = str(Path(scenario["trips"]).rename(tmp_path / "&lt;i&gt;'x.csv"))
    simulator.run(scenario, out=tmp_path / "run")
    page = open_page(tmp_path / "run" / "report.html")
    unfold(page, "By zone")
    for target in (".panels path", ".stages canvas"):
        page.locator(target).first.hover(position=None if "path" in target else {"x": 500, "y": 200})
        assert page.locator("#tip").text_content().startswith(MARKUP)
    assert "&lt;i&gt;'x.csv" in page.locator(".demand").inner_text()
    assert "R$" in drawn(page, f"{PICTURE} .yaxislayer-above")
    assert page.locator("img").count() == 0


def test_the_replay_plays_and_agrees_with_the_tables(runs, open_page):
    page = open_page(runs / "meter" / "report.html")
    run = simulator.load_results(runs / "meter")

    def picture():
        return page.locator("canvas").evaluate("canvas => canvas.toDataURL()")

    page.locator("#moment").fill(str(now := 18 * 3600 + 1815))
    status = page.locator(".stages .note").inner_text()
    legs = run.legs
    requests = run.requests
    taxis, idle, waiting, _ = map(int, re.findall(r"\d+", status.partition("Drawn")[2]))
    is_under_way = (legs["start"].round() <= now) & (legs["end"].round() > now)
    assert (taxis, taxis - idle) == (50, is_under_way.sum())
    assert waiting >= ((requests["requested_at"] <= now - 1) & (requests["picked_up_at"] > now + 1)).sum() > 0
    before = picture()
    page.select_option("#zoom", label="close")
    assert picture() != before
    page.click("#play")
    page.wait_for_function(f"document.querySelector('#moment').value > {now + 20}")
    page.click("#play")
    paused = picture()
    page.wait_for_timeout(200)
    assert picture() == paused
    page.select_option("#speed", "1800")
    page.click("#play")
    page.wait_for_function(
        "document.querySelector('#play').textContent === 'Play'", timeout=8000
    )  # at the old speed, 15 s
    assert page.locator("#clock").inner_text() == "19:00"
    assert f"${run.summary['profit']:,.0f} so far" in page.locator(".stages .note").inner_text()


def test_two_runs_are_watched_side_by_side(runs, open_page):
    assert command("watch", "meter", "mcf", "--out", "both.html", cwd=runs).returncode == 0
    page = open_page(runs / "both.html")
    left, right = (each.bounding_box() for each in page.locator("canvas").all())
    assert left["y"] == right["y"]
    page.locator("#moment").fill(str(19 * 3600))
    for policy, status in zip(("meter", "mcf"), page.locator(".stages .note").all_inner_texts(), strict=True):
        assert f"${simulator.load_results(runs / policy).summary['profit']:,.0f}" in status


def test_only_runs_of_one_day_can_be_watched(runs):
    with pytest.raises(simulator.InputError, match="differ in their hours"):
        simulator.watch([runs / "mcf", simulator.run(TINY | {"end": "18:10"})])
    with pytest.raises(simulator.InputError, match="holds no replay"):
        simulator.watch(RELEASED / "run")


def test_a_sample_says_that_it_is_one(monkeypatch):
    assert "a sample" not in simulator.run(TINY).explore().page
    monkeypatch.setattr("simulator.results.animation.MOST_REQUESTS", 150)
    assert re.search("a sample: 1 in [34] is drawn", simulator.run(TINY).explore().page)


def test_it_fits_a_phone_and_a_sheet(comparison, runs, open_page):
    for folder in (comparison, runs / "mcf"):
        page = open_page(folder / "report.html", width=360)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize(
    "name", ["v1/run", "v1/comparison", "fa44ce4/marketplace-run", "fa44ce4/varied", "fa44ce4/stressed"]
)
def test_what_earlier_releases_saved_is_drawn(tmp_path, open_page, name):
    (tmp_path / "report.html").write_text(simulator.load_results(RELEASED.parent / name).explore().page, "utf-8")
    page = open_page(tmp_path / "report.html")
    unfold(page, "Any metric", "Waits and prices", "By zone", "Under stress")
    assert page.locator(f"{PICTURE} .main-svg").count() > 0
    assert page.locator(f"{FIRST} .main-svg").count() > 5
    assert int(page.locator(".period:visible").get_attribute("max")) > 0


def test_a_frontier_comes_first_with_the_figures_of_its_table(tmp_path, open_page):
    scenario = TINY | {"end": "18:20", "drivers": {"pay": {"share": 0.7}}}
    policies = {"meter": "meter", MARKUP: "mcf"}
    table = simulator.frontier(scenario, policies, weights=[0, 1], replications=2, workers=1, out=tmp_path).frontier
    page = open_page(tmp_path / "report.html")
    points = table[table["curve"] == MARKUP]
    for position, metric in enumerate(("rider_surplus", "driver_surplus")):
        trace = traces(page, position, PICTURE)[1]
        assert trace["x"] == pytest.approx(list(points[metric]))
        assert trace["y"] == pytest.approx(list(points["profit"]))
        assert trace["error_x"]["array"] == pytest.approx(list(points[f"{metric}_high"] - points[metric]))
