"""The trip files in a folder and all its subfolders."""

import logging
import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from simulator.demand.records.sources import has_trip_columns
from simulator.errors import InputError

MAX_ENTRIES = 100_000
TRIP_FILE_NAME = re.compile(r".*\.(parquet|parq|pq|csv|tsv|txt|zip|gz|bz2|xz)", re.IGNORECASE)
# These formats also hold notes, zones and copies of the tables beside them.
WORKBOOK_OR_JSON_NAME = re.compile(r".*\.(xlsx|xlsm|xls|jsonl|ndjson|json)", re.IGNORECASE)
UNNAMED_PART = re.compile(r"[^.]*(\.(c\d+|snappy|zstd|gzip))*")  # as Hive, Athena and Spark write them
# Files that are commonly kept beside trip files: zones, notes, and the markers of Spark and Excel.
COMPANION_NAME = re.compile(r"[._]|~\$|readme|licen[cs]e|taxi[+_ ]*zone", re.IGNORECASE)


def trip_files_in(folder: Path, mapped: Collection[str]) -> list[Path]:
    """A table in the folder or in one of its partitions is taken for trips. Any other file has to show it."""
    entries = list(islice(_entries(folder, set()), MAX_ENTRIES + 1))
    if len(entries) > MAX_ENTRIES:
        raise InputError(f"{folder}: holds more than the limit of {MAX_ENTRIES:,} files. Name a folder inside it.")
    files, others = list[Path](), list[Path]()
    for path in (path for path in entries if not path.is_dir()):
        is_table = bool(TRIP_FILE_NAME.fullmatch(path.name))
        is_nested = any(
            "=" not in name and not name.endswith(".parquet") for name in path.relative_to(folder).parts[:-1]
        )
        if is_table and not is_nested:
            files.append(path)
        elif is_table or UNNAMED_PART.fullmatch(path.name):
            (files if path.is_file() and has_trip_columns(path, mapped) else others).append(path)
    candidates = [path for path in entries if WORKBOOK_OR_JSON_NAME.fullmatch(path.name) and path.is_file()]
    candidates = _without_copies(candidates, files)
    with_trips = [path for path in candidates if has_trip_columns(path, mapped)]
    if files or with_trips:
        files += with_trips
        others += [path for path in candidates if path not in with_trips and path.suffix.lower() != ".json"]
    else:
        files = [path for path in candidates if path.parent == folder]  # reading them proposes `columns`
    if others:
        message = "Warning: left out %d file(s) with no columns of trip records, such as %s."
        logging.getLogger("simulator").warning(message, len(others), others[0])
    return files


def _without_copies(candidates: list[Path], tables: list[Path]) -> list[Path]:
    """trips.xlsx beside trips.csv is most likely the same table, whose trips would be counted twice."""
    stems = {path.with_suffix("") for path in tables}
    copies = [path for path in candidates if path.with_suffix("") in stems]
    if copies:
        message = "Warning: left out %d file(s) with the name of a table in another format, such as %s."
        logging.getLogger("simulator").warning(message, len(copies), copies[0])
    return [path for path in candidates if path not in copies]


def _entries(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())  # a link may lead back up
    for path in sorted(folder.iterdir()):
        if not COMPANION_NAME.match(path.name):
            yield path
            if path.is_dir() and path.resolve() not in visited:
                yield from _entries(path, visited)
