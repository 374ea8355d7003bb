"""Candidate neighbours from faiss's inverted file: rows are assigned to cells around centroids.

A row is stored as its offset from its centroid in float16, which scans 1.6 times as fast as
float32 and finds as many neighbours.

faiss runs on one thread in each piece of work, and the pieces do not depend on the thread
count, so neither does the result.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import faiss
import numpy as np

from accessmfs.numerics.arrays import Array, round_up, row_norms

_TRAINING_ROWS = 24  # for each centroid
_TRAINING_PASSES = 4
_FARTHEST = 1e15  # in typical distances from the middle; squares must fit in float32
_BLOCK = 65_536
# A row is in doubt if it lies this many times further from its centroid than the median row
# does, or than its neighbours do from it. So few are searched again that the search stays linear.
_FAR, _MOST_IN_DOUBT = 64, 2048
_LANES = 8  # faiss's vector code needs a multiple of this many columns


@contextmanager
def _one_thread() -> Iterator[None]:
    before = faiss.omp_get_max_threads()  # OpenMP keeps this for each calling thread
    faiss.omp_set_num_threads(1)
    try:
        yield
    finally:
        faiss.omp_set_num_threads(before)


class InvertedFile:
    """Learns `centroids` from the given rows of `points`. Callers say which cell a row is in."""

    def __init__(self, points: Array, rows: Array, cells: int, rng: np.random.Generator) -> None:
        sample = points[rng.choice(rows, min(len(rows), _TRAINING_ROWS * cells), replace=False)]
        # Medians, so that one outlier cannot use up the precision of float32.
        self._middle = np.median(sample, axis=0)
        typical, far = np.quantile(np.abs(sample - self._middle).max(axis=1), [0.5, 0.99])
        self._unit = max(typical, far / 1000) or 1.0  # float16 ends at 65,504
        width, seed = round_up(points.shape[1], _LANES), int(rng.integers(2**30))
        means: Any = faiss.Kmeans(
            width, cells, niter=_TRAINING_PASSES, seed=seed, min_points_per_centroid=1
        )
        with _one_thread():
            means.train(self._single(sample))
        learned = means.centroids[:, : points.shape[1]].astype(np.float64)
        self.centroids = learned * self._unit + self._middle
        self._quantiser = means.index  # the index borrows it
        self._index: Any = faiss.IndexIVFScalarQuantizer(
            self._quantiser, width, cells, faiss.ScalarQuantizer.QT_fp16
        )
        self._index.is_trained = True  # float16 has nothing to learn

    def _single(self, values: Array) -> Array:
        scaled = np.clip((values - self._middle) / self._unit, -_FARTHEST, _FARTHEST)
        return np.pad(scaled.astype(np.float32), [(0, 0), (0, -values.shape[1] % _LANES)])

    def fill(self, points: Array, rows: Array, cell_of: Array, probes: int) -> None:
        """Store these rows, ready for searches that each look in `probes` cells."""
        self._index.nprobe = probes
        with _one_thread():
            for start in range(0, len(rows), _BLOCK):
                block = np.ascontiguousarray(rows[start : start + _BLOCK], np.int64)
                parts = (self._single(points[block]), block, cell_of[block].astype(np.int64))
                self._index.add_core(len(block), *map(faiss.swig_ptr, parts))

    def imprecise(self, queries: Array, cell_of: Array, reach: Array) -> Array:
        """The queries whose neighbours, out to the squared distance `reach`, the codes blur."""
        offsets = np.empty(len(queries))
        for start in range(0, len(queries), _BLOCK):
            block = slice(start, start + _BLOCK)
            offsets[block] = row_norms(queries[block] - self.centroids[cell_of[block]])
            # The row itself is rounded to float32, which has 13 more bits than float16.
            offsets[block] += row_norms(queries[block] - self._middle) / 2**13
        nearby = np.minimum(np.sqrt(reach), np.median(offsets))
        doubt = np.divide(offsets, nearby, out=np.zeros(len(offsets)), where=nearby > 0)
        doubted = np.flatnonzero(doubt > _FAR)
        return doubted[np.argsort(-doubt[doubted], kind="stable")[:_MOST_IN_DOUBT]]

    def nearest(self, queries: Array, k: int, cells: Array) -> Array:
        """Each query's k nearest stored rows in its `cells`; -1 where those hold too few."""
        probed = np.ascontiguousarray(cells, np.int64)
        unused = np.zeros(probed.shape, np.float32)  # distances to the centroids
        with _one_thread():
            return self._index.search_preassigned(self._single(queries), k, probed, unused)[1]
