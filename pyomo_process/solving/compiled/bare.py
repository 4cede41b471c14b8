"""Bare views of arrays, which are what the kernel passes around.

Numba passes an array as seven words and checks each index for a minus sign. A bare view is a
pointer and a shape, and an index is just an offset. That halves the compile and speeds the search.
A view supports `view[row]`, `view[row] = number` and `len(view)`; a row of a matrix is a view.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _View(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(name=f"View({dtype}, {ndim})")


@register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: _View) -> None:
        shape = types.UniTuple(types.intp, view.ndim)
        super().__init__(manager, view, [("data", types.CPointer(view.dtype)), ("shape", shape)])


def _bare_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return _View(kind.dtype, kind.ndim)
    if kind is types.none:
        return kind
    return types.BaseTuple.from_types([_bare_type(part) for part in kind], kind.instance_class)


@intrinsic
def bare(typing: Any, tables: Any) -> Any:
    """The same named tuples, with a view in place of each C-contiguous array."""

    def convert(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if kind is types.none:
            return value
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            parts = [array.data, array.shape]
        else:
            values = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
            parts = [convert(context, builder, *pair) for pair in values]
        return context.make_tuple(builder, _bare_type(kind), parts)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return convert(context, builder, tables, arguments[0])

    return _bare_type(tables)(tables), emit


def _row_type(view: _View) -> Any:
    return view.dtype if view.ndim == 1 else _View(view.dtype, 1)


@type_callable(operator.getitem)
def _type_get(typing: Any) -> Any:
    return lambda view, row: _row_type(view) if isinstance(view, _View) else None


@lower_builtin(operator.getitem, _View, types.Integer)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, data = signature.args[0], builder.extract_value(arguments[0], 0)
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if view.ndim == 1:
        return context.unpack_value(builder, view.dtype, builder.gep(data, [row]))
    width = builder.extract_value(arguments[0], [1, 1])
    parts = [builder.gep(data, [builder.mul(row, width)]), cgutils.pack_array(builder, [width])]
    return context.make_tuple(builder, _row_type(view), parts)


@type_callable(operator.setitem)
def _type_set(typing: Any) -> Any:
    return lambda view, row, value: types.none if isinstance(view, _View) else None


@lower_builtin(operator.setitem, _View, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, data = signature.args[0], builder.extract_value(arguments[0], 0)
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    value = context.cast(builder, arguments[2], signature.args[2], view.dtype)
    context.pack_value(builder, view.dtype, value, builder.gep(data, [row]))
    return context.get_dummy_value()


@type_callable(len)
def _type_length(typing: Any) -> Any:
    return lambda view: types.intp if isinstance(view, _View) else None


@lower_builtin(len, _View)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], [1, 0])
