"""Checks what a user's `step` returns."""

import math
import reprlib
from collections import deque
from numbers import Real
from typing import Any

import numpy as np

from olfc_core import limits

_FORMS = "Return an order, or an order and a message, as in: return order, [a, b]"


class BadAnswerError(Exception):
    """Its text completes "the controller ..."."""


def order_and_message(answer: Any) -> tuple[float, list[float]]:
    """An empty message is none."""
    if not isinstance(answer, tuple):
        return _number(answer, "its order"), []
    if len(answer) != 2:
        raise BadAnswerError(f"returned a tuple of {len(answer)}. {_FORMS}")
    order, message = _number(answer[0], "its order"), answer[1]
    if message is None:
        return order, []
    if isinstance(message, np.ndarray):
        message = np.asarray(message).ravel().tolist()
    elif not isinstance(message, list | tuple | deque):
        message = [message]
    if not 1 <= len(message) <= limits.MESSAGE_NUMBERS:
        raise BadAnswerError(
            f"returned a message of {len(message):,} numbers. "
            f"Send 1 to {limits.MESSAGE_NUMBERS}, or None to stay silent."
        )
    return order, [_number(item, "a number of its message") for item in message]


def _number(value: Any, role: str) -> float:
    number = value if type(value) is float else _converted(value, role)
    if not math.isfinite(number):
        raise BadAnswerError(
            f"returned {number} as {role}. Look for a division by zero, an overflow or a value not yet set."
        )
    return number


def _converted(value: Any, role: str) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:  # as from a gain matrix times a state
        value = value.item()
    if not isinstance(value, Real):
        raise BadAnswerError(f"returned {reprlib.repr(value)} as {role}. {_FORMS}")
    try:
        return float(value)
    except OverflowError:
        return math.inf
