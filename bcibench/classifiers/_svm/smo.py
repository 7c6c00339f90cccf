"""Two-class support vector machines for a rising series of C, by sequential minimal optimisation (SMO).

With labels y = ±1 and signed multipliers β = yα, the machine is ``f(x) = Σ βᵢ K(xᵢ, x) + b``, where β solves

    minimise ½ βᵀKβ − yᵀβ   subject to   Σβ = 0   and   0 ≤ yᵢβᵢ ≤ C.

The residual ``r = y − Kβ`` is the downhill direction. β is optimal once no multiplier that can rise has a
larger residual than one that can fall. A free multiplier can do both, and its residual is the intercept b.
The choice of pairs, the tolerance, the intercept and the kernel's single precision are those of LIBSVM
(Fan, Chen and Lin 2005), which scikit-learn's ``SVC`` runs. The kernel's diagonal must be 1.

Numba's cache watches only a function's own file, so compiled code here calls none from another module.
"""

import numpy as np
from numba import njit

from bcibench.classifiers._svm.active_set import newton
from bcibench.core.data import Array

TOLERANCE = 1e-3
FLAT = np.float32(1e-12)
"""Stands in for the zero curvature between two copies of one example."""
BARRED = np.float32(1e30)
"""A penalty that keeps a multiplier at its bound from being chosen, without a branch."""
POSITION = 2**15 - 1
"""The low bits of a score that hold its position, which limits a problem to 32,768 examples."""
LANES = 16
"""Rows are padded to a multiple of the widest vector, so that no loop has a slow remainder."""

compiled = njit(cache=True, error_model="numpy")


def scratch_for(n_examples: int) -> Array:
    """Working memory for ``solve_path``, which calls may share."""
    return np.empty(n_examples * (n_examples + LANES), np.float32)


def solve_path(kernel: Array, y: Array, Cs: Array, scratch: Array) -> tuple[Array, Array]:
    """Multipliers (n_models, n_examples) and intercepts for the ascending ``Cs``, each started from the last.

    The path ends early once no multiplier is at its bound: the last model then holds for every larger C.
    Where SMO crawls, at small γ and large C, Newton's method is tried; SMO checks and polishes its answer.
    """
    betas, intercepts = np.empty((len(Cs), len(y))), np.empty(len(Cs))
    patience = np.ones(len(Cs))
    beta, residual = _first_guess(kernel, y, Cs[0])
    n_solved = 0
    while True:
        n_solved, finished = _follow(kernel, y, Cs, n_solved, patience, beta, residual, betas, intercepts, scratch)
        if finished:
            return betas[:n_solved], intercepts[:n_solved]
        beta, residual = newton(kernel, y, Cs[n_solved], beta, residual, scratch, slack=0.4 * TOLERANCE)
        patience[n_solved] *= 2


@compiled
def _follow(
    kernel: Array,
    y: Array,
    Cs: Array,
    start: int,
    patience: Array,
    beta: Array,
    residual: Array,
    betas: Array,
    intercepts: Array,
    scratch: Array,
) -> tuple[int, bool]:
    """Fill in models from ``start`` until SMO runs out of patience. Returns their number, and whether that is all."""
    for c in range(start, len(Cs)):
        if c > start:
            _scale_up(beta, residual, y, Cs[c - 1], Cs[c])
        intercepts[c], solved = _optimise(kernel, y, Cs[c], beta, residual, scratch, patience[c])
        if not solved:
            return c, False
        bounded = False
        for i in range(len(y)):
            betas[c, i] = beta[i]
            bounded |= abs(beta[i]) == Cs[c]
        if not bounded:
            return c + 1, True
    return len(Cs), True


@compiled
def _first_guess(kernel: Array, y: Array, C: float) -> tuple[Array, Array]:
    """The multipliers that are optimal if the kernel is the identity, as it is at large γ, and their residual."""
    n_positive = (len(y) + y.sum()) / 2
    fewer, more = min(n_positive, len(y) - n_positive), max(n_positive, len(y) - n_positive)
    alpha = min(C, 2 * more / len(y))
    beta, residual = np.empty(len(y)), y.copy()
    for i in range(len(y)):
        in_smaller_class = (y[i] > 0) == (n_positive == fewer)
        beta[i] = y[i] * alpha * (1.0 if in_smaller_class else fewer / more)
        _subtract(residual, beta[i], kernel[i])
    return beta, residual


@compiled
def _scale_up(beta: Array, residual: Array, y: Array, old: float, new: float) -> None:
    """Let the multipliers grow with C, if that lowers the objective."""
    ratio, linear, quadratic = new / old, 0.0, 0.0
    for i in range(len(y)):
        linear += beta[i] * y[i]
        quadratic += beta[i] * (y[i] - residual[i])
    if (ratio + 1) * quadratic < 2 * linear:
        for i in range(len(y)):
            # In this order a multiplier at its old bound lands exactly on the new one.
            beta[i] = beta[i] / old * new
            residual[i] = y[i] - ratio * (y[i] - residual[i])


