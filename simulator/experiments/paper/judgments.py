"""The TREC 2010 relevance judgments (Buckley, Lease, Smucker, Jung and Grady), and each worker's accuracy."""

from pathlib import Path

import numpy as np
import pandas as pd

from simulator.errors import InputError
from simulator.files.tables import read_table

COLUMNS = {"topicID": "topic", "workerID": "worker", "docID": "document", "label": "label"}
LABELS = (-2, -1, 0, 1, 2)


def read_judgments(path: Path) -> pd.DataFrame:
    """Columns topic, worker, document and label. The file's `gold` column is not used."""
    table = read_table(path, list(COLUMNS))
    if table.empty:
        raise InputError(f"{path}: no judgments below the header. Use the complete trec-rf10-data.txt.")
    for name, column in table.items():
        if (is_empty := column == "").any():
            raise InputError(f"{path}, line {is_empty.idxmax()}: `{name}` is empty. Complete or remove the line.")
    labels, topics = _numbers(table["label"]), _numbers(table["topicID"])
    for name, is_bad, wanted in (
        ("label", ~labels.isin(LABELS), "one of -2, -1, 0, 1 and 2"),
        ("topicID", topics % 1 != 0, "a whole number"),
    ):
        if is_bad.any():
            line = is_bad.idxmax()
            raise InputError(
                f"{path}, line {line}: `{name}` is {table[name][line]!r}, not {wanted}. Mend or remove the line."
            )
    return table.assign(label=labels.astype(np.int64), topicID=topics.astype(np.int64)).rename(columns=COLUMNS)


def accuracy_by_topic(judgments: pd.DataFrame) -> pd.DataFrame:
    """Topics by workers: how often the worker gave the majority's label. Their overall rate fills in untried topics."""
    votes = judgments.groupby(["topic", "document", "label"]).size().rename("votes").reset_index()
    majority = votes.sort_values(["votes", "label"], ascending=[False, True]).drop_duplicates(["topic", "document"])
    marked = judgments.merge(majority, on=["topic", "document"], suffixes=("", "_right"))
    is_right = (marked["label"] == marked["label_right"]).astype(np.float64)
    by_topic = is_right.groupby([marked["topic"], marked["worker"]]).mean().unstack()
    return by_topic.fillna(is_right.groupby(marked["worker"]).mean())


def _numbers(texts: pd.Series) -> pd.Series:
    """These are whole numbers, so a comma before one or two zeros is a decimal mark, and otherwise a separator."""
    plain = texts.str.normalize("NFKC").str.replace("[\u2212\u2013]", "-", regex=True)
    plain = plain.str.replace(r"[.,]00?$", "", regex=True).str.replace(r"(?<=\d\d)[,.' ](?=\d{3}$)", "", regex=True)
    return pd.to_numeric(plain, errors="coerce").astype(np.float64)
