"""Reads a MATSim network, in version 1 or 2 of its XML. *Link* is MATSim's word for an edge."""

import re
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from simulator.city.roads.coordinates import locate_nodes
from simulator.city.roads.network import check_graph_size
from simulator.city.roads.road_file import EdgeConvention, EdgeRow, RoadFile
from simulator.city.roads.speeds import KMH_PER_METRE_PER_SECOND
from simulator.city.roads.tags import FrozenTags, freeze_tags
from simulator.city.roads.xml_files import read_elements
from simulator.errors import InputError

TAXI_MODES = {"car", "taxi", "drt"}
# MATSim's own names for coordinate systems, apart from the zones of UTM.
CRS_CODES = {
    "DHDN_GK4": "EPSG:31468",
    "GK4": "EPSG:31468",
    "DHDN_SoldnerBerlin": "EPSG:3068",
    "CH1903_LV03": "EPSG:21781",
    "CH1903_LV03_GT": "EPSG:21781",
    "CH1903_LV03_Plus": "EPSG:2056",
    "CH1903_LV03_Plus_GT": "EPSG:2056",
    "NAD83_UTM17N": "EPSG:26917",
    "WGS84_SVY21": "EPSG:3414",
}
UTM_CODE_PREFIXES = {"N": "EPSG:326", "S": "EPSG:327"}  # by hemisphere; the number of the zone follows


def read_matsim(path: Path, roads_crs: str | None, max_bytes: int) -> RoadFile:
    node_rows: list[tuple] = []
    edge_rows: list[EdgeRow] = []
    left_out: Counter[str] = Counter()
    stated_crs = None
    for element in read_elements(path, ("node", "link", "attributes"), max_bytes):
        if element.tag == "attributes":
            stated_crs = _find_attribute(element, "coordinateReferenceSystem") or stated_crs
        elif element.tag == "node":
            node_rows.append((element.get("id"), _read_number(element, "x", path), _read_number(element, "y", path)))
        else:
            closure = _find_mode_closure(element)
            if closure:
                left_out[closure] += 1
            else:
                edge_rows.append(_read_link(element, path))
        check_graph_size(path, node_count=len(node_rows), edge_count=len(edge_rows) + left_out.total())
    nodes = pd.DataFrame(node_rows, columns=["id", "x", "y"]).set_index("id")
    nodes = locate_nodes(nodes, _translate_crs(stated_crs), roads_crs, path)
    edges = pd.DataFrame(edge_rows, columns=EdgeRow._fields)
    return RoadFile(nodes, edges, EdgeConvention.DIRECTED_GRAPH, left_out)


def _find_mode_closure(link: Element) -> str | None:
    """Return the link's modes as a reason to leave it out, or None if one of them admits a taxi."""
    modes = {mode.strip().lower() for mode in link.get("modes", "car").split(",")}
    if modes & TAXI_MODES:
        return None
    return f"modes={','.join(sorted(modes))}"


def _read_link(link: Element, path: Path) -> EdgeRow:
    return EdgeRow(
        u=link.get("from"),
        v=link.get("to"),
        length_m=_read_number(link, "length", path),
        speed_kmh=KMH_PER_METRE_PER_SECOND * _read_number(link, "freespeed", path),
        tags=_make_tags(link),
    )


def _make_tags(link: Element) -> FrozenTags:
    """Describe an open link in OpenStreetMap's tags. Every link is one-way."""
    road_class = link.get("type") or _find_attribute(link, "type") or _find_attribute(link, "osm:way:highway") or ""
    # Stated modes outrank the class of road, so they count as the tag `taxi=yes`.
    taxi_access = "yes" if "modes" in link.attrib else ""
    return freeze_tags([("highway", road_class.removeprefix("highway.")), ("taxi", taxi_access), ("oneway", "yes")])


def _find_attribute(element: Element, name: str) -> str | None:
    """Return the text of the `<attribute>` of this name inside the element, or None."""
    for attribute in element.iter("attribute"):
        if attribute.get("name") == name:
            return (attribute.text or "").strip()
    return None


def _read_number(element: Element, name: str, path: Path) -> float:
    """Return an XML attribute as a number, or NaN if it is absent."""
    text = element.get(name, "nan")
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{path}: {element.tag} {element.get('id')} has {text[:40]!r} as its `{name}`, which is not a number. "
            "Correct it."
        ) from None


def _translate_crs(name: str | None) -> str | None:
    """Turn MATSim's name for a coordinate system into its EPSG code. Any other name is returned as it is."""
    if name is None:
        return None
    utm = re.fullmatch(r"WGS84_UTM(\d\d)([NS])", name)
    if utm:
        zone_number, hemisphere = utm.groups()
        return f"{UTM_CODE_PREFIXES[hemisphere]}{zone_number}"
    return CRS_CODES.get(name, name)
