"""A number type for numba that holds one value for each of several units.

Arithmetic on `Lanes` becomes the processor's vector instructions, so the solver is written as if
for one unit and works on `WIDTH` of them. No lane ever reads another.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cadtol.core.engine.kernel import WIDTH

Lanes = Any  # one float to a unit
Rows = Any  # a pointer to Lanes, indexed by row

intrinsic: Any = extending.intrinsic

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number repeated across the lanes."""

    def repeated(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(_VECTOR(ir.Undefined), number, _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, WIDTH)(None))

    pairs = zip(values, signature.args, strict=True)
    return [value if kind == _LANES else repeated(value, kind) for value, kind in pairs]


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result(context: Any) -> Any:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _vectors(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for pair in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(operation, *pair)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


@intrinsic
def every(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _LANES(number), lambda *call: _vectors(*call)[0]


@intrinsic
def root(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _LANES(lanes), emit


def _choice(comparison: str, last: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, *given[:2]), *given[last:])

    return emit


@intrinsic
def lesser(typing: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _choice("<", 0)


@intrinsic
def greater(typing: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _choice(">", 0)


@intrinsic
def if_above(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b."""
    return _LANES(a, b, then, otherwise), _choice(">", 2)


@intrinsic
def any_zero(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.fcmp_ordered("==", values[0], _VECTOR(None))
        bits = builder.bitcast(zeros, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(lanes), emit


@intrinsic
def rows_at(typing: Any, memory: Any, start: Any) -> Any:
    """The Rows that begin `start` rows into memory from `kernel.allocate`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(memory)(context, builder, values[0]).data
        return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [values[1]])

    return types.CPointer(_LANES)(memory, types.intp), emit


def _cell(builder: Any, rows: Any, row: Any, lane: Any) -> Any:
    first = builder.bitcast(builder.gep(rows, [row]), ir.DoubleType().as_pointer())
    return builder.gep(first, [lane])


@intrinsic
def get(typing: Any, rows: Any, row: Any, lane: Any) -> Any:
    """One unit's value of one row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_cell(builder, *values))

    return types.float64(rows, types.intp, types.intp), emit


@intrinsic
def put(typing: Any, rows: Any, row: Any, lane: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _cell(builder, *values[:3]))
        return context.get_dummy_value()

    return types.none(rows, types.intp, types.intp, types.float64), emit
