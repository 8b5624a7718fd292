"""What a search looks for, and how it compares the settings that it has tried."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple, get_args

from olfc.results.metrics import METRICS, Metric
from olfc.results.sweep.grid import Setting
from olfc.results.sweep.rows import RunOutcome

RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
HIGHER_IS_BETTER = ("lowest_omega", "settled")
"""Every other metric counts as a cost."""
NEVER_WINS = 1e5
"""The rank of a setting whose number cannot be used. All other ranks are lower."""
_UNSETTLED, _DIVERGED = 1e4, 2e4
"""What these add to a cost. The cost of any number is between -1000 and 1000."""

TrialEnding = Literal["failed", "bad step", "diverged", "unsettled", "no value", "sound"]


class Trial(NamedTuple):
    """A setting, and what its runs gave together."""

    setting: Setting
    ending: TrialEnding
    """The first `TrialEnding` that applies to any of its runs."""
    value: float | None
    """The mean or the worst over the seeds. None unless every run finished with a value."""
    seed: int
    """The seed of the run that stands for the trial: the worst one, or the first if the value is a mean."""
    reason: str
    rank: float
    """The lowest rank wins. Only the order has a meaning."""


@dataclass(frozen=True)
class Goal:
    kind: Literal["minimize", "maximize", "while"]
    metric: str
    over_seeds: Literal["mean", "worst"] = "mean"
    relation: str = ""
    bound: float = 0.0
    """With `relation`, the requirement of --while."""
    can_settle: bool = True
    """False if the load or the wind varies all the time. Whether a run settles is then a matter of luck."""

    @property
    def sign(self) -> int:
        """1 if a higher value is worse, and -1 if a lower one is."""
        is_reversed = self.relation.startswith(">") if self.relation else self.metric in HIGHER_IS_BETTER
        return -1 if is_reversed else 1

    @property
    def seeks_worst(self) -> bool:
        return self.kind == ("maximize" if self.sign > 0 else "minimize")

    @property
    def shown(self) -> Metric:
        return METRICS.get(self.metric, Metric(self.metric))

    @property
    def requirement(self) -> str:
        return f"{self.metric} {self.relation} {self.words(self.bound)}"

    def words(self, value: float) -> str:
        return f"{value:.6g} {self.shown.unit}".strip()

    def holds(self, trial: Trial) -> bool:
        """Whether a trial meets the requirement."""
        is_known = trial.value is not None and trial.ending != "bad step"
        return is_known and RELATIONS[self.relation](trial.value or 0.0, self.bound)

    def trial(self, setting: Setting, seeds: Sequence[int], outcomes: Sequence[RunOutcome]) -> Trial:
        endings = [self._ending(outcome) for outcome in outcomes]
        ending = min(endings, key=get_args(TrialEnding).index)
        values = [o.metrics[self.metric] if o.status == "finished" else None for o in outcomes]
        numbers = [float(value) for value in values if value is not None]
        index, value = endings.index(ending), None
        if len(numbers) == len(values):
            value = max(numbers, key=lambda number: self.sign * number)
            if self.over_seeds == "mean" and len(set(numbers)) > 1:
                value = fmean(numbers)
            elif ending != "bad step":
                index = numbers.index(value)
        rank = self._rank(ending, value, outcomes)
        return Trial(setting, ending, value, seeds[index], outcomes[index].reason, rank)

    def _ending(self, outcome: RunOutcome) -> TrialEnding:
        if outcome.status == "failed":
            return "failed"
        if not outcome.step_ok:
            return "bad step"
        if outcome.status == "diverged":
            return "diverged"
        if outcome.metrics[self.metric] is None:
            return "unsettled" if self.metric == "settling_time" else "no value"
        return "unsettled" if self.can_settle and not outcome.metrics["settled"] else "sound"

    def _rank(self, ending: TrialEnding, value: float | None, outcomes: Sequence[RunOutcome]) -> float:
        if ending == "diverged":
            cost = _DIVERGED + fmean(outcome.status == "diverged" for outcome in outcomes)
        elif ending == "unsettled" and self.metric == "settling_time":
            # The size of the late error leads an optimiser towards the settings that do settle.
            cost = _UNSETTLED + _compressed(fmean(o.metrics["itae.frequency"] or 0.0 for o in outcomes))
        elif value is None or ending == "bad step":
            return NEVER_WINS
        else:
            # A late fault leaves a run unsettled without being the worst one, so there the value decides.
            is_penalised = ending == "unsettled" and not self.seeks_worst
            cost = _compressed(self.sign * value) + _UNSETTLED * is_penalised
        return -cost if self.seeks_worst else cost


def _compressed(value: float) -> float:
    """A number between -1000 and 1000 that keeps the order of the values, to about twelve digits."""
    return math.copysign(math.log(abs(value) + 1e-100) - math.log(1e-100), value)
