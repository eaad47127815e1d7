"""What lookahead learned that an hour of a taxi's time is worth."""

from matplotlib.figure import Figure

from simulator.report.plots import style
from simulator.results.lineup import Lineup


def time_value_card(lineup: Lineup, colours: dict[str, str]) -> Figure:
    figure, axes = style.card("Learned value of a taxi-hour")
    policies = lineup.having("time_value_per_hour")
    for policy in policies:
        axes.plot(
            lineup.edges(policy)[:-1], lineup.stack(policy, "time_value_per_hour").mean(axis=0), color=colours[policy]
        )
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.0))  # fractions of a cent would look like a signal
    style.clock_axis(axes, *lineup.span_seconds, lineup.clock)
    style.money_axis(axes, lineup.demand)
    style.colour_legend(figure, policies, colours)
    return figure
