"""The pooled distance to the LMC as it is stored, for Table B1 and Figures B1 to B3."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from starpool.io.stored.store import load_record, save_record
from starpool.io.typed import as_plain, as_type
from starpool.papers.si2017.inputs import LmcDistance


@dataclass(frozen=True)
class LmcFit:
    """Distance moduli are in mag. The population is N(gamma, tau), and `mean` and `sd` are EB-log's estimates."""

    rows: list[LmcDistance]
    values: np.ndarray
    errors: np.ndarray
    mean: float
    sd: float
    shrunken: np.ndarray  # each measurement's pooled mean and sd: (measurement, 2)
    taus: np.ndarray
    gammas: np.ndarray  # the best gamma at each tau
    profile: np.ndarray  # the profile posterior at each tau, divided by its maximum
    conditional: np.ndarray  # the pooled means there: (tau, measurement)

    def save(self, path: Path) -> None:
        save_record(path, "lmc", as_plain(self))

    @classmethod
    def load(cls, path: Path) -> "LmcFit":
        return as_type(load_record(path, "lmc"), cls)
