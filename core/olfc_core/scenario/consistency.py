"""The checks that span several blocks of a scenario. Each raises a `ScenarioError` with the key at fault."""

from collections.abc import Iterator, Sequence

from olfc_core import limits
from olfc_core.errors import Key, ScenarioError
from olfc_core.scenario.areas import Area, wind_units
from olfc_core.scenario.communication import Attack, Outage
from olfc_core.scenario.controllers import Sends, UsersController
from olfc_core.scenario.events import Event
from olfc_core.scenario.files import Record
from olfc_core.scenario.names import check_names, unknown_area
from olfc_core.scenario.root import Scenario
from olfc_core.scenario.routes import channel_blocks
from olfc_core.scenario.topology import check_topology
from olfc_core.text import suggest

MOST_OUTAGES = 1_000_000
"""The most outages that one entry for jamming may have in a run."""


def check_consistency(scenario: Scenario) -> None:
    """Refuse a scenario whose blocks do not fit together."""
    check_names(scenario.areas)
    _check_length(scenario)
    _check_periods(scenario)
    _check_references(scenario)
    check_topology(scenario)
    _check_reheaters(scenario)
    _check_area_events(scenario)
    _check_links(scenario)
    _check_disrupted_links(scenario)
    _check_jamming(scenario)


def _check_length(scenario: Scenario) -> None:
    if scenario.ticks > limits.TICKS:
        duration, step = scenario.duration, scenario.clock.step
        raise ScenarioError(
            ("clock", "step") if step * duration < 1 else ("duration",),
            f"{duration:g} s in steps of {step:g} s is {duration / step:.4g} ticks, and the limit is "
            f"{limits.TICKS:,}. Shorten duration or lengthen clock.step",
        )


def _check_periods(scenario: Scenario) -> None:
    """A step that is not given is chosen later, to fit the periods."""
    for name, area in scenario.areas.items():
        if isinstance(area.controller, UsersController) and "step" in scenario.clock.model_fields_set:
            area.controller.ticks_between_calls(scenario.clock, name)


def _references(scenario: Scenario) -> Iterator[tuple[Key, str | tuple[str, str]]]:
    """Every key that names an area or a pair of areas."""
    communication = scenario.communication
    for key, entries, fields in (
        (("lines",), scenario.lines, ["between"]),
        (("communication", "links"), communication.links or [], ["between", "sender", "receiver"]),
        (("communication", "outages"), communication.outages, ["between", "area"]),
        (("communication", "attacks"), communication.attacks, ["between", "sender", "receiver", "area"]),
        (("events",), scenario.events, ["between", "area"]),
    ):
        for index, entry in enumerate(entries):
            for field in fields:
                if (value := getattr(entry, field)) is not None:
                    yield (*key, index, field), value


def _check_references(scenario: Scenario) -> None:
    for key, value in _references(scenario):
        for index, name in enumerate([value] if isinstance(value, str) else value):
            if name not in scenario.areas:
                raise ScenarioError(
                    key if isinstance(value, str) else (*key, index), unknown_area(name, scenario.areas)
                )


def _check_area_events(scenario: Scenario) -> None:
    tripped = dict.fromkeys(scenario.areas, frozenset[str]())
    for index, event in sorted(enumerate(scenario.events), key=lambda entry: entry[1].at):
        if (name := event.area) is None:
            continue
        area = scenario.areas[name]
        if event.gust is not None and area.wind is None:
            raise ScenarioError(
                ("events", index, "gust"),
                f"{name} has no wind. Give it {wind_units()} generator, or remove the gust",
            )
        if event.load is not None and isinstance(area.load, Record):
            raise ScenarioError(
                ("events", index, "load"),
                f"the load of {name} follows a record. Put the change in the record, or remove the event",
            )
        if event.generator is not None:
            _check_switching(("events", index), event, area, tripped[name])
            tripped[name] = event.applied_to(area, tripped[name])


