"""Guessing which columns of an unknown table hold the two ends of a trip."""

import re
from collections.abc import Mapping
from itertools import permutations

from simulator.demand.records.layouts.proposed_times import to_snake_case

# Parts of names, in a few languages.
ORIGIN_NAME = r"orig|pick|start|depart|inicio|source|(^|_)(from|pu|o|von|van|src)(_|$)|^pu_?location"
DESTINATION_NAME = r"dest|drop|final|arriv|ziel|fim|(^|_)(to|end|do|d|bis|nach|naar|dst)(_|$)|^do_?location"


def propose_places(names_by_kind: Mapping[str, list[str]]) -> dict[str, str]:
    """Pair the columns of each kind, "zone", "lon" and "lat". Return their names by the keys of `columns`."""
    places = {}
    for kind in ("zone", "lon", "lat"):
        pairs = [pair for pair in permutations(names_by_kind.get(kind, []), 2) if _could_be_ends(*pair)]
        if pairs:
            origin, destination = max(pairs, key=lambda pair: _rank_pair(*pair))
            places[f"origin_{kind}"] = origin
            places[f"destination_{kind}"] = destination
    return places


def _could_be_ends(origin: str, destination: str) -> bool:
    return _find_end(origin) != "destination" and _find_end(destination) != "origin"


def _rank_pair(origin: str, destination: str) -> tuple[int, float]:
    """Rank first the names that say which end they are, and then those that are most alike.

    Names that are alike are likely to hold the same kind of place, such as two census tracts.
    """
    named_end_count = sum(_find_end(name) is not None for name in (origin, destination))
    origin_words = _find_other_words(origin)
    destination_words = _find_other_words(destination)
    likeness = len(origin_words & destination_words) / max(len(origin_words | destination_words), 1)
    return named_end_count, likeness


def _find_end(name: str) -> str | None:
    """Return "origin" or "destination" if the name says which end of a trip it is."""
    words = to_snake_case(name)
    origin_match = re.search(ORIGIN_NAME, words)
    destination_match = re.search(DESTINATION_NAME, words)
    if origin_match and destination_match:  # the longer match is the surer, as in the Portuguese bairro_do_inicio
        return "origin" if len(origin_match[0].strip("_")) > len(destination_match[0].strip("_")) else "destination"
    if origin_match:
        return "origin"
    return "destination" if destination_match else None


def _find_other_words(name: str) -> set[str]:
    """Return the words of a name that do not say which end it is."""
    words = re.sub(r"^(pu|do)(?=location)", "", to_snake_case(name)).split("_")
    return {word for word in words if _find_end(word) is None}
