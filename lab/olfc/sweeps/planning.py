"""From the user's options to a checked plan. Bad input is refused here, before any file or process exists."""

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice, product
from typing import NamedTuple

from olfc.engines.preflight import check_plug_ins
from olfc.loading import Overrides, ScenarioSource, load, load_study, located
from olfc.loading.overrides import read_overrides
from olfc.loading.plain import plain, value_at
from olfc.loading.written_units import is_within
from olfc.results.metrics import METRICS
from olfc.results.sweep.grid import AxisValue, Setting, SweepAxis, SweepGrid, SweepRun, as_overrides
from olfc.sweeps.settings import Settings, files_below
from olfc.sweeps.units_of_measure import axis_with_units
from olfc.sweeps.user_scores import ScoreSources, UserScore, read_scores
from olfc.sweeps.values import Vary, as_text, is_number, read_vary
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.text import first_of, shorten, suggest

Seeds = int | Iterable[int] | None


class GivenSettings(Settings):
    """Settings with notes on the values as the user wrote them. A setting itself has only plain numbers."""

    def __init__(self, base: Scenario, keys: Sequence[str]) -> None:
        super().__init__(base.with_origin(replace(base.origin, is_varied=True)), keys)
        self._on_values: list[str] = []

    @property
    def notes(self) -> list[str]:
        return super().notes + self._on_values

    def note_plain_numbers(self, first: Setting, place: int, texts: list[str]) -> None:
        """Note the first of these values of the key at `place` that seems to lack its unit."""
        base = self.base.with_origin(replace(self.base.origin, is_varied=False, plain_numbers={}))
        for text in texts if base.origin.texts else ():
            setting = _replaced(first, place, text)
            with suppress(InputError):  # it may be valid only with other values of the other keys
                found = load(base, as_overrides(self.keys, setting)).origin.plain_numbers
                own = set(places_of(self, setting, place) if found else ())
                if notes := [note for key, note in found.items() if is_within(key, own)]:
                    self._on_values += first_of(notes, "key")
                    return


class Plan(NamedTuple):
    grid: SweepGrid
    settings: Settings
    scores: tuple[UserScore, ...] = ()


def make_plan(
    source: ScenarioSource, vary: Vary, seeds: Seeds, overrides: Overrides, scores: ScoreSources = ()
) -> Plan:
    texts = read_vary(vary)
    if "seed" in texts:
        if seeds is not None:
            raise InputError("--vary seed and --seeds both choose the seeds. Keep one of them")
        seeds = [int(text) if text.isdecimal() and len(text) < 30 else -1 for text in texts.pop("seed")]
    chosen = count_or_list(seeds)
    runs = math.prod(map(len, texts.values())) * (chosen if isinstance(chosen, int) else len(chosen))
    if runs > limits.SWEEP_RUNS:
        size = f"{runs:,}" if runs < 10**18 else "far too many"
        raise InputError(
            f"The sweep has {size} runs, and the limit is {limits.SWEEP_RUNS:,}. Use fewer values or seeds"
        )
    first = tuple(values[0] for values in texts.values())
    settings = settings_for(source, overrides, texts)
    listed = seeds_from(settings.base.seed, chosen)
    axes = [axis_of(settings, first, place, values) for place, values in enumerate(texts.values())]
    for place, values in enumerate(texts.values()):
        settings.note_plain_numbers(first, place, values)
    plan = Plan(SweepGrid(tuple(axes), listed), settings, read_scores(scores, texts))
    check_controllers(plan)
    return plan


def check_runs(plan: Plan, runs: Iterable[SweepRun]) -> None:
    """Check every setting, because values that are valid alone may be invalid together."""
    for setting in dict.fromkeys(run.setting for run in runs):
        plan.settings.check(setting)


def check_metric(name: str, scores: Iterable[UserScore], option: str) -> None:
    if name not in (known := [*(score.name for score in scores), *METRICS]):
        raise InputError(
            f"{option} {shorten(str(name))} is not a metric. {suggest(str(name), known, 'metrics')}"
        )


def count_or_list(seeds: Seeds) -> int | list[int]:
    with suppress(TypeError):
        if isinstance(seeds, Iterable):
            if listed := [operator.index(seed) for seed in islice(seeds, limits.SWEEP_RUNS + 1)]:
                return listed
        elif (count := 1 if seeds is None else operator.index(seeds)) > 0:
            return count
    raise InputError("seeds must be a count of at least 1, or a list of whole numbers")


def seeds_from(first: int, chosen: int | list[int]) -> tuple[int, ...]:
    listed = range(first, first + chosen) if isinstance(chosen, int) else chosen
    if len(set(listed)) < len(listed) or not 0 <= min(listed) <= max(listed) < 2**63:
        raise InputError("The seeds must be different whole numbers from 0 to 2^63 - 1")
    return tuple(listed)


