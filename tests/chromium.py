"""A browser that reaches no network, for the tests, the benchmarks and the manual's pictures."""

import os
import shutil

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
PATH = os.environ.get("FAREFLOW_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
REMEDY = "install Chromium, or set FAREFLOW_BROWSER to a Chrome or Chromium program"


def launch(playwright):
    return playwright.chromium.launch(executable_path=PATH, args=[*QUIET, "--disable-gpu"])
