"""Kernels of the neighbour search; `search.py` explains the method."""

import numpy as np

from accessmfs.numerics.arrays import Array
from accessmfs.numerics.runtime.compiled import inline, kernel
from accessmfs.numerics.runtime.simd import (
    DOUBLES,
    SINGLES,
    at_most,
    count_bits,
    fma,
    load,
    lowest_bit,
    minimum,
    splat,
    splat_at,
    store,
    total,
)

PANEL = 2 * SINGLES  # reference rows multiplied at once
BLOCK = 16  # query rows that share a pass over the panels
_STRIDE = 4  # panels between tests for stopping
_UNDERFLOW = 1e-30  # covers float32 products too small to be held


@kernel
def centred_squares(points: Array, centre: Array) -> Array:
    squares = np.empty(len(points))
    origin = centre.reshape(1, -1)
    for row in range(len(points)):
        squares[row] = squared_distance(points, row, origin, 0)
    return squares


@kernel
def first_copies(points: Array, order: Array, squares: Array, most: int) -> Array:
    """`order` without the copies of a row beyond the first `most`, which can never be chosen."""
    keep = np.ones(len(order), np.bool_)
    copies = 1
    for position in range(1, len(order)):
        row, before = order[position], order[position - 1]
        same = (
            squares[row] == squares[before] and squared_distance(points, row, points, before) == 0
        )
        copies = copies + 1 if same else 1
        keep[position] = copies <= most
    return order[keep]


