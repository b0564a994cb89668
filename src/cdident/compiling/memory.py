"""Making arrays in kernels, and moving numbers between lanes and NumPy's arrays.

No bounds are checked. Each function here becomes, without its underscore, one that kernels call.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cdident.compiling.lanes import (
    BATCH,
    BATCH_WIDTH,
    DERIVATIVES,
    ROW,
    ROW_WIDTH,
    LanesType,
    Number,
    pack,
    repeated,
    unpack,
)
from cdident.statespace.arrays import Array

_INDEX, _MATRIX = types.int64, types.float64[:, ::1]


def _zeros(_typing: Any, shape: Any, like: Any) -> Any:
    """Make an array of zeros for numbers of the same type as `like`, which may be a float."""
    kind = types.Array(like, len(shape), "C")
    is_float = isinstance(like, types.Float)
    floats = 1 if is_float else like.width * (1 + like.derivatives)
    alignment = 8 * (ROW_WIDTH if is_float else like.width)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        sizes = cgutils.unpack_tuple(builder, values[0])
        itemsize = context.get_constant(types.intp, 8 * floats)
        strides = [itemsize]
        for size in reversed(sizes):
            strides.insert(0, builder.mul(strides[0], size))
        meminfo = context.nrt.meminfo_alloc_aligned(builder, strides[0], alignment)
        data = context.nrt.meminfo_data(builder, meminfo)
        cgutils.memset(builder, data, strides[0], 0)
        array = context.make_array(kind)(context, builder)
        data = builder.bitcast(data, array.data.type)
        layout = {"shape": sizes, "strides": strides[1:], "itemsize": itemsize}
        context.populate_array(array, data=data, meminfo=meminfo, **layout)
        return array._getvalue()

    return kind(types.UniTuple(types.intp, len(shape)), like), generate


def _gather(_typing: Any, table: Any, rows: Any, column: Any) -> Any:
    """Read table[rows, column] into lanes, for BATCH_WIDTH rows of a C-ordered table."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        source = context.make_array(table)(context, builder, values[0])
        index = context.make_array(rows)(context, builder, values[1]).data
        top, length = builder.gep(source.data, [values[2]]), builder.extract_value(source.shape, 1)
        vector = BATCH.vector(None)
        for lane in map(ir.IntType(32), range(BATCH_WIDTH)):
            offset = builder.mul(builder.load(builder.gep(index, [lane])), length)
            vector = builder.insert_element(vector, builder.load(builder.gep(top, [offset])), lane)
        return pack(builder, BATCH, Number(vector, []))

    return BATCH(table, rows, types.intp), generate


def _load(_typing: Any, source: Any) -> Any:
    """Read a number from a C-ordered array of (width,) values, or (1 + DERIVATIVES, width)."""
    kind = LanesType(BATCH_WIDTH, 0 if source.ndim == 1 else DERIVATIVES)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        places = _vectors(context, builder, source, values[0], kind)
        value, *derivatives = (builder.load(place, align=8) for place in places)
        return pack(builder, kind, Number(value, derivatives))

    return kind(source), generate


def _store(_typing: Any, target: Any, number: Any) -> Any:
    """Write a number to a C-ordered array that is laid out as for `load`."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        value, derivatives = unpack(context, builder, number, values[1], number.width)
        places = _vectors(context, builder, target, values[0], number)
        for part, place in zip([value, *derivatives], places, strict=True):
            builder.store(part, place, align=8)

    return types.none(target, number), generate


def _vectors(context: Any, builder: Any, kind: Any, array: Any, number: LanesType) -> list[Any]:
    """Find the addresses of a number's value and derivatives in an array."""
    data = context.make_array(kind)(context, builder, array).data
    first = builder.bitcast(data, number.vector.as_pointer())
    return [builder.gep(first, [ir.IntType(32)(i)]) for i in range(1 + number.derivatives)]


def _load_at(_typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Read ROW_WIDTH entries of a C-ordered matrix, from (row, column) on."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = builder.load(_address(context, builder, *values), align=8)
        return pack(builder, ROW, Number(vector, []))

    return ROW(_MATRIX, _INDEX, _INDEX), generate


def _store_at(_typing: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write ROW_WIDTH entries of a C-ordered matrix, from (row, column) on."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        vector = builder.extract_value(values[3], 0)
        builder.store(vector, _address(context, builder, *values[:3]), align=8)

    return types.none(_MATRIX, _INDEX, _INDEX, ROW), generate


def _with_lane(_typing: Any, lanes: Any, lane: Any, value: Any) -> Any:
    """Replace one lane by a value, or none if `lane` is out of range."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        numbers = ir.VectorType(ir.IntType(64), ROW_WIDTH)(list(range(ROW_WIDTH)))
        which, new = (repeated(builder, scalar, ROW_WIDTH) for scalar in values[1:])
        chosen, old = builder.icmp_signed("==", numbers, which), builder.extract_value(values[0], 0)
        return pack(builder, ROW, Number(builder.select(chosen, new, old), []))

    return ROW(ROW, _INDEX, types.float64), generate


def _address(context: Any, builder: Any, array: Any, row: Any, column: Any) -> Any:
    array = context.make_array(_MATRIX)(context, builder, array)
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), ROW.vector.as_pointer())


zeros: Callable[[tuple[int, ...], Any], Array] = intrinsic(_zeros)
gather, load, store = map(intrinsic, (_gather, _load, _store))
load_at, store_at, with_lane = map(intrinsic, (_load_at, _store_at, _with_lane))
