"""The two-class support vector machine, by sequential minimal optimisation (SMO).

With labels y = ±1 and signed multipliers β = yα, the machine is ``f(x) = Σ βᵢ K(xᵢ, x) + b``, where β solves

    minimise ½ βᵀKβ − yᵀβ   subject to   Σβ = 0   and   0 ≤ yᵢβᵢ ≤ Cᵢ.

The residual ``r = y − Kβ`` is the downhill direction. β is optimal once no multiplier that can rise has a
larger residual than one that can fall. A free multiplier can do both, and its residual is the intercept b.
The choice of pairs, the tolerance, the intercept and the kernel's single precision are those of LIBSVM
(Fan, Chen and Lin 2005), which scikit-learn's ``SVC`` runs. The kernel's diagonal must be 1.

Numba's cache watches only a function's own file, so compiled code here calls none from another module.
"""

import numpy as np
from numba import njit

from bcibench.core.data import Array

TOLERANCE = 1e-3
FLAT = np.float32(1e-12)
"""Stands in for the zero curvature between two copies of one example."""
POSITION = 2**15 - 1
"""The low bits of a score that hold its position, which limits a problem to 32,768 examples."""
OVERSHOOT = 0.8
"""When progress is slow, steps are lengthened by up to this share. Any share below 1 still lowers the objective."""

compiled = njit(cache=True, error_model="numpy", fastmath={"contract"})


@compiled
def first_guess(kernel: Array, y: Array, C: Array) -> tuple[Array, Array]:
    """The multipliers that are optimal if the kernel is the identity, as it is at large γ, and their residual.

    C must be the same within a class, and its sum over the smaller class must not exceed that over the larger one.
    """
    n_positive = (len(y) + y.sum()) / 2
    fewer, more = min(n_positive, len(y) - n_positive), max(n_positive, len(y) - n_positive)
    in_smaller_class = (y > 0) == (n_positive == fewer)
    alpha = min(C[in_smaller_class.argmax()], 2 * more / len(y))
    beta, residual = np.empty(len(y)), y.copy()
    for i in range(len(y)):
        size = alpha * (1.0 if in_smaller_class[i] else fewer / more)
        # If the classes have the same total weight, the larger one meets its bound too, up to rounding.
        beta[i] = y[i] * (C[i] if size > (1 - 1e-12) * C[i] else size)
    _subtract_product(residual, kernel, beta)
    return beta, residual


@compiled
def scale_up(beta: Array, residual: Array, y: Array, weights: Array, old: float, new: float, fully: bool) -> None:
    """Let the multipliers grow by the factor that lowers the objective most or, if ``fully``, by as much as C."""
    linear, quadratic = 0.0, 0.0
    for i in range(len(y)):
        linear += beta[i] * y[i]
        quadratic += beta[i] * (y[i] - residual[i])
    if not fully and old * linear < new * quadratic:
        new = old * linear / quadratic
        # With a narrow kernel, a test example's class can hang on residuals so small that scaling would erase them.
        if new < old * (1 + TOLERANCE / 10):
            return
    for i in range(len(y)):
        # A multiplier at its old bound must land exactly on the new one.
        beta[i] = y[i] * (new * weights[i]) if abs(beta[i]) == old * weights[i] else beta[i] / old * new
        residual[i] = y[i] - new / old * (y[i] - residual[i])


@compiled
def optimise(kernel: Array, y: Array, C: Array, beta: Array, residual: Array, patience: int) -> tuple[float, bool]:
    """Improve ``beta`` and ``residual`` in place. Returns the intercept, and whether they are optimal.

    It gives up after ``patience`` steps, plus as many as would take the time of the active set method.
    """
    low, high, n_steps = np.minimum(y * C, 0.0), np.maximum(y * C, 0.0), 0
    while True:
        top, bottom, total, n_free = -np.inf, np.inf, 0.0, 0
        for i in range(len(y)):
            rises, falls = beta[i] < high[i], beta[i] > low[i]
            top = max(top, residual[i] if rises else -np.inf)
            bottom = min(bottom, residual[i] if falls else np.inf)
            total += residual[i] if rises & falls else 0.0
            n_free += rises & falls
        intercept = total / n_free if n_free else (top + bottom) / 2
        solved = top - bottom < TOLERANCE
        remaining = patience + 5 * n_free + n_free**3 // (300 * len(y)) - n_steps
        if solved or remaining <= 0:
            return intercept, solved
        start = beta.copy()
        n_steps += _descend(kernel, low, high, beta, (residual - intercept).astype(np.float32), remaining + len(y) // 8)
        _subtract_product(residual, kernel, beta - start)


@compiled
def _descend(kernel: Array, low: Array, high: Array, beta: Array, r: Array, most: int) -> int:
    """Take steps until the single-precision residual ``r`` looks optimal, and return their number.

    Each step raises the multiplier i with the largest residual, and lowers the partner j that gains most.
    """
    n, zero, one = len(beta), np.float32(0), np.float32(1)
    rises, falls = beta < high, beta > low
    i = -1
    for k in range(n):
        if rises[k] and (i < 0 or r[k] > r[i]):
            i = k
    for n_steps in range(most):
        top, best, steepest = r[i], np.int32(0), np.int32(0)
        for k in range(n):
            slope = top - r[k]
            slope = slope if (slope > 0) & falls[k] else zero
            best = max(best, _tagged(slope * slope / (one - kernel[i, k] + FLAT), k))
            steepest = max(steepest, np.float32(slope).view(np.int32))
        if np.int32(steepest).view(np.float32) < 0.9 * TOLERANCE:
            return n_steps + 1
        j = int(best & POSITION)

        room_i, room_j = high[i] - beta[i], beta[j] - low[j]
        stretch = 1 + OVERSHOOT * max(0, 2 * n_steps - n) / (2 * n_steps + n)
        step = min(stretch * (top - r[j]) / (2 * (1.0 - kernel[i, j]) + FLAT), room_i, room_j)
        # A multiplier left a rounding error short of its bound would count as free, and decide the intercept.
        stops_i, stops_j = room_i - step <= 1e-9 * step, room_j - step <= 1e-9 * step
        beta[i] = high[i] if stops_i else beta[i] + step
        beta[j] = low[j] if stops_j else beta[j] - step
        rises[i], falls[i], rises[j], falls[j] = not stops_i, True, True, not stops_j

        # Scores count from j's new residual: j can rise again, so the best is never negative.
        change = np.float32(step)
        floor, best = r[j] - change * (kernel[i, j] - kernel[j, j]), np.int32(0)
        for k in range(n):
            r[k] -= change * (kernel[i, k] - kernel[j, k])
            best = max(best, _tagged(r[k] - floor if rises[k] else -one, k))
        i = int(best & POSITION)
    return most


@compiled
def _tagged(score: float, position: int) -> np.int32:
    """An integer that sorts like a positive ``score`` and ends in ``position``: max vectorises, argmax does not."""
    return np.int32(np.float32(score).view(np.int32) & ~POSITION | position)


@njit(cache=True, fastmath={"reassoc", "contract"})
def _subtract_product(residual: Array, kernel: Array, change: Array) -> None:
    """``residual -= kernel @ change`` in double precision. The kernel is symmetric, so only half of it is read."""
    for i in range(len(change)):
        own, total = change[i], change[i]
        for k in range(i):
            total += kernel[i, k] * change[k]
            residual[k] -= kernel[i, k] * own
        residual[i] -= total
