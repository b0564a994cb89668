"""A numba number type that holds several floats, each in a lane of the processor's vectors.

Each operation is a vector instruction by construction. The compiler's own vectoriser would spend
several times the arithmetic on checks and remainders, since the loops here are so short.

The batch kernels put one replicate in each lane. All lanes see the same IEEE operations, so a
replicate's bits depend neither on its neighbours nor on its place. The kernels for one series put
adjacent entries of a row in the lanes.

A number may also carry derivatives, which every operation passes on by the chain rule. A filter
run on such numbers computes its own sensitivity equations.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

Lanes: TypeAlias = Any
# A row's entries fill one cache line. Replicates fill two, so that their operations overlap.
ROW_WIDTH, BATCH_WIDTH = 8, 16
# A number carries no derivatives, or this many.
DERIVATIVES = 2


def padded_width(width: int) -> int:
    """Round the length of a row up to a whole number of vectors."""
    return -(-width // ROW_WIDTH) * ROW_WIDTH


class LanesType(types.Type):  # type: ignore[misc]
    """The type of `width` values, each with some `derivatives`. A float converts as a constant."""

    def __init__(self, width: int, derivatives: int = 0) -> None:
        self.width, self.derivatives = width, derivatives
        super().__init__(f"Lanes({width}, {derivatives})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        fewer = isinstance(other, LanesType) and other.derivatives < self.derivatives
        fits = isinstance(other, types.Float) or (fewer and other.width == self.width)
        return Conversion.safe if fits else None


class MaskType(types.Type):  # type: ignore[misc]
    """The type of a comparison's outcome, which is true or false for each replicate."""

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Boolean) else None


ROW, BATCH, MASK = LanesType(ROW_WIDTH), LanesType(BATCH_WIDTH), MaskType("Mask")
_SCALARS = (types.Float, types.Boolean)
_OPERANDS = (*_SCALARS, LanesType, MaskType)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.vector, 1 + kind.derivatives))


@register_model(MaskType)
class _MaskModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: MaskType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(1), BATCH_WIDTH))


class Number(NamedTuple):
    """A number while code is being generated. A constant has no derivatives."""

    value: Any
    derivatives: list[Any]


def constant(value: float, like: Any) -> Any:
    """Make a vector of the same type as `like`, with the value in every lane."""
    return ir.Constant(like.type, [value] * like.type.count)


