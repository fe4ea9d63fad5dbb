"""Objects whose likelihoods are tabulated on common bins, each with its own selection function.

With p the population's probability in each bin, l an object's likelihood and s its selection function, its term is

    membership * sum(l p) / sum(s p)  +  others,

where `others` is the same term for all else that the object may belong to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np

from starpool.population.objects.kinds import Histogram


class SharedModels(NamedTuple):
    """A choice among equally likely sets of models, which is the same for all objects: a systematic error."""

    rows: np.ndarray  # the objects that are evaluated under each set: all of them, or a random subsample
    versions: Sequence["TabulatedObjects"]  # those objects, for each set


@dataclass(frozen=True, eq=False)
class TabulatedObjects(Sequence[Histogram]):
    """Arrays have a row for each object. With `shared` models, they are averaged over those."""

    names: Sequence[str]
    edges: np.ndarray
    likelihood: np.ndarray  # (object, bin), up to a factor for each object
    selection: np.ndarray  # (object, bin), likewise
    membership: np.ndarray  # the probability that the object belongs to the population
    others: np.ndarray
    shared: SharedModels | None = None

    @property
    def range(self) -> tuple[float, float]:
        return float(self.edges[0]), float(self.edges[-1])

    def __len__(self) -> int:
        return len(self.names)

    def of(self, rows: np.ndarray) -> "TabulatedObjects":
        """Some of the objects, without their shared models."""
        names = [self.names[row] for row in rows.tolist()]
        arrays = (self.likelihood[rows], self.selection[rows], self.membership[rows], self.others[rows])
        return TabulatedObjects(names, self.edges, *arrays)

    @overload
    def __getitem__(self, index: int) -> Histogram: ...
    @overload
    def __getitem__(self, index: slice) -> "TabulatedObjects": ...
    def __getitem__(self, index: int | slice) -> "Histogram | TabulatedObjects":
        if isinstance(index, slice):
            return self.of(np.arange(*index.indices(len(self))))
        masses = self.likelihood[index] * np.diff(self.edges) + 1e-300
        return Histogram(self.names[index], self.edges, masses / masses.sum(), self.range)

    def expected_members(self) -> float:
        return float(self.membership.sum())


def joined(parts: Sequence[TabulatedObjects]) -> TabulatedObjects:
    """Several samples as one. They must have the same bins, and the same sets of models if any."""
    if len(parts) == 1:
        return parts[0]
    shared = None
    if each := [part.shared for part in parts if part.shared]:
        starts = np.cumsum([0, *map(len, parts)])
        rows = np.concatenate([start + own.rows for start, own in zip(starts, each, strict=False)])
        shared = SharedModels(rows, [joined(same) for same in zip(*(own.versions for own in each), strict=True)])
    by_object = ("likelihood", "selection", "membership", "others")
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in by_object}
    return TabulatedObjects([name for part in parts for name in part.names], parts[0].edges, **arrays, shared=shared)
