"""The operations on vectors of categories that drawing needs, besides those of `lanes`."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from geomarkov.simulate.lanes import Lanes

intrinsic: Any = extending.intrinsic  # its stubs expect the typing context in every call
_INDEX = ir.IntType(32)


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    """The lanes at `places`; a place beyond the last gives 0."""
    order = ir.Constant(ir.VectorType(_INDEX, len(places)), places)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), order)


def _everywhere(builder: Any, value: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), None)
    return _shuffled(builder, builder.insert_element(empty, value, _INDEX(0)), [0] * width)


@intrinsic
def at_least(typing: Any, vector: Any, least: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bound = context.cast(builder, args[1], least, types.float32)
        floor = _everywhere(builder, bound, vector.width)
        return builder.select(builder.fcmp_ordered(">", args[0], floor), args[0], floor)

    return vector(vector, least), build


@intrinsic
def divide(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fdiv(*args)

    return left(left, right), build


@intrinsic
def load_across(typing: Any, values: Any, start: Any, like: Any) -> Any:
    """The vector that begins at `values.flat[start]`. The caller sees that it ends in time."""
    vector = Lanes(len(like))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(values)(context, builder, args[0]).data
        first = builder.gep(data, [context.cast(builder, args[1], start, types.int64)])
        pointer = builder.bitcast(first, context.get_value_type(vector).as_pointer())
        return builder.load(pointer, align=4)

    return vector(values, start, like), build


@intrinsic
def choose(typing: Any, odds: Any, chance: Any) -> Any:
    """The lane at `chance` in the cumulative odds, without a branch; the width if all are 0.

    A lane whose odds are 0 is never chosen, however the sums are rounded.
    """
    width = odds.width

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, shift = args[0], 1
        while shift < width:
            earlier = [lane - shift if lane >= shift else width for lane in range(width)]
            sums, shift = builder.fadd(sums, _shuffled(builder, sums, earlier)), 2 * shift
        share = _everywhere(builder, context.cast(builder, args[1], chance, types.float32), width)
        mark = builder.fmul(share, _shuffled(builder, sums, [width - 1] * width))
        passed = builder.and_(
            builder.fcmp_ordered(">", sums, mark),
            builder.fcmp_ordered(">", args[0], ir.Constant(sums.type, None)),
        )
        first = builder.cttz(builder.bitcast(passed, ir.IntType(width)), ir.IntType(1)(0))
        return first if width == 64 else builder.zext(first, ir.IntType(64))

    return types.int64(odds, chance), build


@intrinsic
def prefetch(typing: Any, values: Any, index: Any) -> Any:
    """Have `values.flat[index]` brought to the cache. An index out of bounds does no harm."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(values)(context, builder, args[0]).data
        address = builder.gep(data, [context.cast(builder, args[1], index, types.int64)])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, keep, of_data = _INDEX(0), _INDEX(3), _INDEX(1)
        builder.call(call, [builder.bitcast(address, cgutils.voidptr_t), read, keep, of_data])
        return context.get_dummy_value()

    return types.void(values, index), build
