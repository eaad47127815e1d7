"""The manual's examples run and print what it quotes, and its links lead to pages and headings that exist."""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from simulator import load_scenario
from tests.building import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console|yaml|text)\n(.*?)^```(?:\n\n((?:\|[^\n]*\n)+))?", re.DOTALL | re.MULTILINE)
FILE_NAME_COMMENT = re.compile(r"# (\w+\.(?:py|yaml))")
LOCAL_LINK = re.compile(r"\]\((?!https:)([^)#]*)#?([^)]*)\)")
FIGURE = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
FIGURE_TOLERANCE = 0.01  # Another processor may break a tie between two taxis the other way.
# For each row of a table below a comparison: its column in `means.csv`, and the factor that gives the row's unit.
TABLE_ROWS = {
    "riders served": ("service_rate", 100),
    "riders stranded": ("abandonment_rate", 100),
    "utilisation": ("utilisation", 100),
    "mean wait": ("mean_wait_seconds", 1),
    "earnings for an hour": ("driver_earnings_per_hour", 1),
}
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


def name_page(page):
    """Return the page's path in the repository. Its file name is not enough, because two folders may share one."""
    return page.relative_to(ROOT).as_posix()


def find_examples(page):
    """Return the language and the text of each code block that has a language, and any table directly below it."""
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


def find_anchors(page):
    headings = HEADING.findall(page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def shows(quoted, printed):
    """Tell whether the output has the quoted text, with the same figures. Line breaks and bars are ignored."""
    quoted, printed = (" ".join(text.replace("█", " ").split()) for text in (quoted, printed))
    pattern = f"({FIGURE.pattern})".join(map(re.escape, FIGURE.split(quoted)))
    expected = read_figures(FIGURE.findall(quoted))
    return any(
        read_figures(match.groups()) == pytest.approx(expected, rel=FIGURE_TOLERANCE)
        for match in re.finditer(pattern, printed)
    )


def read_figures(texts):
    return [float(text.replace(",", "")) for text in texts]


def check_table(table, means_path):
    """The table has a column for each contender. A whole number in it is rounded."""
    means = pd.read_csv(means_path)
    for row in table.splitlines()[2:]:
        _, label, cells = row.split("|", maxsplit=2)
        column, factor = TABLE_ROWS[label.strip()]
        rounding = 0 if "." in cells else 0.5
        expected = pytest.approx(list(factor * means[column]), rel=FIGURE_TOLERANCE, abs=rounding)
        assert read_figures(FIGURE.findall(cells)) == expected, row


def run_command_line(line):
    finished = command(*shlex.split(line.removeprefix("python -m simulator ")))
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def run_python(code):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {"__name__": "__main__"})
    return printed.getvalue()


def test_a_quoted_figure_must_be_the_printed_one():
    printed = "Done. mcf wins by $1,482\nin 2 hours (2.5%)."
    assert shows("mcf wins by $1,482 in 2 hours (2.5%).", printed)
    assert not shows("mcf wins by $1,582 in 2 hours (2.5%).", printed)
    assert not shows("mcf wins by $1,482 in 2 hours (2.4%).", printed)
    assert not shows("meter wins by $1,482 in 2 hours (2.5%).", printed)


@pytest.mark.parametrize("page", [page for page in PAGES if find_examples(page)], ids=name_page)
def test_examples_run(page, tmp_path, request, monkeypatch):
    """A page's examples run in order and in one folder, as a reader would run them."""
    if page.name == "cities.md":
        shutil.copy(request.getfixturevalue("real_data") / "cities/brasilia/taxigov.csv.gz", tmp_path)

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    printed = ""
    for language, text, table in find_examples(page):
        file_name = FILE_NAME_COMMENT.match(text)
        if language == "text":  # A text block shows what the previous example printed.
            assert shows(text, printed), f"The manual has:\n{text}\nThe example prints:\n{printed}"
        elif language == "yaml":
            path = tmp_path / (file_name[1] if file_name else "example.yaml")
            path.write_text(text, encoding="utf-8")
            assert f"date: {load_scenario(path).date}" in text
        elif language == "console":
            for line in text.splitlines():
                printed = run_command_line(line)
            if table:
                check_table(table, max(tmp_path.glob("outputs/*/means.csv"), key=lambda path: path.stat().st_mtime))
        elif file_name:
            (tmp_path / file_name[1]).write_text(text, encoding="utf-8")
        else:
            printed = run_python(text)


@pytest.mark.parametrize("page", PAGES, ids=name_page)
def test_links_lead_somewhere(page):
    for file, anchor in LOCAL_LINK.findall(page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            assert anchor in find_anchors(target)
