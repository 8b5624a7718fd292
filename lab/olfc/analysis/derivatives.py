"""Derivatives of the compiled kernels, by differences that never reach across a kink."""

from collections.abc import Callable

import numpy as np

from olfc_core.arrays import Floats

STEP = 2.0**-14
"""The relative step. It is long enough for a machine's rates, which are differences of terms near 10⁵."""

ROUNDING = 1e-6
"""A slope below this is zero if the differences scatter about as much. It is then only rounding error, which
would split a double eigenvalue at zero into a growing and a decaying mode. A rotor at rest has one.
"""

BatchFunction = Callable[[Floats], Floats]
"""From a row of inputs for each item to a row of outputs for each."""


def jacobians(function: BatchFunction, points: Floats) -> Floats:
    """The derivatives by item, output and input. Exactly on a kink it is the slope on the upper side."""
    centre = function(points)
    return np.stack([_slopes(function, points, centre, column) for column in range(points.shape[1])], axis=2)


def _slopes(function: BatchFunction, points: Floats, centre: Floats, column: int) -> Floats:
    step = STEP * np.maximum(1.0, np.abs(points[:, [column]]))
    direction = step * (np.arange(points.shape[1]) == column)

    def rise(steps: int) -> Floats:
        return (function(points + steps * direction) - centre) / step

    down2, down1, up1, up2 = map(rise, (-2, -1, 1, 2))
    central = (8 * (up1 - down1) - (up2 - down2)) / 12
    # Third differences vanish where a function is smooth.
    roughness = np.maximum(np.abs(up2 - 3 * up1 - down1), np.abs(down2 - 3 * down1 - up1))
    central[np.abs(central) < np.minimum(30 * roughness, ROUNDING)] = 0.0
    smooth = _is_small(roughness, central)
    if smooth.all():
        return central
    down3, up3 = rise(-3), rise(3)
    upper, lower = 3 * up1 - 1.5 * up2 + up3 / 3, -(3 * down1 - 1.5 * down2 + down3 / 3)
    one_sided = np.where(_is_small(np.abs(up3 - 3 * up2 + 3 * up1), upper), upper, lower)
    return np.where(smooth, central, one_sided)


def _is_small(roughness: Floats, slope: Floats) -> np.typing.NDArray[np.bool_]:
    """For all of an item's outputs, so that they are taken on the same side."""
    return np.asarray((roughness <= 1e-4 * np.abs(slope) + 1e-5).all(axis=1, keepdims=True))
