"""starpool's stored posteriors: for each object a histogram of one parameter, summaries, flags and perhaps draws."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from starpool.io.atomic import PathLike
from starpool.io.stored.store import FORMAT_VERSION, create_hdf5, open_hdf5
from starpool.io.tables.text import check_size, within_memory

KIND = "posteriors"
# Among the extras: the histograms with the prior divided out, which is what pooling needs.
FLAT_MASSES = "flat_masses"
# Among the extras: each object's data before any model is chosen, as a row of integers of its own length.
EVIDENCE = "evidence"
# Among the extras: which objects belong in a pool, if one was fitted.
IS_POOLED = "is_pooled"
# The format version that these extras need. An earlier reader would ignore them, and pool wrongly.
_VERSIONS = {FLAT_MASSES: 2, EVIDENCE: 3}
_TEXT = ("names", "flags", "notes")
_NUMBERS = ("summaries", "origins", "offsets", "masses")


@dataclass(frozen=True)
class Posteriors:
    """Histograms are padded to one length with empty bins. An object with no posterior has only empty bins."""

    parameter: str
    prior_range: tuple[float, float]  # of the parameter's prior, which is flat unless there are FLAT_MASSES
    summary_names: Sequence[str]
    names: Sequence[str]
    flags: Sequence[str]
    notes: Sequence[str]
    summaries: np.ndarray  # (object, summary)
    origins: np.ndarray  # each histogram's first edge
    offsets: np.ndarray  # (object, bin): each bin's upper edge, from the origin
    masses: np.ndarray  # (object, bin)
    draws: Mapping[int, Mapping[str, np.ndarray]] = field(default_factory=dict)  # by the object's index
    provenance: Mapping[str, Any] = field(default_factory=dict)
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)  # further arrays, with a row an object

    @property
    def has_histogram(self) -> np.ndarray:
        return self.offsets[:, -1] > 0

    def histogram(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        offsets = self.offsets[index]
        size = int(offsets.argmax()) + 1
        edges = np.full(size + 1, self.origins[index])
        edges[1:] += offsets[:size]
        return edges, self.masses[index, :size].astype(float)

    def flat_histogram(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The posterior that a flat prior would give."""
        edges, masses = self.histogram(index)
        return edges, self.extras.get(FLAT_MASSES, self.masses)[index, : len(masses)].astype(float)

    def flat_masses_between(self, index: int, edges: np.ndarray) -> np.ndarray:
        own_edges, masses = self.flat_histogram(index)
        return np.diff(np.interp(edges, own_edges, np.concatenate([[0], np.cumsum(masses)])))


def pack_histograms(
    histograms: Sequence[tuple[np.ndarray, np.ndarray]], bins: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`origins`, `offsets` and `masses`. Single precision is enough for an offset, but not for the edge itself."""
    origins = np.zeros(len(histograms))
    offsets, masses = np.zeros((2, len(histograms), bins), np.float32)
    for index, (edges, own) in enumerate(histograms):
        if len(own):
            origins[index] = edges[0]
            offsets[index] = edges[-1] - edges[0]
            offsets[index, : len(own)] = edges[1:] - edges[0]
            masses[index, : len(own)] = own
    return origins, offsets, masses


def save_posteriors(path: PathLike, parts: Iterable[Posteriors]) -> None:
    """Concatenate the parts into one file, with one in memory at a time."""
    import h5py

    with create_hdf5(path, KIND) as file:
        done = 0
        for part in parts:
            arrays = {key: np.array(getattr(part, key), dtype=h5py.string_dtype()) for key in _TEXT}
            arrays |= {key: getattr(part, key) for key in _NUMBERS}
            arrays |= {f"extras/{key}": array for key, array in part.extras.items()}
            file.attrs["format_version"] = max([FORMAT_VERSION, *(_VERSIONS.get(key, 0) for key in part.extras)])
            for key, array in arrays.items():
                is_ragged = key == f"extras/{EVIDENCE}"
                if key not in file:
                    dtype = h5py.vlen_dtype(np.int16) if is_ragged else array.dtype
                    rest = array.shape[1:]
                    chunks = (min(max(len(array), 1), 1024), *rest)
                    file.create_dataset(key, (0, *rest), dtype, maxshape=(None, *rest), chunks=chunks)
                file[key].resize(done + len(array), axis=0)
                if is_ragged:  # Assigning to a slice would take rows of one length for a matrix.
                    file[key].write_direct(array.astype(file[key].dtype), dest_sel=np.s_[done:])
                else:
                    file[key][done:] = array
            for index, draws in part.draws.items():
                group = file.create_group(f"draws/{done + index}", track_order=True)
                group.update(draws)
            done += len(part.names)
            facts = {key: getattr(part, key) for key in ("parameter", "prior_range", "summary_names", "provenance")}
            file.attrs["facts"] = json.dumps(facts)


def _read_all(path: PathLike, datasets: Mapping[str, Any]) -> dict[str, np.ndarray]:
    check_size(path, sum(dataset.nbytes for dataset in datasets.values()))
    return {name: dataset[()] for name, dataset in datasets.items()}


def load_posteriors(path: PathLike) -> Posteriors:
    with within_memory(path), open_hdf5(path, KIND) as file:
        check_size(path, sum(file[key].nbytes for key in (*_TEXT, *_NUMBERS)))
        facts = json.loads(file.attrs["facts"])
        facts["prior_range"] = tuple(facts["prior_range"])
        draws = {int(index): _read_all(path, dict(group)) for index, group in file.get("draws", {}).items()}
        text = {key: file[key].asstr()[()].tolist() for key in _TEXT}
        numbers = {key: file[key][()] for key in _NUMBERS}
        extras = _read_all(path, file.get("extras", {}))
        return Posteriors(**facts, **text, **numbers, draws=draws, extras=extras)
