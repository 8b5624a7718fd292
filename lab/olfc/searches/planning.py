"""From the user's options to the plan of a search. Bad input is refused here, before any file exists."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from olfc.analysis.operating_points import noise_of
from olfc.loading import Overrides, ScenarioSource, load_study
from olfc.loading.overrides import read_overrides
from olfc.loading.plain import plain
from olfc.results.metrics import METRICS
from olfc.results.search.folder import FORMAT, SearchManifest
from olfc.results.search.goal import Goal
from olfc.results.sweep.grid import SweepGrid
from olfc.searches.ranges import SearchSettings, read_ranges, search_axis
from olfc.sweeps.planning import (
    Plan,
    Seeds,
    check_controllers,
    check_metric,
    count_or_list,
    seeds_from,
    settings_for,
)
from olfc.sweeps.settings import Settings, fingerprint
from olfc.sweeps.user_scores import (
    ScoreSource,
    ScoreSources,
    UserScore,
    read_score,
    read_scores,
    with_distinct_names,
)
from olfc.sweeps.values import Vary
from olfc.version import __version__
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.scenario import Scenario
from olfc_core.scenario.quantities import Number, Probability, Time
from olfc_core.text import shorten

RUNS_PER_KEY = 100
"""The default number of runs for each seed and key. A search for an optimum gets as many once more."""
FRESH_SEEDS = 5
"""The number of fresh seeds, unless the search has more seeds or few runs."""
FEWEST_SETTINGS = 2
_REQUIREMENT = re.compile(r"(.+?)\s*(<=|>=|<|>)\s*([^<>=]+)")


class GivenGoal(NamedTuple):
    """The options that state the goal. Exactly one of the first three must be given."""

    minimize: ScoreSource | None
    maximize: ScoreSource | None
    requirement: str | None
    over_seeds: str


class SearchPlan(NamedTuple):
    manifest: SearchManifest
    settings: Settings
    scores: tuple[UserScore, ...]
    most_settings: int
    """How many settings may be tried, after the runs of the checks are set aside."""


def plan_search(
    source: ScenarioSource,
    vary: Vary,
    given_goal: GivenGoal,
    seeds: Seeds,
    runs: int | None,
    overrides: Overrides,
    score_sources: ScoreSources,
) -> SearchPlan:
    ranges, chosen = read_ranges(vary), count_or_list(seeds)
    goal, scores = _goal(given_goal, read_scores(score_sources, ranges))
    scores = with_distinct_names(scores, ranges)
    if goal.kind == "while" and [given.scale == "choices" for given in ranges.values()] != [False]:
        raise InputError("--while takes one --vary, with a range. Give the other keys with --set, or sweep")
    overrides = list(overrides) if isinstance(overrides, Iterator) else overrides
    base = settings_for(source, overrides, {key: given.texts for key, given in ranges.items()}).base
    original, notes = _original(source, overrides, list(ranges), base)
    settings = SearchSettings(base, list(ranges), original)
    first, last = (tuple(given.texts[end] for given in ranges.values()) for end in (0, -1))
    axes = tuple(
        search_axis(settings, first, last, place, given) for place, given in enumerate(ranges.values())
    )
    count = chosen if isinstance(chosen, int) else len(chosen)
    default = RUNS_PER_KEY * (len(axes) + (goal.kind != "while"))
    runs, fresh, most_settings = _divide(plain(runs), default, count)
    listed = seeds_from(settings.base.seed, chosen)
    check_controllers(Plan(SweepGrid(axes, listed), settings))
    for setting in (first, last):
        with suppress(InputError):  # the upper ends may be valid one by one, but not together
            if any(noise_of(settings.study(setting))):
                goal = replace(goal, can_settle=False)
    manifest = SearchManifest(
        format=FORMAT,
        olfc=__version__,
        name=settings.base.name,
        scenario=fingerprint(settings.base),
        axes=axes,
        goal=goal,
        seeds=listed,
        fresh_seeds=seeds_from(max(listed) + 1, fresh),
        scores={score.name: score.digest for score in scores},
        runs=runs,
        notes=(*notes, *settings.notes),
    )
    return SearchPlan(manifest, settings, scores, most_settings)


def _original(
    source: ScenarioSource, overrides: Overrides, keys: list[str], base: Scenario
) -> tuple[Scenario, list[str]]:
    """The scenario to compare the answer with, and a note if that is not simply the user's.

    A --set may begin a block that only --vary completes, such as an outage. The original then lacks it.
    """
    with suppress(InputError):
        return load_study(source, overrides).scenario, []
    blocks = {tuple(key.split(".")[:-1]) for key in keys} - {()}
    kept, left_out = dict[str, object](), list[str]()
    for change in read_overrides(overrides):
        if {change.parts, change.parts[:-1]} & blocks:
            left_out.append(change.label)
        else:
            kept[".".join(change.parts)] = change.value
    with suppress(InputError):
        note = f"The scenario's own values are those without {', '.join(left_out)}, which needs --vary."
        return load_study(source, kept).scenario, [note]
    return base, ["The scenario is whole only with --vary, so the first values count as its own."]


def _divide(runs: object, default_per_seed: int, seeds: int) -> tuple[int, int, int]:
    """The runs in all, the number of fresh seeds, and the most settings that the other runs allow."""
    fewest, most = (FEWEST_SETTINGS + 1) * seeds + 2, limits.SWEEP_RUNS
    reason = "Each setting takes a run for each seed, and a few runs check the answer"
    if fewest > most:
        raise InputError(
            f"There are too many seeds for the limit of {most:,} runs. {reason}. "
            f"Give at most {(most - 2) // (FEWEST_SETTINGS + 1):,} seeds"
        )
    if runs is None and (runs := default_per_seed * seeds) > most:
        raise InputError(
            f"With {seeds:,} seeds the search would take {runs:,} runs, and the limit is {most:,}. "
            f"Give at most {most // default_per_seed:,} seeds, or --runs from {fewest:,} to {most:,}"
        )
    if not (isinstance(runs, int) and fewest <= runs <= most):
        raise InputError(f"--runs must be a whole number from {fewest:,} to {most:,}. {reason}")
    fresh = min(max(FRESH_SEEDS, seeds), 1 + (runs - fewest) // 10)
    return runs, fresh, (runs - seeds - 2 * fresh) // seeds


def _goal(given: GivenGoal, scores: tuple[UserScore, ...]) -> tuple[Goal, tuple[UserScore, ...]]:
    """The goal, and the scores with the one that it names."""
    options: dict[Literal["minimize", "maximize", "while"], ScoreSource | None] = {
        "minimize": given.minimize,
        "maximize": given.maximize,
        "while": given.requirement,
    }
    chosen = [(kind, metric) for kind, metric in options.items() if metric is not None]
    if len(chosen) != 1:
        raise InputError("Give exactly one of --minimize METRIC, --maximize METRIC and --while 'METRIC<=X'")
    if given.over_seeds not in ("mean", "worst"):
        raise InputError("--over-seeds must be mean or worst")
    ((kind, metric),), relation, bound = chosen, "", ""
    if kind == "while":
        metric, relation, bound = _split(str(metric))
    if callable(metric) or ":" in str(metric):
        scores = (*scores, read_score(metric))
        metric = scores[-1].name
    check_metric(metric, scores, f"--{kind}")
    number = _bound(metric, bound) if relation else 0.0
    return Goal(kind, metric, "worst" if given.over_seeds == "worst" else "mean", relation, number), scores


def _split(requirement: str) -> tuple[str, str, str]:
    text = requirement.strip().replace("≤", "<=").replace("≥", ">=")
    if match := _REQUIREMENT.fullmatch("settled>=1" if text == "settled" else text):
        return match[1], match[2], match[3]
    raise InputError(
        f"--while {shorten(requirement)}: write a metric, one of <=, <, >= and >, and a number. "
        "Put it in quotes for the shell, as in --while 'settling_time<=60'"
    )


def _bound(metric: str, text: str) -> float:
    """A time may have a unit, and a share may be in per cent."""
    unit = METRICS[metric].unit if metric in METRICS else ""
    plain_text = text.strip().removesuffix(unit)
    for schema, form in (
        (Number, plain_text),
        (Time if unit == "s" else Number if unit else Probability, text),
    ):
        with suppress(ValueError):
            if math.isfinite(number := TypeAdapter[float](schema).validate_python(form)):
                return number
    advice = f"Give one in {unit}" if unit else "Give one without a unit"
    raise InputError(f'--while: "{shorten(text)}" is not a value of {metric}. {advice}, with a decimal point')
