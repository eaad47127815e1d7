"""Streams a large XML file, within limits on its size and depth. Its DOCTYPE is never fetched."""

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
MAX_INNER_ELEMENTS = 100_000  # in one node or road; OpenStreetMap allows a way 2,000 nodes


def read_root_name(path: Path) -> str:
    """Return the name of the outermost element. Entities are refused, since a few of them can expand without end."""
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
        # Only the start of the file is parsed, so an error after the first element is expected.
        if not names:
            raise _unreadable_error(path, error) from error
    _, _, name_without_prefix = names[0].rpartition(":")
    return name_without_prefix


def read_elements(path: Path, names: Collection[str], max_bytes: int) -> Iterator[Element]:
    """Yield the outermost elements with these names, each with its children. Nothing else is held in memory."""
    ancestors: list[Element] = []
    wanted: Element | None = None  # the element to yield, while its content is being read
    inner_count = 0
    for event, element in _read_events(path, max_bytes):
        if event == "start":
            ancestors.append(element)
            if wanted is not None:
                inner_count += 1
            elif element.tag in names:
                wanted = element
                inner_count = 0
            _check_nesting(len(ancestors), inner_count, path)
        else:
            ancestors.pop()
            if wanted is not None and element is wanted:
                yield wanted
                wanted = None
            if wanted is None and ancestors:
                ancestors[-1].clear()  # this frees the children that have been read


def contains_pattern(path: Path, pattern: str, max_bytes: int) -> bool:
    """Whether a short regular expression matches anywhere in the file's text."""
    previous_end = ""  # a match may begin in one chunk and end in the next
    for chunk in _read_chunks(path, max_bytes):
        if re.search(pattern, previous_end + chunk):
            return True
        previous_end = chunk[-len(pattern) :]
    return False


def _check_nesting(depth: int, inner_count: int, path: Path) -> None:
    if depth > MAX_DEPTH or inner_count > MAX_INNER_ELEMENTS:
        raise InputError(
            f"{path}: past the limit of {MAX_DEPTH} levels of XML, or of {MAX_INNER_ELEMENTS:,} elements "
            "in one node or road. Check that it is the right file."
        )


def _read_events(path: Path, max_bytes: int) -> Iterator[Any]:
    """Yield `("start", element)` and `("end", element)` for every element of the file."""
    parser: XMLPullParser = XMLPullParser(("start", "end"))
    try:
        for chunk in _read_chunks(path, max_bytes):
            parser.feed(chunk)
            yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        raise _unreadable_error(path, error) from error


def _read_chunks(path: Path, max_bytes: int) -> Iterator[str]:
    size = 0
    with open_text(path) as stream:
        while chunk := stream.read(CHUNK_CHARACTERS):
            is_first = size == 0
            size += len(chunk)
            check_unpacked_size(size, max_bytes, path)
            yield _trim_start(chunk) if is_first else chunk


def _trim_start(text: str) -> str:
    """Remove a byte order mark and blanks, which the parser does not allow before the XML declaration."""
    return text.lstrip("\ufeff \t\n")


def _unreadable_error(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not readable as XML ({error}). Save or download it again.")
