"""A network of MATSim's, in version 1 or 2 of its XML."""

import re
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from simulator.city.roads.coordinates import locate_nodes
from simulator.city.roads.network import check_size
from simulator.city.roads.road_file import Layout, RoadFile
from simulator.city.roads.tags import FrozenTags, freeze_tags
from simulator.city.roads.xml_files import read_elements
from simulator.errors import InputError

TAXI_MODES = {"car", "taxi", "drt"}
# MATSim's own names for coordinate systems, apart from the zones of UTM.
SYSTEM_CODES = {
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


def read_matsim(path: Path, roads_crs: str | None, most_bytes: int) -> RoadFile:
    node_rows: list[tuple] = []
    edge_rows: list[tuple] = []
    left_out: Counter[str] = Counter()
    stated_crs = None
    for element in read_elements(path, ("node", "link", "attributes"), most_bytes):
        if element.tag == "attributes":
            stated_crs = _find_attribute(element, "coordinateReferenceSystem") or stated_crs
        elif element.tag == "node":
            node_rows.append((element.get("id"), _read_number(element, "x", path), _read_number(element, "y", path)))
        elif closure := _find_mode_closure(element):
            left_out[closure] += 1
        else:
            length_m = _read_number(element, "length", path)
            speed_kmh = 3.6 * _read_number(element, "freespeed", path)
            edge_rows.append((element.get("from"), element.get("to"), length_m, speed_kmh, _make_tags(element)))
        check_size(len(node_rows), len(edge_rows) + left_out.total(), path)
    nodes = pd.DataFrame(node_rows, columns=["id", "x", "y"]).set_index("id")
    edges = pd.DataFrame(edge_rows, columns=["u", "v", "length_m", "speed_kmh", "tags"])
    nodes = locate_nodes(nodes, _translate_system(stated_crs), roads_crs, path)
    return RoadFile(nodes, edges, Layout.DIRECTED_GRAPH, left_out)


def _find_mode_closure(link: Element) -> str | None:
    modes = {mode.strip().lower() for mode in link.get("modes", "car").split(",")}
    return None if modes & TAXI_MODES else f"modes={','.join(sorted(modes))}"


def _make_tags(link: Element) -> FrozenTags:
    """Every link is one-way. Modes that are stated outrank the class of road, so they count as a tag for taxis."""
    road_class = link.get("type") or _find_attribute(link, "type") or _find_attribute(link, "osm:way:highway") or ""
    admission = "yes" if "modes" in link.attrib else ""
    return freeze_tags([("highway", road_class.removeprefix("highway.")), ("taxi", admission), ("oneway", "yes")])


def _find_attribute(element: Element, name: str) -> str | None:
    for attribute in element.iter("attribute"):
        if attribute.get("name") == name:
            return (attribute.text or "").strip()
    return None


def _read_number(element: Element, name: str, path: Path) -> float:
    text = element.get(name, "nan")
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{path}: {element.tag} {element.get('id')} has {text[:40]!r} as its `{name}`, which is not a number. "
            "Correct it."
        ) from None


def _translate_system(name: str | None) -> str | None:
    if name is None:
        return None
    if zone := re.fullmatch(r"WGS84_UTM(\d\d)([NS])", name):
        return f"EPSG:{326 if zone[2] == 'N' else 327}{zone[1]}"
    return SYSTEM_CODES.get(name, name)
