"""YAML to plain dictionaries, lists and text.

Every scalar stays text, for the schema to interpret. YAML's own guesses would turn 10:00 into 600 and 010 into 8.
"""

from dataclasses import dataclass, field
from typing import Any

import yaml

from simulator.errors import InputError
from simulator.scenario.limits import MAX_SCENARIO_ALIASES, MAX_SCENARIO_DEPTH, MAX_SCENARIO_VALUES

NULLS = ("", "~", "null", "Null", "NULL")
# What word processors and web pages put in place of spaces and quotation marks.
TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2018\u2019\u201c\u201d", "  ''\"\"", "\u200b\ufeff")


@dataclass
class Document:
    source: str
    value: Any = None
    lines: dict[str, int] = field(default_factory=dict)  # by dotted key
    blank_keys: set[str] = field(default_factory=set)
    value_count: int = 0

    def convert(self, node: yaml.Node, key: str = "", depth: int = 0) -> Any:
        self.value_count += 1
        if self.value_count > MAX_SCENARIO_VALUES or depth > MAX_SCENARIO_DEPTH:
            raise InputError(
                f"{self.source}: expands past the limit of {MAX_SCENARIO_VALUES:,} values or {MAX_SCENARIO_DEPTH} "
                "levels of nesting. Use fewer aliases, and a pattern in place of a long list of files."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, key, depth + 1) for item in node.value]
        return self._mapping(node, key, depth)

    def _mapping(self, node: yaml.Node, parent: str, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            name, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(name, str):
                raise InputError(f"{self.source}, line {line}: a key must be a plain word, as in `seed: 1`.")
            key = f"{parent}.{name}" if parent else name
            if name in mapping:
                raise InputError(f"{self.source}, line {line}: `{key}` is given twice. Keep one.")
            self.lines[key] = line
            if value_node.value == "":
                self.blank_keys.add(key)
            mapping[name] = self.convert(value_node, key, depth + 1)
        return mapping.pop("<<") | mapping if isinstance(mapping.get("<<"), dict) else mapping


def parse_yaml(text: str, source: str) -> Document:

    text = "\n".join(_plain_punctuation(line) for line in text.split("\n"))
    document = Document(source)
    try:
        _check_size(text, source)
        nodes = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value != ""]
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not valid YAML ({' '.join(str(error).split())}). Remove that character.") from None
    if len(nodes) > 1:
        raise InputError(f"{source}, line {nodes[1].start_mark.line + 1}: a second YAML document. Keep one to a file.")
    document.value = document.convert(nodes[0]) if nodes else None
    return document


def _plain_punctuation(line: str) -> str:
    """Tabs become spaces. Typographic quotes become plain ones, except in a path, which may really hold them."""
    return (line if "/" in line or "\\" in line else line.translate(TYPOGRAPHY)).replace("\t", "  ")


def _check_size(text: str, source: str) -> None:
    """Counts events as they are parsed, before anything recursive is built from them."""
    depth = aliases = 0
    event: Any
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        place = f"{source}, line {event.start_mark.line + 1}"
        if depth > MAX_SCENARIO_DEPTH:
            raise InputError(f"{place}: nested deeper than the limit of {MAX_SCENARIO_DEPTH} levels. Flatten it.")
        if aliases > MAX_SCENARIO_ALIASES:
            raise InputError(f"{place}: more than the limit of {MAX_SCENARIO_ALIASES} aliases. Write the values out.")


def _syntax_message(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    lines = text.split("\n")
    number = min(mark.line, len(lines) - 1) if mark else 0
    remedy = (
        "Remove the ``` lines." if "```" in lines[number] else "Check the colons, brackets, quotes and indentation."
    )
    return f"{source}, line {number + 1}: not valid YAML ({error.problem}). {remedy}"
