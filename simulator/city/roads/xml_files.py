"""Streaming an XML file within limits. Its DOCTYPE is never fetched."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

from simulator.city.roads.network import check_unpacked_size
from simulator.errors import InputError
from simulator.files.opening import open_text

CHUNK_CHARACTERS = 1 << 20
MAX_DEPTH = 100
MAX_ELEMENTS_IN_ONE = 100_000  # OpenStreetMap allows a way 2,000 nodes


def read_root_name(path: Path) -> str:
    """The name of the outermost element. Entities are refused, since a few of them can expand without end."""
    names: list[str] = []

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{path}: declares XML entities, which are not read. Remove them from its DOCTYPE.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, _: names.append(name)
    parser.EntityDeclHandler = refuse_entity
    with open_text(path) as stream:
        start = _trim_start(stream.read(CHUNK_CHARACTERS))
    try:
        parser.Parse(start, True)
    except expat.ExpatError as error:
        if not names:  # otherwise the start of the file was read, and that is enough here
            raise _unreadable(path, error) from error
    return names[0].rpartition(":")[2]


def read_elements(path: Path, names: Collection[str], most_bytes: int) -> Iterator[Element]:
    """The outermost elements with these names, each with its children. Nothing else is held in memory."""
    ancestors: list[Element] = []
    wanted: Element | None = None
    inner_count = 0
    for event, element in _read_events(path, most_bytes):
        if event == "start":
            ancestors.append(element)
            if wanted is not None:
                inner_count += 1
            elif element.tag in names:
                wanted = element
                inner_count = 0
            if len(ancestors) > MAX_DEPTH or inner_count > MAX_ELEMENTS_IN_ONE:
                raise InputError(
                    f"{path}: past the limit of {MAX_DEPTH} levels of XML, or of {MAX_ELEMENTS_IN_ONE:,} elements "
                    "in one node or road. Check that it is the right file."
                )
            continue
        ancestors.pop()
        if wanted is not None and element is wanted:
            yield wanted
            wanted = None
        if wanted is None and ancestors:
            ancestors[-1].clear()


def contains_pattern(path: Path, pattern: str, most_bytes: int) -> bool:
    """Whether a short regular expression matches anywhere in the file's text."""
    previous_end = ""
    for chunk in _read_chunks(path, most_bytes):
        if re.search(pattern, previous_end + chunk):
            return True
        previous_end = chunk[-len(pattern) :]
    return False


def _read_events(path: Path, most_bytes: int) -> Iterator[Any]:
    parser: XMLPullParser = XMLPullParser(("start", "end"))
    try:
        for chunk in _read_chunks(path, most_bytes):
            parser.feed(chunk)
            yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        raise _unreadable(path, error) from error


def _read_chunks(path: Path, most_bytes: int) -> Iterator[str]:
    size = 0
    with open_text(path) as stream:
        while chunk := stream.read(CHUNK_CHARACTERS):
            is_first = size == 0
            size += len(chunk)
            check_unpacked_size(size, most_bytes, path)
            yield _trim_start(chunk) if is_first else chunk


def _trim_start(text: str) -> str:
    return text.lstrip("\ufeff \t\n")


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not readable as XML ({error}). Save or download it again.")
