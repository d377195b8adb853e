"""Sixteen single-precision numbers that kernels treat as one, so that one instruction works sixteen stations.

Numba vectorises only long loops. These are LLVM's own vectors, which it maps to whatever the processor has.
They add and subtract with + and -, and exist only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 16
VECTOR = ir.VectorType(ir.FloatType(), WIDTH)

# Contiguous, with the shape [row, block, WIDTH].
Table = NDArray[np.float32]
Lanes = Any
_primitive: Callable[[Callable[..., Any]], Callable[..., Lanes]] = intrinsic


def table(rows: NDArray[np.float64]) -> Table:
    """Cuts each row into blocks of lanes, padded with zeros. Every block starts a cache line."""
    blocks = max(1, -(-rows.shape[1] // WIDTH))
    size = len(rows) * blocks * WIDTH
    memory = np.zeros(size + WIDTH, np.float32)
    skip = -memory.ctypes.data // memory.itemsize % WIDTH
    padded = memory[skip : skip + size].reshape(len(rows), blocks * WIDTH)
    padded[:, : rows.shape[1]] = rows
    return padded.reshape(len(rows), blocks, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: LANES if a == b == LANES else None)
    lower_builtin(symbol, LANES, LANES)(lambda _, builder, __, values: getattr(builder, instruction)(*values))


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.isub, "fsub")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    blocks = cgutils.unpack_tuple(builder, array.shape)[1]
    index = builder.add(builder.mul(values[1], blocks), values[2])
    return builder.gep(builder.bitcast(array.data, VECTOR.as_pointer()), [index])


@_primitive
def load(_: Any, rows: Any, row: Any, block: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=VECTOR)

    return LANES(rows, types.intp, types.intp), build


@_primitive
def store(_: Any, rows: Any, row: Any, block: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, types.intp, LANES), build


@_primitive
def zeros(_: Any) -> Any:
    return LANES(), lambda *_: ir.Constant(VECTOR, None)


@_primitive
def larger(_: Any, a: Any, b: Any) -> Any:
    return LANES(a, b), lambda _, builder, __, pair: builder.select(builder.fcmp_ordered(">", *pair), *pair)


@_primitive
def smaller(_: Any, a: Any, b: Any) -> Any:
    return LANES(a, b), lambda _, builder, __, pair: builder.select(builder.fcmp_ordered("<", *pair), *pair)


@_primitive
def same(_: Any, a: Any, b: Any) -> Any:
    """Whether all lanes are equal."""

    def build(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        differing = builder.bitcast(builder.fcmp_unordered("!=", *pair), ir.IntType(WIDTH))
        return builder.icmp_unsigned("==", differing, differing.type(0))

    return types.boolean(a, b), build


@_primitive
def total(_: Any, lanes: Any) -> Any:
    """The sum of all lanes, added in halves."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], WIDTH
        while width := width // 2:
            picks = [ir.VectorType(ir.IntType(32), width)(list(range(at, at + width))) for at in (0, width)]
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
        return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(lanes), build
