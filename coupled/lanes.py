"""Sixteen numbers that a kernel treats as one, so that a formula for one cell serves sixteen.

`Lanes` take arithmetic, comparisons, `abs`, `min`, `max` and `math.sqrt`. A plain number beside
them stands for sixteen copies in their precision. `where` takes the place of `if`. The compiler
turns each operation into whatever vector instructions the processor has.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
Lanes: TypeAlias = Any
NUMBERS = np.arange(float(WIDTH))

_primitive: Callable[[Any], Callable[..., Any]] = intrinsic
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


_SINGLE, _DOUBLE, _MASK = map(_LanesType, (types.float32, types.float64, types.boolean))
_STORED = {_SINGLE: ir.FloatType(), _DOUBLE: ir.DoubleType(), _MASK: ir.IntType(1)}


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(_STORED[kind], WIDTH))


def _widest(*kinds: Any) -> Any:
    return next((kind for kind in (_DOUBLE, _SINGLE, _MASK) if kind in kinds), None)


def _repeated(builder: Any, value: Any) -> Any:
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, WIDTH)(None))


def _converted(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    if not isinstance(wanted, _LanesType):
        return context.cast(builder, value, kind, wanted)
    if not isinstance(kind, _LanesType):
        return _repeated(builder, context.cast(builder, value, kind, wanted.element))
    convert = {_MASK: builder.uitofp, _SINGLE: builder.fpext, _DOUBLE: builder.fptrunc}[kind]
    return value if kind == wanted else convert(value, context.get_value_type(wanted))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _suffix(vector: Any) -> str:
    return f"v{WIDTH}{vector.element.intrinsic_name}"


def _define_binary(function: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _widest(left, right) and (result or _widest(left, right))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = _widest(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_converted(context, builder, *pair, common) for pair in pairs))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _LanesType, _LanesType)(lower)
    for plain in (types.Number, types.Boolean):
        lower_builtin(function, _LanesType, plain)(lower)
        lower_builtin(function, plain, _LanesType)(lower)


def _define_unary(function: Any, emit: Callable[[Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda kind: _widest(kind))
    lower_builtin(function, _LanesType)(lambda _, builder, __, values: emit(builder, *values))


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _extreme(sign: str) -> Callable[[Any, Any, Any], Any]:
    # As in Python, the first wins unless the second beats it, so a NaN that comes first is kept.
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a)


def _library(name: str) -> Callable[[Any, Any], Any]:
    return lambda builder, x: _call(builder, f"llvm.{name}.{_suffix(x.type)}", x.type, x)


for _name, _instruction in {
    "add": "fadd",
    "sub": "fsub",
    "mul": "fmul",
    "truediv": "fdiv",
    "and": "and_",
    "or": "or_",
}.items():
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _define_binary(getattr(operator, _form), getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_binary(getattr(operator, _name), _comparison(_sign), _MASK)
_define_binary(min, _extreme("<"))
_define_binary(max, _extreme(">"))
_define_unary(operator.neg, ir.IRBuilder.fneg)
_define_unary(operator.invert, lambda builder, mask: builder.xor(mask, mask.type([1] * WIDTH)))
_define_unary(abs, _library("fabs"))
_define_unary(math.sqrt, _library("sqrt"))
_define_unary(math.ceil, _library("ceil"))
_define_unary(np.floor, _library("floor"))


@type_callable(operator.pow)
def _power_type(context: Any) -> Any:
    return lambda base, power: _widest(base) if isinstance(power, types.Integer) else None


@lower_builtin(operator.pow, _LanesType, types.Integer)
def _power(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    base, power = values[0], builder.trunc(values[1], _INDEX)
    return _call(builder, f"llvm.powi.{_suffix(base.type)}.i32", base.type, base, power)


@_primitive
def lane(typing: Any, lanes: Any, number: Any) -> Any:
    """One of the sixteen."""
    return lanes.element(lanes, number), lambda _, builder, __, values: builder.extract_element(
        *values
    )


@_primitive
def where(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes` where the condition holds, and `no` elsewhere. It serves plain numbers too."""
    result = _widest(yes, no) or (_DOUBLE if condition == _MASK else types.float64)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_converted(context, builder, *p, result) for p in pairs))

    return result(condition, yes, no), emit


