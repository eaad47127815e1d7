"""Results and progress in a real Jupyter kernel."""

from jupyter_client import KernelManager

from tests.building import TINY

CELL = f"""
import simulator
from IPython.display import display
run = simulator.run({TINY})
display(run, run.explore())
simulator.compare({TINY}, {{"<b>mine</b>": "meter", "mcf": "mcf"}}, replications=2, workers=1)
"""


def test_results_display_themselves_and_work_shows_progress():
    manager = KernelManager(ip="127.0.0.1")
    messages = []
    manager.start_kernel()
    client = manager.blocking_client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=60)
        assert client.execute_interactive(CELL, output_hook=messages.append, timeout=200)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [each["content"]["data"]["text/html"] for each in messages if "data" in each["content"]]
    bars, (run, frame, comparison) = (
        [text for text in shown if text and ("<progress" in text) == way] for way in (True, False)
    )
    assert {"Simulating", "Running"} == {text.partition("</progress> ")[2].partition(":")[0] for text in bars}
    assert "Modelled demand" in run and "data:image/png" in run
    assert frame.startswith("<iframe sandbox") and "<script" not in frame
    assert "&lt;b&gt;mine" in comparison and "<b>mine" not in comparison and "95% interval" in comparison
