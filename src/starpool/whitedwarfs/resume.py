"""Where a run keeps its fitted chunks, so that it can go on after an interruption."""

import contextlib
import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from starpool.io.code import code_digest, module_file
from starpool.io.outputs import locked_folder
from starpool.io.progress import announce
from starpool.stellar.models import Models
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import StarTable

_PROGRESS = ".resume"
_FINGERPRINT_DIGITS = 20


def fingerprint(stars: StarTable, settings: Settings, models: Models) -> str:
    """Of all that decides the fits: the rows as read, the settings, the model tables and the fitting code."""
    code = code_digest(module_file("starpool.whitedwarfs.catalogue"))
    digest = hashlib.sha256()
    for plain in (code, asdict(settings), models.checksums, stars.bands):
        digest.update(json.dumps(plain, default=str).encode())
    for texts in (stars.names, stars.atmospheres, stars.faults, stars.remarks):
        digest.update(json.dumps(texts).encode())
    for array in (stars.magnitudes, stars.errors, *stars.priors.values(), *stars.extras.values()):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]


def _runs_in(parent: Path) -> list[Path]:
    """Only the folders that are named by a fingerprint are starpool's."""
    return list((parent / _PROGRESS).glob("[0-9a-f]" * _FINGERPRINT_DIGITS))


@contextmanager
def scratch_folder(parent: Path | None, stars: StarTable, settings: Settings, models: Models) -> Iterator[Path]:
    """A folder for this run alone. Below `parent` it outlasts the run, and with no parent it is temporary."""
    if parent is None:
        with tempfile.TemporaryDirectory(prefix="starpool-") as name:
            yield Path(name)
        return
    scratch = parent / _PROGRESS / fingerprint(stars, settings, models)
    with locked_folder(parent):
        other_runs = [path for path in _runs_in(parent) if path != scratch]
        for path in other_runs:
            shutil.rmtree(path, ignore_errors=True)
        if other_runs:
            announce(["An interrupted run with other inputs or settings was discarded."])
        yield scratch


def discard_progress(parent: Path) -> None:
    """For a run whose results are saved."""
    for path in _runs_in(parent):
        shutil.rmtree(path, ignore_errors=True)
    with contextlib.suppress(OSError):
        (parent / _PROGRESS).rmdir()
