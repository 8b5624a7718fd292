"""Eigenvalues: all of them for a small matrix, and a few chosen ones for a large one."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import ArpackNoConvergence, eigs

Roots = NDArray[np.complex128]

DENSE_UP_TO = 1000
"""The most states for which all eigenvalues are found. That takes about a second."""
NEUTRAL = 2e-6
"""A rate below this, in 1/s, is zero within the error of the linearisation."""


def is_large(matrix: csr_array) -> bool:
    return bool(matrix.shape[0] > DENSE_UP_TO)


def all_eigenvalues(matrix: csr_array) -> Roots:
    return np.linalg.eigvals(matrix.toarray()).astype(np.complex128)


def nearest(matrix: csr_array, target: complex, count: int = 1) -> Roots:
    """The eigenvalues nearest to `target`, nearest first."""
    roots = _by_arpack(matrix, count, target) if is_large(matrix) else all_eigenvalues(matrix)
    return roots[np.argsort(np.abs(roots - target))[:count]]


def largest(matrix: csr_array) -> complex:
    roots = _by_arpack(matrix, 1, None) if is_large(matrix) else all_eigenvalues(matrix)
    return complex(max(roots, key=abs, default=0))


def _by_arpack(matrix: csr_array, count: int, target: complex | None) -> Roots:
    """Similar areas give clusters of eigenvalues, of which any one will do. So the tolerance is loose."""
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    for tolerance in (1e-6, 1e-3, 1e-1):
        try:
            roots = eigs(
                csc_array(matrix, dtype=np.complex128),
                count,
                sigma=target,
                v0=start,
                ncv=2 * count + 30,
                maxiter=15,
                tol=tolerance,
                return_eigenvectors=False,
            )
        except ArpackNoConvergence:
            continue
        return np.asarray(roots, np.complex128)
    return np.empty(0, np.complex128)
