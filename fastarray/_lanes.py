"""SIMD vectors of doubles for kernels.

LLVM's loop vectoriser gives up on recurrences and on loops of a dozen peaks, so kernels
name their vectors. ``+ - * /`` act lane by lane, and a float operand fills every lane.
LLVM splits a vector over whatever registers the machine has; the widths, 16 and 32, give
a recurrence enough independent chains to hide its latency.

Loads and stores are unchecked, so arrays carry ``PAD`` spare entries at their ends.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from fastarray._jit import helper
from fastarray._types import Array

PAD = 32
_I32 = ir.IntType(32)


class Lanes(types.Type):
    """The Numba type of a vector of ``width`` doubles."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


def _llvm(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _llvm(kind.width))


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_I32, len(picks)), picks)
    return builder.shuffle_vector(vector, vector, mask)


def _spread(builder: Any, value: Any, width: int) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.Constant(_llvm(width), None), value, _I32(0))
    return _shuffle(builder, first, [0] * width)


def _address(context: Any, builder: Any, sig: Any, args: Any, width: int) -> Any:
    data = context.make_array(sig.args[0])(context, builder, args[0]).data
    return builder.bitcast(cgutils.gep_inbounds(builder, data, args[1]), _llvm(width).as_pointer())


def _constructors(width: int) -> tuple[Any, Any]:
    def load(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, sig, args, width), align=8)

        if array.dtype == types.float64 and array.layout == "C":
            return Lanes(width)(array, types.intp), build
        return None

    def fill(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            return _spread(builder, args[0], width)

        return Lanes(width)(types.float64), build

    return intrinsic(load), intrinsic(fill)


load16, fill16 = _constructors(16)
load32, fill32 = _constructors(32)


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, sig, args, vector.width), align=8)
        return context.get_dummy_value()

    if array.dtype == types.float64 and array.layout == "C":
        return types.none(array, types.intp, vector), build
    return None


def _total(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        value, width = args[0], vector.width
        while width > 1:
            width //= 2
            low = _shuffle(builder, value, list(range(width)))
            value = builder.fadd(low, _shuffle(builder, value, list(range(width, 2 * width))))
        return builder.extract_element(value, _I32(0))

    return types.float64(vector), build


def _positive_bits(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        flags = builder.fcmp_ordered(">", args[0], ir.Constant(_llvm(vector.width), None))
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.width)), ir.IntType(64))

    return types.int64(vector), build


def _magnitude(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        kind = _llvm(vector.width)
        name = f"llvm.fabs.v{vector.width}f64"
        fabs = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(fabs, args)

    return vector(vector), build


def _reverse(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], list(range(vector.width))[::-1])

    return vector(vector), build


def _lowest_bit(_: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), build


lowest_bit: Any = intrinsic(_lowest_bit)  # the place of the lowest bit that is set
reverse: Any = intrinsic(_reverse)
store: Any = intrinsic(_store)
total: Any = intrinsic(_total)  # the sum of the lanes
positive_bits: Any = intrinsic(_positive_bits)  # bit i is set where lane i exceeds zero
magnitude: Any = intrinsic(_magnitude)


def _define(operation: Any, instruction: str) -> None:
    class Template(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            vectors = {arg for arg in args if isinstance(arg, Lanes)}
            if len(vectors) != 1:
                return None
            operands = [arg if arg in vectors else types.float64 for arg in args]
            return signature(vectors.pop(), *operands)

    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        left, right = (_spread(builder, arg, sig.return_type.width) for arg in args)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    infer_global(operation)(Template)
    for operands in ((Lanes, Lanes), (Lanes, types.float64), (types.float64, Lanes)):
        lower_builtin(operation, *operands)(build)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@helper
def dot(a: Array, b: Array, count: int) -> float:
    """Σ a[i]·b[i] over i < count."""
    whole = count - count % 16
    partial = fill16(0.0)
    for i in range(0, whole, 16):
        partial += load16(a, i) * load16(b, i)
    result: float = total(partial)
    for i in range(whole, count):
        result += a[i] * b[i]
    return result
