"""Where the page draws each area: near those to which it has lines or links, and never on top of another."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from olfc_core.arrays import Floats

ASPECT = 1.45
"""The width of the drawing, for a height of 1."""
PLACES_PER_AREA = 1.5
MOST_ARRANGED = 400
"""More areas are put in rows, in the order of the scenario, since arranging them takes cubic time."""


def positions(count: int, pairs: Iterable[tuple[int, int]]) -> Floats:
    """An (x, y) for each area. The nearest two are at least 1 apart."""
    if count == 1 or count > MOST_ARRANGED:
        return _lattice(count)[:count]
    points = _by_distance(count, pairs)
    points -= points.min(axis=0)
    extent = np.ptp(points, axis=0).clip(min=1e-3)
    apart = cdist(points, points)[np.triu_indices(count, 1)].min()
    if apart > 0.5 and extent.max() / apart < 4:
        return points / float(apart)
    places = _lattice(round(PLACES_PER_AREA * count))
    points = points / extent * places.max(axis=0)
    chosen: Floats = places[linear_sum_assignment(cdist(points, places, "sqeuclidean"))[1]]
    chosen -= chosen.min(axis=0)
    return chosen


def _by_distance(count: int, pairs: Iterable[tuple[int, int]]) -> Floats:
    """Points whose distances are near the numbers of hops: classical scaling, then stress majorisation."""
    joined = np.zeros((count, count))
    for pair in pairs:
        joined[pair] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points: Floats = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(min=0))
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)  # parts the areas that are alike
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(100):
        pull = weights * hops / cdist(points, points).clip(min=1e-9)
        points = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return _widest(points)


def _widest(points: Floats) -> Floats:
    """The points, turned so that they are as low as they can be."""
    angles = np.radians(np.arange(180))
    turned: list[Floats] = [
        points @ np.array([[c, s], [-s, c]]) for c, s in zip(np.cos(angles), np.sin(angles), strict=True)
    ]
    return min(turned, key=lambda candidate: np.ptp(candidate[:, 1]))


def _lattice(count: int) -> Floats:
    """At least `count` places, in rows of which every other one is shifted by half a place."""
    columns = math.ceil(math.sqrt(count * ASPECT * 0.87))
    row, column = np.divmod(np.arange(columns * math.ceil(count / columns)), columns)
    return np.column_stack([column + row % 2 / 2, row * 0.87])
