"""The manual's examples run, and it keeps up with the code."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from simulator import load_scenario
from tests.building import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(
        r"^```(python|console|yaml|text)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def without_figures(text):
    return " ".join(re.sub(r"\d[\d,.]*", "0", text).split())


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, request, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # other tests have the other cores
    if page.name == "cities.md":
        shutil.copy(request.getfixturevalue("real_data") / "cities/brasilia/taxigov.csv.gz", tmp_path)
    finished = []
    for language, text in examples(page):
        if language == "text":  # what the last example printed, to which another processor may give other digits
            assert without_figures(text) in without_figures(finished[-1].stdout)
        elif language == "yaml":
            path = tmp_path / (named[1] if (named := re.match(r"# (\w+\.yaml)", text)) else "example.yaml")
            path.write_text(text, encoding="utf-8")
            assert f"date: {load_scenario(path).date}" in text
        elif language == "console":
            finished = [command(*shlex.split(line)[3:], cwd=tmp_path) for line in text.splitlines()]
        elif named := re.match(r"# (\w+\.py)", text):
            (tmp_path / named[1]).write_text(text)
        else:
            finished = [subprocess.run([sys.executable, "-c", text], cwd=tmp_path, capture_output=True, text=True)]
        for process in finished:
            assert process.returncode == 0, process.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