@kernel
def pack_panels(
    points: Array, order: Array, centre: Array, scale: float, panels: Array, start: int, stop: int
) -> None:
    for position in range(start * PANEL, min(stop * PANEL, len(order))):
        row, panel, lane = points[order[position]], panels[position // PANEL], position % PANEL
        for j in range(len(row)):
            panel[j, lane] = (row[j] - centre[j]) * scale


@inline
def squared_distance(queries: Array, query: int, points: Array, point: int) -> float:
    width = points.shape[1]
    whole = width - width % DOUBLES
    sums = splat(0.0)
    for j in range(0, whole, DOUBLES):
        difference = load(queries, query * width + j) - load(points, point * width + j)
        sums = sums + difference * difference
    result = total(sums)
    for j in range(whole, width):
        gap = queries[query, j] - points[point, j]
        result += gap * gap
    return result


@inline
def _offer(indices: Array, distances: Array, row: int, index: int, distance: float) -> None:
    """Insert into a row kept in order of (distance, index)."""
    k = indices.shape[1]
    place = k
    while place > 0 and (
        distance < distances[row, place - 1]
        or (distance == distances[row, place - 1] and index < indices[row, place - 1])
    ):
        if place < k:
            indices[row, place] = indices[row, place - 1]
            distances[row, place] = distances[row, place - 1]
        place -= 1
    if place < k:
        indices[row, place], distances[row, place] = index, distance


@kernel
def offer_candidates(
    queries: Array,
    points: Array,
    rows: Array,
    candidates: Array,
    found: tuple[Array, Array],
    skip_self: bool,
) -> None:
    """Measure `candidates[i]` (-1 for none) against query `rows[i]`, and keep the nearest."""
    indices, distances = found
    measured = np.empty(candidates.shape[1])
    for position in range(len(rows)):
        query = rows[position]
        for place in range(len(measured)):  # measured first, so that the memory reads overlap
            index = max(candidates[position, place], 0)
            measured[place] = squared_distance(queries, query, points, index)
        for place in range(len(measured)):
            index = candidates[position, place]
            is_new = index >= 0 and not (skip_self and index == query)
            for held in range(indices.shape[1]):
                is_new &= indices[query, held] != index
            if is_new:
                _offer(indices, distances, query, index, measured[place])


@inline
def _record(rough: Array, minima: Array, row: int, column: int, group: int, values: Array) -> None:
    store(rough, row * rough.shape[1] + column, values)
    at = row * minima.shape[1] + group
    store(minima, at, minimum(values, load(minima, at)))


@inline
def _multiply(
    block: Array, panels: Array, floors: Array, panel: int, rough: Array, minima: Array
) -> None:
    """|r|^2 - 2 q.r for one panel, four queries at a time, with all eight sums in registers."""
    width = panels.shape[1]
    column = panel * PANEL
    group = column % minima.shape[1]
    for row in range(0, BLOCK, 4):
        a0 = b0 = c0 = d0 = load(floors, column)
        a1 = b1 = c1 = d1 = load(floors, column + SINGLES)
        for j in range(width):
            at = (panel * width + j) * PANEL
            low, high = load(panels, at), load(panels, at + SINGLES)
            q = splat_at(block, j * BLOCK + row)
            a0, a1 = fma(q, low, a0), fma(q, high, a1)
            q = splat_at(block, j * BLOCK + row + 1)
            b0, b1 = fma(q, low, b0), fma(q, high, b1)
            q = splat_at(block, j * BLOCK + row + 2)
            c0, c1 = fma(q, low, c0), fma(q, high, c1)
            q = splat_at(block, j * BLOCK + row + 3)
            d0, d1 = fma(q, low, d0), fma(q, high, d1)
        _record(rough, minima, row, column, group, a0)
        _record(rough, minima, row + 1, column, group, b0)
        _record(rough, minima, row + 2, column, group, c0)
        _record(rough, minima, row + 3, column, group, d0)
        _record(rough, minima, row, column + SINGLES, group + SINGLES, a1)
        _record(rough, minima, row + 1, column + SINGLES, group + SINGLES, b1)
        _record(rough, minima, row + 2, column + SINGLES, group + SINGLES, c1)
        _record(rough, minima, row + 3, column + SINGLES, group + SINGLES, d1)


@inline
def _count_at_most(minima: Array, row: int, value: float) -> int:
    limit = splat(np.float32(value))
    count = 0
    for group in range(0, minima.shape[1], SINGLES):
        count += count_bits(at_most(load(minima, row * minima.shape[1] + group), limit))
    return count


@inline
def _kth_minimum(minima: Array, row: int, k: int) -> np.float32:
    best = np.float32(np.inf)
    for group in range(minima.shape[1]):
        value = minima[row, group]
        best = min(best, value if _count_at_most(minima, row, value) >= k else best)
    return best


@inline
def _out_of_reach(
    minima: Array, norms: Array, edge: float, side: int, k: int, error: float
) -> bool:
    """Whether each query has k rows nearer than any row whose norm lies beyond `edge`."""
    for row in range(len(norms)):
        gap = side * (edge - norms[row])
        needed = gap * gap * (1 - 5 * error) - norms[row] ** 2 * (1 + 6 * error) - _UNDERFLOW
        if gap <= 0 or _count_at_most(minima, row, needed) < k:
            return False
    return True


@kernel
def search_blocks(
    queries: tuple[Array, Array, Array],
    references: tuple[Array, Array, Array],
    packed: tuple[Array, Array, Array, float, float],
    workspace: tuple[Array, Array],
    found: tuple[Array, Array],
    skip_self: bool,
    start: int,
    stop: int,
) -> None:
    """Search for the query blocks from `start` to `stop`.

    `queries` and `references` are (points, order by norm, norms in that order).
    """
    query_points, query_order, query_norms = queries
    points, order, norms = references
    panels, floors, centre, scale, error = packed
    rough, minima = workspace
    indices, distances = found
    k = indices.shape[1] + skip_self
    block = np.zeros((points.shape[1], BLOCK), np.float32)
    shortlist, measured = np.empty(rough.shape[1], np.int64), np.empty(rough.shape[1])

    for first in range(start * BLOCK, min(stop * BLOCK, len(query_order)), BLOCK):
        rows, own_norms = query_order[first : first + BLOCK], query_norms[first : first + BLOCK]
        for row in range(len(rows)):
            for j in range(len(centre)):
                block[j, row] = -2 * scale * (query_points[rows[row], j] - centre[j])
        minima.fill(np.inf)

        # Work outwards from the rows of similar norm: |q - r| is at least ||q| - |r||.
        left = right = np.searchsorted(norms, own_norms[len(rows) // 2]) // PANEL
        side, sides_done = 1, 0
        while sides_done < 2:
            low = high = 0
            if side > 0 and right < len(panels):
                if not _out_of_reach(minima, own_norms, norms[right * PANEL], side, k, error):
                    low, high = right, min(right + _STRIDE, len(panels))
                    right = high
            elif side < 0 and left > 0:  # noqa: SIM102
                if not _out_of_reach(minima, own_norms, norms[left * PANEL - 1], side, k, error):
                    low, high = max(left - _STRIDE, 0), left
                    left = low
            for panel in range(low, high):
                _multiply(block, panels, floors, panel, rough, minima)
            side, sides_done = -side, (sides_done + 1 if low == high else 0)

        for row in range(len(rows)):
            square = own_norms[row] ** 2
            reach = (_kth_minimum(minima, row, k) + square * (1 + 5 * error)) / (1 - 4 * error)
            limit = splat(np.float32(reach * (1 + error) - square * (1 - 2 * error) + _UNDERFLOW))
            listed = 0
            for column in range(left * PANEL, right * PANEL, PANEL):
                at = row * rough.shape[1] + column
                hits = at_most(load(rough, at), limit)
                hits |= at_most(load(rough, at + SINGLES), limit) << SINGLES
                while hits:
                    shortlist[listed] = column + lowest_bit(hits)
                    listed += 1
                    hits &= hits - 1
            query = rows[row]
            for place in range(listed):  # measured first, so that the memory reads overlap
                index = order[min(shortlist[place], len(order) - 1)]
                measured[place] = squared_distance(query_points, query, points, index)
            for place in range(listed):
                position = shortlist[place]
                if position < len(order) and not (skip_self and order[position] == query):
                    _offer(indices, distances, query, order[position], measured[place])


@inline
def _sparse_distance(queries: tuple, query: int, points: tuple, point: int) -> float:
    a, a_stop = np.int64(queries[0][query]), np.int64(queries[0][query + 1])
    b, b_stop = np.int64(points[0][point]), np.int64(points[0][point + 1])
    result = 0.0
    while a < a_stop or b < b_stop:
        use_a = a < a_stop and (b == b_stop or queries[1][a] <= points[1][b])
        use_b = b < b_stop and (a == a_stop or points[1][b] <= queries[1][a])
        gap = (queries[2][a] if use_a else 0.0) - (points[2][b] if use_b else 0.0)
        result += gap * gap
        a, b = a + use_a, b + use_b
    return result


@kernel
def search_sparse(
    queries: tuple[Array, Array, Array],
    points: tuple[Array, Array, Array],
    by_column: tuple[Array, Array, Array],
    squares: Array,
    error: float,
    found: tuple[Array, Array],
    skip_self: bool,
    start: int,
    stop: int,
) -> None:
    """The same search for wide sparse rows, with products from an inverted index."""
    indices, distances = found
    floors = np.empty(len(squares))
    for query in range(start, stop):
        own_square = 0.0
        for point in range(len(squares)):
            floors[point] = squares[point] * (1 - error)
        for entry in range(queries[0][query], queries[0][query + 1]):
            column, value = queries[1][entry], queries[2][entry]
            own_square += value * value
            for other in range(by_column[0][column], by_column[0][column + 1]):
                floors[by_column[1][other]] -= 2 * value * by_column[2][other]
        for point in range(len(squares)):
            may_be_near = floors[point] + own_square * (1 - error) <= distances[query, -1]
            if may_be_near and not (skip_self and point == query):
                distance = _sparse_distance(queries, query, points, point)
                _offer(indices, distances, query, point, distance)
