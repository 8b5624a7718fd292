"""The limits of generators, and what it costs to make a given power with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self


class Piece(NamedTuple):
    """A range of power in which the marginal cost starts at z and has the slope q, which may be zero."""

    width: float
    q: float
    z: float


@dataclass(frozen=True)
class Supply:
    """One generator, or several that share their power at the least cost. Power is in p.u."""

    limits: tuple[float, float]
    """The lowest and the highest power. Either may be infinite."""
    size: float
    """The rating, from which inertia and droop follow."""
    start: float
    """The power at which the first piece starts: the lowest power, made finite."""
    start_cost: float
    pieces: tuple[Piece, ...]
    error: float = 0.0
    """The largest difference between the pieces and the case's cost, which need not be convex."""

    @property
    def end(self) -> float:
        """The highest power, made finite."""
        return self.start + sum(piece.width for piece in self.pieces)

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Several supplies as one."""
        return cls(
            (sum(part.limits[0] for part in parts), sum(part.limits[1] for part in parts)),
            sum(part.size for part in parts),
            sum(part.start for part in parts),
            sum(part.start_cost for part in parts),
            tuple(piece for part in parts for piece in part.pieces),
            sum(part.error for part in parts),
        )

    @classmethod
    def of_wind(cls, rating: float) -> Self:
        """A wind farm burns no fuel, and it can stop."""
        return cls((0.0, rating), rating, 0.0, 0.0, (Piece(rating, 0.0, 0.0),))

    @classmethod
    def around(cls, power: float, limits: tuple[float, float], size: float) -> Self:
        """A made-up cost. Its slope is 1 at `power`, and rises by 1 over `size`."""
        low, high = limits
        slope = 1 + (low - power) / size
        pieces = (Piece(high - low, 1 / size, slope),) if low < high else ()
        return cls(limits, size, low, power - (power - low) * (1 + slope) / 2, pieces)
