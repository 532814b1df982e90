"""From a Python function to an object file that needs nothing of numba or of Python."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba import from_dtype, njit, types

# For functions that only compiled code calls, and that allocate nothing.
_BARE: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inner: Any = njit(error_model="numpy", **_BARE)
# For those that do little in a call, which would copy the description of every array.
inlined: Any = njit(error_model="numpy", forceinline=True, **_BARE)


def object_code(
    function: Callable[..., None], arguments: tuple[Any, ...], machine: Any, name: str
) -> bytes:
    """For arguments of these types, which it takes as one table of 64-bit words."""
    kinds, compiled = tuple(map(_type, arguments)), inner(function)
    compiled.compile(kinds)
    found = compiled.overloads[kinds]
    context, caller = found.target_context, found.target_context.create_module(name)
    table = context.get_value_type(types.CPointer(types.int64))
    entry = ir.Function(caller, ir.FunctionType(ir.VoidType(), [table]), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    values = _unpack(context, builder, entry.args[0], kinds)
    context.call_internal_no_propagate(builder, found.fndesc, found.signature, values)
    builder.ret_void()
    module = llvm.parse_assembly(compiled.inspect_llvm(kinds))
    module.link_in(llvm.parse_assembly(str(caller)))
    return bytes(machine.emit_object(module))


def _type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(from_dtype(value.dtype), value.ndim, "C")
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type(part) for part in value], type(value))
    return types.float64 if isinstance(value, float) else types.int64


def _unpack(context: Any, builder: Any, table: Any, kinds: tuple[Any, ...]) -> list[Any]:
    """In the order in which `machine_code` packs them."""
    places = count()

    def number(kind: Any) -> Any:
        word = builder.gep(table, [context.get_constant(types.int64, next(places))])
        return builder.load(builder.bitcast(word, context.get_value_type(kind).as_pointer()))

    def read(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            parts: Any = kind
            return context.make_tuple(builder, kind, [read(part) for part in parts])
        if not isinstance(kind, types.Array):
            return number(kind)
        data = number(types.CPointer(kind.dtype))
        shape = [number(types.int64) for _ in range(kind.ndim)]
        strides = [context.get_constant(types.int64, kind.dtype.bitwidth // 8)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    return [read(kind) for kind in kinds]
