"""Arithmetic on a whole block of numbers at once, with the processor's vector instructions.

A kernel loads a block, computes with it as with a short NumPy array, and stores it. Plain loops are not reliable for
this: with LLVM 22, a loop that takes a minimum or has a fixed length runs on scalar instructions, and is much slower.

The functions here are the plain NumPy meaning of each operation, and run when Numba is switched off. `block_codegen`
gives Numba the same operations. In a kernel, blocks also support +, -, *, < and <=, with another block or a float.
"""

import numpy as np
from numba.extending import register_jitable

BLOCK_SIZE = 32

Block = np.ndarray  # BLOCK_SIZE floats, integers or booleans


@register_jitable
def padded_length(count: int) -> int:
    """Return `count`, rounded up to a whole number of blocks."""
    return count + -count % BLOCK_SIZE


def load_block(values: np.ndarray, block: int) -> Block:
    """Return one block of a contiguous array, whose length is a whole number of blocks."""
    return values[block * BLOCK_SIZE : (block + 1) * BLOCK_SIZE].copy()


def store_block(values: np.ndarray, block: int, new_values: Block | float) -> None:
    values[block * BLOCK_SIZE : (block + 1) * BLOCK_SIZE] = new_values


def choose(condition: Block, if_true: Block | float, if_false: Block | float) -> Block:
    return np.where(condition, if_true, if_false)


def square_root(values: Block) -> Block:
    return np.sqrt(values)


def smallest(values: Block) -> float:
    return float(values.min())


def first_true(condition: Block) -> int:
    """Return the position of the first True in a block, or BLOCK_SIZE if it has none."""
    return int(condition.argmax()) if condition.any() else BLOCK_SIZE
