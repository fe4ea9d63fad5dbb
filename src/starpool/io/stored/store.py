"""Read and write starpool's own JSON and HDF5 files. Each records its kind and its format version."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from starpool.io.atomic import PathLike, atomic_path
from starpool.io.errors import InputError, refuse_on_error
from starpool.io.json_files import write_json

if TYPE_CHECKING:
    import h5py
    import pandas as pd

# A file gets the lowest version that supports its content. Version 2 is for posteriors whose prior is not flat,
# and version 3 for those that are pooled under several sets of models.
FORMAT_VERSION = 1
NEWEST_VERSION = 3
_ADVICE = "Delete it and run again."


def _check(path: PathLike, header: Any, kind: str) -> None:
    if not hasattr(header, "get") or header.get("starpool_format") != kind:
        raise InputError(f"{path} is not a starpool file of the kind {kind!r}.")
    if header["format_version"] > NEWEST_VERSION:
        raise InputError(f"{path} has format version {header['format_version']}. Upgrade starpool to read it.")


def save_record(path: PathLike, kind: str, content: dict[str, Any]) -> None:
    write_json(path, {"starpool_format": kind, "format_version": FORMAT_VERSION, **content})


def load_record(path: PathLike, kind: str) -> dict[str, Any]:
    with refuse_on_error(f"{path} is damaged", _ADVICE, ValueError):
        record = json.loads(Path(path).read_text(encoding="utf-8"))
    _check(path, record, kind)
    return {key: value for key, value in record.items() if key not in ("starpool_format", "format_version")}


@contextmanager
def create_hdf5(path: PathLike, kind: str) -> Iterator["h5py.File"]:
    import h5py

    with atomic_path(path) as scratch, h5py.File(scratch, "w", track_order=True, locking=False) as file:
        file.attrs.update(starpool_format=kind, format_version=FORMAT_VERSION)
        yield file


def read_hdf5(path: PathLike) -> "h5py.File":
    """Open without file locking, which many cluster file systems lack. A file already open keeps its own setting."""
    import h5py

    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking flag" not in str(error):
            raise
        return h5py.File(path, "r")


@contextmanager
def open_hdf5(path: PathLike, kind: str) -> Iterator["h5py.File"]:
    with refuse_on_error(f"{path} cannot be read", _ADVICE, OSError):
        file = read_hdf5(path)
    with file:
        _check(path, file.attrs, kind)
        yield file


def save_arrays(path: PathLike, kind: str, arrays: dict[str, Any], **facts: Any) -> None:
    """Store named arrays (a `/` in a name nests them), with JSON-serialisable metadata, `facts`."""
    with create_hdf5(path, kind) as file:
        file.attrs["facts"] = json.dumps(facts)
        file.attrs["names"] = json.dumps(list(arrays))
        for name, array in arrays.items():
            file[name] = array


def load_arrays(path: PathLike, kind: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arrays and the facts of `save_arrays`."""
    with open_hdf5(path, kind) as file:
        arrays = {name: file[name][()] for name in json.loads(file.attrs["names"])}
        return arrays, json.loads(file.attrs["facts"])


def save_frame(path: PathLike, frame: "pd.DataFrame") -> None:
    """Store an intermediate table at full precision, keeping its types."""
    save_record(path, "frame", {"columns": frame.to_dict("list")})


def load_frame(*paths: PathLike) -> "pd.DataFrame":
    """Load and concatenate tables stored by `save_frame`."""
    import pandas as pd

    tables = (load_record(path, "frame")["columns"] for path in paths)
    frames = [
        pd.DataFrame({name: [math.nan if x is None else x for x in cells] for name, cells in table.items()})
        for table in tables
    ]
    return pd.concat(frames, ignore_index=True)
