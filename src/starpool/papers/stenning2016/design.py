"""The study's settings, as its steps receive them. config/README.md explains each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from starpool.clusters.fit import Fit, Sampling, sample_posterior
from starpool.clusters.model import PARAMETERS, Cut
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.paper.target import PaperTarget
from starpool.clusters.priors import Pair, Priors

REPORTED = ("log_age", "feh", "distance_modulus", "av", "y1", "y2", "delta_y", "fraction1")
SCENARIOS = (1, 2, 3)


@dataclass(frozen=True, kw_only=True)
class Design:
    seed: int
    size: str
    ess: int
    fallback_iterations: int

    def fit(self, posterior: PaperPosterior, ess: int, *names: object, test: bool = False) -> Fit:
        """Run the default sampler to this effective sample size, on the random stream of these `names`."""
        target = PaperTarget(posterior, (self.seed, *names))
        return sample_posterior(target, Sampling(ess=ess, iterations=self.fallback_iterations), test=test)


@dataclass(frozen=True, kw_only=True)
class PhotometryDesign(Design):
    membership: float
    errors_at_23: dict[str, float]
    cut: Cut


@dataclass(frozen=True, kw_only=True)
class SimulationDesign(PhotometryDesign):
    truth: dict[str, float]
    prior_sd: dict[str, float]

    @property
    def priors(self) -> Priors:
        """The priors, centred on the true values."""
        return Priors(**{name: (self.truth[name], sd) for name, sd in self.prior_sd.items()})


@dataclass(frozen=True, kw_only=True)
class RecoveryDesign(SimulationDesign):
    replicates: int
    born: int
    lightest_born: float  # in solar masses
    field_born: int
    fractions: list[float]  # of the first population, by scenario

    def true_values(self, scenario: int) -> dict[str, float]:
        truth = {**self.truth, "fraction1": self.fractions[scenario - 1]}
        if truth["fraction1"] == 1:
            truth["y2"] = truth["y1"]
        truth["delta_y"] = truth["y2"] - truth["y1"]
        return truth


@dataclass(frozen=True, kw_only=True)
class FieldDesign(SimulationDesign):
    repeats: int
    members: int
    field_stars: int


@dataclass(frozen=True, kw_only=True)
class Ngc5272Design(PhotometryDesign):
    stars: int
    stand_in: dict[str, float]
    priors: dict[str, Pair]
    turnoff: Cut
    each_side: int
    alphas: list[int | float]  # As they were typed, since they name random streams.
    iterations: int
    burn_in: int


@dataclass(frozen=True, kw_only=True)
class Ngc2808Design(Design):
    error_floor: float


def as_theta(values: Mapping[str, float]) -> np.ndarray:
    """All of PARAMETERS, with 0 for those that are not given."""
    return np.array([values.get(name, 0.0) for name in PARAMETERS])
