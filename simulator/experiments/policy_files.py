"""Importing a user's policy file so that its code can travel to workers that cannot see the file."""

import hashlib
import sys
import types
from pathlib import Path

import cloudpickle

from simulator.engine.guard import describe_exception
from simulator.errors import InputError, suggestion
from simulator.storage import file_digest


def load_policy_class(path: Path, name: str) -> tuple[type, str]:
    """The class, and a digest of the file and of the modules beside it that it imports."""
    if not path.is_file():
        raise InputError(f"{path}: no such policy file. Check the path.")
    path = path.resolve()
    module = types.ModuleType(f"fareflow_policy_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: importing it raised {describe_exception(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
    own_modules = [module, *_modules_beside(path, module)]
    for own in own_modules:
        cloudpickle.register_pickle_by_value(own)
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if name not in classes:
        raise InputError(f"{path}: no class named {name}.{suggestion(name, classes)}")
    return classes[name], "".join(file_digest(Path(str(own.__file__)))[:16] for own in own_modules)


def _modules_beside(path: Path, module: types.ModuleType) -> list[types.ModuleType]:
    """Those in the same folder that the module uses, directly or through one another."""
    found: dict[str, types.ModuleType] = {}
    pending = [module]
    while pending:
        for value in list(vars(pending.pop()).values()):
            name = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
            used = sys.modules.get(name) if isinstance(name, str) else None
            if used and name not in found and used is not module and _is_beside(used, path):
                found[used.__name__] = used
                pending.append(used)
    return [found[name] for name in sorted(found)]


def _is_beside(module: types.ModuleType, path: Path) -> bool:
    top, file = module.__name__.partition(".")[0], Path(getattr(module, "__file__", None) or "")
    is_local = file == path.with_name(f"{top}.py") or file.is_relative_to(path.parent / top)
    return is_local and top not in ("pricing", "simulator")
