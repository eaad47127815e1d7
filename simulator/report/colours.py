"""The colour of each contender, which is the same on the page and in pictures."""

import itertools
from collections.abc import Iterable

from simulator.scenario.levers import PRICING

# These are Okabe and Ito's colours, with grey in place of black. They are safe for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
DARK_GREY = "#555555"
GREEN = "#009E73"
PINK = "#CC79A7"

# The built-in policies take these colours, in their own order.
BUILT_IN_COLOURS = (BLUE, VERMILION, ORANGE, SKY_BLUE, DARK_GREY, GREEN, PINK)

# These are from Paul Tol's set, which is also safe for colour-blind readers.
EXTRA_COLOURS = ("#882255", "#999933", "#332288")


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """Give each contender a colour.

    A built-in policy has the same colour in every report. If it is entered several times, its first variant gets that
    colour. The other variants, and the user's own policies, take the colours that are left.
    """
    names = list(dict.fromkeys(names))
    unclaimed = dict(zip(PRICING.built_in, BUILT_IN_COLOURS + EXTRA_COLOURS, strict=False))
    claimed = {}
    for name in names:
        policy = name.partition(":")[0]
        if policy in unclaimed:
            claimed[name] = unclaimed.pop(policy)
    spare = itertools.cycle([colour for colour in EXTRA_COLOURS + BUILT_IN_COLOURS if colour not in claimed.values()])
    return {name: claimed.get(name) or next(spare) for name in names}
