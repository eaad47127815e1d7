"""The error that means "fix your input", as opposed to a bug."""

import difflib
import importlib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy; the command line exits with status 2."""


class NoTripsError(InputError):
    """The files lack the trips that were asked for. The remedy depends on who asked."""

    def __str__(self) -> str:
        problem, remedy = self.args
        return f"{problem} {remedy}"


def suggest_closest(word: str, known: Iterable[str]) -> str:
    """A sentence offering the closest known word, or nothing if none is close."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1) or [name for name in known if name.startswith(word)]
    return f" Did you mean `{close[0]}`?" if close else ""


def import_extra(module: str, name: str, purpose: str) -> Any:
    """A library that only the extra of this name installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f'Run `pip install {module}`, or in a clone `pip install ".[{name}]"`.'
        raise InputError(f"{purpose} needs {module}, from the `{name}` extra. {remedy}") from error
