"""One star's posterior, as returned by either quadrature or emcee."""

from dataclasses import dataclass

import numpy as np

from starpool.whitedwarfs.star import BestPoint, Normal


@dataclass(frozen=True)
class Posterior:
    """The first six fields are weighted points: the quadrature's cells, or the sampler's draws."""

    weight: np.ndarray
    wd_mass: np.ndarray
    cooling_years: np.ndarray
    log_teff: np.ndarray
    is_hydrogen: np.ndarray
    is_off_tables: np.ndarray
    zams_mass: Normal
    distance_modulus: Normal
    chi2: float
    age_edges_years: np.ndarray
    age_masses: np.ndarray
    mass_edge_density: float  # of the white dwarf's mass, where its prior cuts it off
    best: BestPoint | None = None

    def share(self, chosen: np.ndarray) -> float:
        return self.weight[chosen].sum() / self.weight.sum()
