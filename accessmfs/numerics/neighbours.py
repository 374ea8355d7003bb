"""Exact k nearest neighbours by squared Euclidean distance, ties to the lower index.

Distances are first estimated in float32, with a proven bound on the error. Every row that
the bound cannot rule out is then measured directly in float64, so the answer is that of a
float64 search, whatever the thread count. Memory grows with n, not n squared.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.errors import InputError
from accessmfs.numerics import neighbour_kernels as kernels
from accessmfs.numerics.arrays import (
    Array,
    Matrix,
    aligned_zeros,
    column_means,
    csr_parts,
    density,
    plain,
    round_up,
    to_csr,
    to_dense,
)
from accessmfs.numerics.threads import for_ranges

_WIDE, _MOSTLY_EMPTY = 512, 0.03  # past both, an inverted index beats the dense product
_LARGEST_SQUARE = 1e300


class Neighbours(NamedTuple):
    indices: Array  # one row a query, nearest first
    distances: Array  # squared


def nearest_neighbours(points: Matrix, k: int, queries: Matrix | None = None) -> Neighbours:
    """The k nearest `points` to each query; without `queries`, to each point but itself."""
    skip_self = queries is None
    count = points.shape[0] if queries is None else queries.shape[0]
    if k > points.shape[0] - skip_self:
        raise ValueError(f"cannot find {k} neighbours among {points.shape[0]} rows")
    found = Neighbours(np.full((count, k), points.shape[0]), np.full((count, k), np.inf))
    if k > 0 and count > 0:
        is_wide = points.shape[1] > _WIDE and density(points) < _MOSTLY_EMPTY
        (_search_sparse if is_wide else _search_dense)(points, queries, found)
    return found


def _require_finite(squares: Array) -> None:
    if not squares.max() < _LARGEST_SQUARE:
        raise InputError("the values are too large to measure distances; scale the features.")


def _search_dense(points: Matrix, queries: Matrix | None, found: Neighbours) -> None:
    sets = [plain(to_dense(rows)) for rows in (points, queries) if rows is not None]
    centre = column_means(sets[0])
    squares = [kernels.centred_squares(rows, centre) for rows in sets]
    for values in squares:
        _require_finite(values)
    scale = 1 / np.sqrt(max(1 / _LARGEST_SQUARE, *(values.max() for values in squares)))
    orders = [np.argsort(values, kind="stable") for values in squares]
    k = found.indices.shape[1]
    order = kernels.first_copies(sets[0], orders[0], squares[0], k + 1)
    references = (sets[0], order, np.sqrt(squares[0][order]) * scale)
    asking = (sets[-1], orders[-1], np.sqrt(squares[-1][orders[-1]]) * scale)
    count, width = len(order), points.shape[1]

    # A float32 estimate is within `error` (|q|^2 + |r|^2) of the true squared distance.
    error = min(0.19, (width + 8) * float(np.finfo(np.float32).eps))
    padded = round_up(count, kernels.PANEL)
    panels = aligned_zeros((padded // kernels.PANEL, width, kernels.PANEL), np.float32)
    floors = np.full(padded, np.inf, np.float32)
    floors[:count] = references[2] ** 2 * (1 - error)
    for_ranges(
        lambda *span: kernels.pack_panels(sets[0], order, centre, scale, panels, *span), len(panels)
    )
    # The k-th smallest of the minima of disjoint groups bounds the k-th smallest of all.
    groups = round_up(3 * (k + 1), kernels.PANEL)

    def search(start: int, stop: int) -> None:
        workspace = tuple(aligned_zeros((kernels.BLOCK, n), np.float32) for n in (padded, groups))
        packed = (panels, floors, centre, scale, error)
        kernels.search_blocks(
            asking, references, packed, workspace, tuple(found), queries is None, start, stop
        )

    for_ranges(search, -(-len(sets[-1]) // kernels.BLOCK), pieces_each=8)


def _search_sparse(points: Matrix, queries: Matrix | None, found: Neighbours) -> None:
    sets = [to_csr(rows) for rows in (points, queries) if rows is not None]
    squares = [rows.multiply(rows).sum(axis=1) for rows in sets]
    for values in squares:
        _require_finite(values)
    parts = [csr_parts(rows) for rows in (sets[-1], sets[0], sparse.csr_array(sets[0].T))]
    error = 4 * (points.shape[1] + 8) * float(np.finfo(np.float64).eps)
    for_ranges(
        lambda *span: kernels.search_sparse(
            *parts, squares[0], error, tuple(found), queries is None, *span
        ),
        sets[-1].shape[0],
        pieces_each=8,
    )
