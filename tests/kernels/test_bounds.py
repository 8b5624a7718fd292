"""With `NUMBA_BOUNDSCHECK=1`, every way in which a kernel reaches an array checks its bounds."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from olfc_agents.model.named_states import move, read, write
from olfc_agents.model.shared_arrays import IndexRange, own_part
from olfc_core import kernel_cache, kernel_fallback
from olfc_core.kernel import kernel, pack


class Pair(NamedTuple):
    first: float
    second: float


# Each reaches the two places from `start` on.
def by_index(vector, ranges):
    return vector[ranges[0].start + 1]


def by_read(vector, ranges):
    return read(Pair, vector, ranges[0].start).second


def by_write(vector, ranges):
    write((1.0, 2.0), vector, ranges[0].start)


def by_move(vector, ranges):
    move(vector, 1.0, (1.0, 2.0), vector, ranges[0].start)


def by_own_part(vector, ranges):
    return own_part(vector, ranges[0])[1]


@pytest.mark.parametrize("compiled", [kernel, kernel_fallback.PlainKernel], ids=["usual", "fallback"])
@pytest.mark.parametrize("reach", [by_index, by_read, by_write, by_move, by_own_part])
def test_a_place_past_the_end_is_refused_even_if_unchecked_code_is_cached(
    tmp_path, monkeypatch, compiled, reach
):
    monkeypatch.setattr(kernel_cache, "_folder", lambda _: tmp_path)
    vector = np.zeros(8)[:4]  # with memory of its own past the end
    last, too_far = (pack(IndexRange, [IndexRange(start, start + 2)]) for start in (2, 3))
    numba.config.reload_config()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    compiled(reach)(vector, too_far)
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    checked = compiled(reach)
    checked(vector, last)
    with pytest.raises(IndexError):
        checked(vector, too_far)
