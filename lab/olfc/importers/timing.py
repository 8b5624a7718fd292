"""The times that an import chooses: the step, the duration, the logs' interval and the lines' damping."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from olfc.analysis.modes import Mode, modes_of
from olfc.analysis.operating_points import operating_points
from olfc.analysis.spectrum import NEUTRAL
from olfc.analysis.step_judge import advised_step
from olfc.importers.areas import ReducedGrid
from olfc.importers.controllers import MESSAGE_PERIOD, SecondaryControl
from olfc.importers.grid_case import GridCase
from olfc.importers.machines import TYPICAL_DAMPING, TYPICAL_INERTIA
from olfc.importers.network import eigenvalue, laplacian
from olfc.importers.notes import Notes
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_core.errors import ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.study import Study

_RADIANS_PER_STEP = 0.25  # of the fastest oscillation
_TYPICAL_DECAY = 4 * TYPICAL_INERTIA / TYPICAL_DAMPING  # the time constant of an oscillation, in seconds
_DAMPING_TIMES = (0.01, 0.02, 0.05, 0.1)  # s
_SLOWEST_SWING = 0.5  # rad/s; in a slower oscillation all areas move together
_LEAST_DECAY = 0.01  # per second
_LONGEST_RUN = 3600.0  # s
_RECORDED_NUMBERS = 2e6


class ScenarioTimes(NamedTuple):
    """The times of an imported scenario, in seconds."""

    step: float
    duration: float
    record: float
    damping: float = 0.0
    """The `damping_time` of every line."""


Draft = Callable[[ScenarioTimes], Scenario]
"""Builds the scenario with the given times, and with a load step."""


def choose_times(
    case: GridCase, grid: ReducedGrid, control: SecondaryControl, draft: Draft, notes: Notes
) -> ScenarioTimes:
    inertia = grid.total("inertia") / (math.pi * case.frequency)
    fastest = math.sqrt(max(eigenvalue(laplacian(grid.susceptance), inertia, len(inertia) - 1), 0))
    step = min(0.01, _round_down(_RADIANS_PER_STEP / max(fastest, 1)))
    settling, damping = max(control.settling or 0, _TYPICAL_DECAY), 0.0
    if case.has_dynamics:
        damping, slowest = _choose_damping(grid, _times(grid, step, settling), draft, notes)
        if slowest and slowest.decay > NEUTRAL:
            settling = max(settling, 1 / slowest.decay)
    times = _times(grid, step, settling)._replace(damping=damping)
    times = times._replace(step=advised_step(load_study(draft(times))))
    if len(grid.names) > 1:
        notes.chosen.append(
            f"A step of {1000 * times.step:g} ms, for the fastest oscillation of {fastest:.0f} rad/s."
        )
    notes.chosen.append(
        f"A run of {times.duration:g} s. After a small load step the grid settles with a time constant "
        f"of about {settling:.0f} s"
        + (", so this run is too short for that." if 5 * settling > times.duration else ".")
    )
    return times


def _choose_damping(
    grid: ReducedGrid, times: ScenarioTimes, draft: Draft, notes: Notes
) -> tuple[float, Mode | None]:
    """The least damping time with which the oscillations die down, and the slowest mode with it."""
    for damping in _DAMPING_TIMES:
        slowest = _slowest_mode(load_study(draft(times._replace(damping=damping))))
        if not (slowest and slowest.frequency > _SLOWEST_SWING and slowest.decay < _LEAST_DECAY):
            break
    if len(grid.names) > 1:
        least = _DAMPING_TIMES[0]
        reason = f", because with {least:g} s an oscillation would last" if damping > least else ""
        notes.assumed.append(
            f"The lines are linear, like the DC network. Each has a damping_time of {damping:g} s in place "
            f"of the damper windings and stabilisers{reason}. So the oscillations have about the right "
            "frequency, but not the right damping."
        )
    if slowest and slowest.decay < -NEUTRAL:
        notes.warnings.append(
            f"The scenario is unstable: a mode {slowest}. Check the governors' data. If the mode is an "
            "oscillation between the areas, raise the lines' damping_time."
        )
    return damping, slowest


def _times(grid: ReducedGrid, step: float, settling: float) -> ScenarioTimes:
    duration = min(30 * math.ceil(9 * settling / 30), _LONGEST_RUN)
    columns = 7 * len(grid.names) + np.count_nonzero(grid.susceptance) / 2
    record = max(MESSAGE_PERIOD, _round_down(duration * columns / _RECORDED_NUMBERS))
    return ScenarioTimes(step, duration, record)


def _slowest_mode(study: Study) -> Mode | None:
    try:
        return modes_of(operating_points(study, configure_areas(study))[-1].loop).slowest
    except ScenarioError:  # it has no steady state after the step
        return None


def _round_down(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value))
    return max(rounded for digit in (0.5, 1, 2, 5) if (rounded := float(f"{digit}e{exponent}")) <= value)
