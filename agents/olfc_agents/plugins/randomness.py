"""An area's own `random` and `numpy.random`, which stand in for the global generators while its code runs.

The global generators themselves are changed, not the names that refer to them. So it does not matter which
module draws, or how it has imported the function.
"""

import copy
import ctypes
import random
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator

GLOBAL_STANDARD: Any = vars(random)["_inst"]
GLOBAL_NUMPY: Any = vars(np.random.mtrand)["_rand"]

_TWISTER_BYTES = 625 * 4
"""The state of a `random.Random` is 624 words of 32 bits, and an index."""
_NO_BIT_GENERATOR = SimpleNamespace(state={"bit_generator": "", "state": None})


class Randomness:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self.numpy: np.random.BitGenerator = np.random.MT19937(seed)
        self.standard: Any = random.Random(seed)
        self._memory = _memory_of(self.standard)

    def has_drawn(self) -> bool:
        fresh = Randomness(self._seed)
        is_fresh = self.standard.getstate() == fresh.standard.getstate()
        return not is_fresh or copy.deepcopy(self.numpy).random_raw() != fresh.numpy.random_raw()

    def install(self) -> None:
        """Make the global generators go on from here."""
        set_bit_generator(self.numpy)
        if self._memory is None or _GLOBAL_MEMORY is None:
            GLOBAL_STANDARD.setstate(self.standard.getstate())
        else:
            _GLOBAL_MEMORY[:], GLOBAL_STANDARD.gauss_next = self._memory, self.standard.gauss_next

    def take_global_state(self) -> None:
        """Go on from where the global generators are."""
        self.numpy = get_bit_generator()
        if self._memory is None or _GLOBAL_MEMORY is None:
            self.standard.setstate(GLOBAL_STANDARD.getstate())
        else:
            self._memory[:], self.standard.gauss_next = _GLOBAL_MEMORY, GLOBAL_STANDARD.gauss_next


class CallersRandomness(Randomness):
    """The global generators as the program that called olfc has left them.

    NumPy draws normal numbers in pairs, and forgets the second when its bit generator is replaced.
    """

    def __init__(self) -> None:
        self.standard = random.Random(0)  # a place for the state. NumPy's generator is kept, and not copied
        self._memory = _memory_of(self.standard)

    def take_global_state(self) -> None:
        super().take_global_state()
        self._normal = _spare_normal()

    def install(self) -> None:
        super().install()
        if self._normal["has_gauss"]:
            _spare_normal(self._normal)


def _memory_of(generator: random.Random) -> memoryview | None:
    """The bytes of a generator's state, since `getstate` and `setstate` take longer than a whole step.

    None if this Python keeps more than the numbers in the object, so that copying it might not be safe.
    """
    header, size = object.__basicsize__, random.Random.__mro__[1].__basicsize__
    if not 0 <= size - header - _TWISTER_BYTES <= 4:
        return None
    return memoryview((ctypes.c_char * (size - header)).from_address(id(generator) + header)).cast("B")


_GLOBAL_MEMORY = _memory_of(GLOBAL_STANDARD)


def _spare_normal(saved: dict[str, Any] | None = None) -> Any:
    """Get or set NumPy's global state, without that of the bit generator, which is slow to copy."""
    bit_generator, GLOBAL_NUMPY._bit_generator = GLOBAL_NUMPY._bit_generator, _NO_BIT_GENERATOR
    try:
        if saved is not None:
            GLOBAL_NUMPY.set_state(saved)
        return GLOBAL_NUMPY.get_state(legacy=False)
    finally:
        GLOBAL_NUMPY._bit_generator = bit_generator
