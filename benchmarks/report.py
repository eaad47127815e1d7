"""Measures how large reports are, and how long one takes to open beside a page that only loads Plotly."""

import importlib.resources
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import Row, time_command
from tests import chromium

TURNS = 3
SEVEN_POLICIES = ("mcf", "lookahead", "maps", "linucb:warm_up_windows=2880", "meter", "flat", "surge")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        comparison_report = _write_comparison_report(folder / "seven")
        day_report = _write_day_report(folder / "day")
        yield "the report of seven policies in two cases", _format_size(comparison_report)
        yield "the report of oct10, with its animation", _format_size(day_report)
        if not chromium.PATH:
            yield "opening the latter", f"skipped: {chromium.REMEDY}"
            return
        bare_page = _write_bare_page(folder / "bare.html")
        with sync_playwright() as playwright:
            browser = chromium.launch(playwright)
            report_seconds = min(_time_opening(browser, day_report) for _ in range(TURNS))
            bare_seconds = min(_time_opening(browser, bare_page) for _ in range(TURNS))
    ratio = report_seconds / bare_seconds
    yield "opening the latter, until its first screen is drawn", f"{report_seconds:.1f} s, {ratio:.1f}x Plotly alone"


def _write_comparison_report(out: Path) -> Path:
    policies = " ".join(f"--policy {policy}" for policy in SEVEN_POLICIES)
    time_command(
        f"compare oct10 {policies} --set demand_scale=0.2 --sweep fleet.size=600,1200 --replications 2 --out {out}"
    )
    return out / "report.html"


def _write_day_report(out: Path) -> Path:
    time_command(f"run oct10 --out {out}")
    return out / "report.html"


def _write_bare_page(path: Path) -> Path:
    library = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
    path.write_text(f'<body data-drawn="true"><script src="file://{library}"></script>')
    return path


def _format_size(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.1f} MB"


def _time_opening(browser: Browser, path: Path) -> float:
    with browser.new_page(offline=True) as page:
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn=true]", state="attached")
        return time.perf_counter() - start