def settings_for(source: ScenarioSource, overrides: Overrides, texts: dict[str, list[str]]) -> GivenSettings:
    given = list(overrides) if isinstance(overrides, Iterator) else overrides
    try:
        return GivenSettings(load_study(source, given).scenario, list(texts))
    except InputError as error:
        refusal = error

    def with_set(setting: Iterable[str]) -> Scenario:
        varied = read_overrides(as_overrides(texts, setting))
        changes = (*read_overrides(given), *varied)
        return load(source, {".".join(change.parts): change.value for change in changes})

    # The scenario may be valid only with the varied keys, as when --vary gives a loss's p and --set its r.
    try:
        base = load_study(with_set(values[0] for values in texts.values())).scenario
    except InputError:
        raise refusal from None
    settings = GivenSettings(base, list(texts))
    # The first values are then part of the base, and must not change the other settings.
    for setting in product(*texts.values()):
        with settings.as_varied():
            if settings.scenario(setting) != with_set(setting):
                raise InputError(
                    "The scenario is whole only with the first values of --vary, and those would change "
                    f"the run with {shorten(', '.join(as_overrides(texts, setting)), 200)}. "
                    f"Correct this first: {refusal}"
                )
    return settings


def axis_of(settings: Settings, first: Setting, place: int, texts: list[str]) -> SweepAxis:
    """The axis of the key at `place`. Each value is checked with the first values of the other keys."""
    key, values = settings.keys[place], dict[str, tuple[str, AxisValue]]()
    for text in texts:
        value = _value(settings, _replaced(first, place, text), place)
        if value.text in values:
            raise InputError(
                f"--vary {shorten(key)}: {shorten(values[value.text][0])} and {shorten(text)} are the same "
                "value. Remove one. Commas separate the values, so a decimal sign must be a point"
            )
        values[value.text] = text, value
    if axis := axis_with_units(settings, first, place, dict(values.values())):
        return axis
    found = tuple(value for _, value in values.values())
    if numbers := [Decimal(value.text) for value in found if value.number is not None]:
        for unit, scale in (("s", 1), ("%", 100)):  # only the schema knows which keys take which unit
            with suppress(InputError):
                with_unit = _replaced(first, place, f"{numbers[0] * scale} {unit}")
                if _value(settings, with_unit, place).number is not None:
                    return SweepAxis(key, found, unit)
    return SweepAxis(key, found)


def _replaced(setting: Setting, place: int, text: str) -> Setting:
    return (*setting[:place], text, *setting[place + 1 :])


def places_of(settings: Settings, setting: Setting, place: int) -> list[Key]:
    """Where the key at `place` is in the scenario. A key with a `*` is in several places."""
    (change,) = read_overrides([f"{settings.keys[place]}={setting[place]}"])
    edits = settings.scenario(setting).origin.edits[len(settings.base.origin.edits) :]
    return [edit.key for edit in edits if edit.label == change.label and not edit.removed]


def _value(settings: Settings, setting: Setting, place: int) -> AxisValue:
    key, scenario = settings.keys[place], settings.study(setting).scenario
    (change,) = read_overrides([f"{key}={setting[place]}"])
    edits = scenario.origin.edits[len(settings.base.origin.edits) :]
    places = places_of(settings, setting, place)
    if not places:
        return AxisValue(as_text(plain(change.value), key))
    value = plain(change.value)
    # The schema turns 200ms into 0.2. A later key may replace a value, as areas.a.x does after areas.*.x.
    untouched = [at for at in places if not any(e.key == at and e.label != change.label for e in edits)]
    if not untouched:
        raise InputError(f"--vary {shorten(key)}: another --vary sets the same key. Keep one of them")
    if is_number(checked := value_at(scenario, untouched[0])):
        value = checked
    return AxisValue(
        as_text(value, key), value if is_number(value) else None, files_below(scenario, places[0])
    )


def check_controllers(plan: Plan) -> None:
    """Refuse a controller or filter that starts with none of the values: its file or a parameter is wrong."""
    first, refusals = next(plan.grid.runs()).setting, []
    if not plan.settings.study(first).has_user_code:
        return None
    others = (
        _replaced(first, place, value.text)
        for place, axis in enumerate(plan.grid.axes)
        for value in axis.values[1:]
    )
    for setting in (first, *others):
        study = plan.settings.study(setting)
        try:
            configs = configure_areas(study)
        except ScenarioError:
            continue  # this setting has no equilibrium, and its rows will say so
        try:
            with plan.settings.as_varied(), located(study.scenario):
                return check_plug_ins(study, configs)
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise refusals[0]
    return None
