"""What the platform believed about riders through the day, against the truth."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from simulator.report.plots import style
from simulator.results.lineup import Lineup

TITLES = ("Midpoint, in multiples of the fare", "Standard deviation of willingness to pay")
TRUTH = {"color": "#000000", "linestyle": (0, (4, 3)), "linewidth": 1.2}


def belief_cards(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    policies = lineup.having("believed_sums")
    for column, title in enumerate(TITLES if policies else ()):
        figure, axes = style.card(title)
        for policy in policies:
            requests, times = lineup.stack(policy, "requests").sum(axis=0), style.middles(lineup.edges(policy))
            for name, line in (("believed_sums", {"color": colours[policy]}), ("true_sums", TRUTH)):
                means = lineup.stack(policy, name).sum(axis=0)[:, column] / np.where(requests > 0, requests, np.nan)
                axes.plot(times, means, **line)
            if requests[0]:  # where it began
                told, first = (
                    lineup.stack(policy, name).sum(axis=0).ravel()[column] for name in ("told_sums", "believed_sums")
                )
                axes.plot(
                    [lineup.edges(policy)[0], times[0]],
                    np.array([told, first]) / requests[0],
                    ":",
                    color=colours[policy],
                )
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.02, high + 0.02)
        style.clock_axis(axes, *lineup.span_seconds, lineup.clock)
        style.legend(figure, {policy: {"color": colours[policy]} for policy in policies} | {"the truth": TRUTH})
        yield figure
