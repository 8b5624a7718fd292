"""numba's types of a kernel's arguments. A kernel is compiled once for each tuple of them."""

from functools import cache
from typing import Any

import numba
import numpy as np

ArgumentTypes = tuple[Any, ...]


def type_of(value: Any) -> Any:
    """numba takes milliseconds to work out the type of an array of records, so that is remembered."""
    if isinstance(value, tuple):
        return numba.types.BaseTuple.from_types([type_of(item) for item in value], type(value))
    if isinstance(value, np.ndarray) and value.flags.carray:
        return _array_type(value.dtype, value.ndim)
    return numba.typeof(value)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return numba.typeof(np.empty((1,) * dimensions, dtype))
