"""The statistics of a sweep: for each setting, how its runs ended, and the mean of each metric."""

from enum import IntEnum
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc.loading import load
from olfc.results.frequency_unit import RAD_PER_SECOND, FrequencyUnit, frequency_unit
from olfc.results.metrics import METRICS, Metric
from olfc.results.sweep.folder import Sweep
from olfc.results.sweep.grid import AxisValue, SweepAxis, SweepRun, as_overrides
from olfc.results.sweep.rows import frame
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.operating_system import command_line
from olfc_core.runs import SCENARIO
from olfc_core.scenario import Scenario

CONFIDENCE = 0.95
NOTABLE_PEAK = 0.1
"""The highest frequency is drawn beside the lowest if it exceeds this share of it in some run."""
_DEFAULT_METRICS = ("settling_time", "rms_omega", "lowest_omega", "final_dispatch_error", "final_omega")


class RunCategory(IntEnum):
    """How a run ended, from best to worst. A setting has the worst category among its runs."""

    MISSING = 0
    SETTLED = 1
    UNSETTLED = 2
    FAILED = 3
    DIVERGED = 4


class Estimate(NamedTuple):
    """The mean of a metric over the seeds, indexed by column and row."""

    mean: Floats
    margin: Floats
    """Half the width of the confidence interval of the mean. NaN with one seed."""


def run_command(scenario: Path, *options: str) -> str:
    path = str(scenario)
    return command_line("olfc", "run", f"./{path}" if path.startswith(("-", "~")) else path, *options)


class SweepStatistics:
    """The settings as a table: a column for each value of one key, and a row for each choice of the others.

    Where only the seed varies, the seeds are the columns.
    """

    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.grid = sweep, sweep.manifest.grid
        self.table = table = frame(self.grid, sweep.in_order(), sweep.manifest.scores, keys_as_text=True)
        seeds = SweepAxis("seed", tuple(AxisValue(str(seed), seed) for seed in self.grid.seeds))
        axes = self.grid.axes or (seeds,)
        self.column_axis = max(axes, key=lambda axis: (len(axis.values) > 1, axis.is_numeric))
        self.row_axes = [axis for axis in axes if axis is not self.column_axis]
        self.columns = self.column_axis.ordered()
        self.rows = list(product(*(axis.ordered() for axis in self.row_axes)))
        self._cells = np.zeros(len(table), np.int64)
        """For each run, the index of its setting: column × number of rows + row."""
        for axis in (self.column_axis, *self.row_axes):
            positions = {value.text: position for position, value in enumerate(axis.ordered())}
            along_axis = table[axis.key].astype(str).map(positions).to_numpy(np.int64)
            self._cells = self._cells * len(positions) + along_axis
        status = table["status"]
        self.run_categories = np.select(
            [status == "diverged", status == "failed", table["settled"]],
            [RunCategory.DIVERGED, RunCategory.FAILED, RunCategory.SETTLED],
            RunCategory.UNSETTLED,
        )

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """The number of runs, indexed by category, column and row."""
        return np.array([self._sums(self.run_categories == category) for category in RunCategory], np.int64)

    @cached_property
    def categories(self) -> NDArray[np.int64]:
        """The category of each setting, indexed by column and row."""
        return np.array([category * (self.counts[category] > 0) for category in RunCategory]).max(axis=0)  # type: ignore[no-any-return]

    @property
    def metrics(self) -> list[str]:
        """The names of the metrics to show: the user's choice, or else their scores and some defaults."""
        defaults = [
            name
            for name in _DEFAULT_METRICS
            if name != "final_dispatch_error" or self.table[name].notna().any()
        ]
        manifest = self.sweep.manifest
        shown = [*manifest.scores, *defaults][: max(4, len(manifest.scores))]
        rises = (self.table["highest_omega"] > NOTABLE_PEAK * -self.table["lowest_omega"]).any()
        if rises and "lowest_omega" in shown:
            shown.insert(shown.index("lowest_omega") + 1, "highest_omega")
        return list(manifest.metrics) or shown

    @cached_property
    def _scenario(self) -> Scenario | None:
        try:
            return load(self.sweep.folder / SCENARIO)
        except InputError:  # the rows can be shown without their scenario
            return None

    @property
    def _frequency_unit(self) -> FrequencyUnit:
        return frequency_unit(self._scenario) if self._scenario else RAD_PER_SECOND

    @property
    def too_short(self) -> int:
        """The number of runs that end in the settling band, and do not count as settled."""
        band: object = self._scenario.settling_band if self._scenario else np.nan
        if "settling_band" in self.grid.keys:
            (axis,) = (axis for axis in self.grid.axes if axis.key == "settling_band")
            band = self.table[axis.key].map({v.text: v.number for v in axis.values}).to_numpy(float)
        in_band = self.table["final_omega"].abs().to_numpy() <= band
        return int((in_band & (self.run_categories == RunCategory.UNSETTLED)).sum())

    def shown(self, metric: str) -> Metric:
        """A metric's label, and the unit in which `estimate` gives it."""
        label, unit = METRICS.get(metric, Metric(metric))
        return Metric(label, self._frequency_unit.name if unit == RAD_PER_SECOND.name else unit)

    def estimate(self, metric: str) -> Estimate:
        """A metric's mean for each setting. It is NaN unless all of the setting's runs have a value.

        A mean of only the runs that finished would make the setting look better than it is.
        """
        from scipy.special import stdtrit  # SciPy is slow to import, and only figures and pages need it

        values = np.where(self.table["status"] == "finished", self.table[metric].to_numpy(float), np.nan)
        if metric in METRICS and self.shown(metric) != METRICS[metric]:
            values /= self._frequency_unit.size
        runs = self.counts.sum(axis=0)
        with np.errstate(all="ignore"):
            mean = self._sums(values) / runs
            variance = self._sums((values - mean.ravel()[self._cells]) ** 2) / (runs - 1)
            return Estimate(mean, stdtrit(runs - 1.0, (1 + CONFIDENCE) / 2) * np.sqrt(variance / runs))

    def row_label(self, row: int) -> str:
        return ", ".join(axis.label(value) for axis, value in zip(self.row_axes, self.rows[row], strict=True))

    def first_run(self, column: int, row: int) -> SweepRun:
        """The first run of a setting that is in the same category as the setting."""
        in_setting = self._cells == column * len(self.rows) + row
        found = in_setting & (self.run_categories == self.categories[column, row])
        return self.run(int(found.argmax()))

    def run(self, index: int) -> SweepRun:
        row = self.table.iloc[index]
        return SweepRun(tuple(row[key] for key in self.grid.keys), int(row["seed"]))

    def command(self, run: SweepRun) -> str:
        """The command that repeats a run as real processes, with full logs."""
        options = [word for one in as_overrides(self.grid.keys, run.setting) for word in ("--set", one)]
        return run_command(self.sweep.folder / SCENARIO, *options, "--seed", str(run.seed))

    def _sums(self, values: NDArray[np.generic]) -> Floats:
        shape = len(self.columns), len(self.rows)
        return (
            np.bincount(self._cells, values.astype(float), shape[0] * shape[1]).reshape(shape).astype(float)
        )
