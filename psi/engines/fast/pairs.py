"""Two numbers in one of the processor's vector registers, for work that the compiler cannot vectorise by itself.

Arithmetic acts on both entries at once, and a plain number stands for a pair of it. Only kernels can use pairs.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), 2), ir.IntType(32)


class _Pair(types.Type):
    pass


@register_model(_Pair)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pair) -> None:
        super().__init__(manager, kind, _VECTOR)


PAIR = _Pair("pair")


def _joined(builder: Any, first: Any, second: Any) -> Any:
    half = builder.insert_element(_VECTOR(ir.Undefined), first, _INDEX(0))
    return builder.insert_element(half, second, _INDEX(1))


def _define(operation: Any, instruction: str) -> None:
    def as_pair(context: Any, builder: Any, value: Any, kind: Any) -> Any:
        if kind == PAIR:
            return value
        number = context.cast(builder, value, kind, types.float64)
        return _joined(builder, number, number)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = [as_pair(context, builder, *given) for given in zip(values, signature.args, strict=True)]
        return getattr(builder, instruction)(*both)

    type_callable(operation)(lambda _: lambda a, b: PAIR if PAIR in (a, b) else None)
    for kinds in ((_Pair, _Pair), (_Pair, types.Number), (types.Number, _Pair)):
        lower_builtin(operation, *kinds)(emit)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def pair(_: Any, first: Any, second: Any) -> Any:
    """Two numbers as a pair."""
    return PAIR(types.float64, types.float64), lambda context, builder, _, values: _joined(builder, *values)


@intrinsic
def entry(_: Any, both: Any, index: Any) -> Any:
    """The first (0) or the second (1) number of a pair."""
    return types.float64(PAIR, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start = builder.gep(data, [builder.add(values[1], values[1])], inbounds=True)
    return builder.bitcast(start, _VECTOR.as_pointer())


@intrinsic
def pair_at(_: Any, table: Any, index: Any) -> Any:
    """A row of a contiguous table with two columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return PAIR(table, types.intp), emit


@intrinsic
def put(_: Any, table: Any, index: Any, both: Any) -> Any:
    """Write such a row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(table, types.intp, PAIR), emit
