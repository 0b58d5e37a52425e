"""Arrays and numbers that kernels take as one argument.

numba spreads a tuple of arrays over some fifty arguments in every call, which is slow both to compile and to
run. A bundle is one pointer, to a table of each array's address and shape.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numba.np.arrayobj import populate_array

WORD = ir.IntType(64)


@dataclass(frozen=True, eq=False)
class Bundle:
    """The base of frozen dataclasses whose fields are contiguous arrays, floats and booleans."""

    def __post_init__(self) -> None:
        words: list[int] = []
        members = []
        for field in fields(self):
            value = getattr(self, field.name)
            members.append((field.name, _type_of(value), len(words)))
            if isinstance(value, np.ndarray):
                assert value.flags.c_contiguous, field.name
                words += [value.ctypes.data, *value.shape]
            else:
                words.append(int(np.float64(value).view(np.int64)))
        table = np.array(words, np.int64)
        kind = BundleType(type(self).__name__, tuple(members))
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=kind)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy needs a table of its own."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray) and id(array) not in memo:
                memo[id(array)] = opaque(array).copy().view(array.dtype)
        return type(self)(*(copy.deepcopy(getattr(self, field.name), memo) for field in fields(self)))


def opaque(array: np.ndarray) -> np.ndarray:
    """A view with its records as plain bytes, which NumPy copies at once and not field by field."""
    return array.view(np.dtype((np.void, array.itemsize))) if array.dtype.names else array


_ARRAY_TYPES: dict[tuple[object, ...], Any] = {}


def _type_of(value: object) -> Any:
    """numba takes long over records."""
    if not isinstance(value, np.ndarray):
        return numba.typeof(value)
    key = value.dtype, value.dtype.isalignedstruct, value.ndim, value.flags.writeable
    if key not in _ARRAY_TYPES:
        _ARRAY_TYPES[key] = numba.typeof(value)
    return _ARRAY_TYPES[key]


Contents = TypeVar("Contents", bound=Bundle)


class Sealed:
    """A bundle that a kernel can pass on, but neither read nor write. Only its owner has the opener."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle, self._address = bundle, vars(bundle)["_address"]
        self._numba_type_ = BundleType("Sealed", ())

    def __reduce__(self) -> tuple[Any, ...]:
        return Sealed, (self._bundle,)


def opener(example: Contents) -> Callable[[Sealed], Contents]:
    """The function with which kernels open a sealed bundle that is like the example."""

    def unseal(sealed: Sealed) -> Contents:
        return cast(Contents, sealed._bundle)

    type_callable(unseal)(lambda _: lambda sealed: numba.typeof(example))
    lower_builtin(unseal, BundleType)(lambda context, builder, signature, arguments: arguments[0])
    return unseal


class BundleType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any, int], ...]) -> None:
        self.members = members
        self.kinds = {member: kind for member, kind, _ in members}
        self.slots = {member: slot for member, _, slot in members}
        super().__init__(name)

    @property
    def key(self) -> object:
        return self.name, self.members


@register_model(BundleType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.kinds.get(name)


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(bundle, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, WORD.as_pointer()))


@lower_getattr_generic(BundleType)
def _read(context: Any, builder: Any, bundle: BundleType, table: Any, name: str) -> Any:
    def word(offset: int, kind: Any = WORD) -> Any:
        slot = builder.gep(table, [WORD(bundle.slots[name] + offset)], inbounds=True)
        value = builder.load(builder.bitcast(slot, kind.as_pointer()))
        # The table never changes, so loops need not read it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    kind = bundle.kinds[name]
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0, ir.DoubleType()), types.float64, kind)
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape, strides = [word(1 + axis) for axis in range(kind.ndim)], [WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, word(0, item.as_pointer()), shape, strides, strides[-1], None)
    return array._getvalue()
