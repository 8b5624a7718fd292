"""An area's own `random` and `numpy.random`, which would otherwise be one for all areas of a process."""

import random
import re
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator

_IMPORTS_RANDOM = re.compile(r"\bimport[ \t]+([\w. \t]+,[ \t]*)*random\b|\bfrom[ \t]+random\b")


class Randomness:
    """Within a `with` block, the global generators are this area's."""

    def __init__(self, seed: int, source: str) -> None:
        self.numpy: np.random.BitGenerator = np.random.MT19937(seed)
        # This one must be copied in and out, which takes longer than a step, so only those who need it pay.
        self.standard: tuple[Any, ...] | None = None
        if _IMPORTS_RANDOM.search(source):
            self.standard = random.Random(seed).getstate()

    def __enter__(self) -> None:
        """Exchange the generators held here with the global ones."""
        numpy, self.numpy = self.numpy, get_bit_generator()
        set_bit_generator(numpy)
        if self.standard is not None:
            standard, self.standard = self.standard, random.getstate()
            random.setstate(standard)

    def __exit__(self, *_: object) -> None:
        self.__enter__()
