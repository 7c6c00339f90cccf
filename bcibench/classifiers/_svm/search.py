"""The cross-validated loss of a Gaussian SVM over a grid of C and γ, with no work done twice.

For each γ and pair of classes, the machines are solved along a rising series of C.
SMO is the faster while the kernel is narrow or C is small. Once it crawls, the active set method takes over for the
rest of the path. Either way, a model is accepted only by the test of optimality in ``smo``, which is LIBSVM's.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numba import njit

from bcibench.classifiers._svm import smo
from bcibench.classifiers._svm.active_set import ActiveSet, scratch_for
from bcibench.core.data import Array
from bcibench.core.errors import require
from bcibench.core.grid import TIE, Fold
from bcibench.numerics.vector_memory import matrix_in, memory_for

LOG_2 = math.log(2)
TAYLOR = tuple(1 / math.factorial(k) for k in range(10, -1, -1))
# Beyond these exponents the kernel counts as zero, which keeps slow subnormal numbers out of every loop.
NEGLIGIBLE = 45.0
"""Between training examples: exp(−45) is lost in any sum with the diagonal's 1."""
UNDERFLOW = 700.0
"""For test examples, whose class may hang on the sign of a sum however small."""
BLOCK = 256
"""The features of this many examples stay in the processor's cache."""
LEAST_PATIENCE = 100
"""The steps that SMO may always take, since starting the other method costs about as much."""
SolutionPath = tuple[float, Array]
"""One γ and its ascending values of C."""


@njit(cache=True, error_model="numpy")
def fill_distances(first: Array, second: Array, distances: Array) -> None:
    """The squared distances between the rows of two arrays, summed in double precision and stored in single."""
    for start in range(0, len(second), BLOCK):
        features = second[start : start + BLOCK].T.copy()
        total = np.empty(features.shape[1])
        for i in range(len(first)):
            total[:] = 0
            for f in range(len(features)):
                value = first[i, f]
                for k in range(len(total)):
                    total[k] += (features[f, k] - value) ** 2
            out = distances[i, start:]
            for k in range(len(total)):
                out[k] = total[k]


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def gaussian(distances: Array, gamma: float, limit: float, out: Array) -> None:
    """``exp(−γ d)`` for one row, to 12 digits, as ``2ᵖ exp(x)`` with small x: ``math.exp`` would not vectorise."""
    for k in range(len(distances)):
        exponent = min(gamma * distances[k], limit)
        power = np.int32(exponent * (1 / LOG_2) + 0.5)
        x = power * LOG_2 - exponent
        series = 0.0
        for coefficient in TAYLOR:
            series = series * x + coefficient
        scale = np.int64((1023 - power) << 52).view(np.float64)
        out[k] = series * scale if exponent < limit else 0.0


@njit(cache=True, error_model="numpy")
def fill_kernel(distances: Array, gamma: float, kernel: Array) -> None:
    for i in range(len(distances)):
        gaussian(distances[i], gamma, NEGLIGIBLE, kernel[i])


@njit(cache=True, error_model="numpy")
def saturating_gamma(distances: Array) -> float:
    """From this γ on the kernel no longer changes: it is 1 between copies of an example, and otherwise 0."""
    nearest = np.full(distances.shape[1], np.float32(np.inf))
    for i in range(len(distances)):
        for k in range(len(nearest)):
            nearest[k] = distances[i, k] if 0 < distances[i, k] < nearest[k] else nearest[k]
    return (NEGLIGIBLE + 1) / float(min(nearest))


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def fill_decisions(
    distances: Array, nearest: Array, members: Array, gamma: float, betas: Array, intercepts: Array, out: Array
) -> None:
    """``betas @ exp(−γ distances[members]) + intercepts``, a row for each model. The last model fills any further rows.

    ``nearest`` has the smallest value of each row of ``distances``.
    """
    sums, row = np.zeros((len(betas), distances.shape[1])), np.empty(distances.shape[1])
    for i, member in enumerate(members):
        if gamma * nearest[member] >= UNDERFLOW:
            continue
        known = False
        for model in range(len(betas)):
            beta = betas[model, i]
            if beta != 0:
                if not known:
                    gaussian(distances[member], gamma, UNDERFLOW, row)
                    known = True
                for k in range(len(row)):
                    sums[model, k] += beta * row[k]
    for c in range(len(out)):
        model = min(c, len(betas) - 1)
        for k in range(len(row)):
            out[c, k] = sums[model, k] + intercepts[model]


def solve_path(kernel: Array, y: Array, weights: Array, Cs: Array, scratch: Array) -> tuple[Array, Array]:
    """Multipliers (n_models, n_examples) and intercepts for the ascending ``Cs``, each started from the last.

    A multiplier's bound is C times its example's weight. The path ends early once no multiplier is at its bound: the
    last model then holds for every larger C.
    """
    betas, intercepts = np.empty((len(Cs), len(y))), np.empty(len(Cs))
    beta, residual = smo.first_guess(kernel, y, Cs[0] * weights)
    active_set, hasty = None, True
    for c, C in enumerate(Cs):
        bounds = C * weights
        if c:
            smo.scale_up(beta, residual, y, weights, Cs[c - 1], C, fully=active_set is not None)
        # The first guess is far off, and SMO is good at the first rough moves.
        patience = LEAST_PATIENCE + (0 if c else len(y))
        while True:
            if active_set and not active_set.optimise(bounds, beta, residual, tolerance=smo.TOLERANCE, hasty=hasty):
                # SMO always arrives in the end, so it gets more time after each failure.
                active_set, hasty, patience = None, False, 4 * patience
            intercepts[c], solved = smo.optimise(kernel, y, bounds, beta, residual, patience)
            if solved:
                break
            active_set = ActiveSet(kernel, y, bounds, beta, scratch)
        betas[c] = beta
        if np.all(np.abs(beta) < bounds):
            break
    return betas[: c + 1], intercepts[: c + 1]


