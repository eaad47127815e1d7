"""A user's file, held as source together with the modules beside it that it imports.

Every run executes that source afresh, with imports of its own. So it works on a worker that cannot see the files, no
state passes from one run to the next, and two files can each have a module of the same name.
"""

import ast
import builtins
import hashlib
import importlib.util
import io
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import Any

import cloudpickle

from simulator.engine.guard import report_plugin_errors
from simulator.errors import InputError, suggest_closest

MAIN = "<policy>"
PREFIX = "fareflow_policy."


@dataclass(frozen=True)
class SourceFile:
    class_name: str
    sources: dict[str, tuple[str, bytes]]  # by module name: its path, with slashes for any worker, and its code

    @classmethod
    def read(cls, path: Path, class_name: str) -> "SourceFile":
        if not path.is_file():
            raise InputError(f"{path}: no such policy file. Check the path.")
        path, sources = path.absolute(), dict[str, tuple[str, bytes]]()
        pending = [(MAIN, path)]
        while pending:
            name, file = pending.pop()
            if name not in sources:
                sources[name] = file.as_posix(), file.read_bytes() if file.is_file() else b""
                for used in _imported_names(sources[name][1], _package_of(name, file)):
                    pending += _modules_in(path.parent, used)
        return cls(class_name, sources)

    @property
    def digest(self) -> str:
        return hashlib.sha256(
            repr(sorted((name, code) for name, (_, code) in self.sources.items())).encode()
        ).hexdigest()

    def load_class(self) -> type:
        path = self.sources[MAIN][0]
        with report_plugin_errors(f"{path}: importing it"):
            module = _Importer(self.sources).load(MAIN)
        classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
        if self.class_name not in classes:
            raise InputError(f"{path}: no class named {self.class_name}.{suggest_closest(self.class_name, classes)}")
        return classes[self.class_name]

    def make(self, **parameters: Any) -> Any:
        return self.load_class()(**parameters)

    def keep(self, policy: object) -> Callable[[], Any]:
        """A maker of copies of a prepared policy."""
        buffer = io.BytesIO()
        _Pickler(buffer).dump(policy)
        return partial(self._restore, buffer.getvalue())

    def _restore(self, state: bytes) -> Any:
        importer = _Importer(self.sources)

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, names: list[str]) -> Any:
                return reduce(getattr, names[1:], importer.load(names[0]))

        return Unpickler(io.BytesIO(state)).load()


class _Pickler(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> list[str] | None:
        """The file's own classes and functions go by name, to be found again in its next execution."""
        module, name = str(getattr(value, "__module__", "")), getattr(value, "__qualname__", "<instance>")
        if not module.startswith(PREFIX) or "<" in name or isinstance(value, types.MethodType):
            return None
        return [module.removeprefix(PREFIX), *name.split(".")]


class _Importer:
    """Stands in for `__import__` inside the policy's modules."""

    def __init__(self, sources: dict[str, tuple[str, bytes]]) -> None:
        self.sources, self.modules = sources, dict[str, types.ModuleType]()

    def __call__(self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if level:
            name = importlib.util.resolve_name("." * level + name, scope["__package__"])
        if name not in self.sources:
            return builtins.__import__(name, scope, local, fromlist)
        module = self.load(name)
        for member in fromlist or ():
            if f"{name}.{member}" in self.sources:
                self.load(f"{name}.{member}")
        return module if fromlist else self.load(name.partition(".")[0])

    def load(self, name: str) -> types.ModuleType:
        parent, _, member = name.rpartition(".")
        package = self.load(parent) if parent else None
        if name not in self.modules:
            path, code = self.sources[name]
            module = self.modules[name] = types.ModuleType(PREFIX + name)
            sys.modules[module.__name__] = module  # dataclasses look their module up there
            own_builtins = vars(builtins) | {"__import__": self}
            vars(module).update(__file__=path, __package__=_package_of(name, Path(path)), __builtins__=own_builtins)
            exec(compile(code, path, "exec"), vars(module))
            if package:
                setattr(package, member, module)
        return self.modules[name]


def _package_of(name: str, file: Path) -> str:
    return name if file.name == "__init__.py" else name.rpartition(".")[0]


def _imported_names(code: bytes, package: str) -> Iterator[str]:
    try:
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
    except (SyntaxError, ValueError, ImportError):
        return  # executing it will say what is wrong, and where


def _modules_in(folder: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The packages and the module along a dotted name, as far as the folder has them."""
    parts = name.split(".")
    if parts[0] in ("pricing", "simulator") or parts[0] in sys.stdlib_module_names:
        return
    for depth in range(1, len(parts) + 1):
        path = folder.joinpath(*parts[:depth])
        if not _is_spelled_so(path):
            return
        is_bare_folder = path.is_dir() and not (path / "__init__.py").is_file()
        if path.with_suffix(".py").is_file() and (is_bare_folder or not path.is_dir()):
            yield ".".join(parts[:depth]), path.with_suffix(".py")
        if not path.is_dir() or (
            is_bare_folder and (path.with_suffix(".py").is_file() or _is_installed(parts[0], folder))
        ):
            return
        yield ".".join(parts[:depth]), path / "__init__.py"


def _is_spelled_so(path: Path) -> bool:
    """Imports mind case even where file names do not, as on Windows and macOS: Torch.py is not `torch`."""
    return any(entry.name in (path.name, f"{path.name}.py") for entry in path.parent.iterdir())


def _is_installed(top: str, folder: Path) -> bool:
    """As in Python, a real package elsewhere outranks a folder that merely has its name."""
    spec = None if (folder / top / "__init__.py").is_file() else importlib.util.find_spec(top)
    return spec is not None and spec.origin is not None
