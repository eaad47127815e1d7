"""The error that means "fix your input", as opposed to a bug."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy; the command line exits with status 2."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the closest known word, or nothing if none is close."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1) or [name for name in known if name.startswith(word)]
    return f" Did you mean `{close[0]}`?" if close else ""