@_primitive
def anywhere(typing: Any, mask: Any) -> Any:
    """Whether any lane is true."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


def _conversion(wanted: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _converted(context, builder, values[0], signature.args[0], wanted)

    return emit


@_primitive
def double(typing: Any, value: Any) -> Any:
    """`value` as lanes of double precision."""
    return _DOUBLE(value), _conversion(_DOUBLE)


@_primitive
def like(typing: Any, value: Any, example: Any) -> Any:
    """`value` as lanes with the precision of `example`, which is a number or lanes."""
    wanted = _SINGLE if example in (_SINGLE, types.float32) else _DOUBLE
    return wanted(value, example), _conversion(wanted)


@_primitive
def is_single(typing: Any, value: Any) -> Any:
    """Whether `value` is lanes of single precision."""
    return types.boolean(value), lambda *_: ir.IntType(1)(int(value == _SINGLE))


@_primitive
def as_exponent(typing: Any, value: Any) -> Any:
    """The number whose exponent bits are the lowest bits of `value`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size, mantissa = (32, 23) if value == _SINGLE else (64, 52)
        shift = ir.IntType(size)(mantissa)
        shift = _repeated(builder, shift) if _widest(value) else shift
        return builder.bitcast(
            builder.shl(builder.bitcast(values[0], shift.type), shift), values[0].type
        )

    return value(value), emit


@_primitive
def exponent_bits(typing: Any, value: Any) -> Any:
    """The inverse of `as_exponent`, for positive doubles: floor(log2) + 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shift = ir.IntType(64)(52)
        shift = _repeated(builder, shift) if _widest(value) else shift
        bits = builder.lshr(builder.bitcast(values[0], shift.type), shift)
        return builder.sitofp(bits, values[0].type)

    return value(value), emit


def _place(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any, Any]:
    """The address of the lanes, their type as stored, and how many of them the array holds."""
    kind = kinds[0]
    array = context.make_array(kind)(context, builder, values[0])
    index = context.cast(builder, values[1], kinds[1], types.intp)
    stored = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
    if kind.ndim == 2:
        index, held = builder.mul(index, index.type(WIDTH)), index.type(WIDTH)
    else:
        held = builder.sub(array.nitems, index)
    return builder.bitcast(builder.gep(array.data, [index]), stored.as_pointer()), stored, held


def _lane_by_lane(builder: Any, held: Any, full: Callable[[], Any], each: Any) -> None:
    is_full = builder.icmp_signed(">=", held, held.type(WIDTH))
    with builder.if_else(is_full, likely=True) as (then, otherwise):
        with then:
            full()
        with otherwise:
            each(
                builder.icmp_signed(
                    "<",
                    ir.VectorType(held.type, WIDTH)(list(range(WIDTH))),
                    _repeated(builder, held),
                )
            )


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """A row of a table WIDTH wide, or a stretch of a 1-D array.

    Lanes beyond the array's end repeat the first. Whole numbers come as doubles.
    """
    if array.layout != "C":
        return None
    result = _SINGLE if array.dtype == types.float32 else _DOUBLE

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, stored, held = _place(context, builder, signature.args, values)
        slot, size = cgutils.alloca_once(builder, stored), array.dtype.bitwidth // 8

        def part(mask: Any) -> None:
            first = builder.load(builder.bitcast(address, stored.element.as_pointer()))
            name = f"llvm.masked.load.{_suffix(stored)}.p0"
            builder.store(
                _call(
                    builder, name, stored, address, _INDEX(size), mask, _repeated(builder, first)
                ),
                slot,
            )

        _lane_by_lane(
            builder, held, lambda: builder.store(builder.load(address, align=size), slot), part
        )
        lanes = builder.load(slot)
        whole = isinstance(array.dtype, types.Integer)
        return builder.sitofp(lanes, context.get_value_type(result)) if whole else lanes

    return result(array, index), emit


@_primitive
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The inverse of `load`. Spare lanes are dropped."""
    if array.layout != "C":
        return None
    wanted = _SINGLE if array.dtype == types.float32 else _DOUBLE

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, stored, held = _place(context, builder, signature.args, values)
        lanes, size = (
            _converted(context, builder, values[2], value, wanted),
            array.dtype.bitwidth // 8,
        )
        if isinstance(array.dtype, types.Integer):
            lanes = builder.fptosi(lanes, stored)
        name = f"llvm.masked.store.{_suffix(stored)}.p0"
        _lane_by_lane(
            builder,
            held,
            lambda: builder.store(lanes, address, align=size),
            lambda mask: _call(builder, name, ir.VoidType(), lanes, address, _INDEX(size), mask),
        )
        return context.get_dummy_value()

    return types.none(array, index, value), emit


