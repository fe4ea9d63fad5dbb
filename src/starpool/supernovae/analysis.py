"""The result type that the fits of light curves and of distances share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.supernovae.fit import Cosmologies
from starpool.supernovae.selection import Selection

STATISTICAL_ONLY = "There is no systematic covariance matrix, so the errors are statistical only. See --systematics."


@dataclass(frozen=True)
class Analysis:
    fit: Cosmologies
    hubble: pd.DataFrame  # of the rows that were fitted
    z: np.ndarray  # of all rows
    selection: Selection

    def distances(self) -> pd.DataFrame:
        """A row for every supernova, with empty cells for those that were left out."""
        fitted = self.hubble.drop(columns=["name", "z"]).set_index(np.flatnonzero(self.selection.kept))
        everyone = pd.DataFrame({"name": self.selection.names, "z": self.z})
        return everyone.join(fitted).assign(flags=self.selection.flags.astype(str))
