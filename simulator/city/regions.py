"""Regions by name. A scenario is checked against them before NumPy is imported."""

from collections.abc import Iterable

from simulator.errors import suggest_closest

NEW_YORK_REGIONS = ("Manhattan", "Queens", "Bronx", "Brooklyn", "Staten Island", "EWR")


def named_regions(names: Iterable[object], known: tuple[str, ...]) -> tuple[str, ...]:
    """The city's own spelling of each, in its own order."""
    given = {str(name).strip().lower().removeprefix("the ") for name in names}
    spellings = [name.lower().removeprefix("the ") for name in known]
    if not given:
        raise ValueError(f"list some of {', '.join(known)}")
    for name in sorted(given.difference(spellings)):
        raise ValueError(f"{name!r} is not one of {', '.join(known)}.{suggest_closest(name, spellings)}")
    return tuple(name for name, spelling in zip(known, spellings, strict=True) if spelling in given)
