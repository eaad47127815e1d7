"""Reading a table from JSON: either one object on each line (JSON Lines), or one list of objects."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from simulator.errors import InputError
from simulator.files.formats.typed_values import NumberedRow
from simulator.files.opening import open_text

MAX_LINE_CHARACTERS = 1 << 20
MAX_DOCUMENT_CHARACTERS = 300_000_000  # a list is held in memory whole, while lines are streamed
MAX_NAMES = 2000
MAX_DEPTH = 5
SAMPLE_CHARACTERS = 4096
RECORDS_SEARCHED_FOR_NAMES = 10_000  # many exports leave out a key where its value is missing
COMMENT_OR_BLANK = re.compile(r"[\s\ufeff\x1a]*(#|//|```|$)")
NEXT_VALUE = re.compile(r"[^\s,]")
JSON_START = re.compile(r'[\s\ufeff]*(\[\s*)?\{\s*"')

Record = dict[str, Any]
NumberedRecord = tuple[int, Record | None]  # None stands for a line or an item that is not an object


def is_json(path: Path, encoding: str | None) -> bool:
    with open_text(path, encoding) as stream:
        lines = _split_content_lines(stream.read(SAMPLE_CHARACTERS))
    return bool(JSON_START.match("".join(lines)))


def read_json_names(path: Path, encoding: str | None) -> tuple[str, ...]:
    """Return the keys of the first records. A nested key is named by its path, such as `pickup.lat`."""
    names: Record = {}
    for _, record in islice(_read_records(path, encoding), RECORDS_SEARCHED_FOR_NAMES):
        names.update(_flatten(record or {}))
        if len(names) > MAX_NAMES:
            raise InputError(
                f"{path}: the records have more than the limit of {MAX_NAMES:,} keys. "
                "Save one object for each row, with the same keys in each."
            )
    return tuple(names)


def read_json_rows(path: Path, encoding: str | None, names: Sequence[str]) -> Iterator[NumberedRow]:
    """Yield each record's number, and its values for these names."""
    wanted = set(names)
    for number, record in _read_records(path, encoding):
        if record is None:
            yield number, None
            continue
        flat = record if record.keys() >= wanted else _flatten(record)
        yield number, [flat.get(name) for name in names]


def _read_records(path: Path, encoding: str | None) -> Iterator[NumberedRecord]:
    if _is_json_lines(path, encoding):
        return _read_line_records(path, encoding)
    return _read_document_records(path, encoding)


def _is_json_lines(path: Path, encoding: str | None) -> bool:
    """Judge by the first two lines, because one of them may be damaged. A file of one line is read as a document."""
    with open_text(path, encoding) as stream:
        lines = _split_content_lines(stream.read(2 * MAX_LINE_CHARACTERS))[:2]
    if len(lines) < 2 or lines[0].rstrip().endswith("["):
        return False
    return any(_parse_object(line) for line in lines)


def _split_content_lines(text: str) -> list[str]:
    return [line for line in text.split("\n") if not COMMENT_OR_BLANK.match(line)]


def _read_line_records(path: Path, encoding: str | None) -> Iterator[NumberedRecord]:
    with open_text(path, encoding) as stream:
        lines = iter(lambda: stream.readline(MAX_LINE_CHARACTERS), "")
        for number, line in enumerate(lines, start=1):
            if len(line) == MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{path}, line {number}: over the limit of {MAX_LINE_CHARACTERS:,} characters. "
                    "Save one record on each line."
                )
            if not COMMENT_OR_BLANK.match(line):
                yield number, _parse_object(line)


def _parse_object(line: str) -> Record | None:
    try:
        value = json.loads(line.lstrip("\ufeff"))
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _read_document_records(path: Path, encoding: str | None) -> Iterator[NumberedRecord]:
    with open_text(path, encoding) as stream:
        text = stream.read(MAX_DOCUMENT_CHARACTERS + 1)
    if len(text) > MAX_DOCUMENT_CHARACTERS:
        raise InputError(
            f"{path}: a JSON list over the limit of {MAX_DOCUMENT_CHARACTERS:,} characters. "
            "Save it as JSON Lines, with one record on each line."
        )
    try:
        document = _parse_document(text.lstrip("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). Save one whole object on each line.") from error
    for number, value in enumerate(_find_record_list(document, path), start=1):
        yield number, value if isinstance(value, dict) else None


def _parse_document(text: str) -> Any:
    """Parse a whole file. Objects that follow one another, as jq prints them, count as a list."""
    decoder = json.JSONDecoder()
    values: list[Any] = []
    position = len(text) - len(text.lstrip())
    while not values or position < len(text):
        value, end = decoder.raw_decode(text, position)
        if values and not (isinstance(value, dict) and isinstance(values[0], dict)):
            raise json.JSONDecodeError("Extra data", text, position)
        values.append(value)
        following = NEXT_VALUE.search(text, end)
        position = following.start() if following else len(text)
    return values[0] if len(values) == 1 else values


def _find_record_list(document: Any, path: Path) -> list[Any]:
    """Return the document's list of records. A web service often wraps it in an object, as in {"data": [...]}."""
    if isinstance(document, list):
        return document
    keys = [key for key, value in document.items() if _is_list_of_objects(value)]
    if len(keys) > 1:
        raise InputError(f"{path}: it holds several lists of records ({', '.join(keys)[:400]}). Save one of them.")
    if keys:
        return document[keys[0]]
    if any(isinstance(value, dict | list) for value in document.values()):
        raise InputError(
            f"{path}: it holds no list of records. Save one object for each row (in pandas, with orient='records')."
        )
    return [document]


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 0 and isinstance(value[0], dict)


def _flatten(record: Record, prefix: str = "", depth: int = 1) -> Record:
    """Replace nested objects by keys with dots, such as `pickup.lat`."""
    flat = {}
    for key, value in record.items():
        if isinstance(value, list) and len(value) == 2:  # a point, such as [longitude, latitude]
            value = {"0": value[0], "1": value[1]}
        if isinstance(value, dict) and depth < MAX_DEPTH:
            flat.update(_flatten(value, f"{prefix}{key}.", depth + 1))
        else:
            flat[prefix + key] = value
    return flat
