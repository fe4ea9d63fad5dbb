"""Covariance matrices as surveys publish them: text, FITS or NumPy files, and JLA's sets of files."""

import io
import re
import tarfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.numpy_files import NUMPY_MARK, load_numpy
from starpool.io.tables.cells import to_numbers
from starpool.io.tables.text import FITS_MARK, ZIP_MARK, find_encoding, first_bytes, open_bytes

# The block of each of JLA's six matrices, as indices into (magnitude, stretch, colour).
_SIX = {"v0": (0, 0), "va": (1, 1), "vb": (2, 2), "v0a": (0, 1), "v0b": (0, 2), "vab": (1, 2)}
_ONE_OF_SIX = re.compile(r".*_(v0|va|vb|v0a|v0b|vab)_covmatrix\.(?:dat|txt)(?:\.gz)?")
_ONE_SOURCE = re.compile(r"C_\w+\.fits(?:\.gz)?")
_CHARACTERS_AT_ONCE = 2**22


@dataclass(frozen=True)
class Matrix:
    """N by N, or 3N by 3N with each supernova's magnitude, stretch and colour in turn."""

    label: str
    values: np.ndarray
    files: tuple[Path, ...] = ()
    is_of_six: bool = False  # JLA's six matrices, which add to the table's errors

    def check(self, *sizes: int) -> None:
        shapes = [(size, size) for size in sizes]
        if self.values.shape not in shapes or not np.isfinite(self.values).all():
            raise InputError(f"{self.label} needs {_shapes(sizes)} finite numbers, in the order of the table's rows.")

    def symmetric(self, rounding: float | np.ndarray) -> np.ndarray:
        """The symmetrised values. Opposite entries may differ by `rounding`."""
        if (np.abs(self.values - self.values.T) > rounding).any():
            raise self.not_a_covariance()
        return (self.values + self.values.T) / 2

    def not_a_covariance(self) -> InputError:
        return InputError(f"{self.label} is not a covariance matrix: it must be symmetric and positive semi-definite.")


def _shapes(sizes: tuple[int, ...]) -> str:
    return " or ".join(f"{size} by {size}" for size in sizes)


def fits_image(file: IO[bytes], label: str) -> np.ndarray | None:
    """The first two-dimensional array of a FITS file."""
    from astropy.io import fits

    try:
        with fits.open(io.BytesIO(file.read())) as units:
            images = (unit.data for unit in units if unit.is_image and unit.header["NAXIS"] == 2)
            return next((np.array(image, float) for image in images), None)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"{label} is truncated or is not a valid FITS file ({error}).") from error


def _fits_numbers(file: IO[bytes], label: str) -> np.ndarray:
    image = fits_image(file, label)
    if image is None:
        raise InputError(f"{label} contains no two-dimensional array. Give the file of the matrix.")
    return image.ravel()


def _text_numbers(file: IO[bytes], label: str, encoding: str = "utf-8") -> np.ndarray:
    text = io.TextIOWrapper(file, encoding, errors="replace")
    parts = [np.empty(0)]
    while lines := text.readlines(_CHARACTERS_AT_ONCE):
        cells = re.sub("#.*", "", "".join(lines)).replace(",", " ").replace(";", " ").split()
        numbers, _ = to_numbers(cells)
        for at in np.flatnonzero(~np.isfinite(numbers)):
            entry = sum(map(len, parts)) + at + 1
            raise InputError(f"{label}: entry {entry}, {cells[at][:40]!r}, is not a finite number.")
        parts.append(numbers)
    return np.concatenate(parts)


def _file_numbers(path: Path) -> np.ndarray:
    head = first_bytes(path)
    if head.startswith((NUMPY_MARK, ZIP_MARK)):
        # SNANA stores the size beside the matrix.
        numeric = (array for array in load_numpy(path).values() if array.dtype.kind in "iuf")
        return max(numeric, key=np.size, default=np.empty(0)).astype(float).ravel()
    with open_bytes(path) as file:
        if head.startswith(FITS_MARK):
            return _fits_numbers(file, str(path))
        return _text_numbers(file, str(path), find_encoding(path)[0])


def _square(numbers: np.ndarray, label: str, sizes: tuple[int, ...]) -> np.ndarray:
    """Build a square matrix from all its entries, with or without the size before them, or from its upper triangle."""
    for size in sizes:
        if len(numbers) == size**2 or (len(numbers) == size**2 + 1 and numbers[0] == size):
            return numbers[-(size**2) :].reshape(size, size)
    size = sizes[0]
    if len(numbers) == size * (size + 1) // 2:
        upper = np.zeros((size, size))
        upper[np.triu_indices(size)] = numbers
        return upper + np.triu(upper, 1).T
    raise InputError(
        f"{label} has {len(numbers):,} numbers. It needs {_shapes(sizes)}, in the order of the table's rows. "
        "Give the table as it was released with the matrix, with no row taken out."
    )


def _from_set(label: str, files: Collection[Path], count: int, read: Callable = _file_numbers) -> Matrix:
    """JLA's `C_*.fits` summed, or else its six matrices joined. `read` gives a file's numbers."""
    total = np.zeros((3 * count, 3 * count))
    if sources := tuple(file for file in files if _ONE_SOURCE.fullmatch(file.name)):
        for file in sources:
            total += _square(read(file), f"{label}: {file.name}", (3 * count,))
        return Matrix(label, total, sources)
    parts = {file: match[1] for file in files if (match := _ONE_OF_SIX.fullmatch(file.name))}
    if sorted(parts.values()) != sorted(_SIX):
        raise InputError(
            f"{label} needs JLA's C_*.fits, or one *_covmatrix.dat for each of {listing(_SIX)}. "
            f"Found: {listing(file.name for file in parts) or 'none'}."
        )
    for file, part in parts.items():
        row, column = _SIX[part]
        block = _square(read(file), f"{label}: {file.name}", (count,))
        total[column::3, row::3] = block.T
        total[row::3, column::3] = block
    return Matrix(label, total, tuple(parts), is_of_six=True)


def _from_archive(path: Path, count: int) -> Matrix:
    """Read JLA's matrices from a tar archive in memory, without extracting it."""

    def numbers(file: Path) -> np.ndarray:
        read = _fits_numbers if file.suffix == ".fits" else _text_numbers
        return read(archive.extractfile(members[file]) or io.BytesIO(), f"{path}: {file}")

    try:
        with tarfile.open(path) as archive:
            # By the last part of the name, so that a copy in another folder does not count twice.
            members = {Path(Path(member.name).name): member for member in archive if member.isfile()}
            return replace(_from_set(str(path), members, count, numbers), files=(path,))
    except (tarfile.TarError, EOFError, OSError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Copy it again.") from error


def read_matrix(path: Path, count: int) -> Matrix:
    """Read the covariance for a table of `count` rows. Given one of JLA's six files, read all six from its folder."""
    if path.is_dir():
        return _from_set(str(path), sorted(path.iterdir()), count)
    if first_bytes(path)[257:262] == b"ustar":
        return _from_archive(path, count)
    one_of_six = _ONE_OF_SIX.fullmatch(path.name)
    if one_of_six:
        prefix = path.name[: one_of_six.start(1)]
        suffix = path.name[one_of_six.end(1) :]
        six = [file for part in _SIX if (file := path.with_name(prefix + part + suffix)).is_file()]
        if len(six) > 1 or one_of_six[1] != "v0":
            return _from_set(str(path.parent), six, count)
    return Matrix(str(path), _square(_file_numbers(path), str(path), (count, 3 * count)), (path,))
