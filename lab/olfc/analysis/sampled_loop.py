"""The linearised loop as the engines step it: with F and G extrapolated, and messages held."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from olfc.analysis.linear_areas import Slopes
from olfc.analysis.linear_loop import LinearLoop, diagonal_blocks
from olfc.analysis.spectrum import DENSE_UP_TO, NEUTRAL, is_large, nearest
from olfc_coordinator.grid.lines import History, extend
from olfc_core.arrays import Floats
from olfc_core.kernel import pack

TRIAL_STEPS = 4000
"""A large loop is stepped this often, and is unstable if the second half multiplies a disturbance by 100."""
RUNGE_KUTTA = (1 / 24, 1 / 6, 1 / 2, 1.0, 1.0)
"""A substep h multiplies a mode λ by this polynomial in hλ."""
COEFFICIENTS = 6
"""Of an area's F and G within a step: their values, their slopes and their curves."""


class SampledLoop:
    """Its state is the loop's, then F and G of the last two ticks, then the messages that each area holds.

    Within a step each area is integrated exactly, or in its number of Runge–Kutta `substeps` if given.
    Only `is_stable_with_delay` gives the messages a delay.
    """

    def __init__(self, loop: LinearLoop, step: float, substeps: Sequence[int] | None = None) -> None:
        self.step = step
        rates = loop.areas.rates
        areas = [
            _over_one_step(step, area, substeps[n] if substeps else None) for n, area in enumerate(rates)
        ]
        own, by_quadratic, by_held = (
            loop.reduce @ diagonal_blocks(part) for part in zip(*areas, strict=True)
        )
        used_flows = np.flatnonzero([area.by_flows.any(axis=0) for area in rates])
        value = COEFFICIENTS * (used_flows // 2) + used_flows % 2
        by_value, by_slope, by_curve = (by_quadratic[:, value + offset] for offset in (0, 2, 4))
        newest, middle, oldest = (
            a * by_value + b * by_slope + c * by_curve for a, b, c in _quadratic_from_history().T
        )
        flows, messages = (loop.flows @ loop.expand)[used_flows], loop.messages
        states = own @ loop.expand + newest @ flows
        by_messages = by_held[:, loop.message_inputs]
        held, past = eye_array(messages.shape[0]), eye_array(len(used_flows))
        advance: Any = [
            [states, middle, oldest, by_messages],
            [flows, None, None, None],
            [None, past, None, None],
            [None, None, None, held],
        ]
        receive: Any = [
            [eye_array(messages.shape[1]), None, None],
            [None, eye_array(2 * len(used_flows)), None],
            [messages, None, 0 * held],
        ]
        self._messages = messages
        self._by_loads = by_quadratic[:, ::COEFFICIENTS]  # a load acts as F does
        self._advance, self._receive = csr_array(block_array(advance)), csr_array(block_array(receive))

    def is_stable(self, period: int = 1) -> bool:
        """With a message on every link once in `period` steps."""
        with np.errstate(all="ignore"):
            if is_large(self._advance):
                return self._is_stable_in_a_trial(period)
            cycle = np.linalg.matrix_power(self._advance.toarray(), period) @ self._receive
        return self._does_not_grow(cycle, period)

    def is_stable_with_delay(self, period: int, delay: int) -> bool | None:
        """With every message `delay` steps on its way. None if those under way make too many states."""
        (inputs, states), size = self._messages.shape, self._advance.shape[0]
        if not (delay and inputs):
            return self.is_stable(period)
        whole_periods, remainder = divmod(delay, period)
        total = size + whole_periods * inputs
        if total > DENSE_UP_TO:
            return None
        # A cycle starts as a message is sent. The queue is that one and those under way, newest first.
        start, advance = np.eye(total), self._advance.toarray()
        queue = np.vstack([self._messages @ start[:states], start[size:]])
        with np.errstate(all="ignore"):
            state = np.linalg.matrix_power(advance, remainder) @ start[:size]
            state[-inputs:] = queue[-inputs:]
            state = np.linalg.matrix_power(advance, period - remainder) @ state
        return self._does_not_grow(np.vstack([state, queue[:-inputs]]), period)

    def with_loads(self, loads: Floats, fading: Floats) -> tuple[csr_array, csr_array]:
        """What receives the messages and what takes a step, with one more state for each column of `loads`.

        Such a state scales its loads, and is multiplied by its `fading` at each message.
        """
        forcing = np.zeros((self._advance.shape[0], len(fading)))
        forcing[: self._by_loads.shape[0]] = self._by_loads @ loads
        receive: Any = [[self._receive, None], [None, diags_array(fading)]]
        advance: Any = [[self._advance, csr_array(forcing)], [None, eye_array(len(fading))]]
        return csr_array(block_array(receive)), csr_array(block_array(advance))

    def version_of(self, root: complex) -> complex:
        """What becomes of a root of the continuous loop, with a message at every step."""
        multipliers = nearest(csr_array(self._advance @ self._receive), complex(np.exp(root * self.step)))
        return complex(np.log(multipliers[0])) / self.step if multipliers.size else complex(math.nan)

    def _does_not_grow(self, cycle: Floats, period: int) -> bool:
        if not np.isfinite(cycle).all():
            return False
        growth = math.log(np.abs(np.linalg.eigvals(cycle)).max(initial=1.0))
        return growth <= period * (NEUTRAL * self.step + 1e-12)

    def _is_stable_in_a_trial(self, period: int) -> bool:
        state, sizes = np.random.default_rng(0).standard_normal(self._advance.shape[0]), []
        for tick in range(TRIAL_STEPS):
            state = self._advance @ (state if tick % period else self._receive @ state)
            sizes.append(np.abs(state).max())
        return bool(np.isfinite(sizes).all() and max(sizes) < 100 * max(sizes[: TRIAL_STEPS // 2]))


def _over_one_step(step: float, rates: Slopes, substeps: int | None) -> tuple[Floats, Floats, Floats]:
    """An area's next state: from its state, from the coefficients of F and G, and from its messages."""
    size = len(rates.by_states)
    # After the states come pairs: the two held messages, F and G, their slopes, and their curves.
    held, flows, slope, curve = (slice(first, first + 2) for first in range(size, size + 8, 2))
    system = np.zeros((size + 8, size + 8))
    system[:size, : flows.stop] = step * np.hstack([rates.by_states, rates.by_messages, rates.by_flows])
    system[flows, slope], system[slope, curve] = np.eye(2), 2 * np.eye(2)
    after = (expm(system) if substeps is None else _runge_kutta(system, substeps))[:size]
    return after[:, :size], after[:, flows.start :], after[:, held]


def _runge_kutta(system: Floats, substeps: int) -> Floats:
    """What Runge–Kutta substeps make of the exponential of a matrix."""
    substep, identity = np.zeros_like(system), np.eye(len(system))
    for coefficient in RUNGE_KUTTA:
        substep = substep @ system / substeps + coefficient * identity
    with np.errstate(all="ignore"):
        return np.linalg.matrix_power(substep, substeps)


def _quadratic_from_history() -> Floats:
    """The value, slope and curve that the coordinator makes of each of the last three values."""
    return np.array(
        [
            (newest, *extend(pack(History, [History(middle, oldest)])[0], newest, False))
            for newest, middle, oldest in np.eye(3).tolist()
        ]
    ).T
