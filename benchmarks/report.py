"""How large reports are, and how long they take to open beside a page that only loads the charting library."""

import importlib.resources
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.timing import Row, timed_command
from simulator.scenario.levers import PRICING
from tests import chromium


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        policies = " ".join(f"--policy {each}" for each in PRICING.built_in).replace(
            "linucb", "linucb:warm_up_windows=2880"
        )
        timed_command(
            f"compare oct10 {policies} --set demand_scale=0.2 --sweep fleet.size=600,1200 "
            f"--replications 2 --out {name}/seven"
        )
        timed_command(f"run oct10 --out {name}/day")
        for folder, what in (("seven", "seven policies in two cases"), ("day", "oct10, with its replay")):
            yield f"the report of {what}", f"{Path(name, folder, 'report.html').stat().st_size / 1e6:.1f} MB"
        if not chromium.PATH:
            yield "opening the latter", f"skipped: {chromium.REMEDY}"
            return
        library = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
        Path(name, "bare.html").write_text(f'<body data-drawn="true"><script src="file://{library}"></script>')
        with sync_playwright() as playwright:
            browser = chromium.launch(playwright)
            ours, bare = (
                min(_open_seconds(browser, Path(name, page)) for _ in range(3))
                for page in ("day/report.html", "bare.html")
            )
    yield "opening the latter, every chart drawn", f"{ours:.1f} s, {ours / bare:.1f}x Plotly alone"


def _open_seconds(browser: Any, path: Path) -> float:
    with browser.new_page(offline=True) as page:
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn=true]", state="attached")
        return time.perf_counter() - began
