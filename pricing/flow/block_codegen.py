"""Teaches Numba the operations of `blocks`. A block is an LLVM vector, which LLVM can compile for any processor.

Nothing here is needed to understand the solver. Importing this module registers the operations.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from pricing.flow.blocks import BLOCK_SIZE, choose, first_true, load_block, smallest, square_root, store_block

# These flags (no NaN, no signed zero) change no result, and make a minimum a single instruction.
FLAGS = ("nnan", "nsz")
LANE = ir.IntType(32)


class BlockType(types.Type):
    """Numba's type for a block whose elements have the type `dtype`."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"Block({dtype})")


@register_model(BlockType)
class _BlockModel(models.PrimitiveModel):
    """Says how a block is held in LLVM."""

    def __init__(self, manager: Any, block_type: BlockType) -> None:
        element = manager.lookup(block_type.dtype).get_value_type()
        super().__init__(manager, block_type, ir.VectorType(element, BLOCK_SIZE))


FLOATS = BlockType(types.float64)
BOOLEANS = BlockType(types.boolean)


def _define(function: Any, result_type: Callable[..., Any], *patterns: tuple) -> Callable[[Any], Any]:
    """Register the decorated code generator for calls of `function` whose argument types fit one of the patterns."""

    def register(generate: Any) -> Any:
        type_callable(function)(lambda context: result_type)
        for pattern in patterns:
            lower_builtin(function, *pattern)(generate)
        return generate

    return register


def _to_vector(context: Any, builder: Any, value: Any, value_type: Any, block_type: BlockType) -> Any:
    """Return a block as it is, and a single number as a block of copies."""
    if isinstance(value_type, BlockType):
        return value
    empty = ir.Constant(context.get_value_type(block_type), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, value_type, block_type.dtype), LANE(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(LANE, BLOCK_SIZE), None))


def _point_to_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The first two arguments are an array and the number of a block."""
    array_type, index_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    block = context.cast(builder, arguments[1], index_type, types.intp)
    start = builder.gep(data, [builder.mul(block, block.type(BLOCK_SIZE))])
    return builder.bitcast(start, context.get_value_type(BlockType(array_type.dtype)).as_pointer())


def _call_llvm(builder: Any, name: str, result_type: Any, *arguments: Any, flags: tuple = FLAGS) -> Any:
    function_type = ir.FunctionType(result_type, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, function_type, name)
    return builder.call(function, arguments, fastmath=flags)


def _block_of(array: Any) -> BlockType | None:
    is_contiguous = isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"
    return BlockType(array.dtype) if is_contiguous else None


@_define(load_block, lambda values, block: _block_of(values), (types.Array, types.Integer))
def _load_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_point_to_block(context, builder, signature, arguments), align=1)


@_define(store_block, lambda values, block, new: _block_of(values) and types.none, (types.Array, types.Any, types.Any))
def _store_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = _to_vector(context, builder, arguments[2], signature.args[2], BlockType(signature.args[0].dtype))
    builder.store(vector, _point_to_block(context, builder, signature, arguments), align=1)
    return context.get_dummy_value()


def _type_of_choice(condition: Any, if_true: Any, if_false: Any) -> Any:
    return if_true if isinstance(if_true, BlockType) else if_false


@_define(choose, _type_of_choice, (BlockType, types.Any, types.Any))
def _choose(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if_true = _to_vector(context, builder, arguments[1], signature.args[1], signature.return_type)
    if_false = _to_vector(context, builder, arguments[2], signature.args[2], signature.return_type)
    return builder.select(arguments[0], if_true, if_false)


@_define(square_root, lambda values: FLOATS, (FLOATS,))
def _square_root(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call_llvm(builder, f"llvm.sqrt.v{BLOCK_SIZE}f64", arguments[0].type, arguments[0])


@_define(smallest, lambda values: types.float64, (FLOATS,))
def _smallest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call_llvm(builder, f"llvm.vector.reduce.fmin.v{BLOCK_SIZE}f64", ir.DoubleType(), arguments[0])


@_define(first_true, lambda condition: types.int64, (BOOLEANS,))
def _first_true(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = builder.bitcast(arguments[0], ir.IntType(BLOCK_SIZE))
    return builder.zext(builder.cttz(bits, cgutils.false_bit), ir.IntType(64))


def _define_operator(operation: Any, result_type: BlockType, emit: Callable[[Any, Any, Any], Any]) -> None:
    def find_result_type(left: Any, right: Any) -> BlockType | None:
        return result_type if FLOATS in (left, right) else None

    @_define(operation, find_result_type, (FLOATS, FLOATS), (FLOATS, types.Float), (types.Float, FLOATS))
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = _to_vector(context, builder, arguments[0], signature.args[0], FLOATS)
        right = _to_vector(context, builder, arguments[1], signature.args[1], FLOATS)
        return emit(builder, left, right)


_define_operator(operator.add, FLOATS, ir.IRBuilder.fadd)
_define_operator(operator.sub, FLOATS, ir.IRBuilder.fsub)
_define_operator(operator.mul, FLOATS, ir.IRBuilder.fmul)
_define_operator(operator.lt, BOOLEANS, lambda builder, *sides: builder.fcmp_ordered("<", *sides, flags=FLAGS))
_define_operator(operator.le, BOOLEANS, lambda builder, *sides: builder.fcmp_ordered("<=", *sides, flags=FLAGS))
