"""Short float32 vectors for kernels: one lane a category, one instruction for all of them.

Numba vectorizes only long loops, and a loop over four categories costs more than its work. A
kernel gets the width from the length of a tuple, `like`, and so is compiled once for each width.
Nothing here checks bounds or wraps negative indices.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model
from numpy.typing import NDArray

intrinsic: Any = extending.intrinsic  # its stubs count the typing context as an argument

Like = tuple[int, ...]
Table = NDArray[np.float32]  # C-contiguous, with the lanes as its last axis


def like_for(categories: int) -> Like:
    """A tuple as long as the narrowest vector that holds the categories.

    >>> len(like_for(3)), len(like_for(9))
    (4, 16)
    """
    return (0,) * max(4, 1 << (categories - 1).bit_length())


def widened(values: NDArray[Any], like: Like) -> Table:
    """The last axis padded with zeros to the vectors' width."""
    result = np.zeros((*values.shape[:-1], len(like)), dtype=np.float32)
    result[..., : values.shape[-1]] = values
    return result


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes({width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Any = None) -> Any:
    """Where element (or vector) number args[1] of the array args[0] lies."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    if vector is not None:
        data = builder.bitcast(data, context.get_value_type(vector).as_pointer())
    return builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.int64)])


@intrinsic
def peek(typing: Any, array: Any, index: Any) -> Any:
    """`array.flat[index]`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args))

    return array.dtype(array, index), build


@intrinsic
def load(typing: Any, table: Any, row: Any, like: Any) -> Any:
    vector = Lanes(len(like))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, vector), align=4)

    return vector(table, row, like), build


@intrinsic
def load_from(typing: Any, array: Any, index: Any, like: Any) -> Any:
    """The vector that starts at `array.flat[index]`. The array must reach to its end."""
    vector = Lanes(len(like))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = context.get_value_type(vector).as_pointer()
        start = builder.bitcast(_address(context, builder, signature, args), kind)
        return builder.load(start, align=4)

    return vector(array, index, like), build


@intrinsic
def store(typing: Any, table: Any, row: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=4)
        return context.get_dummy_value()

    return types.void(table, row, vector), build


@intrinsic
def zeros(typing: Any, like: Any) -> Any:
    vector = Lanes(len(like))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return ir.Constant(context.get_value_type(vector), None)

    return vector(like), build


def _binary(operation: str) -> Any:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, operation)(*args)

        return left(left, right), build

    return apply


add, subtract, multiply = _binary("fadd"), _binary("fsub"), _binary("fmul")


@intrinsic
def share_of(typing: Any, part: Any, whole: Any) -> Any:
    """min(part / whole, 1), and 1 where both are 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ones = ir.Constant(args[0].type, [1.0] * part.width)
        return builder.select(builder.fcmp_ordered("<", *args), builder.fdiv(*args), ones)

    return part(part, whole), build


@intrinsic
def scale(typing: Any, vector: Any, factor: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = context.cast(builder, args[1], factor, types.float32)
        first = builder.insert_element(ir.Constant(args[0].type, None), value, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), vector.width), None)
        return builder.fmul(args[0], builder.shuffle_vector(first, first, everywhere))

    return vector(vector, factor), build


@intrinsic
def bits_set(typing: Any, word: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.uint64), build
