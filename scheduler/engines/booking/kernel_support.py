"""Gives kernels the exact types that they were compiled for, or runs them as Python while numba is still compiling."""

import random
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

from scheduler.models.program import Bools, Floats, Ints

Tables = TypeVar("Tables", bound=tuple[Any, ...])
SmallInts = NDArray[np.int32]

_DTYPES: dict[Any, Any] = {Ints: np.int64, SmallInts: np.int32, Floats: np.float64, Bools: np.bool_}


def as_declared(tables: Tables) -> Tables:
    """Returns the named tuple with each field of its declared type. Any other would make numba compile again."""
    fields = []
    for field, kind in zip(tables, get_type_hints(type(tables)).values(), strict=True):
        fields.append(np.require(field, _DTYPES[kind], ["C", "W"]) if kind in _DTYPES else kind(field))
    return type(tables)(*fields)


def zeros(tables: type[Tables], **dimensions: int) -> Tables:
    """Returns a named tuple with a few zeros in each field. Its arrays have one dimension unless another is given."""
    fields = []
    for name, kind in get_type_hints(tables).items():
        fields.append(np.zeros((4,) * dimensions.get(name, 1), _DTYPES[kind]) if kind in _DTYPES else kind())
    return tables(*fields)


def interpreted(kernels: ModuleType) -> Any:
    """Returns a copy of the module in which each kernel is its Python source. The kernels may use only `np.random`."""
    # NumPy's global generator belongs to the user, so the copy draws from one of its own.
    namespace = {**vars(kernels), "np": SimpleNamespace(random=random.Random())}
    for name, value in vars(kernels).items():
        source = getattr(value, "py_func", value)
        if isinstance(source, FunctionType) and source.__module__ == kernels.__name__:
            namespace[name] = FunctionType(source.__code__, namespace)
        elif isinstance(value, np.generic):
            namespace[name] = value.item()
    return SimpleNamespace(**namespace)


def for_python(tables: Tables) -> Tables:
    """Returns a named tuple of views of the same arrays, which Python indexes several times as fast."""
    return type(tables)(*(field.data if isinstance(field, np.ndarray) else field for field in tables))
