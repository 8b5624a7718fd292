"""All areas of a process share a few arrays. Each area, unit or link owns a range of indices in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from olfc_core.arrays import Floats
from olfc_core.kernel import kernel

T = TypeVar("T")
A = TypeVar("A")


@dataclass
class IndexRange:
    start: int = 0
    stop: int = 0


class Allocator:
    """Hands out ranges of an array that is made afterwards, with `size` elements."""

    size = 0

    def take(self, count: int) -> IndexRange:
        self.size += count
        return IndexRange(self.size - count, self.size)

    def take_ring(self, count: int) -> IndexRange:
        """At least `count` elements. The size is a power of two, so a bit mask wraps an index around."""
        return self.take(1 << (count - 1).bit_length())


class SharedList(Generic[T]):
    """The records of all owners, one owner after the other."""

    def __init__(self) -> None:
        self.items: list[T] = []

    def add(self, items: Sequence[T]) -> IndexRange:
        self.items += items
        return IndexRange(len(self.items) - len(items), len(self.items))


class Tables:
    """Lists of numbers, such as records of the wind and traces of delays, in one array."""

    def __init__(self) -> None:
        self._parts: list[Floats] = [np.empty(0)]
        self._ranges: dict[tuple[int, ...], IndexRange] = {}
        self._allocator = Allocator()

    def add(self, *parts: Floats) -> IndexRange:
        """The range of these arrays, one after the other. Owners that add the same arrays share one copy."""
        key = tuple(map(id, parts))
        if key not in self._ranges:
            self._parts += parts
            self._ranges[key] = self._allocator.take(sum(map(len, parts)))
        return self._ranges[key]

    def joined(self) -> Floats:
        return np.concatenate(self._parts)


def check_bounds(context: Any, builder: Any, array: Any, start: Any, stop: Any) -> None:
    """With `NUMBA_BOUNDSCHECK=1`, the instructions that raise IndexError unless 0 ≤ start ≤ stop ≤ size."""
    if context.enable_boundscheck:
        for index, highest in ((start, stop), (stop, array.nitems)):
            cgutils.do_boundscheck(context, builder, index, builder.add(highest, highest.type(1)))


def _own_part(_: Any, shared: Any, indices: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, part = (context.make_array(shared)(context, builder, arguments[0]) for _ in range(2))
        start, stop = (
            builder.load(
                cgutils.get_record_member(builder, arguments[1], indices.offset(name), cgutils.intp_t)
            )
            for name in ("start", "stop")
        )
        check_bounds(context, builder, whole, start, stop)
        part.data, part.nitems = builder.gep(whole.data, [start]), builder.sub(stop, start)
        part.shape = cgutils.pack_array(builder, [part.nitems])
        if context.enable_nrt:  # numba then counts the references to an array, and this is one more
            context.nrt.incref(builder, shared, arguments[0])
        return part._getvalue()

    return shared(shared, indices), generate


own_part: Callable[[A, IndexRange], A] = intrinsic(_own_part)
"""Within a kernel, `shared[indices.start : indices.stop]`, without the many tests that a slice makes."""


@kernel
def count_up_to(rising: Floats, value: float) -> int:
    """How many entries of a table are at most `value`. `np.searchsorted` takes long to compile."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


def as_slice(indices: np.void) -> slice:
    """An `IndexRange` within an array of records, for use from Python."""
    return slice(indices["start"], indices["stop"])
