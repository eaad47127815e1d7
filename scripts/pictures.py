"""Make the pictures in docs/pictures, from modelled demand. Needs the `dev` extra and Chromium; takes a few minutes.

Usage: python -m scripts.pictures [readme] [tutorial]
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

import simulator
from tests import chromium

DOCS = Path(__file__).parents[1] / "docs"
WIDTH = 1100
TIGHT = {"fleet.supply_ratio": 0.6, "seed": 3001}


def readme(page: Any, folder: Path) -> None:
    policies = {"mcf": "mcf", "lookahead": "lookahead", "tuned flat": "flat:tuned", "tuned surge": "surge:tuned"}
    simulator.compare("oct10", policies, overrides=TIGHT, replications=5, snapshots=False, out=folder / "four")
    _open(page, folder / "four" / "report.html")
    _photograph(page, "h1", ".charts", "report.png")
    simulator.watch([simulator.run("concert", policy) for policy in ("meter", "lookahead")], folder / "both.html")
    _photograph_replay(page, folder / "both.html", 22 * 3600 + 20 * 60, "replay.png")


def tutorial(page: Any, folder: Path) -> None:
    """It follows the tutorial's own examples, and shows what they print."""
    blocks = re.findall(r"^```(python|console|yaml)\n(.*?)^```", (DOCS / "tutorial.md").read_text(), re.S | re.M)
    for language, text in blocks:
        if named := re.match(r"# (\w+\.\w+)", text):
            (folder / named[1]).write_text(text)
        else:
            words = text.split()[1:] if language == "console" else ["-c", text]
            subprocess.run([sys.executable, *words], cwd=folder, check=True)
    _photograph_replay(page, folder / "meter" / "report.html", 18 * 3600, "tutorial-day.png")
    _open(page, folder / "three" / "report.html")
    _photograph(page, "h1", ".charts", "tutorial-comparison.png")
    _open(page, folder / "learning" / "report.html")
    _photograph(page, *[".group:has-text('belie')"] * 2, "tutorial-belief.png")


def _open(page: Any, path: Path) -> None:
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn=true]")
    page.add_style_tag(content=".controls { position: static }")


def _photograph_replay(page: Any, path: Path, seconds: int, name: str) -> None:
    _open(page, path)
    page.select_option("#zoom", label="centre")
    page.locator("#moment").fill(str(seconds))
    _photograph(page, "#replay", "#replay", name)


def _photograph(page: Any, first: str, last: str, name: str) -> None:
    """From the top of one element to the foot of another."""
    top, foot = (page.locator(each).first.evaluate("it => [it.offsetTop, it.offsetHeight]") for each in (first, last))
    clip = {"x": 0, "y": top[0] - 8, "width": WIDTH, "height": sum(foot) - top[0] + 12}
    page.screenshot(path=(path := DOCS / "pictures" / name), full_page=True, clip=clip)
    Image.open(path).quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)


def main() -> None:
    if not chromium.PATH:
        sys.exit(f"First {chromium.REMEDY}.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        viewport = {"width": WIDTH, "height": 900}
        page = chromium.launch(playwright).new_page(viewport=viewport, device_scale_factor=1.5, offline=True)
        for make in (readme, tutorial):
            if make.__name__ in sys.argv or len(sys.argv) == 1:
                make(page, Path(scratch))


if __name__ == "__main__":
    main()
