"""A user's filters on the links of one area. Each sees a message as it arrives, before the area holds it."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc_agents.links.buffer import DELIVERED, DISCARDED, LinkBuffers, place
from olfc_agents.model.draws import stream
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.plugins.input_table import InputReader, InputTable, PlugInMemory
from olfc_agents.plugins.inputs import Measurements, constants_of
from olfc_agents.plugins.instance import BadReturnError, RunningInstance, as_list, as_number
from olfc_agents.plugins.loader import ClassRole, LoadedClass
from olfc_agents.plugins.source_files import ControllerFile, own_copy
from olfc_core.errors import Key
from olfc_core.kernel import columns, compiled_for, kernel
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.text import counted, shorten

_ADVICE = "Return the value to use, as in: return message.value. Return None to discard the message"


class ArrivingMessage(NamedTuple):
    """A message that has just arrived. Times are in seconds. A snapshot depends on the name of this class."""

    sender: str
    """On the telemetry channel, this is the area itself."""
    value: float
    """The first of `values`."""
    values: tuple[float, ...]
    sent: float
    arrived: float
    age: float
    own_value: float
    """The first number of the receiver's own newest message when this one was sent. NaN for telemetry."""
    weight: float
    timeout: float | None
    """These two are the link's keys."""


@kernel
def find_arrivals(buffers: LinkBuffers, links: NDArray[np.int64], found: NDArray[np.int64], tick: int) -> int:
    """Fill a row of `found` for each message that arrives now and was not overtaken, and count the rows.

    A row has the place in `links`, the sequence number, the slot, and this tick's place in the calendar.
    """
    count = 0
    for which in range(len(links)):
        link = buffers.links[links[which]]
        for sequence in range(max(link.now.held + 1, link.now.retired), link.now.admitted):
            index = place(link.slots, sequence)
            if buffers.slots[index].fate == DELIVERED and buffers.slots[index].arrival == tick:
                found[count, 0], found[count, 1], found[count, 2] = which, sequence, index
                found[count, 3] = place(link.calendar, tick)
                count += 1
    return count


class AreaFilters:
    """Each link has its own instance, with its own copy of the file and its own random numbers."""

    def __init__(
        self, config: AreaConfig, sources: Mapping[str, ControllerFile], memory: PlugInMemory, number: int
    ) -> None:
        self._name, self._links, buffers = config.name, config.filtered_links, memory.buffers
        self._instances = {
            link.sender: RunningInstance(_load(config, link, sources), config.clock, [ArrivingMessage])
            for link in self._links
        }
        self._table = InputTable(memory, [number], config.clock.step)
        self._inputs = InputReader(config, self._table, number)
        self._values, self._calendar, slots = buffers.values, buffers.calendar, columns(buffers.slots)
        self._fates, self._own_values = slots["fate"], slots["own_value"]
        own = as_slice(columns(memory.model.areas)[number]["links"])
        places = own.start + np.flatnonzero([link.sender in self._instances for link in config.inbound])
        rings = columns(buffers.links)["slots"][places]
        self._found = np.zeros(((rings["stop"] - rings["start"]).sum(), 4), np.int64)
        arguments = buffers, places, self._found
        self._find_arrivals = partial(compiled_for(find_arrivals, *arguments, 0), *arguments)

    def apply(self, tick: int) -> None:
        """Change or discard this tick's arrivals. The calendar is left with the newest one that passed."""
        if not (count := self._find_arrivals(tick)):
            return
        self._table.update(tick)
        now = self._inputs.measure()
        self._calendar[self._found[:count, 3]] = -1
        for which, sequence, slot, entry in self._found[:count].tolist():
            if values := self._filtered(self._links[which], sequence, slot, tick, now):
                self._values[slot, : len(values)] = values
                self._calendar[entry] = sequence
            else:
                self._fates[slot] = DISCARDED

    def save(self) -> dict[str, bytes]:
        return {sender: instance.save() for sender, instance in self._instances.items()}

    def restore(self, saved: Mapping[str, bytes]) -> None:
        for sender, instance in self._instances.items():
            instance.restore(saved.get(sender, b""))

    def _filtered(
        self, link: InboundLink, sequence: int, slot: int, tick: int, now: Measurements
    ) -> list[float]:
        values = tuple(value for value in self._values[slot].tolist() if not math.isnan(value))
        sent, seconds = sequence * link.period, self._table.seconds
        own_value = math.nan if link.sender == self._name else float(self._own_values[slot])
        times = seconds(sent), now.time, seconds(tick - sent)
        message = ArrivingMessage(
            link.sender, values[0], values, *times, own_value, link.channel.weight, link.channel.timeout
        )
        return self._instances[link.sender].answer(tick, partial(_values_to_use, len(values)), now, message)


def load_kernels(memory: PlugInMemory) -> None:
    """Compile or load the kernels that serve a user's controller or filter."""
    InputTable(memory, [0], 1.0)
    compiled_for(find_arrivals, memory.buffers, np.zeros(1, np.int64), np.zeros((1, 4), np.int64), 0)


def check_filter(
    config: AreaConfig, link: InboundLink, sources: Mapping[str, ControllerFile], key: Key
) -> None:
    """Refuse a filter that cannot start. `key` is the place of its block in the scenario."""
    _load(config, link, sources, key)


def _load(
    config: AreaConfig,
    link: InboundLink,
    sources: Mapping[str, ControllerFile],
    key: Key = ("communication", "filter"),
) -> LoadedClass:
    name, block = config.name, link.channel.filter
    assert block is not None, "the link is one of the filtered ones"
    path = f"the telemetry of {name}" if link.sender == name else f"the link from {link.sender} to {name}"
    role = ClassRole("filter", f"on {path}", "receive", "message", key)
    need = f"The filter on {path} is in {shorten(block.file, 300)}"
    source = own_copy(sources, block, link.filter_digest, role.noun, need)
    return LoadedClass(
        block, source, role, constants_of(config, stream(config.seed, "filter", link.sender, name))
    )


def _values_to_use(count: int, answer: Any) -> list[float]:
    """What `receive` returned for a message of `count` numbers, checked. None becomes an empty list."""
    if answer is None:
        return []
    values = as_list(answer)
    if any(isinstance(value, bool | np.bool_) for value in values):
        raise BadReturnError(f"returned a truth value. {_ADVICE}")
    if len(values) not in (1, count):
        raise BadReturnError(f"returned {counted(len(values), 'number')} for a message of {count}. {_ADVICE}")
    return [as_number(value, "the value to use", _ADVICE) for value in values]
