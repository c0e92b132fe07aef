"""Named tuples that compiled code hands on as one pointer.

Numba passes a tuple as all the words of all its arrays, which for a `State` and a `Site` are hundreds at every call.
Writing and optimising that code would take much of the time that the kernel needs to compile.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

TupleClass = TypeVar("TupleClass", bound=type)


def by_reference(tuple_class: TupleClass) -> TupleClass:
    """Have compiled code take a class of named tuple by a pointer.

    Such code can read its fields by name and pass it on, but cannot make, unpack or return one. Python may hand one
    only to functions that keep no reference counts, as those of `evacsim.support.jit`.
    """

    @typeof_impl.register(tuple_class)
    def type_of(value: Any, context: Any) -> ReferenceType:
        return ReferenceType(types.NamedTuple([typeof_impl(field, context) for field in value], tuple_class))

    return tuple_class


class ReferenceType(types.Type):
    """Numba's type of a pointer to a named tuple, whose own type is `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target}")


@register_model(ReferenceType)
class _ReferenceModel(models.PrimitiveModel):
    """The layout of a `ReferenceType`, which is a plain pointer."""

    def __init__(self, manager: Any, reference: ReferenceType) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@unbox(ReferenceType)
def _unbox(reference: ReferenceType, python_object: Any, unboxer: Any) -> NativeValue:
    """Emit the code that lays a tuple from Python on the stack, for the length of the call, and points to it."""
    native = unboxer.unbox(reference.target, python_object)
    pointer = cgutils.alloca_once_value(unboxer.builder, native.value)
    return NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    """The types of the fields behind a reference."""

    key = ReferenceType

    def generic_resolve(self, reference: ReferenceType, name: str) -> Any:
        """Return the type of a field, or None if there is no such field."""
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(ReferenceType)
def _read_field(context: Any, builder: Any, reference: ReferenceType, pointer: Any, name: str) -> Any:
    """Emit the load of a field. A tuple never changes, so LLVM may keep the value across any store."""
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field
