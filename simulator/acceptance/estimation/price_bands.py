"""A table that compares observed acceptance with each fitted curve, in bands of price."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simulator.acceptance.estimation.estimate import Z_95, Estimate

MIN_BANDS = 4
MAX_BANDS = 15
QUOTES_PER_BAND = 50


def price_band_table(multiples: np.ndarray, accepted: np.ndarray, estimates: Iterable[Estimate]) -> pd.DataFrame:
    """Return a table with a row for each band of price.

    Its columns are:

    - `from`, `to` and `multiple`: the band's lowest, highest and median multiple.
    - `quotes`: the number of quotes in the band.
    - `observed`, `observed_low` and `observed_high`: the share that was accepted, and its 95% interval.
    - One for each estimate, named after its family: the share that this curve predicts.
    """
    predicted = {estimate.curve: estimate.acceptance(multiples) for estimate in estimates}
    quotes = pd.DataFrame({"multiple": multiples, "observed": accepted, **predicted})
    bands = quotes.groupby(_assign_bands(multiples))
    table = bands["multiple"].agg(["min", "max", "median", "size"])
    table.columns = ["from", "to", "multiple", "quotes"]
    table["observed"] = bands["observed"].mean()
    table["observed_low"], table["observed_high"] = _wilson_interval(table["observed"], table["quotes"])
    return table.join(bands[list(predicted)].mean()).reset_index(drop=True)


def _assign_bands(multiples: np.ndarray) -> np.ndarray:
    """Return each quote's band. Bands hold about equally many quotes, but equal multiples always share a band."""
    rounded = multiples.round(9)
    edges = np.unique(rounded)
    if len(edges) > MAX_BANDS:
        band_count = int(np.clip(len(multiples) // QUOTES_PER_BAND, MIN_BANDS, MAX_BANDS))
        edges = np.quantile(rounded, np.arange(1, band_count) / band_count)
    return np.searchsorted(edges, rounded, side="right")


def _wilson_interval(shares: pd.Series, counts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return Wilson's 95% interval for shares that were each observed among `counts` quotes."""
    weight = Z_95**2 / counts
    middle = (shares + weight / 2) / (1 + weight)
    margin = np.sqrt(weight * shares * (1 - shares) + weight**2 / 4) / (1 + weight)
    return (middle - margin).clip(0, 1), (middle + margin).clip(0, 1)
