"""Checks the short names that a user gives to the policies, or to the values of a varied key."""

from collections.abc import Iterable, Mapping
from typing import Any

from simulator.errors import InputError
from simulator.scenario.limits import MAX_NAME_CHARACTERS

Names = Iterable[str] | Mapping[str, Iterable[str]]


def check_names(names: Names | None, count_by_key: dict[str, int]) -> dict[str, list[str]]:
    """Return the names for each key. `count_by_key` has the number of values of `policy` and of each varied key."""
    if not names:
        return {}
    if not isinstance(names, Mapping):
        varied_keys = [key for key, count in count_by_key.items() if count > 1] or ["policy"]
        if len(varied_keys) > 1:
            raise InputError(
                f"--names: several things vary ({', '.join(varied_keys)}), so say whose names these are. "
                f'Write --names "{varied_keys[0]}=first,second".'
            )
        names = {varied_keys[0]: names}
    return {key: _check_names_of_key(key, listed, count_by_key) for key, listed in names.items()}


def _check_names_of_key(key: str, listed: Any, count_by_key: dict[str, int]) -> list[str]:
    if key not in count_by_key:
        raise InputError(f"--names {key}: this key is not given to --vary. Choose from {', '.join(count_by_key)}.")
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        listed = str(listed).split(",")
    names = [str(name).strip() for name in listed]
    if len(names) != count_by_key[key] or len(set(names)) < len(names):
        raise InputError(f"--names: `{key}` has {count_by_key[key]} value(s), so give that many different names.")
    for name in names:
        if len(name) > MAX_NAME_CHARACTERS:
            raise InputError(f"--names: a name has {len(name):,} characters, past the limit of {MAX_NAME_CHARACTERS}.")
        if not name or "," in name or not name.isprintable():
            raise InputError(f"--names: {name!r} cannot be a name. A name is printable text without a comma.")
    return names