def _check_switching(key: Key, event: Event, area: Area, tripped: frozenset[str]) -> None:
    """Refuse a trip or a return that changes nothing."""
    if event.unit is not None and event.unit not in area.units:
        advice = suggest(event.unit, area.units, "units") if area.named_units else "Remove the unit"
        raise ScenarioError((*key, "unit"), f'{event.area} has no unit "{event.unit}". {advice}')
    if event.applied_to(area, tripped) == tripped:
        subject = f"the unit {event.unit}" if event.unit else "the generator"
        state = "already tripped" if event.generator == "trip" else "not tripped"
        raise ScenarioError(
            (*key, "generator"),
            f"{subject} of {event.area} is {state} at {event.at:g} s. Let trip and restore take turns",
        )


def _check_reheaters(scenario: Scenario) -> None:
    """A reheat time of zero that is written out, as in a sweep, only gets a note."""
    for name, area in scenario.areas.items():
        for unit, block in area.units.items():
            given = block.model_fields_set
            if "reheat_fraction" in given and "reheat_time_constant" not in given:
                raise ScenarioError(
                    ("areas", name, *area.key_of(unit), "reheat_fraction"),
                    "has no effect without a reheater. Add reheat_time_constant, or remove it",
                )


def _check_links(scenario: Scenario) -> None:
    seen: dict[tuple[bool, tuple[str, str]], int] = {}
    for index, link in enumerate(scenario.communication.links or []):
        key: Key = ("communication", "links", index)
        sender, receiver = link.directions[0]
        if sender == receiver:
            raise ScenarioError(key, f"the link joins {sender} to itself. Name two different areas")
        for direction in link.directions:
            if (first := seen.setdefault((link.between is None, direction), index)) != index:
                raise ScenarioError(
                    key, f"links.{first} already joins {sender} and {receiver}. Merge the two entries"
                )
        for name in (sender, receiver):
            area = scenario.areas[name]
            if area.controller.sends is Sends.MARGINAL_COST and not area.talks:
                raise ScenarioError(
                    key,
                    f"{name} is under {area.controller.kind} but has no cost, so it has no marginal cost to "
                    "send. Give it a cost or a utility, or remove the link",
                )


def _check_disrupted_links(scenario: Scenario) -> None:
    """Refuse an outage or an attack on a link that does not exist."""
    communication = scenario.communication
    if not communication.outages and not communication.attacks:
        return
    if communication.links is None:
        pairs = {pair for line in scenario.lines for pair in (line.between, line.between[::-1])}
    else:
        pairs = {pair for link in communication.links for pair in link.directions}
    own = {(name, name) for name, area in scenario.areas.items() if area.has_telemetry}
    linked = {name for pair in pairs | own for name in pair}
    lists: dict[str, Sequence[Outage | Attack]]
    lists = {"outage": communication.outages, "attack": communication.attacks}
    for noun, entries in lists.items():
        for index, entry in enumerate(entries):
            key, advice = ("communication", f"{noun}s", index), f"Add one, or remove the {noun}"
            if entry.between is not None and not {entry.between, entry.between[::-1]} & pairs:
                a, b = entry.between
                raise ScenarioError((*key, "between"), f"there is no link between {a} and {b}. {advice}")
            if entry.area is not None and entry.area not in linked:
                raise ScenarioError((*key, "area"), f"{entry.area} has no link. {advice}")
    for index, attack in enumerate(communication.attacks):
        if attack.sender and (ends := (attack.sender, attack.receiver)) not in pairs and ends not in own:
            raise ScenarioError(
                ("communication", "attacks", index),
                f"there is no link from {attack.sender} to {attack.receiver}. Add one, or remove the attack",
            )


def _check_jamming(scenario: Scenario) -> None:
    for place, block in channel_blocks(scenario):
        for index, outage in enumerate(block.outages):
            if (cycles := outage.cycles(scenario.clock, scenario.ticks)) > MOST_OUTAGES:
                raise ScenarioError(
                    (*place, "outages", index),
                    f"the jamming begins {cycles:.3g} times in the run, and the limit is {MOST_OUTAGES:,}. "
                    "Lengthen its times, or use loss",
                )
