"""The scores in their parts. Where areas dispatch by cost, the whole scores mislead."""

from collections.abc import Iterable

from olfc_core.scenario import Scenario

SCORES = ("iae", "ise", "itae", "itse")
COMPARE_BY_FREQUENCY = (
    "Dispatch by cost is meant to move the tie-line flows, but the whole scores count that as an error. "
    "Compare runs by the frequency's scores."
)


def dispatches_by_cost(scenario: Scenario) -> bool:
    """Whether controllers move the flows on its lines to a new optimum."""
    return bool(scenario.lines) and any(area.objective and area.talks for area in scenario.areas.values())


def frequency_first(metrics: Iterable[str]) -> list[str]:
    """The names of metrics, with the frequency's part of each score before the whole."""
    names = list(metrics)
    for score in SCORES:
        if score in names and (part := f"{score}.frequency") in names:
            names.remove(part)
            names.insert(names.index(score), part)
    return names


def whole_score_note(metric: str) -> str:
    return (
        f"{metric} includes the tie-line flows, which dispatch by cost is meant to move. So a grid that "
        f"fails to dispatch can have a lower {metric} than a sound one. Use {metric}.frequency."
    )


def whole_score_notes(metrics: Iterable[str], scenarios: Iterable[Scenario]) -> list[str]:
    """For a sweep or a search on some metrics, over these scenarios."""
    whole = [metric for metric in metrics if metric in SCORES]
    return list(map(whole_score_note, whole)) if whole and any(map(dispatches_by_cost, scenarios)) else []
