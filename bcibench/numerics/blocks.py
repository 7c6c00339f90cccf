"""Working through a large array in parts, so that the copies which a computation makes stay small."""

from collections.abc import Callable

import numpy as np

from bcibench.core.data import Array

BLOCK_VALUES = 2**20
"""8 MB as float64. A filter holds about six copies of what it is given."""
FILTER_LANES = 8
"""A recursive filter works on this many signals at once, and takes almost as long for fewer."""


def blocks(n_rows: int, row_values: float, *, multiple: int = 1) -> list[slice]:
    """Consecutive slices of rows, each with about ``BLOCK_VALUES`` values but at least one row.

    If the rows need several slices, their length is rounded down to a multiple of ``multiple`` where that is possible.
    """
    step = max(1, int(BLOCK_VALUES // max(row_values, 1)))
    if multiple < step < n_rows:
        step -= step % multiple
    return [slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step)]


def by_blocks(function: Callable[[Array], Array], X: Array, *, row_values: float | None = None) -> Array:
    """``function(X)`` for a function that treats each row of X alone. ``row_values`` is how large it makes a row."""
    parts = blocks(len(X), row_values or X[:1].size)
    if len(parts) <= 1:
        return function(X)
    first = function(X[parts[0]])
    result = np.empty((len(X), *first.shape[1:]), first.dtype)
    result[parts[0]] = first
    for part in parts[1:]:
        result[part] = function(X[part])
    return result


def join_and_release(parts: list[Array]) -> Array:
    """Concatenate the arrays and empty the list. Each is freed once it is copied, so the data are never held twice."""
    if len(parts) == 1:
        return parts.pop()
    joined = np.empty((sum(map(len, parts)), *parts[0].shape[1:]), np.result_type(*{part.dtype for part in parts}))
    stop = len(joined)
    while parts:
        start = stop - len(parts[-1])
        joined[start:stop] = parts.pop()
        stop = start
    return joined


def keep_in_place(X: Array, keep: Array) -> Array:
    """``X[keep]`` for a Boolean mask, made by moving rows to the front of X, which must not be used afterwards."""
    kept = np.flatnonzero(keep)
    for target, source in enumerate(kept):
        X[target] = X[source]
    return X[: len(kept)]
