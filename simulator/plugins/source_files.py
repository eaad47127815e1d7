"""Holds a user's Python file as source code, together with the modules beside it that it imports.

Every run executes that source afresh, with an importer of its own. This has three benefits. The file works on a worker
that cannot see it. No state passes from one run to the next. Two files can each have a module of the same name.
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
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from simulator.engine.guards import report_plugin_errors
from simulator.errors import InputError, suggest_closest

MAIN_MODULE = "<policy>"  # the module name of the file that the user named
MODULE_PREFIX = "fareflow_policy."  # keeps the user's modules apart from all others in `sys.modules`


class ModuleSource(NamedTuple):
    """The code of one module, and its path. The path has forward slashes, which every worker can read."""

    path: str
    code: bytes


@dataclass(frozen=True)
class SourceFile:
    """A class in a user's file, with the source of every module that it needs, by module name."""

    class_name: str
    sources: dict[str, ModuleSource]

    @classmethod
    def read(cls, path: Path, class_name: str) -> "SourceFile":
        """Read the file, and follow its imports through the folder that holds it."""
        if not path.is_file():
            raise InputError(f"{path}: no such policy file. Check the path.")
        path = path.absolute()
        sources: dict[str, ModuleSource] = {}
        pending = [(MAIN_MODULE, path)]
        while pending:
            module_name, file = pending.pop()
            if module_name in sources:
                continue
            code = file.read_bytes() if file.is_file() else b""  # a package need not have an __init__.py
            sources[module_name] = ModuleSource(file.as_posix(), code)
            for imported_name in _find_imported_names(code, _package_name(module_name, file)):
                pending.extend(_find_local_modules(path.parent, imported_name))
        return cls(class_name, sources)

    @property
    def digest(self) -> str:
        """A hash of all the code. It does not depend on where the files are."""
        named_code = sorted((name, source.code) for name, source in self.sources.items())
        return hashlib.sha256(repr(named_code).encode()).hexdigest()

    def load_class(self) -> type:
        """Execute the source afresh, and return the class."""
        path = self.sources[MAIN_MODULE].path
        with report_plugin_errors(f"{path}: importing it"):
            module = _Importer(self.sources).load(MAIN_MODULE)
        classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
        if self.class_name not in classes:
            raise InputError(f"{path}: no class named {self.class_name}.{suggest_closest(self.class_name, classes)}")
        return classes[self.class_name]

    def create_instance(self, **parameters: Any) -> Any:
        return self.load_class()(**parameters)

    def make_copy_factory(self, instance: object) -> Callable[[], Any]:
        """Return a function that makes copies of a prepared instance, each in a fresh execution of the source."""
        buffer = io.BytesIO()
        _Pickler(buffer).dump(instance)
        return partial(self._restore_instance, buffer.getvalue())

    def _restore_instance(self, pickled_instance: bytes) -> Any:
        return _Unpickler(pickled_instance, _Importer(self.sources)).load()


class _Importer:
    """Takes the place of `__import__` inside the user's modules, and executes each of them at most once."""

    def __init__(self, sources: dict[str, ModuleSource]) -> None:
        self._sources = sources
        self._modules: dict[str, types.ModuleType] = {}

    def __call__(self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if level:
            name = importlib.util.resolve_name("." * level + name, scope["__package__"])
        if name not in self._sources:
            return builtins.__import__(name, scope, local, fromlist)
        module = self.load(name)
        if not fromlist:  # `import a.b` binds the name `a`
            return self.load(name.partition(".")[0])
        for member in fromlist:
            if f"{name}.{member}" in self._sources:
                self.load(f"{name}.{member}")
        return module

    def load(self, name: str) -> types.ModuleType:
        """Return one of the user's modules. The packages that contain it are loaded first."""
        package_name, _, last_name = name.rpartition(".")
        package = self.load(package_name) if package_name else None
        if name not in self._modules:
            module = self._execute(name)
            if package:
                setattr(package, last_name, module)
        return self._modules[name]

    def _execute(self, name: str) -> types.ModuleType:
        source = self._sources[name]
        module = types.ModuleType(MODULE_PREFIX + name)
        self._modules[name] = module  # before it runs, so that circular imports find it
        sys.modules[module.__name__] = module  # dataclasses look their module up there
        vars(module).update(
            __file__=source.path,
            __package__=_package_name(name, Path(source.path)),
            __builtins__=vars(builtins) | {"__import__": self},
        )
        exec(compile(source.code, source.path, "exec"), vars(module))
        return module


class _Pickler(cloudpickle.Pickler):
    """Pickles the user's own classes and functions by name, so that they are found again in the next execution."""

    def persistent_id(self, value: Any) -> list[str] | None:
        module_name = str(getattr(value, "__module__", ""))
        qualified_name = getattr(value, "__qualname__", "<instance>")
        if not module_name.startswith(MODULE_PREFIX):
            return None
        # Instances, bound methods, lambdas and local definitions cannot be looked up by name.
        if "<" in qualified_name or isinstance(value, types.MethodType):
            return None
        return [module_name.removeprefix(MODULE_PREFIX), *qualified_name.split(".")]


class _Unpickler(pickle.Unpickler):
    """Reads what a `_Pickler` wrote, and looks up the user's classes and functions through an importer."""

    def __init__(self, content: bytes, importer: _Importer) -> None:
        super().__init__(io.BytesIO(content))
        self._importer = importer

    def persistent_load(self, names: list[str]) -> Any:
        module_name, *attribute_names = names
        value = self._importer.load(module_name)
        for attribute_name in attribute_names:
            value = getattr(value, attribute_name)
        return value


def _package_name(module_name: str, file: Path) -> str:
    return module_name if file.name == "__init__.py" else module_name.rpartition(".")[0]


def _find_imported_names(code: bytes, package_name: str) -> Iterator[str]:
    """Yield the full dotted name of everything that the code imports."""
    try:
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package_name or not node.level):
                written_name = "." * node.level + (node.module or "")
                module_name = importlib.util.resolve_name(written_name, package_name)
                yield from (f"{module_name}.{alias.name}" for alias in node.names)
    except (SyntaxError, ValueError, ImportError):
        return  # executing the code will say what is wrong, and where


def _find_local_modules(folder: Path, dotted_name: str) -> Iterator[tuple[str, Path]]:
    """Yield the name and file of each package and module along a dotted name, as far as the folder has them.

    The order of preference is Python's: a package with an __init__.py, then a module, then a package that is installed
    elsewhere, and last a folder that merely has the name.
    """
    parts = dotted_name.split(".")
    top_name = parts[0]
    if top_name in ("pricing", "simulator") or top_name in sys.stdlib_module_names:
        return
    for depth in range(1, len(parts) + 1):
        name = ".".join(parts[:depth])
        path = folder.joinpath(*parts[:depth])
        if not _exists_with_same_case(path):
            return
        init_file = path / "__init__.py"
        module_file = path.with_suffix(".py")
        if path.is_dir() and init_file.is_file():
            yield name, init_file
        elif module_file.is_file():
            yield name, module_file
            return
        elif path.is_dir() and not _is_installed_elsewhere(top_name, folder):
            yield name, init_file
        else:
            return


def _exists_with_same_case(path: Path) -> bool:
    """Imports tell upper from lower case even where file names do not, as on Windows: Torch.py is not `torch`."""
    return any(entry.name in (path.name, f"{path.name}.py") for entry in path.parent.iterdir())


def _is_installed_elsewhere(top_name: str, folder: Path) -> bool:
    if (folder / top_name / "__init__.py").is_file():
        return False
    spec = importlib.util.find_spec(top_name)
    return spec is not None and spec.origin is not None
