"""Parsing YAML into plain dictionaries, lists and text.

Every single value stays text, and the scenario's schema interprets it later. YAML's own guesses would turn 10:00 into
600, and 010 into 8.
"""

from typing import Any, NamedTuple

import yaml

from simulator.errors import InputError
from simulator.scenario.limits import MAX_SCENARIO_ALIASES, MAX_SCENARIO_DEPTH, MAX_SCENARIO_VALUES

NULL_SPELLINGS = ("", "~", "null", "Null", "NULL")
MERGE_KEY = "<<"  # YAML's way to copy the keys of another mapping
# Word processors and web pages put in special spaces, curly quotation marks and invisible characters.
TO_PLAIN_PUNCTUATION = str.maketrans("\u00a0\u202f\u2018\u2019\u201c\u201d", "  ''\"\"", "\u200b\ufeff")


class Document(NamedTuple):
    """A parsed YAML text.

    Attributes:
        value: Its content, or None if it is empty.
        lines: The line on which each dotted key is given, counted from 1.
        blank_keys: The dotted keys that are given with no value.
    """

    value: Any
    lines: dict[str, int]
    blank_keys: set[str]


def parse_yaml(text: str, source_name: str) -> Document:
    """Parse one YAML document. `source_name` says in error messages where the text came from."""
    text = "\n".join(_make_punctuation_plain(line) for line in text.split("\n"))
    root = _compose_root(text, source_name)
    converter = _NodeConverter(source_name)
    value = None if root is None else converter.convert(root)
    return Document(value, converter.lines, converter.blank_keys)


class _NodeConverter:
    """Turns PyYAML's tree of nodes into plain values, and notes where each key was given."""

    def __init__(self, source_name: str) -> None:
        self.lines: dict[str, int] = {}
        self.blank_keys: set[str] = set()
        self._source_name = source_name
        self._value_count = 0

    def convert(self, node: yaml.Node, key: str = "", depth: int = 0) -> Any:
        """Convert the node that is the value of a dotted key."""
        # Aliases are expanded here, so a short text can still make a huge or an endless value.
        self._value_count += 1
        if self._value_count > MAX_SCENARIO_VALUES or depth > MAX_SCENARIO_DEPTH:
            raise InputError(
                f"{self._source_name}: expands past the limit of {MAX_SCENARIO_VALUES:,} values or "
                f"{MAX_SCENARIO_DEPTH} levels of nesting. Use fewer aliases, and a pattern in place of a long list of "
                "files."
            )
        if isinstance(node, yaml.ScalarNode):
            is_null = node.style is None and node.value in NULL_SPELLINGS  # a quoted "null" has a style, and is text
            return None if is_null else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, key, depth + 1) for item in node.value]
        return self._convert_mapping(node, key, depth)

    def _convert_mapping(self, node: yaml.Node, parent_key: str, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            name = key_node.value
            line = key_node.start_mark.line + 1
            if not isinstance(name, str):
                raise InputError(f"{self._source_name}, line {line}: a key must be a plain word, as in `seed: 1`.")
            key = f"{parent_key}.{name}" if parent_key else name
            if name in mapping:
                raise InputError(f"{self._source_name}, line {line}: `{key}` is given twice. Keep one.")
            self.lines[key] = line
            if value_node.value == "":
                self.blank_keys.add(key)
            mapping[name] = self.convert(value_node, key, depth + 1)
        if isinstance(mapping.get(MERGE_KEY), dict):
            merged = mapping.pop(MERGE_KEY)
            return merged | mapping
        return mapping


def _make_punctuation_plain(line: str) -> str:
    """Turn tabs into spaces. Also make special punctuation plain, except in a path, which may really hold it."""
    may_hold_path = "/" in line or "\\" in line
    if not may_hold_path:
        line = line.translate(TO_PLAIN_PUNCTUATION)
    return line.replace("\t", "  ")


def _compose_root(text: str, source_name: str) -> yaml.Node | None:
    """Return the root node of the text's only document, or None if it has none. Empty documents are ignored."""
    try:
        _check_depth_and_aliases(text, source_name)
        roots = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value != ""]
    except yaml.MarkedYAMLError as error:
        raise InputError(_describe_syntax_error(error, text, source_name)) from None
    except yaml.YAMLError as error:
        problem = " ".join(str(error).split())
        raise InputError(f"{source_name}: not valid YAML ({problem}). Remove that character.") from None
    if len(roots) > 1:
        line = roots[1].start_mark.line + 1
        raise InputError(f"{source_name}, line {line}: a second YAML document. Keep one to a file.")
    return roots[0] if roots else None


def _check_depth_and_aliases(text: str, source_name: str) -> None:
    """Check the limits on the parser's flat stream of events, before any recursive code builds a tree from them."""
    depth = 0
    alias_count = 0
    event: Any
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        elif isinstance(event, yaml.AliasEvent):
            alias_count += 1
        place = f"{source_name}, line {event.start_mark.line + 1}"
        if depth > MAX_SCENARIO_DEPTH:
            raise InputError(f"{place}: nested deeper than the limit of {MAX_SCENARIO_DEPTH} levels. Flatten it.")
        if alias_count > MAX_SCENARIO_ALIASES:
            raise InputError(f"{place}: more than the limit of {MAX_SCENARIO_ALIASES} aliases. Write the values out.")


def _describe_syntax_error(error: yaml.MarkedYAMLError, text: str, source_name: str) -> str:
    lines = text.split("\n")
    mark = error.problem_mark or error.context_mark
    line_index = min(mark.line, len(lines) - 1) if mark else 0
    if "```" in lines[line_index]:  # the scenario was copied from a Markdown page
        remedy = "Remove the ``` lines."
    else:
        remedy = "Check the colons, brackets, quotes and indentation."
    return f"{source_name}, line {line_index + 1}: not valid YAML ({error.problem}). {remedy}"
