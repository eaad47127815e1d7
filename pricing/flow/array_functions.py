"""Small compiled functions on arrays, each of which does the work of many NumPy calls.

A window has about a hundred riders, so a NumPy call costs more than its arithmetic. The decorator `compiled` reads the
types of a function's arguments from their annotations, which must be those below, `int`, `float` or `bool`. The
function is compiled once, for arrays of any layout. It checks its indices, and treats NaN as NumPy does.
"""

import functools
import inspect
import threading
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from numba import types

from pricing.flow.jit import IS_INTERPRETED, compile_for_python, name_after_source

Floats = Annotated[np.ndarray, types.Array(types.float64, 1, "A", readonly=True)]
Integers = Annotated[np.ndarray, types.Array(types.int64, 1, "A", readonly=True)]
Flags = Annotated[np.ndarray, types.Array(types.boolean, 1, "A", readonly=True)]
FloatTable = Annotated[np.ndarray, types.Array(types.float64, 2, "A", readonly=True)]
IntegerTable = Annotated[np.ndarray, types.Array(types.int64, 2, "A", readonly=True)]
# The function changes these in place, so they must have exactly this type.
ChangedFloats = Annotated[np.ndarray, types.Array(types.float64, 1, "C")]
ChangedIntegers = Annotated[np.ndarray, types.Array(types.int64, 1, "C")]
ChangedFloatTable = Annotated[np.ndarray, types.Array(types.float64, 2, "C")]

_SCALAR_TYPES = {int: types.int64, float: types.float64, bool: types.boolean}

Function = TypeVar("Function", bound=Callable[..., Any])

_LOADING = threading.Lock()
_loaders: list[Callable[[], object]] = []


def compiled(function: Function) -> Function:
    """Compile and cache a function on first use. It may call kernels of its own file and of this package."""
    dispatcher = compile_for_python(name_after_source(function), fastmath=False, boundscheck=True)
    if IS_INTERPRETED:
        return dispatcher
    annotations = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
    signature = tuple(_SCALAR_TYPES.get(each) or each.__metadata__[0] for each in annotations)

    @functools.cache
    def load() -> Callable[..., Any]:
        with _LOADING:  # Two threads can both get here, and the second could no longer compile.
            if not dispatcher.signatures:
                dispatcher.compile(signature)
                dispatcher.disable_compile()
        return dispatcher

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return load()(*arguments)
        except TypeError:  # A user's own window may hold, say, whole numbers where the engine's holds floats.
            return load()(*map(_convert, arguments, signature))

    _loaders.append(load)
    return cast(Function, call)


def load_compiled_functions() -> None:
    """Compile all such functions that have been imported, or load them from the disk."""
    for load in _loaders:
        load()


def _convert(argument: Any, wanted_type: Any) -> Any:
    if not isinstance(wanted_type, types.Array) or wanted_type.mutable:
        return argument
    array = np.asarray(argument)
    while array.ndim > wanted_type.ndim and len(array) == 1:  # NumPy drops such axes in an assignment too.
        array = array[0]
    if array.ndim != wanted_type.ndim:
        raise ValueError(f"an array has the shape {array.shape}, but it must have {wanted_type.ndim} dimension(s)")
    takes_anything = wanted_type.dtype == types.boolean or not array.size
    return array.astype(str(wanted_type.dtype), casting="unsafe" if takes_anything else "same_kind")
