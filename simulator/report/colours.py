"""One colour for each policy, the same on the page and in pictures."""

import itertools
from collections.abc import Iterable

from simulator.scenario.levers import PRICING

# Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#E69F00", "#56B4E9", "#555555", "#009E73", "#CC79A7", "#882255", "#999933", "#332288")


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """A built-in policy has the same colour everywhere. Variants and users' policies take what is left."""
    names, usual = list(dict.fromkeys(names)), dict(zip(PRICING.built_in, PALETTE, strict=False))
    colours = {name: usual.pop(kind) for name in names if (kind := name.partition(":")[0]) in usual}
    spare = itertools.cycle([colour for colour in PALETTE[7:] + PALETTE[:7] if colour not in colours.values()])
    return {name: colours.get(name) or next(spare) for name in names}
