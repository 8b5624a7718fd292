"""A search's answer in words, for the terminal and for the report."""

import math
from collections.abc import Iterator
from itertools import pairwise

from olfc.results.score_parts import whole_score_note
from olfc.results.search.answer import Answer, Stretch
from olfc.results.search.folder import BEST_SCENARIO
from olfc.results.search.goal import NEVER_WINS, Trial
from olfc.results.sweep.rows import RESULTS
from olfc.results.sweep.statistics import run_command
from olfc_core.operating_system import command_line
from olfc_core.text import counted, listed, one_line

EDGE = 1e-3
"""A value that is within this share of its range from an end is on the edge."""
NEAR_EDGE = 0.05
"""Within this share it is near the edge, if the search has no result from further out."""
SAME = 1e-9
"""Values that differ by less than this share are the same, except for rounding."""
_ENDINGS = {
    "failed": "a run fails",
    "bad step": "step_ok is false",
    "diverged": "the grid diverges",
    "unsettled": "the grid does not settle",
    "no value": "the metric has no value",
}


def closing(answer: Answer, *, has_folder: bool = True) -> str:
    """The text that is printed at the end of a search."""
    name, values, folder = one_line(answer.manifest.name), best_values(answer), answer.search.folder
    width = max((len(key) for key, _ in values), default=0)
    lines = [f"{name}: {headline(answer)}" if name else headline(answer)]
    lines += [f"  {key:<{width}}  {text}" for key, text in values]
    lines += details(answer)
    if has_folder and (again := repetition(answer)):
        lines += [f"{again[0]}:", f"  {again[1]}"]
    if has_folder:
        lines.append(f"Rows: {folder / RESULTS}. For figures: {command_line('olfc', 'report', folder)}")
    return "\n".join(lines)


def headline(answer: Answer) -> str:
    goal, best = answer.goal, answer.best
    if not answer.trials:
        return "No setting has been tried yet."
    if goal.kind == "while":
        return _limit_headline(answer)
    if best is None:
        return f"No setting that was tried has a value of {goal.metric} that can be used."
    if best.value is None:
        return f"In the worst case found, {_ENDINGS[best.ending]}, with"
    extreme = "lowest" if goal.kind == "minimize" else "highest"
    return f"The {extreme} {goal.metric} found is {goal.words(best.value)}{_over(answer)}, with"


def best_values(answer: Answer) -> list[tuple[str, str]]:
    """Each key with its best value, beside the scenario's own."""
    pairs = zip(answer.manifest.axes, answer.best.setting, strict=True) if answer.best else ()
    return [
        (axis.key, axis.words(text) + (f" (the scenario has {axis.words(axis.own)})" if axis.own else ""))
        for axis, text in pairs
    ]


def details(answer: Answer) -> list[str]:
    return [*_comparisons(answer), *cautions(answer), *_endings(answer), _method(answer)]


def _comparisons(answer: Answer) -> Iterator[str]:
    """The answer beside the values next to it, the scenario as it is, and fresh seeds."""
    if answer.goal.kind == "while" and answer.best:
        yield " ".join(_at(answer, trial) for trial in (answer.best, _beyond(answer)) if trial)
    if original := answer.original:
        yield f"With the scenario's own values, {outcome(answer, original)}."
    if (best := answer.best) and (fresh := answer.fresh_best):
        seeds = counted(len(answer.manifest.fresh_seeds), "fresh seed")
        if best.value is not None and fresh.value is not None and _are_same([best.value, fresh.value]):
            yield f"It is the same with {seeds}."
        else:
            own = answer.fresh_original
            against = f" With those and the scenario's own values, {outcome(answer, own)}." if own else ""
            yield f"Over {seeds}, {outcome(answer, fresh)}.{against}"


def cautions(answer: Answer) -> Iterator[str]:
    """What must be known before the answer is used."""
    goal, best, trials = answer.goal, answer.best, answer.trials
    if not answer.manifest.is_complete:
        yield "The search has not ended. Repeat its command to continue."
    if (note := whole_score_note(goal.metric)) in answer.manifest.notes:
        yield note
    values = [trial.value for trial in trials if trial.value is not None]
    if len(trials) == len(values) > 1 and _are_same(values):
        yield f"Every setting gives the same {goal.metric}, so the varied keys have no effect on it."
    elif goal.kind == "while":
        yield from _limit_cautions(answer)
    elif best:
        yield from _optimum_cautions(answer, best)
    if goal.metric == "final_omega" and min(values, default=0) < 0:
        yield "final_omega has a sign, and is compared with it. For its size, write a score of your own."


def _endings(answer: Answer) -> Iterator[str]:
    for ending in _ENDINGS:
        if found := [trial for trial in answer.trials if trial.ending == ending]:
            text = f"With {len(found):,} of the {counted(len(answer.trials), 'setting')}, {_ENDINGS[ending]}."
            if ending in ("failed", "bad step"):
                text += f" These cannot be the answer. With {_setting(answer, found[0])}: {found[0].reason}"
            yield text
    if any(
        t.ending == "unsettled" or (answer.goal.metric == "settled" and t.value == 0) for t in answer.trials
    ):
        yield "A run that is too short to tell counts as not settled. A longer duration decides such runs."


def _method(answer: Answer) -> str:
    tried = f"{counted(len(answer.trials), 'setting')} in {counted(len(answer.search), 'run')}"
    texts = [axis.every_text(len(answer.trials)) for axis in answer.manifest.axes]
    if all(texts) and math.prod(len(each or ()) for each in texts) == len(answer.trials):
        return f"The search tried {tried}, and there are no others."
    if answer.goal.kind != "while":
        return f"The search tried {tried}. It proves no optimum: more --runs may find more."
    (axis,) = answer.manifest.axes
    positions = sorted({0.0, 1.0, *(axis.position_of(trial.setting[0]) or 0.0 for trial in answer.trials)})
    gap = max(after - before for before, after in pairwise(positions))
    return (
        f"The search tried {tried}. It proves nothing between them, "
        f"and they are up to {100 * gap:.3g} % of the range apart."
    )


