"""From samples to medians and ratios, and from those to a Markdown table."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from benchmarks.trials import Quantity, Samples, Trial

MIB = 2**20
HEADINGS = ("what", "measured", "against", "ratio", "target")
ABSENT = "not measured"


@dataclass(frozen=True)
class Target:
    limit: float
    at_least: bool

    def is_reached_by(self, figure: float) -> bool:
        return figure >= self.limit if self.at_least else figure <= self.limit


def at_least(limit: float) -> Target:
    return Target(limit, True)


def at_most(limit: float) -> Target:
    return Target(limit, False)


@dataclass(frozen=True)
class Row:
    """The ratio is the subject's median divided by the baseline's.

    The target applies to the ratio. Without a baseline it applies to the median.
    """

    what: str
    quantity: Quantity
    subject: Trial
    baselines: Sequence[Trial] = ()
    """The subject is compared with the best of these."""
    target: Target | None = None
    baseline_quantity: Quantity | None = None
    """The baseline's quantity, if it differs from the subject's."""
    speed_up: bool = False
    """For times: the ratio is the baseline's median divided by the subject's."""

    def cells(self, samples: Samples) -> list[str]:
        own = samples.of(self.subject, self.quantity)
        figure, against, ratio = median(own) if own else None, "", ""
        if self.baselines:
            name, theirs = self._best_baseline(samples)
            against, figure = f"{name}: {spread(theirs, self.quantity)}", None
            if own and theirs:
                figure = median(theirs) / median(own) if self.speed_up else median(own) / median(theirs)
                ratio = f"{rounded(figure)} ×"
        return [self.what, spread(own, self.quantity), against, ratio, self._target_cell(figure)]

    def _best_baseline(self, samples: Samples) -> tuple[str, list[float]]:
        found = [(b.name, samples.of(b, self.baseline_quantity or self.quantity)) for b in self.baselines]
        for name, values in found:
            if not values:  # it may have been the best, so a slower one must not replace it
                return name, values
        best = max if self.quantity is Quantity.RATE else min
        return best(found, key=lambda named: median(named[1]))

    def _target_cell(self, figure: float | None) -> str:
        if self.target is None:
            return ""
        limit = f"{self.target.limit:g} ×" if self.baselines else spread([self.target.limit], self.quantity)
        wording = f"{'≥' if self.target.at_least else '≤'} {limit}"
        missed = figure is not None and not self.target.is_reached_by(figure)
        return f"{wording}, **missed**" if missed else wording


def trials_of(rows: Iterable[Row]) -> list[Trial]:
    return list(dict.fromkeys(trial for row in rows for trial in (row.subject, *row.baselines)))


def rounded(number: float) -> str:
    """To three significant digits, without an exponent."""
    number = float(f"{number:.3g}")
    return f"{number:,.{max(0, 2 - math.floor(math.log10(abs(number) or 1)))}f}"


def spread(values: Sequence[float], quantity: Quantity) -> str:
    """The median, and after it the lowest and the highest."""
    if not values:
        return ABSENT
    show, unit = _notation(quantity, median(values))
    lowest, highest = show(min(values)), show(max(values))
    return f"{show(median(values))}{unit}" + ("" if lowest == highest else f" ({lowest}–{highest})")


def _notation(quantity: Quantity, typical: float) -> tuple[Callable[[float], str], str]:
    match quantity:
        case Quantity.RATE:
            return rounded, "/s"
        case Quantity.MEMORY:
            return lambda size: f"{size / MIB:,.0f}", " MiB"
        case Quantity.ERROR:
            return "{:.1e}".format, ""
        case _ if typical < 0.1:
            return lambda seconds: rounded(1000 * seconds), " ms"
        case _:
            return rounded, " s"


def markdown(rows: Sequence[Row], samples: Samples) -> str:
    lines = [HEADINGS, ["---"] * len(HEADINGS), *(row.cells(samples) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def failures(samples: Samples) -> list[str]:
    return [
        f"- {trial.name}, in {reasons.count(reason)} of {len(reasons) + len(samples.readings[trial])} "
        f"rounds: {reason}"
        for trial, reasons in samples.failures.items()
        for reason in dict.fromkeys(reasons)
    ]
