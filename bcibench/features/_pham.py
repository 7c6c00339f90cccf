"""Joint approximate diagonalisation of positive definite matrices (Pham 2001).

D.-T. Pham, "Joint approximate diagonalization of positive definite Hermitian matrices", SIAM Journal on Matrix Analysis
and Applications, 22(4), 1136-1152, 2001. The order of the steps and the stopping rule are those of pyRiemann's
``ajd_pham``, which spends almost all of its time in Python's loops.
"""

import math

import numpy as np
from numba import njit

from bcibench.core.data import Array
from bcibench.core.errors import note

TOLERANCE = 1e-6
SMALLEST_DIVISOR = 1e-9
"""Two sources with the same ratio of variances in every matrix cannot be told apart, and would divide by zero."""


def diagonalise_jointly(matrices: Array, *, most_sweeps: int = 100) -> tuple[Array, Array]:
    """Find V that makes every ``V C Vᵀ`` nearly diagonal. Return V and those (n_matrices, n, n)."""
    matrices = np.array(matrices, dtype=float, order="C")
    n = matrices.shape[-1]
    filters = np.eye(n)
    for _ in range(most_sweeps):
        if _sweep(matrices, filters) < n * (n - 1) * TOLERANCE:
            break
    else:
        note(f"The joint diagonalisation had not converged after {most_sweeps} sweeps. Its last filters are used.")
    return filters, matrices


@njit(cache=True, error_model="numpy")
def _sweep(matrices: Array, filters: Array) -> float:
    """Unmix each pair of sources in turn, in place. Return about how much that lowered Pham's criterion."""
    decrease = 0.0
    for i in range(len(filters)):
        for j in range(i):
            own, other, shared = matrices[:, i, i], matrices[:, j, j], matrices[:, i, j]
            g_ij, g_ji = np.mean(shared / own), np.mean(shared / other)
            omega_ij, omega_ji = np.mean(other / own), np.mean(own / other)
            omega, balance = math.sqrt(omega_ij * omega_ji), math.sqrt(omega_ji / omega_ij)
            even = (balance * g_ij + g_ji) / (omega + 1)
            odd = (balance * g_ij - g_ji) / max(omega - 1, SMALLEST_DIVISOR)
            h_ij, h_ji = even + odd, (even - odd) / balance
            decrease += len(matrices) * (g_ij * h_ij + g_ji * h_ji) / 2

            divisor = 1 + math.sqrt(1 - h_ij * h_ji)
            _unmix(filters[i], filters[j], h_ij / divisor, h_ji / divisor)
            for matrix in matrices:
                _unmix(matrix[i], matrix[j], h_ij / divisor, h_ji / divisor)
                _unmix(matrix[:, i], matrix[:, j], h_ij / divisor, h_ji / divisor)
    return decrease


@njit(cache=True)
def _unmix(first: Array, second: Array, from_first: float, from_second: float) -> None:
    """Subtract from each of two vectors a multiple of the other."""
    for k in range(len(first)):
        first[k], second[k] = first[k] - from_first * second[k], second[k] - from_second * first[k]
