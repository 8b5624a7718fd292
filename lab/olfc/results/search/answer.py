"""The answer of a search, from the rows that it has so far."""

from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from olfc.results.search.folder import Search
from olfc.results.search.goal import NEVER_WINS, Trial


class Stretch(NamedTuple):
    """Neighbouring trials along the key of --while. All of them meet the requirement, or none does."""

    holds: bool
    trials: list[Trial]


class Answer:
    def __init__(self, search: Search) -> None:
        self.search, self.manifest, self.goal = search, search.manifest, search.manifest.goal
        settings = dict.fromkeys(run.setting for run in search.results.rows)
        trials = (search.results.trial(setting, self.manifest.seeds) for setting in settings)
        self.trials = [trial for trial in trials if trial]
        """In the order in which they were tried."""

    @cached_property
    def stretches(self) -> list[Stretch]:
        """For --while: from the low end of the range to the high end."""
        ordered = sorted(self.trials, key=lambda trial: float(trial.setting[0]))
        return [Stretch(holds, list(trials)) for holds, trials in groupby(ordered, self.goal.holds)]

    @cached_property
    def best(self) -> Trial | None:
        """The winner. For --while it is the limit, seen from an end at which the requirement holds."""
        if not self.trials:
            return None
        if self.goal.kind == "while":
            first, last = self.stretches[0], self.stretches[-1]
            return first.trials[-1] if first.holds else last.trials[0] if last.holds else None
        best = min(self.trials, key=lambda trial: trial.rank)
        can_win = best.rank < NEVER_WINS and (best.value is not None or self.goal.seeks_worst)
        return best if can_win else None

    @property
    def original(self) -> Trial | None:
        return self.search.checks.trial(self.manifest.original, self.manifest.seeds)

    @property
    def fresh_best(self) -> Trial | None:
        return self.best and self.search.checks.trial(self.best.setting, self.manifest.fresh_seeds)

    @property
    def fresh_original(self) -> Trial | None:
        return self.search.checks.trial(self.manifest.original, self.manifest.fresh_seeds)

    def as_data(self) -> dict[str, Any]:
        """What `search.json` gains at the end."""
        best, axes = self.best, self.manifest.axes
        data: dict[str, Any] = {
            "best": best and {a.key: a.data_of(text) for a, text in zip(axes, best.setting, strict=True)},
            "value": best and best.value,
            "ending": best and best.ending,
            "original_value": self.original and self.original.value,
            "fresh_value": self.fresh_best and self.fresh_best.value,
            "fresh_original_value": self.fresh_original and self.fresh_original.value,
        }
        if self.goal.kind == "while":
            data["intervals"] = [
                [axes[0].data_of(trials[end].setting[0]) for end in (0, -1)]
                for holds, trials in self.stretches
                if holds
            ]
        return data
