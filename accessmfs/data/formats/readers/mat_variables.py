"""The numeric variables of a MATLAB file. Cells, structs and objects are never decoded."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from accessmfs.data.formats.raw import RawFile
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Matrix

_HDF5 = b"\x89HDF\r\n\x1a\n"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _SPARSE_CLASS, _COMPLEX_FLAG = 14, 15, 5, 0x800
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_NUMBER_CLASSES = range(5, 16)


def read_variables(raw: RawFile, options: ReadOptions) -> dict[str, Matrix]:
    def check_shape(shape: tuple[int, ...], is_sparse: bool) -> None:
        what = f"{raw.name} declares a matrix of {' x '.join(map(str, shape))}"
        options.require_within("max_cells", max(shape) if is_sparse else math.prod(shape), what)

    if raw.content.startswith(b"# Created by Octave"):
        raise InputError(f"{raw.name} is in Octave's text format. Write it with save -v7.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if _HDF5 in (raw.content[:8], raw.content[512:520]):
                found = _from_hdf5(raw, check_shape)
            else:
                found = _from_classic(raw, options, check_shape)
        for matrix in filter(sparse.issparse, found.values()):
            matrix.check_format(full_check=True)
            if np.any(np.diff(matrix.indptr) < 0):
                raise ValueError("a sparse matrix has its columns out of order")
    except InputError:
        raise
    except Exception as error:  # SciPy and h5py raise almost anything on a damaged file
        raise InputError(f"{raw.name} is damaged, or is not a MATLAB file: {error}.") from error
    real = {key: value for key, value in found.items() if value.dtype.kind in "biuf"}
    return {key: value for key, value in real.items() if value.ndim == 2 and min(value.shape)}


def _from_classic(raw: RawFile, options: ReadOptions, check_shape: Any) -> dict[str, Matrix]:
    content = raw.content
    if scipy.io.matlab.matfile_version(io.BytesIO(content))[0] == 1:
        content = content[:_HEADER_BYTES] + b"".join(_sound_numeric_elements(raw, options))
    for _, shape, kind in scipy.io.whosmat(io.BytesIO(content)):
        check_shape(shape, kind == "sparse")
    loaded = scipy.io.loadmat(io.BytesIO(content))
    return {
        key: sparse.csc_array(value) if sparse.issparse(value) else value
        for key, value in loaded.items()
        if not key.startswith("__")
    }


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # a small element shares its eight bytes with its tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + size > min(end, len(data)):
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        at = end


def _sound_numeric_elements(raw: RawFile, options: ReadOptions) -> Iterator[bytes]:
    """Unpack within the size limit and check the tags, since a bad one crashes SciPy's reader."""
    order, unpacked = "<" if raw.content[126:128] == b"IM" else ">", 0
    for kind, body in _elements(memoryview(raw.content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body, 8))[1]
            unpacked += size
            options.require_within(
                "max_bytes", unpacked, f"{raw.name} unpacks to {unpacked:,} bytes"
            )
            stream = zlib.decompressobj()
            content = stream.decompress(body, size + 16)
            if not stream.eof:
                raise ValueError("a compressed variable is incomplete")
            kind, body = next(_elements(memoryview(content), order))
        if kind != _MATRIX:
            raise ValueError("it holds something that is not a variable")
        flag_type, flag_bytes = next(_elements(body, order))
        flags = struct.unpack(f"{order}II", flag_bytes)[0]
        if flags & 0xFF in _NUMBER_CLASSES and not flags & _COMPLEX_FLAG:
            kinds = [part for part, _ in _elements(body, order)]
            expected = 6 if flags & 0xFF == _SPARSE_CLASS else 4
            if len(kinds) != expected or not {flag_type, *kinds[3:]} <= _NUMBER_TYPES:
                raise ValueError("a matrix has an invalid part")
            yield struct.pack(f"{order}II", _MATRIX, len(body)) + bytes(body)


def _from_hdf5(raw: RawFile, check_shape: Any) -> dict[str, Matrix]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f'{raw.name} is a MATLAB 7.3 file, which needs the hdf5 extra: pip install ".[hdf5]"'
        ) from None

    def stored_here(group: Any, key: str) -> bool:
        return isinstance(group.get(key, getlink=True), h5py.HardLink)

    def array(group: Any, key: str) -> Any:
        if not stored_here(group, key):  # absent from an all-zero sparse matrix
            return np.empty(0, int)
        if group[key].external or group[key].is_virtual:
            raise ValueError(f"{key} is kept in another file")
        check_shape(group[key].shape or (1,), False)
        return group[key][()]

    found = {}
    with h5py.File(io.BytesIO(raw.content), "r") as file:
        for key in (key for key in file if stored_here(file, key)):
            item = file[key]
            if isinstance(item, h5py.Dataset):
                if item.dtype.kind in "biuf" and item.attrs.get("MATLAB_class") != b"char":
                    found[key] = np.asarray(array(file, key)).T
            elif "MATLAB_sparse" in item.attrs:
                parts = tuple(array(item, part) for part in ("data", "ir", "jc"))
                shape = (int(item.attrs["MATLAB_sparse"]), len(parts[2]) - 1)
                check_shape(shape, True)
                found[key] = sparse.csc_array(parts, shape=shape)
    return found
