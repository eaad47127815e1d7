"""From a file, a bundled name or a dictionary, and any overrides, to a checked scenario."""

import copy
import glob
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from simulator.errors import InputError, suggest_closest
from simulator.files.decoding import read_text
from simulator.files.storage import CACHE_PREFIX
from simulator.scenario.acceptance import CURVE_DEFAULTS
from simulator.scenario.limits import MAX_SCENARIO_BYTES
from simulator.scenario.messages import KEYS, describe
from simulator.scenario.schema import Scenario
from simulator.scenario.sections import SIZING_KEYS
from simulator.scenario.yaml_text import parse_yaml

ScenarioSource = Scenario | Mapping[str, Any] | str | Path
FILE_KEYS = ("trips", "history", "model", "zones", "city.zones", "roads")
CHOICE_KEYS = ("policy", "dispatch", "fleet.reposition")
SECTIONS = {key.partition(".")[0] for key in KEYS if "." in key}
SHORTHANDS = {"acceptance": "curve", "belief": "curve", "fleet": "size"}  # `fleet: 300` means `fleet: {size: 300}`


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Args:
        source: A YAML file, a bundled name such as "small", a dictionary or a loaded scenario.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.

    Returns:
        The scenario, whose `resolved()` gives every key.

    Raises:
        InputError: Naming the key, its line and the remedy.
    """
    return source if isinstance(source, Scenario) and not overrides else _checked(source, overrides, {})


def load_undated(source: ScenarioSource) -> Scenario:
    """For reading files as a scenario says, which needs no `date`."""
    return _checked(source, None, {"date": "2000-01-01"})


def _checked(source: ScenarioSource, overrides: Mapping[str, Any] | None, defaults: dict[str, Any]) -> Scenario:
    name, folder, places = "scenario", Path.cwd(), dict[str, str]()
    if isinstance(source, Scenario):
        settings = source.settings()
    elif isinstance(source, Mapping):
        settings = copy.deepcopy(dict(source))
    else:
        path = _find(Path(source))
        name, folder = str(path), path.absolute().parent
        settings, places = _read(path)
    settings = {key: _anchored(key, value, [folder]) for key, value in settings.items()}
    for key, value in (overrides or {}).items():
        _override(settings, key, _anchored(key, value, [Path.cwd(), folder]))
        places[key] = places[""] = places[f"{key}.{SHORTHANDS.get(key)}"] = f"{name} (as overridden)"
    try:
        return Scenario.model_validate(defaults | settings)
    except ValidationError as error:
        raise InputError(describe(error, name, places)) from None


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE, with the value written as in a scenario file."""
    key, value = _split(text, "--set", "fleet.size=5000")
    is_plain_name = key in (*FILE_KEYS, *CHOICE_KEYS) and not value.startswith("[") and value != "null"
    return key, value if is_plain_name else parse_yaml(value, f"--set {key}").value


def parse_sweep(text: str, flag: str = "--sweep") -> tuple[str, list[Any]]:
    key, values = _split(text, flag, "fleet.size=3000,5000")
    return key, parse_yaml(f"[{values}]", f"{flag} {key}").value


def _split(text: str, flag: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {text}: write it as KEY=VALUE, such as {flag} {example}.")
    return key.strip(), value.strip()


def _find(path: Path) -> Path:
    if path.expanduser().is_file():
        return path.expanduser()
    installed = Path(__file__).with_name("bundled")
    folder = installed if installed.is_dir() else Path(__file__).parents[2] / "scenarios"
    bundled = {file.stem: file for file in sorted(folder.glob("*.yaml"))}
    name = str(path).removesuffix(".yaml")
    if name in bundled:
        return bundled[name]
    raise InputError(
        f"{path}: no such scenario file.{suggest_closest(path.stem, bundled)} Bundled ones are {', '.join(bundled)}."
    )


def _read(path: Path) -> tuple[dict[str, Any], dict[str, str]]:
    document = parse_yaml(read_text(path, max_bytes=MAX_SCENARIO_BYTES), str(path))
    if not isinstance(document.value, dict):
        problem = "the file is empty" if document.value is None else "not a list of `key: value` lines"
        raise InputError(f"{path}: {problem}. A scenario needs at least a line such as `date: 2019-10-10`.")
    if "trips" in document.blank_keys:  # rather than fall back to the model
        raise InputError(f"{path}, line {document.lines['trips']}: `trips` cannot be empty. List files or remove it.")
    if "city" in document.blank_keys:  # rather than fall back to New York
        document.value["city"] = {}
    return document.value, {key: f"{path}, line {line}" for key, line in document.lines.items()}


def _override(settings: dict[str, Any], key: str, value: Any) -> None:
    if key in SHORTHANDS and value is not None and not isinstance(value, dict):
        key = f"{key}.{SHORTHANDS[key]}"
    *sections, name = key.split(".") if key.partition(".")[0] in SECTIONS else [key]
    for section in sections:
        current = settings.get(section)
        if isinstance(current, list | tuple) and section not in SHORTHANDS:
            raise InputError(f"`{key}` cannot be set alone, since `{section}` is a list. Set the whole list.")
        if not isinstance(current, dict):
            current = {SHORTHANDS[section]: current} if current is not None and section in SHORTHANDS else {}
        settings[section] = {inner: old for inner, old in current.items() if not _is_replaced(inner, key, value)}
        settings = settings[section]
    settings[name] = value
    if value is None and key != "max_pickup_seconds" and key in KEYS:
        del settings[name]  # back to its default


def _is_replaced(name: str, key: str, value: Any) -> bool:
    """One way of sizing the fleet replaces the other, and a curve replaces the parameters that it does not have."""
    if key.removeprefix("fleet.") in SIZING_KEYS:
        return name in SIZING_KEYS and value is not None
    is_parameter = any(name in parameters for parameters in CURVE_DEFAULTS.values())
    return (
        key in ("acceptance.curve", "belief.curve")
        and is_parameter
        and name not in CURVE_DEFAULTS.get(str(value).lower(), ())
    )


def _anchored(key: str, value: Any, folders: list[Path]) -> Any:
    """File names made absolute, against the first of the folders that has them."""
    if isinstance(value, dict):
        return {name: _anchored(f"{key}.{name}", inner, folders) for name, inner in value.items()}
    if key in CHOICE_KEYS and isinstance(value, str):
        files = r"^.+?\.py(?=:)|(?:(?<=^lookahead:values=)|(?<=^value:values=))[^,]+"
        return re.sub(files, lambda found: _absolute(found[0], folders), value.strip())
    if key in FILE_KEYS and isinstance(value, list | tuple):
        return [_anchored(key, entry, folders) for entry in value]
    return _absolute(str(value), folders) if key in FILE_KEYS and isinstance(value, str | Path) else value


def _absolute(entry: str, folders: list[Path]) -> str:
    if entry.startswith((CACHE_PREFIX, "~")) or not entry.strip():
        return entry
    for folder in folders:
        for spelling in (entry, entry.replace("\\", "/")):
            if glob.glob(glob.escape(spelling), root_dir=folder):  # noqa: PTH207 (unlike exists(), it never raises)
                return str(folder / spelling)
        if glob.glob(entry, root_dir=folder, recursive=True):  # noqa: PTH207
            return str(Path(glob.escape(str(folder))) / entry)
    return str(folders[0] / entry)
