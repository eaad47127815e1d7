"""What all result folders share: a versioned summary.json, and CSV that spreadsheets read as text where it is text."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.errors import InputError
from simulator.files.storage import atomic_path, claim_folder, write_json, write_text
from simulator.results.versions import package_versions

FORMAT_VERSION = 1
SUMMARY = "summary.json"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def summary_with_versions(kind: str, content: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "kind": kind, **content, "versions": package_versions()}


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error}).") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a file that fareflow wrote.")
    return content


def read_summary(folder: Path) -> dict[str, Any]:
    if folder.is_file():
        raise InputError(f"{folder}: a file. Name the folder that `run` or `compare` wrote.")
    if not (folder / SUMMARY).is_file():
        raise InputError(f"{folder}: no {SUMMARY} here. Name a folder that `run` or `compare` wrote.")
    summary = read_json(folder / SUMMARY)
    if not isinstance(summary.get("format_version"), int) or "kind" not in summary:
        raise InputError(f"{folder / SUMMARY}: not a file that fareflow wrote.")
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: format version {summary['format_version']} is newer than this release. Upgrade.")
    return summary


def write_csv(table: pd.DataFrame, path: Path) -> None:
    def as_text(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value

    texts = {name: table[name].map(as_text) for name in table.select_dtypes(exclude=["number", "bool"])}
    write_text(path, table.assign(**texts).to_csv(index=False, lineterminator="\n"))


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    """Only columns that repeat themselves are packed: for times and places that is slow, and saves nothing."""
    sample = table.iloc[:: len(table) // 1000 + 1]
    repeating = [name for name, column in sample.items() if column.nunique() <= len(sample) / 2]
    codecs = {name: "snappy" if name in repeating else "none" for name in table}
    dictionaries = [name for name in repeating if table[name].dtype != float]
    with atomic_path(path) as scratch:
        table.to_parquet(scratch, index=False, compression=codecs, use_dictionary=dictionaries, write_statistics=False)


def described_table(rows: list[dict[str, Any]], kind: str, about: dict[str, Any]) -> pd.DataFrame:
    """A table that carries its summary in `attrs`."""
    table = pd.DataFrame(rows)
    table.attrs = summary_with_versions(kind, about)
    return table


def save_table(table: pd.DataFrame, folder: Path, **others: pd.DataFrame) -> None:
    claim_folder(folder)
    for name, each in {table.attrs["kind"]: table, **others}.items():
        write_csv(each, folder / f"{name}.csv")
    write_json(folder / SUMMARY, table.attrs)