def grid_losses(
    folds: Sequence[Fold], weights: Sequence[Array], Cs: Array, gammas: Array, *, exhaustive: bool
) -> Array:
    """Losses of shape (n_gammas, n_Cs), both ascending. ``weights`` has those of each fold's training examples.

    Unless ``exhaustive``, the γ that leads after the first fold is finished first, and any other point is
    dropped, with infinite loss, once its errors so far exceed that γ's best total. A path along C always
    starts from the smallest, so what is dropped changes no other loss.
    """
    memory = Memory(folds)
    first, *others = (ScaledFold(fold, own, memory) for fold, own in zip(folds, weights, strict=True))
    losses = np.zeros((len(gammas), len(Cs)))

    def add(fold: ScaledFold, rows: Array, bound: float = np.inf) -> None:
        losses[losses > bound + TIE] = np.inf
        lengths = (np.isfinite(losses) * np.arange(1, len(Cs) + 1)).max(axis=1)
        rows = rows[lengths[rows] > 0]
        if len(rows):
            paths = [(gammas[row], Cs[: lengths[row]]) for row in rows]
            for row, found in zip(rows, fold.losses(paths), strict=True):
                losses[row, : len(found)] += found

    rows, bound = np.arange(len(gammas)), np.inf
    add(first, rows)
    if not exhaustive:
        leader = losses.min(axis=1).argmin()
        for fold in others:
            add(fold, rows[[leader]])
        rows, bound = np.delete(rows, leader), losses[leader].min()
    for fold in others:
        add(fold, rows, bound)
    return losses


def largest_pair(y: Array) -> int:
    """The number of examples in the two largest classes."""
    return int(np.sort(np.unique(y, return_counts=True)[1])[-2:].sum())


class Memory:
    """The large arrays, which all folds and pairs of classes use in turn, since fresh memory is slow to touch."""

    def __init__(self, folds: Sequence[Fold]) -> None:
        n_pair = max(largest_pair(fold.y_train) for fold in folds)
        self.inner = np.empty(n_pair**2, np.float32)
        self.outer = np.empty(max(len(fold.y_train) * len(fold.y_test) for fold in folds), np.float32)
        self.kernel = memory_for(n_pair, n_pair)
        self.scratch = scratch_for(n_pair)


class ScaledFold:
    """One fold, z-scored with its training statistics as by ``StandardScaler``."""

    def __init__(self, fold: Fold, weights: Array, memory: Memory) -> None:
        self.weights = weights
        self.memory = memory
        train, test = np.asarray(fold.X_train, dtype=float), np.asarray(fold.X_test, dtype=float)
        require(
            np.isfinite(train).all() and np.isfinite(test).all(),
            "Some features are NaN or infinite, which an SVM cannot use. Check the recordings for gaps.",
        )
        mean, spread = train.mean(axis=0), train.std(axis=0)
        # A constant feature's spread is only the rounding of its mean.
        spread[spread <= len(train) * np.finfo(float).eps * np.abs(mean)] = 1
        self.train, self.test = (np.ascontiguousarray((X - mean) / spread) for X in (train, test))
        self.classes, self.codes = np.unique(fold.y_train, return_inverse=True)
        self.costs = (self.classes[:, None] != fold.y_test) * fold.weights

    def losses(self, paths: Sequence[SolutionPath]) -> list[Array]:
        """The loss at each C of each path. As in LIBSVM, pairs of classes vote and the first class wins a tie."""
        ends = np.cumsum([len(Cs) for _, Cs in paths])
        votes = np.zeros((len(self.classes), ends[-1], len(self.test)), np.int16)
        outer = self.memory.outer[: len(self.train) * len(self.test)].reshape(len(self.train), -1)
        fill_distances(self.train, self.test, outer)
        nearest = outer.min(axis=1)
        for first, second in combinations(range(len(self.classes)), 2):
            first_wins = self.decisions(first, second, paths, outer, nearest) > 0
            votes[first] += first_wins
            votes[second] += ~first_wins
        return np.split(self.costs[votes.argmax(axis=0), np.arange(len(self.test))].sum(axis=1), ends[:-1])

    def decisions(self, first: int, second: int, paths: Sequence[SolutionPath], outer: Array, nearest: Array) -> Array:
        """The machines that tell two classes apart, on the test examples: one row for each γ and C.

        ``outer`` has the squared distances from all training examples to them, and ``nearest`` each row's smallest.
        """
        members = np.flatnonzero((self.codes == first) | (self.codes == second))
        train, y = self.train[members], np.where(self.codes[members] == first, 1.0, -1.0)
        inner = self.memory.inner[: len(y) ** 2].reshape(len(y), -1)
        kernel = matrix_in(self.memory.kernel, len(y), len(y))
        fill_distances(train, train, inner)
        saturated = saturating_gamma(inner)
        values = np.empty((sum(len(Cs) for _, Cs in paths), len(self.test)))
        start, solved = 0, None
        for gamma, Cs in paths:
            problem = (min(gamma, saturated), len(Cs))
            if problem != solved:
                fill_kernel(inner, gamma, kernel)
                betas, intercepts = solve_path(kernel, y, self.weights[members], Cs, self.memory.scratch)
                solved = problem
            fill_decisions(outer, nearest, members, gamma, betas, intercepts, values[start : start + len(Cs)])
            start += len(Cs)
        return values