def repetition(answer: Answer) -> tuple[str, str] | None:
    """A description, and the command that repeats the best run."""
    if not (answer.best and answer.manifest.is_complete):
        return None
    which = f" with seed {answer.best.seed}" if len(answer.manifest.seeds) > 1 else ""
    return f"To repeat that run{which} as real processes", run_command(answer.search.folder / BEST_SCENARIO)


def _optimum_cautions(answer: Answer, best: Trial) -> Iterator[str]:
    goal, original = answer.goal, answer.original
    yield from _edges(answer, best)
    unsettled = [t for t in answer.trials if t.ending == "unsettled" and t.value is not None]
    if best.ending == "unsettled" and best.value is not None:
        yield "With this setting the grid does not settle within its duration."
    elif best.value is not None and unsettled and not goal.seeks_worst:
        rival = min(unsettled, key=lambda trial: trial.rank)
        if goal.sign * (rival.value or 0.0) < goal.sign * best.value:
            yield (
                f"With {_setting(answer, rival)}, {outcome(answer, rival)}, so it does not count. "
                "To let it count, raise duration or settling_band."
            )
    if original and original.rank < best.rank:
        yield f"The scenario's own values are {_further(answer)} than any that were tried."
    elif (fresh := answer.fresh_best) and (own := answer.fresh_original) and own.rank < fresh.rank:
        yield f"With fresh seeds the scenario's own values are {_further(answer)}. Search with more --seeds."
    elif fresh and fresh.ending != best.ending and fresh.rank > best.rank:
        yield "The fresh seeds do not confirm the answer. Search with more --seeds."


def _edges(answer: Answer, best: Trial) -> Iterator[str]:
    usable = [trial.setting for trial in answer.trials if trial.rank < NEVER_WINS]
    for place, axis in enumerate(answer.manifest.axes):
        positions = [axis.position_of(setting[place]) or 0.0 for setting in (best.setting, *usable)]
        edge, end = ("lower", 0) if positions[0] < 0.5 else ("upper", 1)
        distance, *others = (abs(position - end) for position in positions)
        if axis.is_range and (distance <= EDGE or distance == min(NEAR_EDGE, *others)):
            where = f"{'on' if distance <= EDGE else 'near'} the {edge} edge"
            yield f"{axis.key} is {where} of its range. If it can go further, widen the range."


def _further(answer: Answer) -> str:
    return "worse" if answer.goal.seeks_worst else "better"


def _limit_headline(answer: Answer) -> str:
    stretches, requirement = answer.stretches, answer.goal.requirement + _over(answer)
    first = stretches[0]
    if first.holds and len(stretches) == 1:
        return f"{requirement} holds with every value that was tried, up to"
    if first.holds:
        return f"{requirement} holds up to"
    start = f"{requirement} already fails at the start of the range, {_setting(answer, first.trials[0])}."
    if stretches[-1].holds:
        return f"{start} From the other end, it holds down to"
    holding = [_span(answer, stretch) for stretch in stretches if stretch.holds]
    return f"{start} It holds {listed(holding, 6, last=' and ') or 'with no value that was tried'}."


def _limit_cautions(answer: Answer) -> Iterator[str]:
    goal, best, stretches = answer.goal, answer.best, answer.stretches
    if stretches and not stretches[0].holds:
        yield _at(answer, stretches[0].trials[0])
    if len(holding := [_span(answer, stretch) for stretch in stretches if stretch.holds]) > 1:
        yield f"The answer is not one interval: the requirement holds {listed(holding, 6, last=' and ')}."
    if best and len(stretches) == 1:
        yield "That is the edge of the range. To find the limit, widen the range."
    if (beyond := _beyond(answer)) and beyond.rank == NEVER_WINS:
        yield "The next value has no result that can be used, so the true limit may lie further on."
    if (fresh := answer.fresh_best) and not goal.holds(fresh):
        yield "With fresh seeds the requirement fails there. Keep a margin, or search with more --seeds."


def _beyond(answer: Answer) -> Trial | None:
    """The first trial past the limit."""
    stretches = answer.stretches
    if answer.best is None or len(stretches) == 1:
        return None
    return stretches[1].trials[0] if stretches[0].holds else stretches[-2].trials[-1]


def _span(answer: Answer, stretch: Stretch) -> str:
    low, high = (answer.manifest.axes[0].words(stretch.trials[end].setting[0]) for end in (0, -1))
    return f"at {low}" if low == high else f"from {low} to {high}"


def _at(answer: Answer, trial: Trial) -> str:
    return f"At {answer.manifest.axes[0].words(trial.setting[0])}, {outcome(answer, trial)}."


def outcome(answer: Answer, trial: Trial) -> str:
    if trial.value is None:
        return _ENDINGS[trial.ending]
    but = "" if trial.ending == "sound" else f", but {_ENDINGS[trial.ending]}"
    return f"{answer.goal.metric} is {answer.goal.words(trial.value)}{but}"


def _setting(answer: Answer, trial: Trial) -> str:
    pairs = zip(answer.manifest.axes, trial.setting, strict=True)
    return ", ".join(f"{axis.key} = {axis.words(text)}" for axis, text in pairs)


def _over(answer: Answer) -> str:
    seeds = len(answer.manifest.seeds)
    return f" (the {answer.goal.over_seeds} of {seeds} seeds)" if seeds > 1 else ""


def _are_same(values: list[float]) -> bool:
    return math.isclose(min(values), max(values), rel_tol=SAME)
