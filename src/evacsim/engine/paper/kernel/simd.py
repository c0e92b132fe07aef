"""Vectors for numba, so that a rule can treat a row of cells at once and still read as arithmetic.

They are LLVM's portable vectors: every processor gets the same IEEE results, with the instructions it has.
Operators work lane by lane, and a plain number counts as a vector of that number. Nothing is bounds-checked.
Do not carry a condition across an `if`: LLVM then takes it apart lane by lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector = Any
LANES = 8
_I32 = ir.IntType(32)


class VectorType(types.Type):
    """Numba's type of a vector: so many lanes of one type of number."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"{dtype}x{lanes}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    """The layout of a `VectorType`, which is LLVM's own vector."""

    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.lanes))


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: VectorType) -> Any:
    """Return a vector as it is; or a number, cast and copied to every lane."""
    if isinstance(kind, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, vector.lanes), None))


def _common(*kinds: Any) -> VectorType | None:
    """Return the one vector type among some types; None if there is none, or several."""
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(function: Callable[..., Any], on_integers: str | None, on_floats: str | None, *, compares: bool) -> None:
    """Teach numba a binary operator. Integers count as unsigned."""

    def result(left: Any, right: Any) -> VectorType | None:
        vector = _common(left, right)
        return VectorType(types.boolean, vector.lanes) if vector and compares else vector

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _common(*signature.args)
        assert vector
        left, right = (_spread(context, builder, *pair, vector) for pair in zip(arguments, signature.args, strict=True))
        floats = isinstance(vector.dtype, types.Float)
        if compares:
            return (builder.fcmp_ordered if floats else builder.icmp_unsigned)(on_floats, left, right)
        return getattr(builder, str(on_floats if floats else on_integers))(left, right)

    type_callable(function)(lambda context: result)
    for kinds in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *kinds)(lower)


for _function, _integers, _floats in (
    (operator.add, "add", "fadd"),
    (operator.sub, "sub", "fsub"),
    (operator.mul, "mul", "fmul"),
    (operator.truediv, None, "fdiv"),
    (operator.and_, "and_", None),
    (operator.or_, "or_", None),
    (operator.xor, "xor", None),
    (operator.lshift, "shl", None),
    (operator.rshift, "lshr", None),
):
    _define(_function, _integers, _floats, compares=False)
for _function, _symbol in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "=="), (operator.ne, "!=")):
    _define(_function, _symbol, _symbol, compares=True)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any) -> Any:
    """Emit the address of an array's entry, as a pointer to the type `pointee`."""
    pointer = builder.gep(context.make_array(kind)(context, builder, array).data, [index], inbounds=True)
    return builder.bitcast(pointer, pointee.as_pointer())


def _llvm(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Emit a call of one of LLVM's intrinsic functions."""
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, kind, f"llvm.{name}"), arguments)


def _loader(lanes: int) -> Any:
    """Return an intrinsic that loads `array[start : start + lanes]` as a vector."""

    @intrinsic
    def load(typing: Any, array: Any, start: Any) -> Any:
        vector = VectorType(array.dtype, lanes)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = _address(context, builder, array, arguments[0], arguments[1], context.get_value_type(vector))
            return builder.load(pointer, align=1)

        return vector(array, types.intp), emit

    return load


load = _loader(LANES)  # array[start : start + 8]
load32 = _loader(32)
load64 = _loader(64)


@intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector to `array[start : start + lanes]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, array, arguments[0], arguments[1], arguments[2].type), align=1
        )

    return (types.void(array, types.intp, vector), emit) if array.dtype == vector.dtype else None


@intrinsic
def where(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """Return `yes` in the lanes where a condition holds, and `no` in the rest. One of the two must be a vector."""
    vector = _common(yes, no)
    assert vector

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choices = (_spread(context, builder, *pair, vector) for pair in zip(arguments[1:], (yes, no), strict=True))
        return builder.select(arguments[0], *choices)

    return vector(condition, yes, no), emit


def _cast_name(source: Any, target: Any) -> str:
    """Return the LLVM instruction that casts one type of number to another."""
    from_float, to_float = isinstance(source, types.Float), isinstance(target, types.Float)
    if from_float != to_float:
        return "fptosi" if from_float else "sitofp"
    is_wider = source == types.boolean or target.bitwidth > source.bitwidth
    if from_float:
        return "fpext" if is_wider else "fptrunc"
    return "zext" if is_wider else "trunc"


@intrinsic
def convert(typing: Any, vector: Any, kind: Any) -> Any:
    """Return a vector with its lanes cast to another type. Integers that meet floats must be below 2**31."""
    source, target = vector.dtype, kind.instance_type
    result = VectorType(target, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, _cast_name(source, target))(arguments[0], context.get_value_type(result))

    return result(vector, kind), emit


@intrinsic
def by_block(typing: Any, vector: Any) -> Any:
    """Return a vector of bytes with each block's eight as one number."""
    result = VectorType(types.uint64, vector.lanes // LANES)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(result))

    return (result(vector), emit) if vector.dtype == types.uint8 else None


def _lane_by_lane(name: str) -> Any:
    """Return an intrinsic that applies one of LLVM's floating-point functions to each lane."""

    @intrinsic
    def function(typing: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _llvm(builder, f"{name}.v{vector.lanes}f{vector.dtype.bitwidth}", arguments[0].type, *arguments)

        return vector(vector), emit

    return function


sqrt, magnitude = _lane_by_lane("sqrt"), _lane_by_lane("fabs")


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """Return the sum of the lanes of an integer vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"vector.reduce.add.v{vector.lanes}i{vector.dtype.bitwidth}"
        return _llvm(builder, name, arguments[0].type.element, *arguments)

    return vector.dtype(vector), emit


@intrinsic
def bits(typing: Any, condition: Any) -> Any:
    """Return a condition as a whole number, with lane i as bit i."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(condition.lanes)), ir.IntType(64))

    return types.int64(condition), emit


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    """Return how many bits of a word are set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _llvm(builder, "ctpop.i64", arguments[0].type, *arguments)

    return types.int64(types.int64), emit


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """Return the position of a word's lowest set bit; 64 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _llvm(builder, "cttz.i64", arguments[0].type, *arguments, ir.IntType(1)(0))

    return types.int64(types.int64), emit
