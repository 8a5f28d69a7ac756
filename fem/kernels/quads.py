"""Four numbers that a kernel adds and multiplies in one instruction: one for each Gauss point of a cell.

Numba vectorises only long loops by itself. A quad takes ``+`` and ``*``, with another or with a number.
So it can go through each function of `tensors` that needs no other operation.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic
"""Its stubs do not know that callers leave out the first argument."""
_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _Quad(types.Type):
    def __init__(self) -> None:
        super().__init__("quad")


@register_model(_Quad)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Quad) -> None:
        super().__init__(manager, kind, _VECTOR)


_QUAD = _Quad()


def _packed(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


@intrinsic
def load(typing: Any, array: Any, first: Any, stride: Any) -> Any:
    """From a contiguous ``array`` of doubles, at the flat index ``first`` and then every ``stride``."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        data = context.make_array(array)(context, builder, given[0]).data
        places = [builder.add(given[1], builder.mul(given[2], given[2].type(lane))) for lane in range(4)]
        return _packed(builder, [builder.load(builder.gep(data, [place])) for place in places])

    return (_QUAD(array, types.intp, types.intp), code) if array.is_c_contig else None


@intrinsic
def lanes(typing: Any, quad: Any) -> Any:
    """Its four numbers."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        numbers = [builder.extract_element(given[0], ir.IntType(32)(lane)) for lane in range(4)]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.UniTuple(types.float64, 4)(quad), code


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            both = (each if each.type == _VECTOR else _packed(builder, [each] * 4) for each in given)
            return getattr(builder, instruction)(*both, flags=("contract",))

        return _QUAD(left, right), code

    @overload(operation, jit_options={"forceinline": True})
    def _(left, right):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's.
        if _QUAD in (left, right) and {left, right} <= {_QUAD, types.float64}:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
