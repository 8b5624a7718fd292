"""Choosing the settings to try for --minimize and --maximize.

The search goes in rounds. Each round samples the whole space with the next points of a Sobol sequence,
follows the best of them downhill with Nelder–Mead, improves the sample by differential evolution, and goes
downhill again. These methods only compare ranks, so a jump in a metric or a run that diverges does no harm.

The order of the settings depends only on the seed and on the ranks. So a search continues by starting
again, with the saved rows in place of runs, and more runs extend the same sequence.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution, minimize
from scipy.stats import qmc

from olfc.results.search.goal import Trial
from olfc.results.search.space import SearchAxis
from olfc.results.sweep.grid import Setting
from olfc_core.arrays import Floats

TrySettings = Callable[[Sequence[Setting]], list[Trial]]
"""Runs settings side by side. When no runs are left it raises an exception, which ends the search."""

SAMPLE_PER_KEY, POPULATION_PER_KEY, GENERATIONS, DESCENT_PER_KEY = 16, 6, 5, 30
FIRST_STEP, LAST_STEP = 0.05, 1e-4
"""The size of a descent's simplex at its start and at its end, as a share of each range."""


def find_optimum(axes: Sequence[SearchAxis], try_settings: TrySettings, seed: int, most: int) -> None:
    """`most` is the number of settings that may be tried. If there are no more than that, all are tried."""
    texts = [axis.every_text(most) or [] for axis in axes]
    if 0 < math.prod(map(len, texts)) <= most:
        try_settings(list(product(*texts)))
    else:
        _Optimiser(axes, try_settings, seed).run()


class _Optimiser:
    def __init__(self, axes: Sequence[SearchAxis], try_settings: TrySettings, seed: int) -> None:
        self._axes, self._try_settings = axes, try_settings
        self._random = np.random.default_rng(seed)
        self._ranges = np.array([axis.is_range for axis in axes])
        self._tried: dict[Setting, tuple[float, Floats]] = {}
        """The rank and the position of each setting."""

    def run(self) -> None:
        size, tried = len(self._axes), -1
        sobol = qmc.Sobol(size, seed=self._random)
        own = [axis.position_of(axis.own) for axis in self._axes]
        if None not in own:
            self._ranks(np.array([own]))
        while len(self._tried) > tried:
            tried = len(self._tried)
            sample = sobol.random(2 ** math.ceil(math.log2(SAMPLE_PER_KEY * size)))
            sample = sample[np.argsort(self._ranks(sample), kind="stable")]
            self._descend(sample[0])
            self._descend(self._evolve(sample[: POPULATION_PER_KEY * size]))
            self._descend(min(self._tried.values(), key=lambda found: found[0])[1])

    def _ranks(self, positions: Floats) -> Floats:
        settings = [tuple(map(SearchAxis.text_at, self._axes, row)) for row in positions.tolist()]
        ranks = [trial.rank for trial in self._try_settings(settings)]
        for setting, rank, position in zip(settings, ranks, positions, strict=True):
            self._tried.setdefault(setting, (rank, position.copy()))
        return np.array(ranks)

    def _evolve(self, population: Floats) -> Floats:
        def ranks(columns: Floats) -> Any:
            return self._ranks(columns.T)

        return differential_evolution(
            ranks,
            Bounds(np.zeros(len(self._axes)), np.ones(len(self._axes))),
            init=population,
            maxiter=GENERATIONS,
            tol=0,
            seed=self._random,
            polish=False,
            updating="deferred",
            vectorized=True,
        ).x

    def _descend(self, start: Floats) -> None:
        """Move along the ranges, and keep the choices."""

        def position(along_ranges: Floats) -> Floats:
            whole = start.copy()
            whole[self._ranges] = along_ranges
            return whole

        def rank(along_ranges: Floats) -> float:
            return float(self._ranks(position(along_ranges)[None])[0])

        if not (size := len(origin := start[self._ranges])):
            return
        simplex = np.vstack([origin, origin + np.diag(np.where(origin < 0.5, FIRST_STEP, -FIRST_STEP))])
        self._ranks(np.array([position(corner) for corner in simplex]))  # side by side, unlike the others
        options: Any = {"initial_simplex": simplex, "maxfev": DESCENT_PER_KEY * size}
        minimize(
            rank,
            origin,
            method="Nelder-Mead",
            bounds=[(0, 1)] * size,
            options=options | {"xatol": LAST_STEP, "fatol": math.inf},
        )
