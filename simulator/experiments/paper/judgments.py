"""Reads the TREC 2010 relevance judgments, and finds each worker's accuracy.

The data are by Buckley, Lease, Smucker, Jung and Grady.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from simulator.errors import InputError
from simulator.files.tables import read_table

COLUMN_NAMES = {"topicID": "topic", "workerID": "worker", "docID": "document", "label": "label"}  # the file's, and ours
LABELS = (-2, -1, 0, 1, 2)

DASHES = "[\u2212\u2013]"  # the minus sign and the en dash
ZERO_DECIMALS = r"[.,]00?$"
THOUSANDS_SEPARATOR = r"(?<=\d\d)[,.' ](?=\d{3}$)"


def read_judgments(path: Path) -> pd.DataFrame:
    """Return a table with the columns topic, worker, document and label. The file's `gold` column is not used."""
    table = read_table(path, list(COLUMN_NAMES))
    if table.empty:
        raise InputError(f"{path}: no judgments below the header. Use the complete trec-rf10-data.txt.")
    for name, column in table.items():
        is_empty = column == ""
        if is_empty.any():
            raise InputError(f"{path}, line {is_empty.idxmax()}: `{name}` is empty. Complete or remove the line.")
    labels = _parse_whole_numbers(table["label"])
    topics = _parse_whole_numbers(table["topicID"])
    _check_column(path, table["label"], is_valid=labels.isin(LABELS), expected="one of -2, -1, 0, 1 and 2")
    _check_column(path, table["topicID"], is_valid=topics % 1 == 0, expected="a whole number")
    table = table.assign(label=labels.astype(np.int64), topicID=topics.astype(np.int64))
    return table.rename(columns=COLUMN_NAMES)


def accuracy_by_topic(judgments: pd.DataFrame) -> pd.DataFrame:
    """Return how often each worker (a column) gave the majority's label in each topic (a row).

    A tie between labels goes to the lowest. For a topic that a worker never tried, their overall rate is used.
    """
    votes = judgments.groupby(["topic", "document", "label"]).size().rename("votes").reset_index()
    ranked_votes = votes.sort_values(["votes", "label"], ascending=[False, True])
    majority = ranked_votes.drop_duplicates(["topic", "document"])
    marked = judgments.merge(majority, on=["topic", "document"], suffixes=("", "_of_majority"))
    is_right = (marked["label"] == marked["label_of_majority"]).astype(np.float64)
    topic_accuracy = is_right.groupby([marked["topic"], marked["worker"]]).mean().unstack()
    overall_accuracy = is_right.groupby(marked["worker"]).mean()
    return topic_accuracy.fillna(overall_accuracy)


def _check_column(path: Path, texts: pd.Series, is_valid: pd.Series, expected: str) -> None:
    if not is_valid.all():
        line = is_valid.idxmin()
        raise InputError(
            f"{path}, line {line}: `{texts.name}` is {texts[line]!r}, not {expected}. Mend or remove the line."
        )


def _parse_whole_numbers(texts: pd.Series) -> pd.Series:
    """Parse numbers as a spreadsheet may have written them. A text that is no number becomes NaN.

    The numbers are whole. So a comma or a point before one or two final zeros is a decimal mark, and one before three
    digits separates thousands.
    """
    texts = texts.str.normalize("NFKC")
    texts = texts.str.replace(DASHES, "-", regex=True)
    texts = texts.str.replace(ZERO_DECIMALS, "", regex=True)
    texts = texts.str.replace(THOUSANDS_SEPARATOR, "", regex=True)
    return pd.to_numeric(texts, errors="coerce").astype(np.float64)
