"""One lever's class, from a name, a file or an object, and how to make a fresh instance of it."""

import contextlib
import copy
import importlib
import inspect
import math
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from pricing.policies import Lookahead, Policy
from simulator.engine.guard import PolicyError, describe_exception, report_plugin_errors
from simulator.errors import InputError, suggest_closest
from simulator.files.storage import file_digest
from simulator.operations import ValueDispatch
from simulator.plugins.source_files import SourceFile
from simulator.results.value_files import load_values
from simulator.scenario.levers import PRICING, TUNED, Lever, parse_choice

PolicySource = str | Policy | type


def _copier(instance: object) -> Callable[[], Any]:
    return partial(copy.deepcopy, instance)


@dataclass(frozen=True)
class Plugin:
    name: str
    noun: str
    make: Callable[..., Any]
    identity: str  # changes when its parameters or code do
    keep: Callable[[Any], Callable[[], Any]] = _copier  # turns a prepared instance into a `make`
    is_built_in: bool = False
    prepares: bool = False
    to_tune: dict[str, tuple[float, float]] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)  # where tuning starts

    @property
    def title(self) -> str:
        return f"{self.noun.capitalize()} {self.name}"

    def fresh(self, **parameters: Any) -> Any:
        try:
            return self.make(**parameters)
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:
            problem = str(error) if self.is_built_in else f"creating it raised {describe_exception(error)}"
            raise PolicyError(f"{self.title}: {problem}") from error


def load_plugin(source: PolicySource, lever: Lever = PRICING) -> Plugin:
    kind = source if isinstance(source, type) else type(source)
    title = f"{lever.noun.capitalize()} {source if isinstance(source, str) else kind.__name__}"
    if isinstance(source, str):
        with report_plugin_errors(f"{title}: reading its class"):
            return _from_text(source, lever, title)
    with report_plugin_errors(f"{title}: reading its attributes"):
        _check_has_method(kind, lever, title)
        return Plugin(
            name=kind.__name__,
            noun=lever.noun,
            make=source if isinstance(source, type) else _copier(source),
            identity=_object_identity(source, kind),
            prepares=hasattr(kind, "prepare"),
        )


def _from_text(text: str, lever: Lever, title: str) -> Plugin:
    spec = parse_choice(text, lever)
    if spec.file:
        file = SourceFile.read(spec.file.expanduser(), spec.name)
        kind, digest = file.load_class(), file.digest
    else:
        kind, digest = getattr(importlib.import_module(lever.package), lever.built_in[spec.name]), ""
    _check_has_method(kind, lever, title)
    _check_parameter_names(kind, spec.parameters, title)
    tunable = dict(getattr(kind, "tunable", {}))
    wanted = list(tunable) if spec.tune_all else [name for name, value in spec.parameters.items() if value == TUNED]
    if (spec.tune_all and not tunable) or not tunable.keys() >= set(wanted):
        raise InputError(f"{title}: only {', '.join(tunable) or 'parameters listed in `tunable`'} can be tuned.")
    fixed = {name: value for name, value in spec.parameters.items() if name not in wanted}
    if issubclass(kind, Lookahead | ValueDispatch) and "values" in fixed:
        path = Path(str(fixed["values"])).expanduser()
        fixed["values"], digest = load_values(path), digest + file_digest(path)
    plugin = Plugin(
        name=text.strip(),
        noun=lever.noun,
        make=partial(file.make if spec.file else kind, **fixed),
        keep=file.keep if spec.file else _copier,
        identity=f"{spec.name} {sorted(spec.parameters.items())} {wanted} {digest}",
        is_built_in=not spec.file,
        prepares=hasattr(kind, "prepare"),
        to_tune={name: _checked_range(span, name, title) for name, span in tunable.items() if name in wanted},
        defaults={name: value for name, value in _defaults(kind).items() if name in wanted and isinstance(value, Real)},
    )
    plugin.fresh(**{name: tunable[name][0] for name in wanted})  # bad parameters fail before any work
    return plugin


def _checked_range(span: Any, name: str, title: str) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError):
        low, high = map(float, span)
        if 0 < abs(high - low) < math.inf:
            return low, high
    raise InputError(f"{title}: `tunable` must give `{name}` a range such as (0.5, 2), not {span!r}.")


def _defaults(kind: type) -> dict[str, Any]:
    parameters = inspect.signature(kind).parameters
    return {name: each.default for name, each in parameters.items() if each.default is not each.empty}


def _check_has_method(kind: type, lever: Lever, title: str) -> None:
    if not callable(getattr(kind, lever.method, None)):
        method = f"{lever.method}(self, {lever.argument})"
        raise InputError(f"{title} has no method `{method}`. {lever.manual} shows how to write one.")


def _check_parameter_names(kind: type, given: Iterable[str], title: str) -> None:
    known = inspect.signature(kind).parameters
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in known.values()):
        return
    for name in given:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"{title}: unknown parameter `{name}`.{suggest_closest(name, known)} It takes {takes}.")


def _object_identity(source: object, kind: type) -> str:
    """The best that can be done without a file: the class's bytecode, and the attributes that can be pickled."""
    parts: list[object] = [kind.__qualname__]
    for name, value in (dict(vars(kind)) | getattr(source, "__dict__", {})).items():
        if inspect.isfunction(value):
            code = value.__code__
            parts.append((name, code.co_code, code.co_names, [c for c in code.co_consts if not inspect.iscode(c)]))
        elif not name.startswith("__"):
            with contextlib.suppress(Exception):
                parts.append((name, pickle.dumps(value)))
    return repr(parts)
