"""Helpers that use a report as a reader does, and that measure its layout."""

UNFOLD = """titles => {
    document.body.dataset.drawn = false;
    for (const fold of document.querySelectorAll("details.fold")) {
        if (!titles.length || titles.includes(fold.firstElementChild.textContent)) fold.open = true;
    }
}"""

# A line of text has some empty space above and below its letters, so boxes may overlap by a few pixels.
FIND_OVERLAPS = """() => {
    const overlaps = [];
    for (const figure of document.querySelectorAll("figure")) {
        const labels = [...figure.querySelectorAll("svg text, figcaption, .key > span")]
            .map((label) => ({ text: label.textContent, box: label.getBoundingClientRect() }))
            .filter(({ text, box }) => text.trim() && box.width > 0);
        labels.forEach((first, index) => {
            if (first.box.left < -1 || first.box.right > innerWidth + 1) overlaps.push([first.text, "the edge"]);
            for (const second of labels.slice(0, index)) {
                const width = Math.min(first.box.right, second.box.right) - Math.max(first.box.left, second.box.left);
                const height = Math.min(first.box.bottom, second.box.bottom) - Math.max(first.box.top, second.box.top);
                if (width > 0 && height > 2) overlaps.push([first.text, second.text]);
            }
        });
    }
    return overlaps;
}"""


def unfold(page, *titles):
    """Open the folds with these titles, or all of them, and wait until their charts are drawn."""
    page.evaluate(UNFOLD, titles)
    wait_until_drawn(page)


def find_overlapping_labels(page):
    return page.evaluate(FIND_OVERLAPS)


def wait_until_drawn(page):
    """This checks at every frame. Waiting for a selector would check only twice a second."""
    page.wait_for_function("document.body.dataset.drawn === 'true'")