@compiled
def _optimise(
    kernel: Array, y: Array, C: float, beta: Array, residual: Array, scratch: Array, patience: float
) -> tuple[float, bool]:
    """Improve ``beta`` and ``residual`` in place. Returns the intercept, and whether they are optimal.

    Each round works only on the multipliers that have a partner to improve with, and then looks at all again.
    """
    active, n_steps = np.empty(len(y), np.uint32), 0
    rises, falls = np.empty(len(y), np.bool_), np.empty(len(y), np.bool_)
    while True:
        top, bottom, total, n_free = -np.inf, np.inf, 0.0, 0
        for i in range(len(y)):
            rises[i], falls[i] = beta[i] < max(y[i] * C, 0.0), beta[i] > min(y[i] * C, 0.0)
            top = max(top, residual[i] if rises[i] else -np.inf)
            bottom = min(bottom, residual[i] if falls[i] else np.inf)
            total += residual[i] if rises[i] & falls[i] else 0.0
            n_free += rises[i] & falls[i]
        intercept = total / n_free if n_free else (top + bottom) / 2
        solved = top - bottom < TOLERANCE
        # One Newton step takes about as long as this many of SMO's.
        remaining = int(patience * (500 + n_free * (5 + n_free / 60))) - n_steps
        if solved or remaining <= 0:
            return intercept, solved
        size = 0
        for i in range(len(y)):
            active[size] = i
            size += (rises[i] & (residual[i] >= bottom)) | (falls[i] & (residual[i] <= top))
        goal, most = max(0.9 * TOLERANCE, 0.1 * (top - bottom)), min(remaining + 100, 32 * len(y))
        moved, taken = _descend(kernel, y, C, beta, residual, active[:size], intercept, goal, most, scratch)
        n_steps += taken
        for a in range(size):
            i = active[a]
            if moved[a] != beta[i]:
                _subtract(residual, moved[a] - beta[i], kernel[i])
                beta[i] = moved[a]


@compiled
def _descend(
    kernel: Array,
    y: Array,
    C: float,
    start: Array,
    residual: Array,
    active: Array,
    intercept: float,
    goal: float,
    most: int,
    scratch: Array,
) -> tuple[Array, int]:
    """SMO on a compact, single-precision copy of the ``active`` part, until no pair's slope reaches ``goal``.

    Each step raises the multiplier i with the largest residual, and lowers the partner j that gains most.
    Returns the active multipliers and the number of steps.
    """
    size = len(active)
    width = -(-size // LANES) * LANES
    rows, gathered = scratch[: size * width].reshape(size, width), np.zeros(size, np.bool_)
    beta, low, high = np.empty(size), np.empty(size), np.empty(size)
    r, no_rise, no_fall = np.zeros(width, np.float32), np.full(width, BARRED), np.full(width, BARRED)
    i = -1
    for a in range(size):
        k = active[a]
        beta[a], low[a], high[a] = start[k], min(y[k] * C, 0.0), max(y[k] * C, 0.0)
        r[a] = residual[k] - intercept
        no_rise[a] = BARRED if beta[a] == high[a] else 0
        no_fall[a] = BARRED if beta[a] == low[a] else 0
        if beta[a] < high[a] and (i < 0 or r[a] > r[i]):
            i = a
    for n_steps in range(most):
        if not gathered[i]:
            _gather(kernel[active[i]], active, rows[i])
            gathered[i] = True
        top, best, steepest = r[i], np.int32(0), np.int32(0)
        for k in range(width):
            slope = top - r[k] - no_fall[k]
            slope = slope if slope > 0 else np.float32(0)
            best = max(best, _tagged(slope * slope / (np.float32(1) - rows[i, k] + FLAT), k))
            steepest = max(steepest, np.float32(slope).view(np.int32))
        if np.int32(steepest).view(np.float32) < goal:
            return beta, n_steps + 1
        j = int(best & POSITION)
        if not gathered[j]:
            _gather(kernel[active[j]], active, rows[j])
            gathered[j] = True

        room_i, room_j = high[i] - beta[i], beta[j] - low[j]
        step = min((top - r[j]) / (2 * (1.0 - rows[i, j]) + FLAT), room_i, room_j)
        # A multiplier left a rounding error short of its bound would count as free, and decide the intercept.
        stops_i, stops_j = room_i - step <= 1e-9 * step, room_j - step <= 1e-9 * step
        beta[i] = high[i] if stops_i else beta[i] + step
        beta[j] = low[j] if stops_j else beta[j] - step
        no_rise[i], no_fall[i] = (BARRED if stops_i else 0), 0
        no_rise[j], no_fall[j] = 0, (BARRED if stops_j else 0)

        # Scores count from j's new residual: j can rise again, so the best is never negative.
        change = np.float32(step)
        floor, best = r[j] - change * (rows[i, j] - rows[j, j]), np.int32(0)
        for k in range(width):
            r[k] -= change * (rows[i, k] - rows[j, k])
            best = max(best, _tagged(r[k] - floor - no_rise[k], k))
        i = int(best & POSITION)
    return beta, most


@compiled
def _tagged(score: float, position: int) -> np.int32:
    """An integer that sorts like a positive ``score`` and ends in ``position``: max vectorises, argmax does not."""
    return np.int32(np.float32(score).view(np.int32) & ~POSITION | position)


@compiled
def _gather(row: Array, active: Array, out: Array) -> None:
    for a in range(len(active)):
        out[a] = row[active[a]]
    for a in range(len(active), len(out)):
        out[a] = 0


@compiled
def _subtract(residual: Array, change: float, row: Array) -> None:
    for k in range(len(residual)):
        residual[k] -= change * row[k]
