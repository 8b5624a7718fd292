"""The areas that one process simulates, seen from Python. It knows nothing of sockets or files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olfc_agents.links.silence import UNKNOWN
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state_layout import StateLayout
from olfc_agents.plugins import (
    AreaFilters,
    ControllerFile,
    InputTable,
    PlugInController,
    PlugInMemory,
    UserCodeTurn,
    unread_channels,
)
from olfc_agents.simulation import step
from olfc_agents.simulation.arrays import AreaArrays
from olfc_agents.simulation.build import ArrayBuilder, build_arrays
from olfc_agents.simulation.saved_state import changing_parts
from olfc_agents.simulation.step import admit_messages
from olfc_core.arrays import Floats
from olfc_core.kernel import bound, columns, compiled_for
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.checkpoints import SavedState, fields_of, set_fields
from olfc_core.runs.tables import FATES


class AreaGroup:
    """Starts at tick 0. At most `block` steps may pass before the rows and receipts are taken."""

    def __init__(
        self,
        configs: Sequence[AreaConfig],
        block: int,
        sources: Mapping[str, ControllerFile],
        builder: ArrayBuilder | None = None,
    ) -> None:
        self.configs, self.block = configs, block
        self.arrays = arrays = (builder or ArrayBuilder(configs, block)).build(configs)
        self._clock, self._areas = columns(arrays.clock), columns(arrays.model.areas)
        self._links = columns(arrays.buffers.links)
        memory = PlugInMemory(arrays.model, arrays.buffers, arrays.couplings, arrays.outgoing)
        numbers = [number for number, config in enumerate(configs) if config.controller_digest is not None]
        self.plug_ins: dict[int, PlugInController] = {}
        self._controlling: list[Callable[[int], None]] = []
        """What to call at each tick for the plug-in controllers."""
        if numbers:
            inputs = InputTable(memory, numbers, configs[0].clock.step)
            self.plug_ins = {n: PlugInController(configs[n], sources, memory, inputs, n) for n in numbers}
            self._controlling = [inputs.update, *(plug_in.control for plug_in in self.plug_ins.values())]
        self._filters = {
            number: AreaFilters(config, sources, memory, number)
            for number, config in enumerate(configs)
            if config.filtered_links
        }
        self.has_user_code = bool(self.plug_ins or self._filters)
        self._user_code_turn = UserCodeTurn() if self.has_user_code else nullcontext()
        self._tick, self._control_errors = self._clock["tick"].data, self._areas["control_error"]
        step.open_tick(arrays)

    @property
    def tick(self) -> int:
        return self._tick[0]

    def step(self) -> None:
        if self.has_user_code:
            self.receive()
        else:
            self._take_in()
        self._advance()

    def receive(self) -> None:
        """The first half of a step: the filters, the messages that are due, and the plug-in controllers."""
        with self._user_code_turn:
            self._receive()

    def take_steps(self, steps: int, couple: Callable[[], bool]) -> bool:
        """Call `couple` and `step` in turns, but faster. Returns False as soon as `couple` does."""
        receive, advance = self._receive, self._advance
        with self._user_code_turn:
            for _ in range(steps):
                if not couple():
                    return False
                receive()
                advance()
        return True

    def take_in_telemetry(self, numbers: Sequence[int]) -> list[float]:
        """The control errors that these areas get at this tick. The links change, but no plug-in does."""
        if filters := {number: self._filters[number] for number in numbers if number in self._filters}:
            saved = {number: own.save() for number, own in filters.items()}
            with self._user_code_turn:
                for number, own in filters.items():
                    self._admit_messages(self.arrays, number)
                    own.apply(self.tick)
                    own.restore(saved[number])
        self._take_in()
        return [self._control_errors[number] for number in numbers]

    def set_events(self, configs: Sequence[AreaConfig]) -> None:
        """Go on with configs that have further events, at this tick or later. Written rows stay."""
        model, new = self.arrays.model, build_arrays(configs, 1).model
        for field in ("changes", "keeps_targets", "setpoint_offset", "wind_draws"):
            self._areas[field] = columns(new.areas)[field]
        columns(model.units)["offer"] = columns(new.units)["offer"]
        self.configs, self.arrays = configs, self.arrays._replace(model=model._replace(changes=new.changes))
        vars(self).pop("_advance", None)  # it is bound to the earlier changes
        step.apply_new_changes(self.arrays)

    def _receive(self) -> None:
        tick = self._tick[0]
        for number in self._filters:
            self._admit_messages(self.arrays, number)
            self._filters[number].apply(tick)
        self._take_in()
        for action in self._controlling:
            action(tick)

    @cached_property
    def _admit_messages(self) -> Callable[[AreaArrays, int], None]:
        return compiled_for(admit_messages, self.arrays, 0)

    @cached_property
    def _take_in(self) -> Callable[[], None]:
        return bound(step.receive, self.arrays)

    @cached_property
    def _advance(self) -> Callable[[], None]:
        return bound(step.advance, self.arrays)

    def columns_of(self, number: int) -> dict[str, int]:
        """The columns of an area's `series.csv` after the time, each with its place in a row."""
        return StateLayout(self.configs[number].area).columns()

    def take_rows(self) -> Floats:
        """The `ROW_COLUMNS` of the rows so far, by area, row and column. The next step overwrites them."""
        rows = self.arrays.rows[:, : self._clock["rows_used"][0]]
        self._clock["rows_used"] = 0
        return rows

    def take_whole_rows(self) -> list[Floats]:
        """As `take_rows`, but with all of each area's columns."""
        rows = self.arrays.whole_rows[: self.take_rows().shape[1]]
        return [rows[:, start:stop] for start, stop in self._areas["columns"].tolist()]

    def take_receipts(self, number: int) -> Floats:
        area = self._areas[number]
        receipts = self.arrays.receipts[area["receipts"]["start"] :][: area["receipts_used"]]
        area["receipts_used"] = 0
        return receipts

    def taken_row_error(self, number: int) -> float:
        """The true control error for the last row that was taken, once the step from its tick has begun."""
        return float(self._areas["taken_row_error"][number])

    def silence_changes(self, number: int) -> list[NDArray[np.int32]]:
        """For each link, the ticks at which it fell silent and came back. Before a checkpoint they are −1."""
        links = as_slice(self._areas[number]["links"])
        counts = self._links["now"]["silence"]["changes"][links].tolist()
        rows = self.arrays.buffers.silence_changes[links]
        return [row[:count] for row, count in zip(rows, counts, strict=True)]

    def retire_remaining(self) -> Iterator[None]:
        """End the run: settle the messages that are left, and pause whenever the receipts must be taken."""
        while step.retire_remaining(self.arrays, self.block):
            yield
        yield

    def totals(self, number: int, *, diverged: bool = False) -> dict[str, Any]:
        """An area's frequency and link totals so far. Times are in ticks.

        All but `name`, `seed` and `silences` go into `totals.json`.
        If the grid has `diverged` at this tick, the frequency's totals stop at the tick before.
        """
        area = self._areas[number]
        links, config = self._links[as_slice(area["links"])]["now"], self.configs[number]
        senders = [link.sender for link in config.inbound]
        silences = np.maximum(links["silence"]["longest"], self.tick - links["silence"]["heard"]).tolist()
        return {
            "tick": self.tick,
            **({"sound_tick": self.tick - 1} if diverged else {}),
            "frequency": _plain(area["earlier_totals"] if diverged else area["now"]["totals"]),
            "links": {
                sender: _plain(totals) for sender, totals in zip(senders, links["totals"], strict=True)
            },
            "name": config.name,
            "seed": config.seed,
            "silences": {s: ticks for s, ticks in zip(senders, silences, strict=True) if ticks != UNKNOWN},
        }

    def unread_channels(self, number: int) -> list[str]:
        """At the end of a run, the channels with settings that the area's controller never read."""
        if number not in self.plug_ins:
            return []
        has_messages = [any(link[fate] for fate in FATES) for link in self.totals(number)["links"].values()]
        return unread_channels(self.configs[number], self.plug_ins[number].unread.names, has_messages)

    def save(self, number: int) -> SavedState:
        parts = changing_parts(self.arrays, self.configs[number], number)
        state = {name: fields_of(part) for name, part in parts.items()}
        if number in self._filters:
            state["filters"] = self._filters[number].save()
        if number in self.plug_ins and (unread := self.plug_ins[number].unread.names):
            state["unread"] = sorted(unread)
        return state | {"plug_in": self.plug_ins[number].save() if number in self.plug_ins else None}

    def restore(self, tick: int, states: Sequence[SavedState]) -> None:
        """Go to a tick, whose row is in the log already and whose messages are yet to be sent.

        A state or an effect that is newer than the checkpoint was not in use, and keeps its starting value.
        """
        record = self.configs[0].record
        self._clock["tick"], self._clock["next_row_tick"] = tick, (tick // record + 1) * record
        self.take_rows()
        for number, state in enumerate(states):
            parts = changing_parts(self.arrays, self.configs[number], number)
            for name in state.keys() - {"plug_in", "filters", "unread"}:
                set_fields(parts[name], state[name])
            if "silence" not in state["links"]:
                silence = parts["links"]["silence"]
                silence["heard"], silence["longest"] = tick, UNKNOWN
            if number in self.plug_ins:
                self.plug_ins[number].restore(state["plug_in"])
                self.plug_ins[number].unread.names = set(state.get("unread", ()))
            if number in self._filters:
                self._filters[number].restore(state.get("filters", {}))
            step.publish(self.arrays, number)
        now = self._links["now"]
        now["received"] = np.minimum(now["received"], now["stamped"])


def _plain(record: np.void) -> dict[str, float]:
    return dict(zip(record.dtype.names or (), record.item(), strict=True))
