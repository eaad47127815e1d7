"""Make the pictures in docs/pictures, from modelled demand.

Usage: python -m scripts.pictures [readme] [tutorial] [frontier]

It needs the `dev` extra and Chromium, and takes about five minutes.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import simulator
from tests import chromium
from tests.simulator.report.pages import unfold

DOCS = Path(__file__).parents[1] / "docs"
WIDTH_PIXELS = 1100
HEIGHT_PIXELS = 900
TOP_MARGIN_PIXELS = 8
BOTTOM_MARGIN_PIXELS = 4
COLOURS = 256
TIGHT_DAY = {"fleet.supply_ratio": 0.6, "seed": 3001}
CODE_BLOCK = re.compile(r"^```(python|console|yaml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FILE_NAME_COMMENT = re.compile(r"# (\w+\.\w+)")


def make_readme_pictures(page: Page, folder: Path) -> None:
    policies = {"mcf": "mcf", "lookahead": "lookahead", "tuned flat": "flat:tuned", "tuned surge": "surge:tuned"}
    simulator.compare("oct10", policies, overrides=TIGHT_DAY, replications=5, snapshots=False, out=folder / "four")
    _open_report(page, folder / "four" / "report.html")
    _save_picture(page, "h1", ".tiles", "report.png")

    runs = [simulator.run("concert", policy) for policy in ("meter", "lookahead")]
    simulator.watch(runs, folder / "both.html")
    _save_animation_frame(page, folder / "both.html", 22 * 3600 + 20 * 60, "replay.png")


def make_tutorial_pictures(page: Page, folder: Path) -> None:
    """Run the tutorial's own examples, and take pictures of the reports that they write."""
    _run_tutorial(folder)
    _save_animation_frame(page, folder / "meter" / "report.html", 18 * 3600, "tutorial-day.png")
    _open_report(page, folder / "three" / "report.html")
    _save_picture(page, "h1", ".tiles", "tutorial-comparison.png")
    _open_report(page, folder / "learning" / "report.html")
    unfold(page, "Belief against truth")
    belief_charts = ".fold[open]"
    _save_picture(page, belief_charts, belief_charts, "tutorial-belief.png")


def make_frontier_picture(page: Page, folder: Path) -> None:
    out = folder / "frontier"
    policies = ["meter", "mcf", "lookahead"]
    print(simulator.frontier("oct10-app", policies, replications=3, overrides={"seed": 3001}, out=out).verdict)
    shutil.copy(out / "frontier.png", DOCS / "pictures" / "frontier.png")


def _run_tutorial(folder: Path) -> None:
    """A block of code that starts with a file's name in a comment is saved as that file. Any other block is run."""
    for language, code in CODE_BLOCK.findall((DOCS / "tutorial.md").read_text()):
        file_name = FILE_NAME_COMMENT.match(code)
        if file_name:
            (folder / file_name[1]).write_text(code)
        else:
            arguments = code.split()[1:] if language == "console" else ["-c", code]
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True)


def _open_report(page: Page, path: Path) -> None:
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn=true]")
    page.add_style_tag(content=".controls { position: static }")


def _save_animation_frame(page: Page, path: Path, time_seconds: int, name: str) -> None:
    _open_report(page, path)
    page.select_option("#zoom", label="centre")
    page.locator("#moment").fill(str(time_seconds))
    _save_picture(page, "#replay", "#replay", name)


def _save_picture(page: Page, first_selector: str, last_selector: str, name: str) -> None:
    """Save the part of the page from the top of one element to the bottom of another."""
    top = page.locator(first_selector).first.evaluate("element => element.offsetTop")
    bottom = page.locator(last_selector).first.evaluate("element => element.offsetTop + element.offsetHeight")
    top -= TOP_MARGIN_PIXELS
    bottom += BOTTOM_MARGIN_PIXELS
    path = DOCS / "pictures" / name
    page.screenshot(path=path, full_page=True, clip={"x": 0, "y": top, "width": WIDTH_PIXELS, "height": bottom - top})
    # Fewer colours make a much smaller file.
    picture = Image.open(path).quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(path, optimize=True)


def main() -> None:
    if not chromium.PATH:
        sys.exit(f"First {chromium.REMEDY}.")
    makers = {"readme": make_readme_pictures, "tutorial": make_tutorial_pictures, "frontier": make_frontier_picture}
    chosen = sys.argv[1:] or list(makers)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        viewport = {"width": WIDTH_PIXELS, "height": HEIGHT_PIXELS}
        page = chromium.launch(playwright).new_page(viewport=viewport, device_scale_factor=1.5, offline=True)
        for name, make_pictures in makers.items():
            if name in chosen:
                make_pictures(page, Path(folder))


if __name__ == "__main__":
    main()
