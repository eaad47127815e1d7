"""`help()` explains everything that is public."""

import ast
import dataclasses
import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

from tests.released.interface import PACKAGES

ROOT = Path(__file__).parents[1]
SOURCE_FILES = [path for package in ("pricing", "simulator") for path in (ROOT / package).rglob("*.py")]
API = "\n".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/api/*.md"))
EXPORTED = [f"{name}.{each}" for name in PACKAGES for each in importlib.import_module(name).__all__]
LISTED = re.findall(r"^::: (\S+)", API, re.MULTILINE)


def parameters(value):
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    is_plain = not isinstance(value, type) or not (issubclass(value, Exception) or value.__init__ is object.__init__)
    return list(inspect.signature(value).parameters) if is_plain and not getattr(value, "_is_protocol", False) else []


def ours(kind):
    return [each for each in kind.__mro__ if each.__module__.startswith(("pricing", "simulator"))]


def unexplained(value, docstring):
    """A class without a docstring of its own gets one from `dataclass` that only repeats its signature."""
    if not docstring or re.match(r"\w+\(", docstring):
        return ["a docstring"]
    names = [] if isinstance(value, property | cached_property) else parameters(value)
    public = [name for name in names if name != "self" and not name.startswith("_")]
    return [name for name in public if not re.search(rf"`{name}[`.]|\b{name}:", docstring)]


def test_every_class_has_a_docstring():
    nodes = [node for path in SOURCE_FILES for node in ast.walk(ast.parse(path.read_bytes()))]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    assert len(classes) > 100
    assert [node.name for node in classes if not ast.get_docstring(node)] == []


def test_every_page_that_the_source_names_exists():
    texts = [path.read_text(encoding="utf-8") for path in SOURCE_FILES]
    pages = {page for text in texts for page in re.findall(r"docs/[\w/-]+\.md", text)}
    assert pages
    assert [page for page in pages if not (ROOT / page).exists()] == []


def test_every_exported_name_has_an_api_page():
    assert sorted(set(EXPORTED) - set(LISTED)) == []


@pytest.mark.parametrize("name", LISTED)
def test_every_parameter_attribute_and_method_is_explained(name):
    module, _, attribute = name.rpartition(".")
    value = getattr(importlib.import_module(module), attribute)
    if not isinstance(value, type):
        assert unexplained(value, value.__doc__) == []
        return
    assert value.__doc__
    assert unexplained(value, "\n".join(each.__doc__ or "" for each in ours(value))) == []
    for member in {member for each in ours(value) for member in vars(each) if not member.startswith(("_", "model_"))}:
        if not hasattr(value, member):  # Only an instance has this attribute, so the class's docstring explains it.
            assert re.search(rf"\b{member}( \(.+\))?:", value.__doc__), member
            continue
        method = getattr(value, member)
        if (inspect.isroutine(method) or isinstance(method, property)) and member not in parameters(value):
            docstrings = [getattr(each, member).__doc__ for each in ours(value) if member in vars(each)]
            assert (member, unexplained(method, next(filter(None, docstrings), None))) == (member, [])
