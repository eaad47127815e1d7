"""The errors that mean "fix your input", as opposed to a bug, and helpers for their messages."""

import difflib
import importlib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """The input is wrong.

    The message names the file, the place in it and the remedy. The command line prints it and exits with status 2.
    """


class NoTripsError(InputError):
    """The files lack the trips that were asked for.

    It takes two arguments, the problem and the remedy, so that a caller can give a remedy that suits its own user.
    """

    def __str__(self) -> str:
        problem, remedy = self.args
        return f"{problem} {remedy}"


def suggest_closest(word: str, known: Iterable[str]) -> str:
    """Return a space and a sentence that offers the closest known word, or an empty text if none is close."""
    known = list(known)
    candidates = difflib.get_close_matches(word.lower(), known, n=1)
    if not candidates:
        candidates = [name for name in known if name.startswith(word)]
    return f" Did you mean `{candidates[0]}`?" if candidates else ""


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional library, or raise an `InputError` that says how to install it.

    `extra` is the extra of this package that installs it. `purpose` begins the message, as in "Reading GraphML".
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f'Run `pip install {module}`, or in a clone `pip install ".[{extra}]"`.'
        raise InputError(f"{purpose} needs {module}, from the `{extra}` extra. {remedy}") from error
