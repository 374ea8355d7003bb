"""The k nearest neighbours by squared Euclidean distance, ties to the lower index.

The exact search first estimates distances in float32, with a proven bound on the error. Every
row that the bound cannot rule out is then measured directly in float64, so the answer is that
of a float64 search, whatever the thread count. Memory grows with n, not n squared. Small
searches do the same in NumPy, to the same bits, so that they need not wait for the compiler.

The approximate search measures, in the same way, only the candidates that an inverted file
offers. It looks in as many cells as a sample of exact answers shows to be needed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from accessmfs.errors import InputError, note
from accessmfs.numerics.arrays import (
    Array,
    Matrix,
    aligned_zeros,
    column_means,
    csr_parts,
    density,
    plain,
    round_up,
    row_squares,
    to_csr,
    to_dense,
)
from accessmfs.numerics.neighbours import uncompiled
from accessmfs.numerics.runtime.threads import for_each, for_ranges

_WIDE, _MOSTLY_EMPTY = 512, 0.03  # past both, an inverted index beats the dense product
_LARGEST_SQUARE = 1e300

SEARCHES = ("auto", "exact", "approximate")
LARGEST_EXACT = 100_000  # rows that "auto" searches exactly
_SAMPLE = 256  # rows on which recall is measured
_SMALLEST_CELL = 200  # rows, on average
_EXACT_ADVANTAGE = 8  # the exact search measures this many pairs while faiss measures one
_QUERIES_AT_ONCE = 4096


class Neighbours(NamedTuple):
    indices: Array  # one row a query, nearest first
    distances: Array  # squared


class Approximation(NamedTuple):
    """The settings of a search that may miss some neighbours, for speed."""

    seed: int = 0
    start: Array | None = None  # likely neighbours of each point, such as an earlier answer
    most_compared: float = math.inf  # rows for each query, on average, even if recall falls short
    recall: float = 0.99  # the share of true neighbours to aim for


def is_approximate(search: str, rows: int) -> bool:
    return search == "approximate" or (search == "auto" and rows > LARGEST_EXACT)


def note_if_automatic(search: str, rows: int, searcher: str) -> None:
    """Say so when "auto" gives up exactness."""
    if search == "auto" and is_approximate(search, rows):
        note(
            f"{searcher} searches {rows:,} rows for approximate neighbours, as it does above "
            f"{LARGEST_EXACT:,}. neighbours=exact finds the true ones, more slowly."
        )


def keyed_search(params: dict, rows: int) -> dict:
    """`params` as they key a stored result: `neighbours` is "approximate", or else absent."""
    others = {name: value for name, value in params.items() if name != "neighbours"}
    is_exact = not is_approximate(params.get("neighbours", "auto"), rows)
    return others if is_exact else others | {"neighbours": "approximate"}


def nearest_neighbours(
    points: Matrix,
    k: int,
    queries: Matrix | None = None,
    *,
    approximation: Approximation | None = None,
) -> Neighbours:
    """The k nearest `points` to each query; without `queries`, to each point but itself.

    With an `approximation` some may be replaced by farther rows; distances are still exact. Where
    that would save nothing, as with few rows or wide sparse ones, the search is exact anyway.
    """
    skip_self = queries is None
    count = points.shape[0] if queries is None else queries.shape[0]
    if k > points.shape[0] - skip_self:
        raise ValueError(f"cannot find {k} neighbours among {points.shape[0]} rows")
    found = Neighbours(np.full((count, k), points.shape[0]), np.full((count, k), np.inf))
    if k > 0 and count > 0:
        if points.shape[1] > _WIDE and density(points) < _MOSTLY_EMPTY:
            _search_sparse(points, queries, found)
        elif approximation is None and uncompiled.is_preferred(count, *points.shape):
            _search_uncompiled(points, queries, found)
        elif approximation is None or not _search_cells(points, queries, found, approximation):
            _search_dense(points, queries, found)
    return found


def _require_finite(squares: Array) -> None:
    if not squares.max() < _LARGEST_SQUARE:
        raise InputError("the values are too large to measure distances; scale the features.")


def _search_uncompiled(points: Matrix, queries: Matrix | None, found: Neighbours) -> None:
    sets = [plain(to_dense(rows)) for rows in (points, queries) if rows is not None]
    with np.errstate(over="ignore", invalid="ignore"):
        centred = [rows - column_means(sets[0]) for rows in sets]
        for rows in centred:
            _require_finite(row_squares(rows))
    uncompiled.search(sets, centred, *found)


def _search_dense(points: Matrix, queries: Matrix | None, found: Neighbours) -> None:
    from accessmfs.numerics.neighbours import kernels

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


def _search_cells(
    points: Matrix, queries: Matrix | None, found: Neighbours, approximation: Approximation
) -> bool:
    """Search approximately; or return False, if the exact search would be as quick."""
    from accessmfs.numerics.neighbours import kernels

    points = plain(to_dense(points))
    asking = points if queries is None else plain(to_dense(queries))
    k, rng = found.indices.shape[1], np.random.default_rng(approximation.seed)
    squares = kernels.centred_squares(points, column_means(points))
    _require_finite(squares)
    # Copies of a row would all fall in one cell, and make the search quadratic again.
    stored = np.sort(
        kernels.first_copies(points, np.argsort(squares, kind="stable"), squares, k + 1)
    )
    cells = min(len(stored) // max(_SMALLEST_CELL, 4 * k), int(2 * math.sqrt(len(stored))))
    if cells < _EXACT_ADVANTAGE:
        return False

    from accessmfs.numerics.neighbours.inverted_file import InvertedFile  # faiss is slow to import

    index = InvertedFile(points, stored, cells, rng)
    probes, compared = _plan_probes(points, stored, k, index.centroids, approximation, rng)
    if compared * _EXACT_ADVANTAGE > len(stored):
        return False
    probed = nearest_neighbours(index.centroids, probes, asking).indices
    homes = probed if queries is None else nearest_neighbours(index.centroids, 1, points).indices
    index.fill(points, stored, homes[:, 0], probes)

    def offer(rows: Array, candidates: Array) -> None:
        kernels.offer_candidates(asking, points, rows, candidates, tuple(found), queries is None)

    def search(rows: Array) -> None:
        offer(rows, index.nearest(asking[rows], k + 1, probed[rows]))
        if approximation.start is not None:
            offer(rows, approximation.start[rows])

    by_cell = np.argsort(probed[:, 0], kind="stable")  # so that a cell is read from the cache
    for_each(search, np.array_split(by_cell, -(-len(by_cell) // _QUERIES_AT_ONCE)))
    reach = found.distances[:, -1]
    short, far = np.flatnonzero(np.isinf(reach)), index.imprecise(asking, probed[:, 0], reach)
    if len(again := np.union1d(short, far)):
        offer(again, nearest_neighbours(points, k + 1, asking[again]).indices)
    return True


def _plan_probes(
    points: Array,
    stored: Array,
    k: int,
    centroids: Array,
    approximation: Approximation,
    rng: np.random.Generator,
) -> tuple[int, float]:
    """In how many cells a query should look, and how many rows it will then meet on average."""

    def homes(rows: Array) -> Array:
        return nearest_neighbours(centroids, 1, points[rows.ravel()]).indices.reshape(rows.shape)

    sample, cells = rng.choice(len(points), _SAMPLE, replace=False), len(centroids)
    visits = cdist(points[sample], centroids, "sqeuclidean").argsort(axis=1, kind="stable")
    truth = nearest_neighbours(points, k + 1, points[sample]).indices
    turns = np.take_along_axis(visits.argsort(axis=1), homes(truth), axis=1)
    if approximation.start is not None:
        turns[(truth[:, :, None] == approximation.start[sample][:, None, :]).any(axis=2)] = 0
    needed = 1 + np.quantile(turns[truth != sample[:, None]], approximation.recall, method="higher")

    # Cells differ in size, and the large ones are visited most.
    counts = np.bincount(homes(rng.choice(stored, 10 * cells)), minlength=cells)
    compared = np.cumsum(counts[visits].mean(axis=0)) * len(stored) / counts.sum()
    probes = max(1, int(min(needed, np.count_nonzero(compared <= approximation.most_compared))))
    return probes, float(compared[probes - 1])


def _search_sparse(points: Matrix, queries: Matrix | None, found: Neighbours) -> None:
    from accessmfs.numerics.neighbours import kernels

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
