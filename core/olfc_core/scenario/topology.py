"""The check that the lines hold the grid together, at the start and after every trip."""

from collections import deque
from collections.abc import Iterator
from itertools import groupby

from olfc_core.errors import ScenarioError
from olfc_core.scenario.root import Scenario

Neighbours = dict[str, set[str]]


def check_topology(scenario: Scenario) -> None:
    """Refuse lines and line events that do not make one grid at all times."""
    neighbours: Neighbours = {name: set() for name in scenario.areas}
    for index, line in enumerate(scenario.lines):
        a, b = line.between
        if a == b:
            raise ScenarioError(
                ("lines", index, "between"), f"the line joins {a} to itself. Name two different areas"
            )
        if b in neighbours[a]:
            raise ScenarioError(
                ("lines", index, "between"),
                f"there is already a line between {a} and {b}. "
                "Give parallel lines as one, with the sum of their susceptances",
            )
        _switch(neighbours, a, b)
    if island := _island(neighbours, next(iter(neighbours))):
        raise ScenarioError(
            ("lines",) if scenario.lines else ("areas", island[0]),
            f"the grid is split: no line joins {_listed(island)} to the rest. Add one under lines",
        )
    _check_trips(scenario, neighbours)


def _check_trips(scenario: Scenario, neighbours: Neighbours) -> None:
    lines = {frozenset(line.between) for line in scenario.lines}
    events = sorted((e.at, index, e.between, e.line) for index, e in enumerate(scenario.events) if e.between)
    # Events of one tick act together, so that a line may trip as another is restored.
    for _, group in groupby(events, key=lambda event: scenario.clock.ticks(event[0])):
        together = list(group)
        for at, index, (a, b), action in together:
            if frozenset((a, b)) not in lines:
                raise ScenarioError(
                    ("events", index, "between"),
                    f"there is no line between {a} and {b}. Name the two ends of an entry under lines",
                )
            if (action == "trip") != (b in neighbours[a]):
                state = "already tripped" if action == "trip" else "not tripped"
                raise ScenarioError(
                    ("events", index, "line"),
                    f"the line between {a} and {b} is {state} at {at:g} s. Let trip and restore take turns",
                )
            _switch(neighbours, a, b)
        for at, index, (a, b), action in reversed(together):
            if action == "trip" and b not in _reachable(neighbours, a):
                raise ScenarioError(
                    ("events", index),
                    f"tripping the line between {a} and {b} at {at:g} s would split the grid, cutting off "
                    f"{_listed(_island(neighbours, a))}. Remove the trip, or add another line",
                )


def _switch(neighbours: Neighbours, a: str, b: str) -> None:
    """Put a line in if it is out, and out if it is in."""
    neighbours[a] ^= {b}
    neighbours[b] ^= {a}


def _reachable(neighbours: Neighbours, start: str) -> Iterator[str]:
    """The nearest areas come first, so that a search for a way round a line ends early."""
    seen, queue = {start}, deque([start])
    while queue:
        yield (name := queue.popleft())
        queue.extend(found := neighbours[name] - seen)
        seen |= found


def _island(neighbours: Neighbours, start: str) -> list[str]:
    """The areas joined to `start` or all the others, whichever are fewer. Empty if the grid is whole."""
    joined = set(_reachable(neighbours, start))
    inside = 2 * len(joined) < len(neighbours)
    return [name for name in neighbours if (name in joined) == inside]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
