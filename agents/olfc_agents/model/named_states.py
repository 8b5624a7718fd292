"""Between an area's flat vector of states and the named states of its parts.

The integrator and the analysis see one vector of floats. The kernels of a unit or a controller see only
their own part of it, as the NamedTuple that their kind declares. After compilation the naming costs nothing.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from olfc_agents.model.shared_arrays import check_bounds
from olfc_core.arrays import Floats

S = TypeVar("S", bound=tuple[float, ...])


def _addresses(context: Any, builder: Any, kind: Any, vector: Any, start: Any, count: int) -> list[Any]:
    assert kind.layout == "C", "the vector must be contiguous"
    array = context.make_array(kind)(context, builder, vector)
    check_bounds(context, builder, array, start, builder.add(start, start.type(count)))
    first = builder.gep(array.data, [start])
    return [cgutils.gep_inbounds(builder, first, offset) for offset in range(count)]


# numba cannot build a tuple in a loop, so these are written as the instructions that they stand for.
def _read(_: Any, states: Any, vector: Any, start: Any) -> Any:
    count = len(states.instance_class._fields)
    named = types.BaseTuple.from_types([types.float64] * count, states.instance_class)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, vector, arguments[1], arguments[2], count)
        return context.make_tuple(builder, named, [builder.load(address) for address in addresses])

    return named(states, vector, types.intp), generate


def _write(_: Any, values: Any, vector: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, vector, arguments[1], arguments[2], len(values))
        numbers = cgutils.unpack_tuple(builder, arguments[0], len(values))
        for number, kind, address in zip(numbers, values, addresses, strict=True):
            builder.store(context.cast(builder, number, kind, types.float64), address)
        return context.get_dummy_value()

    return types.none(values, vector, types.intp), generate


def _move(_: Any, source: Any, time: Any, rates: Any, target: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        sources = _addresses(context, builder, source, arguments[0], arguments[4], len(rates))
        targets = _addresses(context, builder, target, arguments[3], arguments[4], len(rates))
        numbers = cgutils.unpack_tuple(builder, arguments[2], len(rates))
        for number, kind, origin, address in zip(numbers, rates, sources, targets, strict=True):
            change = builder.fmul(arguments[1], context.cast(builder, number, kind, types.float64))
            builder.store(builder.fadd(builder.load(origin), change), address)
        return context.get_dummy_value()

    return types.none(source, types.float64, rates, target, types.intp), generate


read: Callable[[type[S], Floats, int], S] = intrinsic(_read)
"""Within a kernel, `read(States, vector, start)` is `States(*vector[start:])`."""
write: Callable[[tuple[float, ...], Floats, int], None] = intrinsic(_write)
"""Within a kernel, `write(values, vector, start)` is `vector[start : start + len(values)] = values`."""
move: Callable[[Floats, float, tuple[float, ...], Floats, int], None] = intrinsic(_move)
"""Within a kernel, `move(source, time, rates, target, start)` sets `target = source + time * rates`.

Only the places from `start` on are read and set, one for each rate.
"""
