"""Read NumPy's .npy and .npz files, within the size limit. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from starpool.io.errors import InputError, refuse_on_error
from starpool.io.tables.text import ZIP_MARK, check_size, open_whole

NUMPY_MARK = b"\x93NUMPY"
_ADVICE = "Save plain numeric arrays."


def check_array_size(label: object, arrays: Iterable[tuple[tuple[int, ...], np.dtype]]) -> None:
    """Refuse arrays by their declared shapes and types, before any is allocated. They will be converted to floats."""
    check_size(label, sum(math.prod(shape) * max(dtype.itemsize, 8) for shape, dtype in arrays))


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    file.seek(0)
    major, _ = npy.read_magic(file)
    shape, _, dtype = npy.read_array_header_1_0(file) if major == 1 else npy.read_array_header_2_0(file)
    file.seek(0)
    return shape, dtype


def load_numpy(path: Path) -> dict[str, np.ndarray]:
    """The arrays of a .npz file by name, or that of a .npy file under an empty name."""
    damaged = refuse_on_error(f"{path} is truncated, damaged or not a NumPy file", _ADVICE)
    with open_whole(path) as file, damaged:
        members = {"": file}
        if file.read(len(ZIP_MARK)) == ZIP_MARK:
            archive = zipfile.ZipFile(file)
            members = {name.removesuffix(".npy"): archive.open(name) for name in archive.namelist()}
        headers = list(map(_npy_header, members.values()))
        check_array_size(path, headers)
        if any(dtype.hasobject for _, dtype in headers):
            raise InputError(f"{path} contains pickled objects, which are never loaded. {_ADVICE}")
        return {name: npy.read_array(member, allow_pickle=False) for name, member in members.items()}
