"""Observed against fitted acceptance, in bands of price."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simulator.acceptance.estimation.estimate import Z_95, Estimate

FEWEST_BANDS, MOST_BANDS = 4, 15
QUOTES_PER_BAND = 50


def price_band_table(multiples: np.ndarray, accepted: np.ndarray, estimates: Iterable[Estimate]) -> pd.DataFrame:
    """Bands hold about equally many quotes, and equal multiples stay together. The intervals are Wilson's."""
    band_count = int(np.clip(len(multiples) // QUOTES_PER_BAND, FEWEST_BANDS, MOST_BANDS))
    rounded = multiples.round(9)
    edges = np.unique(rounded)
    if len(edges) > MOST_BANDS:
        edges = np.quantile(rounded, np.arange(1, band_count) / band_count)
    fitted = {estimate.curve: estimate.acceptance(multiples) for estimate in estimates}
    quotes = pd.DataFrame({"multiple": multiples, "observed": accepted, **fitted})
    bands = quotes.groupby(np.searchsorted(edges, rounded, side="right"))
    table = bands["multiple"].agg(["min", "max", "median", "size"])
    table.columns = ["from", "to", "multiple", "quotes"]
    observed, weight = bands["observed"].mean(), Z_95**2 / table["quotes"]
    middle = (observed + weight / 2) / (1 + weight)
    margin = np.sqrt(weight * observed * (1 - observed) + weight**2 / 4) / (1 + weight)
    table = table.assign(
        observed=observed, observed_low=(middle - margin).clip(0, 1), observed_high=(middle + margin).clip(0, 1)
    )
    return table.join(bands[list(fitted)].mean()).reset_index(drop=True)
