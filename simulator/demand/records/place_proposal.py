"""A guess at which columns of an unknown table hold the two ends of a trip."""

import re
from collections.abc import Mapping
from itertools import permutations

from simulator.demand.records.time_proposal import name_words

# Parts of names, in a few languages.
ORIGIN = r"orig|pick|start|depart|inicio|source|(^|_)(from|pu|o|von|van|src)(_|$)|^pu_?location"
DESTINATION = r"dest|drop|final|arriv|ziel|fim|(^|_)(to|end|do|d|bis|nach|naar|dst)(_|$)|^do_?location"


def propose_places(names_by_kind: Mapping[str, list[str]]) -> dict[str, str]:
    """Columns by their keys, from the names that suggest a `zone`, a `lon` or a `lat`."""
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
    """Names that say their end come first. Among those, the most alike are of one kind, such as two census tracts."""
    named_ends = sum(_find_end(name) is not None for name in (origin, destination))
    first = _other_words(origin)
    second = _other_words(destination)
    return named_ends, len(first & second) / max(len(first | second), 1)


def _find_end(name: str) -> str | None:
    words = name_words(name)
    is_origin = re.search(ORIGIN, words)
    is_destination = re.search(DESTINATION, words)
    if is_origin and is_destination:  # the longer sign is the surer, as in the Portuguese bairro_do_inicio
        return "origin" if len(is_origin[0].strip("_")) > len(is_destination[0].strip("_")) else "destination"
    if is_origin:
        return "origin"
    return "destination" if is_destination else None


def _other_words(name: str) -> set[str]:
    words = re.sub(r"^(pu|do)(?=location)", "", name_words(name)).split("_")
    return {word for word in words if _find_end(word) is None}
