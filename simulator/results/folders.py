"""Reading and writing the files that all result folders share: a versioned summary.json, and tables."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.errors import InputError
from simulator.files.storage import atomic_path, claim_folder, write_json, write_text
from simulator.results.versions import package_versions

FORMAT_VERSION = 1
SUMMARY = "summary.json"

# A spreadsheet runs a cell as a formula if its text starts with one of these characters.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# About this many rows of a table are examined, to choose which columns to compress.
COMPRESSION_SAMPLE_ROWS = 1000


def summary_with_versions(kind: str, content: dict[str, Any]) -> dict[str, Any]:
    """Build a summary from its content. `kind` says what the folder holds, such as "run" or "comparison"."""
    return {"format_version": FORMAT_VERSION, "kind": kind, **content, "versions": package_versions()}


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON object, or raise an `InputError` that names the file."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}).") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a file that fareflow wrote.")
    return content


def read_summary(folder: Path) -> dict[str, Any]:
    """Read a result folder's summary, and check that this release understands its format."""
    path = folder / SUMMARY
    if folder.is_file():
        raise InputError(f"{folder}: a file. Name the folder that `run` or `compare` wrote.")
    if not path.is_file():
        raise InputError(f"{folder}: no {SUMMARY} here. Name a folder that `run` or `compare` wrote.")
    summary = read_json(path)
    if not isinstance(summary.get("format_version"), int) or "kind" not in summary:
        raise InputError(f"{path}: not a file that fareflow wrote.")
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: format version {summary['format_version']} is newer than this release. Upgrade.")
    return summary


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV, in such a way that a spreadsheet does not run any of its text as a formula."""
    text_columns = table.select_dtypes(exclude=["number", "bool"]).columns
    escaped = {name: table[name].map(_escape_formula) for name in text_columns}
    write_text(path, table.assign(**escaped).to_csv(index=False, lineterminator="\n"))


def _escape_formula(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    """Write a table as Parquet, and compress only the columns whose values repeat.

    Compressing the other columns, such as times and positions, is slow and saves nothing.
    """
    sample_step = len(table) // COMPRESSION_SAMPLE_ROWS + 1
    sample = table.iloc[::sample_step]
    repeating = [name for name, column in sample.items() if column.nunique() <= len(sample) / 2]
    codecs = {name: "snappy" if name in repeating else "none" for name in table}
    dictionary_columns = [name for name in repeating if table[name].dtype != float]
    with atomic_path(path) as scratch:
        table.to_parquet(
            scratch, index=False, compression=codecs, use_dictionary=dictionary_columns, write_statistics=False
        )


def described_table(rows: list[dict[str, Any]], kind: str, about: dict[str, Any]) -> pd.DataFrame:
    """Build a table that carries its own summary in `attrs`, where `save_table` finds it."""
    table = pd.DataFrame(rows)
    table.attrs = summary_with_versions(kind, about)
    return table


def save_table(table: pd.DataFrame, folder: Path, **other_tables: pd.DataFrame) -> None:
    """Write a table, and the summary in its `attrs`, to a new or empty folder.

    The table's file is named after the summary's `kind`. The files of the other tables are named after their keywords.
    """
    claim_folder(folder)
    tables = {table.attrs["kind"]: table, **other_tables}
    for name, content in tables.items():
        write_csv(content, folder / f"{name}.csv")
    write_json(folder / SUMMARY, table.attrs)
