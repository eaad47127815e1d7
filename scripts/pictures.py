"""Make the pictures in docs/pictures, from modelled demand. Needs the `dev` extra and Chromium; takes a few minutes.

Usage: python scripts/pictures.py
"""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

import simulator

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
WIDTH = 1100
TIGHT = {"fleet.supply_ratio": 0.6, "seed": 3001}


def make_pages(folder: Path) -> None:
    policies = {"mcf": "mcf", "lookahead": "lookahead", "tuned flat": "flat:tuned", "tuned surge": "surge:tuned"}
    simulator.compare("oct10", policies, overrides=TIGHT, replications=5, snapshots=False, out=folder / "report")
    runs = [simulator.run("concert", policy) for policy in ("meter", "lookahead")]
    (folder / "replay").mkdir()
    simulator.watch(runs, folder / "replay" / "report.html")


def photograph(page: Any, first: str, last: str, name: str) -> None:
    """From the top of one element to the foot of another."""
    page.add_style_tag(content=".controls { position: static }")
    page.wait_for_selector("body[data-drawn=true]")
    top, foot = (page.locator(each).first.evaluate("it => [it.offsetTop, it.offsetHeight]") for each in (first, last))
    clip = {"x": 0, "y": top[0] - 8, "width": WIDTH, "height": sum(foot) - top[0] + 12}
    page.screenshot(path=PICTURES / name, full_page=True, clip=clip)
    Image.open(PICTURES / name).quantize(256, dither=Image.Dither.NONE).save(PICTURES / name, optimize=True)


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Install Chromium first.")
    with tempfile.TemporaryDirectory() as scratch:
        make_pages(Path(scratch))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            page = browser.new_page(viewport={"width": WIDTH, "height": 900}, device_scale_factor=1.5, offline=True)

            def opened(name: str) -> Any:
                page.goto(Path(scratch, name, "report.html").as_uri())
                page.wait_for_selector("body[data-drawn=true]")
                return page

            photograph(opened("report"), "h1", ".charts", "report.png")
            opened("replay").select_option("#zoom", label="centre")
            page.locator("#moment").fill(str(22 * 3600 + 20 * 60))
            photograph(page, "#replay", "#replay", "replay.png")


if __name__ == "__main__":
    main()
