"""The colour of each contender, which is the same on the page and in pictures."""

import colorsys
import itertools
from collections.abc import Iterable, Iterator

from simulator.scenario.levers import PRICING

# These are Okabe and Ito's colours, with grey in place of black. They are safe for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
DARK_GREY = "#555555"
GREEN = "#009E73"
PINK = "#CC79A7"
GREY = "#AAAAAA"  # This is for what may be chance, and never for a contender.

# The built-in policies take these colours, in their own order.
BUILT_IN_COLOURS = (BLUE, VERMILION, ORANGE, SKY_BLUE, DARK_GREY, GREEN, PINK)

# These are from Paul Tol's set, which is also safe for colour-blind readers.
EXTRA_COLOURS = ("#882255", "#999933", "#332288")
LAST_SAFE_COLOURS = ("#117733", "#DDCC77", "#AA4499", "#661100", "#44AA99")

# Turning the hue by this share of a circle keeps every new colour far from those just before it.
GOLDEN_TURN = 0.381966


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
    safe_colours = EXTRA_COLOURS + BUILT_IN_COLOURS + LAST_SAFE_COLOURS
    spare = itertools.chain((colour for colour in safe_colours if colour not in claimed.values()), _invent_colours())
    return {name: claimed.get(name) or next(spare) for name in names}


def _invent_colours() -> Iterator[str]:
    for number in itertools.count():
        channels = colorsys.hls_to_rgb(number * GOLDEN_TURN % 1, 0.45, 0.65)
        yield "#" + bytes(round(255 * channel) for channel in channels).hex()
