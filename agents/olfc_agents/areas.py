"""The areas that one process simulates, seen from Python. It knows nothing of sockets or files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from olfc_agents import generators, stepping
from olfc_agents.assembly import assemble
from olfc_agents.plug_ins import PlugIn, Source
from olfc_core.brief import Brief
from olfc_core.kernel import bound, columns
from olfc_core.runs.checkpoints import State, fields_of, set_fields
from olfc_core.study import Floats


class Areas:
    """Starts at tick 0. At most `block` steps may pass before the rows and receipts are taken."""

    def __init__(self, briefs: Sequence[Brief], block: int, sources: Mapping[str, Source]) -> None:
        self.briefs, self.block = briefs, block
        self.arrays = assemble(briefs, block)
        self._clock, self._areas = columns(self.arrays.clock), columns(self.arrays.areas)
        self._links = columns(self.arrays.boxes.links)
        self.plug_ins = {
            number: PlugIn(brief, sources, self.arrays, number)
            for number, brief in enumerate(briefs)
            if brief.controller_digest is not None
        }
        stepping.open_tick(self.arrays)

    @property
    def tick(self) -> int:
        return int(self._clock["tick"][0])

    def step(self) -> None:
        listen, advance = self._halves
        listen()
        for plug_in in self.plug_ins.values():
            plug_in.control(self.tick)
        advance()

    @cached_property
    def _halves(self) -> tuple[Callable[[], None], Callable[[], None]]:
        return bound(stepping.listen, self.arrays), bound(stepping.advance, self.arrays)

    def columns_of(self, number: int) -> tuple[str, ...]:
        """The names of the columns that an area fills in its rows."""
        kind = generators.kind_of(self.briefs[number].area.generator)
        return (*stepping.COLUMNS, *generators.KINDS[kind].COLUMNS)

    def take_rows(self) -> Floats:
        """By area, row and column. The next step overwrites them."""
        rows = self.arrays.rows[:, : self._clock["rows_used"][0]]
        self._clock["rows_used"] = 0
        return rows

    def take_receipts(self, number: int) -> Floats:
        area = self._areas[number]
        receipts = self.arrays.receipts[area["receipts"]["start"] :][: area["receipts_used"]]
        area["receipts_used"] = 0
        return receipts

    def retire_remaining(self) -> Iterator[None]:
        """End the run: settle the messages that are left, and pause whenever the receipts must be taken."""
        while stepping.retire_remaining(self.arrays, self.block):
            yield
        yield

    def totals(self, number: int) -> dict[str, Any]:
        """An area's frequency and link totals so far, in ticks."""
        links = self._links[_span(self._areas[number]["links"])]["now"]["totals"]
        senders = [link.sender for link in self.briefs[number].inbound]
        return {
            "tick": self.tick,
            "frequency": _plain(self._areas[number]["now"]["totals"]),
            "links": {sender: _plain(totals) for sender, totals in zip(senders, links, strict=True)},
        }

    def save(self, number: int) -> State:
        state = {name: fields_of(part) for name, part in self._changing_parts(number).items()}
        return state | {"plug_in": self.plug_ins[number].save() if number in self.plug_ins else None}

    def restore(self, tick: int, states: Sequence[State]) -> None:
        """Go to a tick, whose row is in the log already and whose messages are yet to be sent."""
        record = self.briefs[0].record
        self._clock["tick"], self._clock["next_row_tick"] = tick, (tick // record + 1) * record
        self.take_rows()
        for number, state in enumerate(states):
            for name, part in self._changing_parts(number).items():
                set_fields(part, state[name])
            if number in self.plug_ins:
                self.plug_ins[number].restore(state["plug_in"])
            stepping.show(self.arrays, number)
        now = self._links["now"]
        now["received"] = np.minimum(now["received"], now["stamped"])

    def _changing_parts(self, number: int) -> dict[str, np.ndarray[Any, Any]]:
        boxes, links = self.arrays.boxes, _span(self._areas[number]["links"])
        slots, calendar = (_joined(self._links[links][ring]) for ring in ("slots", "calendar"))
        return {
            "area": self._areas["now"][number : number + 1],
            "outgoing": self.arrays.outgoing[number],
            "links": self._links["now"][links],
            "held": boxes.held[links],
            "slots": columns(boxes.slots)[slots],
            "values": boxes.values[slots],
            "calendar": boxes.calendar[calendar],
        }


def _span(span: np.void) -> slice:
    return slice(span["start"], span["stop"])


def _joined(spans: np.ndarray[Any, Any]) -> slice:
    return slice(spans["start"][0], spans["stop"][-1]) if len(spans) else slice(0)


def _plain(record: np.void) -> dict[str, float]:
    return dict(zip(record.dtype.names or (), record.item(), strict=True))
