"""A numba type for WIDTH doubles that move in step, one for each cell.

It is a plain LLVM vector, which LLVM splits into whatever registers the processor has. So kernels are vectorised by
construction, name no instruction set, and get several independent chains to hide the latency of each.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from herbivory.models.kernels.jit import processor_features

# Four registers to a value where they hold eight doubles. With narrower ones, more lanes would only spill.
WIDTH = 32 if "+avx512f" in (numba.config.CPU_FEATURES or processor_features()) else 16
ROWS = 160

Lanes: TypeAlias = Any
"""WIDTH doubles. They take arithmetic and comparisons, with each other and with numbers."""
Mask: TypeAlias = Any
"""WIDTH truth values. They take &, | and ~."""
Block: TypeAlias = Any
"""A pointer to ROWS rows of lanes."""

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    pass


LANES = _Vector("lanes")
MASK = _Vector("mask")
BLOCK = types.CPointer(types.float64)

register_model(_Vector)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES if kind == LANES else _BITS)
)


def _coerce(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if wanted != LANES or given == LANES:
        return context.cast(builder, value, given, wanted)
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _lowering(emit: Callable[..., Any], wanted: tuple[Any, ...]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        triples = zip(values, signature.args, wanted, strict=True)
        result = emit(builder, *(_coerce(context, builder, *triple) for triple in triples))
        return context.get_dummy_value() if signature.return_type == types.void else result

    return lower


def _operator(symbol: Any, result: Any, wanted: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    def match(*given: Any) -> Any:
        fits = all(kind == wanted[0] or (wanted[0] == LANES and isinstance(kind, types.Number)) for kind in given)
        return result if fits and wanted[0] in given else None

    if len(wanted) == 1:
        type_callable(symbol)(lambda context: lambda a: match(a))
        lower_builtin(symbol, _Vector)(_lowering(emit, wanted))
        return
    type_callable(symbol)(lambda context: lambda a, b: match(a, b))
    for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(symbol, *pair)(_lowering(emit, wanted))


def _function(result: Any, wanted: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    def typed(*given: Any) -> Any:
        return result(*given), _lowering(emit, wanted)

    # numba reads the number of arguments from the signature.
    forms = (
        lambda context: typed(),
        lambda context, a: typed(a),
        lambda context, a, b: typed(a, b),
        lambda context, a, b, c: typed(a, b, c),
    )
    return intrinsic(forms[len(wanted)])


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64"), [value])

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _row(builder: Any, block: Any, row: Any) -> Any:
    # Otherwise spilled registers straddle cache lines, which can halve the speed.
    builder.function.attributes.alignstack = 64
    builder.function.attributes.add("nounwind")  # llvmlite prints the alignment only beside another attribute
    return builder.gep(builder.bitcast(block, _DOUBLES.as_pointer()), [row])


def _allocate(builder: Any) -> Any:
    memory = cgutils.alloca_once(builder, ir.DoubleType(), size=ROWS * WIDTH)
    memory.align = 64
    return memory


def _call(builder: Any, address: Any, block: Any, task: Any) -> None:
    shape = ir.FunctionType(ir.VoidType(), [block.type, task.type])
    builder.call(builder.inttoptr(address, shape.as_pointer()), [block, task])


def _any(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


def _shift_up(builder: Any, value: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(value, _INTEGERS), _integers(52)), _DOUBLES)


def _field(builder: Any, value: Any) -> Any:
    return builder.and_(builder.bitcast(value, _INTEGERS), _integers(0x7FF << 52))


def _shift_down(builder: Any, value: Any) -> Any:
    field = builder.lshr(_field(builder, value), _integers(52))
    return builder.bitcast(builder.or_(field, _integers(0x433 << 52)), _DOUBLES)


def _negate_exponent(builder: Any, value: Any) -> Any:
    return builder.bitcast(builder.sub(_integers(0x7FE << 52), _field(builder, value)), _DOUBLES)


_TWO = (LANES, LANES)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in "", "i":
        _operator(getattr(operator, _prefix + _name), LANES, _TWO, _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _operator(getattr(operator, _name), MASK, _TWO, _comparison(_sign))
_operator(operator.and_, MASK, (MASK, MASK), lambda builder, a, b: builder.and_(a, b))
_operator(operator.or_, MASK, (MASK, MASK), lambda builder, a, b: builder.or_(a, b))
_operator(operator.invert, MASK, (MASK,), lambda builder, a: builder.xor(a, ir.Constant(_BITS, [1] * WIDTH)))
_operator(operator.neg, LANES, (LANES,), lambda builder, a: builder.fneg(a))
_operator(abs, LANES, (LANES,), _llvm("fabs"))

spread = _function(LANES, (LANES,), lambda builder, a: a)
rint = _function(LANES, (LANES,), _llvm("rint"))
sqrt = _function(LANES, (LANES,), _llvm("sqrt"))
where = _function(LANES, (MASK, *_TWO), lambda builder, mask, a, b: builder.select(mask, a, b))
any_of = _function(types.boolean, (MASK,), _any)
# These two keep a NaN in their first argument.
maximum = _function(LANES, _TWO, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
minimum = _function(LANES, _TWO, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
# Between a double's exponent field and the integer n held in the double 2**52 + n.
to_exponent = _function(LANES, (LANES,), _shift_up)
from_exponent = _function(LANES, (LANES,), _shift_down)
# The power of two that brings a number's size between 1 and 2.
unit_scale = _function(LANES, (LANES,), _negate_exponent)

new_block = _function(BLOCK, (), _allocate)
load = _function(LANES, (BLOCK, types.intp), lambda builder, *place: builder.load(_row(builder, *place), align=64))
store = _function(
    types.void,
    (BLOCK, types.intp, LANES),
    lambda builder, block, row, value: builder.store(value, _row(builder, block, row), align=64),
)
# Inlined into a loop, a routine on many rows has them all copied between stack slots at every turn.
never_inline = _function(types.void, (), lambda builder: builder.function.attributes.add("noinline"))
call = _function(types.void, (types.intp, BLOCK, types.intp), _call)