def repeated(builder: Any, scalar: Any, width: int) -> Any:
    """Emit the instructions that copy a scalar to every lane of a vector."""
    first = builder.insert_element(
        ir.VectorType(scalar.type, width)(None), scalar, ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def unpack(context: Any, builder: Any, kind: Any, value: Any, width: int) -> Any:
    """Turn a numba value into a `Number`. A scalar goes to every lane, and a mask stays a mask."""
    if isinstance(kind, MaskType):
        return value
    if isinstance(kind, LanesType):
        parts = [builder.extract_value(value, i) for i in range(1 + kind.derivatives)]
        return Number(parts[0], parts[1:])
    return Number(repeated(builder, context.cast(builder, value, kind, types.float64), width), [])


def pack(builder: Any, kind: LanesType, number: Number) -> Any:
    """Turn a `Number` into a numba value."""
    packed = ir.Constant(ir.ArrayType(kind.vector, 1 + kind.derivatives), None)
    for i, part in enumerate([number.value, *number.derivatives]):
        packed = builder.insert_value(packed, part, i)
    return packed


def operation(*functions: Any, returns: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Define `functions` on lanes by a rule (builder, *numbers) that emits their instructions.

    Without `functions`, the rule itself becomes a function that kernels can call.
    """

    def define(rule: Callable[..., Any]) -> Any:
        def result_type(*kinds: Any) -> Any:
            # A sum that starts at 0.0 counts as a float until numba has seen the whole loop.
            scalars = all(isinstance(kind, _SCALARS) for kind in kinds)
            if (scalars and functions) or not all(isinstance(k, _OPERANDS) for k in kinds):
                return None
            return returns or _common(kinds)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs, width = zip(signature.args, values, strict=True), _common(signature.args).width
            result = rule(builder, *(unpack(context, builder, *pair, width) for pair in pairs))
            is_number = isinstance(result, Number)
            return pack(builder, signature.return_type, result) if is_number else result

        arity = rule.__code__.co_argcount - 1
        typer = (
            lambda a: result_type(a),
            lambda a, b: result_type(a, b),
            lambda a, b, c: result_type(a, b, c),
        )[arity - 1]
        for function in functions or [rule]:
            type_callable(function)(lambda _context: typer)
            for place in range(arity):
                for ours in (LanesType, MaskType):
                    kinds = [types.Float] * place + [ours] + [types.Any] * (arity - place - 1)
                    lower_builtin(function, *kinds)(lower)
        return rule

    return define


def _common(kinds: Any) -> LanesType:
    """Choose the type of a result, which is that of the operand with the most derivatives."""
    lanes = [kind for kind in kinds if isinstance(kind, LanesType)]
    return max(lanes, key=lambda kind: kind.derivatives, default=BATCH)


def _widen(context: Any, builder: Any, source: Any, target: LanesType, value: Any) -> Any:
    """Convert a float, or a number without derivatives, to a wider type."""
    return pack(builder, target, unpack(context, builder, source, value, target.width))


lower_cast(types.Float, LanesType)(_widen)
lower_cast(LanesType, LanesType)(_widen)


# The operations follow, each with its derivative. In all of them, `b` emits the instructions.

_MANTISSA_BITS, _BIAS = 52, 1023


@operation(operator.add, operator.iadd)
def _add(b: Any, x: Number, y: Number) -> Number:
    return Number(b.fadd(x.value, y.value), _summed(b, x.derivatives, y.derivatives))


@operation(operator.neg)
def _negate(b: Any, x: Number) -> Number:
    return Number(b.fneg(x.value), [b.fneg(derivative) for derivative in x.derivatives])


@operation(operator.sub, operator.isub)
def _subtract(b: Any, x: Number, y: Number) -> Any:
    return _add(b, x, _negate(b, y))


@operation(operator.mul, operator.imul)
def _multiply(b: Any, x: Number, y: Number) -> Number:
    derivatives = _summed(b, _scaled(b, x.derivatives, y.value), _scaled(b, y.derivatives, x.value))
    return Number(b.fmul(x.value, y.value), derivatives)


@operation()
def plus(b: Any, total: Number, weight: Number, x: Number) -> Number:
    """Compute total + weight x, fused where the processor can. It carries no derivatives."""
    return Number(_call(b, "fmuladd", weight.value, x.value, total.value), [])


@operation(operator.truediv)
def _divide(b: Any, x: Number, y: Number) -> Number:
    ratio = b.fdiv(x.value, y.value)
    derivatives = _summed(b, x.derivatives, _scaled(b, y.derivatives, b.fneg(ratio)))
    return Number(ratio, _scaled(b, derivatives, b.fdiv(constant(1.0, ratio), y.value)))


@operation(operator.gt, returns=MASK)
def _greater(b: Any, x: Number, y: Number) -> Any:
    return b.fcmp_ordered(">", x.value, y.value)


@operation(returns=MASK)
def present(b: Any, x: Number) -> Any:
    """Mark the lanes in which x is not NaN."""
    return b.fcmp_ordered("==", x.value, x.value)


@operation(returns=types.boolean)
def anywhere(b: Any, mask: Any) -> Any:
    """Return whether a mask is true in any lane."""
    flags = ir.IntType(mask.type.count)
    return b.icmp_unsigned("!=", b.bitcast(mask, flags), flags(0))


@operation()
def where(b: Any, mask: Any, x: Number, y: Number) -> Number:
    """Take x in the lanes where the mask is true, and y in the others."""
    zeros = [constant(0.0, x.value)] * max(len(x.derivatives), len(y.derivatives))
    pairs = zip(x.derivatives or zeros, y.derivatives or zeros, strict=True)
    return Number(b.select(mask, x.value, y.value), [b.select(mask, *pair) for pair in pairs])


@operation()
def sqrt(b: Any, x: Number) -> Number:
    """Take the square root. That of a constant zero has derivatives of zero."""
    root, zero = _call(b, "sqrt", x.value), constant(0.0, x.value)
    derivatives = zip(
        x.derivatives, _scaled(b, x.derivatives, b.fdiv(constant(0.5, root), root)), strict=True
    )
    return Number(
        root, [b.select(b.fcmp_ordered("==", dx, zero), zero, d) for dx, d in derivatives]
    )


@operation()
def log(b: Any, x: Number) -> Number:
    """Take the logarithm, which is slow, since the C library takes the lanes one by one."""
    return Number(
        _call(b, "log", x.value), [b.fdiv(derivative, x.value) for derivative in x.derivatives]
    )


@operation(returns=BATCH)
def exponent(b: Any, x: Number) -> Number:
    """Find the e of x = mantissa 2^e, for positive x."""
    return Number(
        b.fsub(b.sitofp(_biased_exponent(b, x), x.value.type), constant(_BIAS, x.value)), []
    )


@operation()
def mantissa(b: Any, x: Number) -> Any:
    """Compute x 2^-e without round-off, for positive x below 2^1023."""
    biased = _biased_exponent(b, x)
    power = b.shl(b.sub(constant(2 * _BIAS, biased), biased), constant(_MANTISSA_BITS, biased))
    return _multiply(b, x, Number(b.bitcast(power, x.value.type), []))


def _biased_exponent(b: Any, x: Number) -> Any:
    bits = b.bitcast(x.value, ir.VectorType(ir.IntType(64), x.value.type.count))
    return b.lshr(bits, constant(_MANTISSA_BITS, bits))


def _call(b: Any, name: str, *vectors: Any) -> Any:
    """Emit a call of one of LLVM's own functions on vectors."""
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = get_or_insert_function(b.module, signature, f"llvm.{name}.v{kind.count}f64")
    return b.call(function, vectors)


def _scaled(b: Any, derivatives: list[Any], factor: Any) -> list[Any]:
    return [b.fmul(derivative, factor) for derivative in derivatives]


def _summed(b: Any, first: list[Any], second: list[Any]) -> list[Any]:
    if first and second:
        return [b.fadd(*pair) for pair in zip(first, second, strict=True)]
    return first or second
