"""Vectorised building blocks that keep Python loops away from vertices and faces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Vec4 = tuple[float, float, float, float]
Numbers = Sequence[float] | Array
Rows = Sequence[Any] | Array
"""Any, since mypy takes [[1, 0.5], [0, 1]] for a list of objects."""
_MOST_UNTHREADED_PRODUCTS = 2**17
_PRODUCTS_AT_ONCE = 2**20


def from_tensor(value: Any) -> Any:
    """Another library's tensor as an array, from any device. Anything else is left as it is."""
    if hasattr(value, "detach"):
        value = value.detach()
    if hasattr(value, "cpu"):
        value = value.cpu()
        if "bfloat16" in str(getattr(value, "dtype", "")):  # NumPy has no such type.
            value = value.float()
        return np.asarray(value.numpy() if hasattr(value, "numpy") else value)
    return np.asarray(value) if hasattr(value, "__array__") else value


def as_array(value: Any) -> Array:
    """`np.asarray`, also for a tensor or a list of them."""
    try:
        return np.asarray(from_tensor(value))
    except (RuntimeError, TypeError):  # What a tensor raises if it has a gradient, or is on a GPU.
        if not isinstance(value, list | tuple):
            raise
        return np.array([as_array(each) for each in value])


def unmasked(value: Any) -> Any:
    """A masked array of numbers with NaN where it is masked. Anything else is left as it is."""
    # Naming MaskedArray would import it, which takes as long as a small picture.
    is_masked = hasattr(value, "filled") and isinstance(value, np.ndarray)
    return (
        np.ma.filled(value.astype(float), np.nan)
        if is_masked and value.dtype.kind in "biuf"
        else value
    )


def as_plain(value: Any) -> Any:
    """An array or a tensor as Python's own lists and numbers."""
    if type(value) in (float, int, list, tuple):
        return value
    array = from_tensor(value)
    return array.tolist() if isinstance(array, np.ndarray) else value


def normalized(vectors: Array, axis: int = -1) -> Array:
    """Unit vectors. A zero vector stays zero."""
    lengths = np.sqrt((vectors * vectors).sum(axis=axis, keepdims=True))
    unit: Array = vectors / np.where(lengths > 0, lengths, 1)
    return unit


def thin_product(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix` for a small matrix, in pieces that BLAS does not share among its threads.

    They would spin for a tenth of a second afterwards, on the cores that a software driver needs.
    """
    step = _MOST_UNTHREADED_PRODUCTS // matrix.size
    if len(rows) <= step:
        return np.asarray(rows.dot(matrix))
    product = np.empty((len(rows), matrix.shape[1]), np.result_type(rows, matrix))
    for start in range(0, len(rows), step):
        np.matmul(rows[start : start + step], matrix, out=product[start : start + step])
    return product


def greatest_products(rows: Array, columns: Array) -> Array:
    """For each row, its greatest dot product with any column, in pieces that fit in memory."""
    step = max(_PRODUCTS_AT_ONCE // columns.shape[1], 1)
    pieces = (rows[start : start + step] @ columns for start in range(0, len(rows), step))
    return np.concatenate([each.max(axis=1) for each in pieces])


def run_starts(lengths: Array) -> Array:
    """Where each run begins when runs of these lengths lie end to end."""
    starts: Array = np.cumsum(lengths, dtype=np.int64) - lengths
    return starts


def ranges(starts: Array, lengths: Array) -> Array:
    """The concatenation of `arange(start, start + length)` for every pair."""
    indices: Array = np.repeat(starts - run_starts(lengths), lengths) + np.arange(lengths.sum())
    return indices


def group_sums(groups: Array, rows: Array, count: int) -> Array:
    """The sum of the rows in each of `count` groups."""
    return np.stack([np.bincount(groups, column, count) for column in rows.T], axis=1)


def first_members(groups: Array, count: int) -> Array:
    """For each of `count` groups, the index of its first member."""
    members = np.zeros(count, np.int64)
    members[groups[::-1]] = np.arange(len(groups) - 1, -1, -1)
    return members


def scrambled(integers: Array) -> Array:
    """A 64-bit hash of each: multiplied by 2^64 over the golden ratio, and folded, twice."""
    hashes = integers.astype(np.uint64) + np.uint64(1)
    for _ in range(2):
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes


def label_rows(rows: Array) -> tuple[Array, Array]:
    """Number equal rows of integers alike, in order of first appearance.

    Returns each row's label, and the first row with each label. Sorting one hash a row is several
    times faster than `np.unique(axis=0)`, which remains for the day that two rows collide.
    """
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        hashes = scrambled(hashes ^ column.astype(np.uint64))
    distinct, labels = np.unique(hashes, return_inverse=True)
    first = first_members(labels, len(distinct))
    if not np.array_equal(rows.take(first[labels], axis=0), rows):
        _, first, labels = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        labels = labels.ravel()  # NumPy 2.0.0 gives a column.
    order = np.argsort(first)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank[labels], first[order]


def equal_pairs(keys: Array, most_alike: int) -> tuple[Array, Array]:
    """The places of every two equal keys. Past `most_alike` of one key, some pairs are missed."""
    order = np.argsort(keys)
    keys = keys[order]
    matches = {gap: np.flatnonzero(keys[gap:] == keys[:-gap]) for gap in range(1, most_alike)}
    firsts, seconds = np.hstack([(places, places + gap) for gap, places in matches.items()])
    return order[firsts], order[seconds]


def connected_components(count: int, a: Array, b: Array) -> Array:
    """For each of `count` nodes joined by the edges a-b, the lowest node of its component."""
    roots = np.arange(count)
    while len(a):
        roots[np.maximum(a, b)] = np.minimum(a, b)
        while not np.array_equal(jumped := roots.take(roots), roots):
            roots = jumped
        a, b = roots.take(a), roots.take(b)
        apart = np.flatnonzero(a != b)
        a, b = a.take(apart), b.take(apart)
    return roots


def frozen(array: Array) -> Array:
    """The array made read-only, so that an edit which no render would see fails instead."""
    array.flags.writeable = False
    return array