@_primitive
def prefetch(typing: Any, table: Any, row: Any) -> Any:
    """Start to fetch a row of doubles that will soon be loaded."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(
            _place(context, builder, signature.args, values)[0], cgutils.voidptr_t
        )
        for line in range(0, 8 * WIDTH, 64):
            ahead = builder.gep(address, [_INDEX(line)])
            _call(builder, "llvm.prefetch.p0", ir.VoidType(), ahead, *map(_INDEX, (1, 3, 1)))
        return context.get_dummy_value()

    return types.none(table, row), emit


@_primitive
def transpose(typing: Any, source: Any, first_row: Any, target: Any, first_target_row: Any) -> Any:
    """Copy WIDTH rows of a table of doubles into the columns of WIDTH rows of another."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # In quarters, which fit in the registers.
        side = WIDTH // 2
        half_row = ir.VectorType(ir.DoubleType(), side).as_pointer()
        origin, goal = (
            builder.bitcast(_place(context, builder, signature.args[n:], values[n:])[0], half_row)
            for n in (0, 2)
        )
        weave = [n // 2 + side * (n % 2) for n in range(WIDTH)]
        halves = [ir.VectorType(_INDEX, side)(weave[n : n + side]) for n in (0, side)]
        for down, across in itertools.product(range(2), repeat=2):
            rows = [
                builder.load(builder.gep(origin, [_INDEX(down * WIDTH + 2 * n + across)]), align=8)
                for n in range(side)
            ]
            for _ in range(int(math.log2(side))):
                pairs = zip(rows, rows[side // 2 :], strict=False)
                rows = [builder.shuffle_vector(*pair, half) for pair in pairs for half in halves]
            for n, row in enumerate(rows):
                builder.store(
                    row, builder.gep(goal, [_INDEX(across * WIDTH + 2 * n + down)]), align=8
                )
        return context.get_dummy_value()

    return types.none(source, first_row, target, first_target_row), emit


def _gathered(context: Any, builder: Any, kinds: Any, values: Any, run: int) -> list[Any]:
    array = context.make_array(kinds[0])(context, builder, values[0])
    indices = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH))
    stored = ir.VectorType(context.get_data_type(kinds[0].dtype), run)
    runs = []
    for number in range(WIDTH):
        index = builder.zext(builder.extract_element(indices, _INDEX(number)), ir.IntType(64))
        address = builder.bitcast(builder.gep(array.data, [index]), stored.as_pointer())
        runs.append(builder.load(address, align=kinds[0].dtype.bitwidth // 8))
    while len(runs) > 1:
        size = 2 * runs[0].type.count
        joined = ir.VectorType(_INDEX, size)(list(range(size)))
        runs = [builder.shuffle_vector(*runs[n : n + 2], joined) for n in range(0, len(runs), 2)]
    picks = (ir.VectorType(_INDEX, WIDTH)(list(range(n, run * WIDTH, run))) for n in range(run))
    lanes = [builder.shuffle_vector(runs[0], runs[0], pick) for pick in picks]
    whole = isinstance(kinds[0].dtype, types.Integer)
    return [builder.sitofp(one, values[1].type) if whole else one for one in lanes]


@_primitive
def gather(typing: Any, array: Any, index: Any) -> Any:
    """The element at each lane's `index` of the flattened array, which must hold it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _gathered(context, builder, signature.args, values, 1)[0]

    return (_DOUBLE(array, index), emit) if array.layout == "C" else None


@_primitive
def gather_four(typing: Any, array: Any, index: Any) -> Any:
    """As `gather`, with the three elements that follow it, for little more than the cost of one."""
    result = types.UniTuple(_DOUBLE, 4)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_tuple(
            builder, result, _gathered(context, builder, signature.args, values, 4)
        )

    return (result(array, index), emit) if array.layout == "C" else None
