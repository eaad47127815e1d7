"""A policy as it is entered for an experiment: its name, and how to make a fresh one."""

import contextlib
import copy
import inspect
import math
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import pricing.policies
from pricing.policies import Policy
from simulator.engine.guard import PolicyError, blame, describe_exception
from simulator.errors import InputError, suggestion
from simulator.files.storage import file_digest
from simulator.plugins.policy_files import PolicyFile
from simulator.results.value_files import load_values
from simulator.scenario.policy_spec import BUILT_IN, TUNED, parse_policy

PolicySource = str | Policy | type
PolicySources = Iterable[PolicySource] | Mapping[str, PolicySource] | PolicySource


def _copier(policy: Policy) -> Callable[[], Policy]:
    return partial(copy.deepcopy, policy)


@dataclass(frozen=True)
class Contender:
    name: str
    make: Callable[..., Policy]
    identity: str  # changes when its parameters or code do
    keep: Callable[[Policy], Callable[[], Policy]] = _copier  # turns a prepared policy into a `make`
    is_built_in: bool = False
    prepares: bool = False
    to_tune: dict[str, tuple[float, float]] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)  # where tuning starts
    notes: dict[str, Any] = field(default_factory=dict)  # what training found, for the summary

    @property
    def needs_training(self) -> bool:
        return self.prepares or bool(self.to_tune)

    def fresh(self, **parameters: Any) -> Policy:
        try:
            return self.make(**parameters)
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:
            problem = str(error) if self.is_built_in else f"creating it raised {describe_exception(error)}"
            raise PolicyError(f"Policy {self.name}: {problem}") from error


def as_contenders(sources: PolicySources) -> list[Contender]:
    """A policy entered twice gets a number, so that names stay distinct."""
    if isinstance(sources, Mapping):
        return [replace(as_contender(source), name=str(name)) for name, source in sources.items()]
    contenders: dict[str, Contender] = {}
    for contender in map(
        as_contender, [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else sources
    ):
        name, number = contender.name, 1
        while name in contenders:
            number += 1
            name = f"{contender.name} ({number})"
        contenders[name] = replace(contender, name=name)
    return list(contenders.values())


def as_contender(source: PolicySource) -> Contender:
    if isinstance(source, str):
        with blame(f"Policy {source}: reading its class"):
            return _from_text(source)
    kind = source if isinstance(source, type) else type(source)
    with blame(f"Policy {kind.__name__}: reading its attributes"):
        _check_has_prices(kind, kind.__name__)
        make = source if isinstance(source, type) else _copier(source)
        return Contender(kind.__name__, make, _object_identity(source, kind), prepares=hasattr(kind, "prepare"))


def _from_text(text: str) -> Contender:
    spec = parse_policy(text)
    if spec.file:
        file = PolicyFile.read(spec.file.expanduser(), spec.name)
        kind, digest = file.load_class(), file.digest
    else:
        kind, digest = getattr(pricing.policies, BUILT_IN[spec.name]), ""
    _check_has_prices(kind, text)
    _check_parameter_names(kind, spec.parameters, text)
    tunable = dict(getattr(kind, "tunable", {}))
    wanted = list(tunable) if spec.tune_all else [name for name, value in spec.parameters.items() if value == TUNED]
    if (spec.tune_all and not tunable) or not tunable.keys() >= set(wanted):
        raise InputError(f"Policy {text}: only {', '.join(tunable) or 'parameters listed in `tunable`'} can be tuned.")
    fixed = {name: value for name, value in spec.parameters.items() if name not in wanted}
    if issubclass(kind, pricing.policies.Lookahead) and "values" in fixed:
        path = Path(str(fixed["values"])).expanduser()
        fixed["values"], digest = load_values(path), digest + file_digest(path)
    contender = Contender(
        name=text.strip(),
        make=partial(file.make if spec.file else kind, **fixed),
        keep=file.keep if spec.file else _copier,
        identity=f"{spec.name} {sorted(spec.parameters.items())} {wanted} {digest}",
        is_built_in=not spec.file,
        prepares=hasattr(kind, "prepare"),
        to_tune={name: _checked_range(span, name, text) for name, span in tunable.items() if name in wanted},
        defaults={name: value for name, value in _defaults(kind).items() if name in wanted and isinstance(value, Real)},
    )
    contender.fresh(**{name: tunable[name][0] for name in wanted})  # bad parameters fail before any work
    return contender


def _checked_range(span: Any, name: str, text: str) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError):
        low, high = map(float, span)
        if 0 < abs(high - low) < math.inf:
            return low, high
    raise InputError(f"Policy {text}: `tunable` must give `{name}` a range such as (0.5, 2), not {span!r}.")


def _defaults(kind: type) -> dict[str, Any]:
    parameters = inspect.signature(kind).parameters
    return {name: each.default for name, each in parameters.items() if each.default is not each.empty}


def _check_has_prices(kind: type, name: str) -> None:
    if not callable(getattr(kind, "prices", None)):
        raise InputError(
            f"Policy {name} has no method `prices(self, window)`. docs/policies.md shows how to write one."
        )


def _check_parameter_names(kind: type, given: Iterable[str], text: str) -> None:
    known = inspect.signature(kind).parameters
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in known.values()):
        return
    for name in given:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"Policy {text}: unknown parameter `{name}`.{suggestion(name, known)} It takes {takes}.")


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
