"""The priors on a cluster's parameters, after Stenning et al. (2016)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from starpool.clusters.model import AV, FEH, FRACTION, LOG_AGE, MODULUS, PARAMETERS, SLOPE, Y1, Y2
from starpool.io.errors import InputError
from starpool.stellar.grid import IsochroneGrid

Pair = tuple[float, float]
PRIMORDIAL_HELIUM = 0.245  # Planck Collaboration (2020)
_MASS_SLOPE = (0.0, 3.0)  # the mean and sd, where the slope is free
_ANYWHERE = (-np.inf, np.inf)


@dataclass(frozen=True)
class Priors:
    """The priors. A pair is a normal's mean and sd unless it is marked otherwise. An sd of 0 fixes the parameter."""

    feh: Pair = (-1.3, 0.7)
    distance_modulus: Pair = (15.5, 2.5)  # in V, so with A_V
    av: Pair = (0.0, 1.0)  # truncated at 0
    age_gyr: Pair = (1.0, 15.0)  # limits; flat in log age
    y1: Pair = (0.15, 0.3)  # limits
    y2: Pair = (0.15, 0.4)  # limits
    fraction1: Pair = (1.0, 1.0)  # the shapes of a beta distribution

    def __post_init__(self) -> None:
        for name, pair in vars(self).items():
            self._require(name, "finite numbers", all(map(math.isfinite, pair)))
        for name in ("feh", "distance_modulus", "av"):
            _, sd = getattr(self, name)
            self._require(name, "an sd of 0 or more", sd >= 0)
        for name in ("y1", "y2"):
            lowest, highest = getattr(self, name)
            self._require(name, "rising limits from 0 to 1", 0 <= lowest < highest < 1)
        self._require("age_gyr", "rising limits above 0", 0 < self.age_gyr[0] < self.age_gyr[1])
        self._require("y2", "limits no lower than those of y1", self.y2[0] >= self.y1[0] and self.y2[1] >= self.y1[1])
        self._require("fraction1", "two positive shapes", min(self.fraction1) > 0)

    def _require(self, name: str, rule: str, is_met: bool) -> None:
        if not is_met:
            raise InputError(f"The prior on {name} needs {rule}, not {getattr(self, name)}.")


def prior_mass_within(priors: Priors, min_fraction: float) -> float:
    """The prior probability that each population has at least this fraction of the stars."""
    return float(np.ptp(betainc(*priors.fraction1, [min_fraction, 1 - min_fraction])))


def _log_age_limits(priors: Priors, grid: IsochroneGrid) -> np.ndarray:
    wanted = np.log10(priors.age_gyr) + 9
    limits = np.clip(wanted, grid.log_age[0], grid.log_age[-1])
    if limits[0] == limits[1] and not wanted[0] < limits[0] < wanted[1]:
        covered = " to ".join(f"{age:.3g}" for age in 10 ** (grid.log_age[[0, -1]] - 9))
        raise InputError(f"The prior on age lies wholly outside the isochrones, which cover {covered} Gyr.")
    return limits


def _log_normaliser_of_two(priors: Priors, min_fraction: float) -> float:
    """The log normalising constant of the prior on y1 < y2 and on the fraction."""
    y1_above_y2 = max(priors.y1[1] - priors.y2[0], 0) ** 2 / 2
    log_area = math.log(np.ptp(priors.y1) * np.ptp(priors.y2) - y1_above_y2)
    log_beta = sum(map(math.lgamma, priors.fraction1)) - math.lgamma(sum(priors.fraction1))
    return log_area + log_beta + math.log(prior_mass_within(priors, min_fraction))


class Prior:
    """The free parameters and their prior, normalised in the factors that differ between one and two populations."""

    def __init__(
        self, grid: IsochroneGrid, priors: Priors, populations: int, *, free_slope: bool, min_fraction: float = 0.0
    ) -> None:
        self.grid = grid
        self.priors = priors
        self.two = populations == 2

        # These four arrays are in the order of PARAMETERS. A parameter that is not free stays at its centre.
        log_ages = _log_age_limits(priors, grid)
        y1 = priors.y1 if self.two else (priors.y1[0], priors.y2[1])
        shares = (min_fraction, 1 - min_fraction)
        limits = [log_ages, grid.feh_range, _ANYWHERE, (0, np.inf), y1, priors.y2, shares, _ANYWHERE]
        self.lower, self.upper = np.array(limits).T
        self.centre = np.array([log_ages.mean(), 0, 0, 0, np.mean(y1), priors.y2[1], 1, 0])
        self.precision = np.zeros(len(PARAMETERS))

        normals = {FEH: priors.feh, MODULUS: priors.distance_modulus, AV: priors.av}
        if free_slope:
            normals[SLOPE] = _MASS_SLOPE
        for index, (mean, sd) in normals.items():
            self._set_normal_prior(index, mean, sd)
        helium = [Y1, Y2, FRACTION] if self.two else [Y1] * grid.has_helium
        varying = [index for index, (_, sd) in normals.items() if sd]
        # The isochrones may have one age, or one metallicity.
        pinned = self.lower == self.upper
        self.centre[pinned] = self.lower[pinned]
        self.free = np.array(sorted(index for index in (LOG_AGE, *helium, *varying) if not pinned[index]), int)
        self._log_volume = _log_normaliser_of_two(priors, min_fraction) if self.two else math.log(np.ptp(y1))

    def _set_normal_prior(self, index: int, mean: float, sd: float) -> None:
        if not self.lower[index] - 4 * sd <= mean <= self.upper[index] + 4 * sd:
            raise InputError(
                f"The prior on {PARAMETERS[index]}, {mean:g} with sd {sd:g}, lies wholly outside what the "
                f"isochrones cover: {self.lower[index]:g} to {self.upper[index]:g}."
            )
        self.centre[index] = mean
        self.precision[index] = sd**-2 if sd else 0

    def pulls(self, theta: np.ndarray) -> np.ndarray:
        """Each parameter's standardised residual from its normal prior, or 0 if it has none."""
        return np.sqrt(self.precision) * (theta - self.centre)

    def log_density(self, theta: np.ndarray) -> float:
        if np.count_nonzero((theta < self.lower) | (theta > self.upper)):
            return -np.inf
        value = -0.5 * float(self.precision @ (theta - self.centre) ** 2) - self._log_volume
        if not self.two:
            return value
        if theta[Y1] > theta[Y2] or not 0 < theta[FRACTION] < 1:
            return -np.inf
        first, second = self.priors.fraction1
        return value + (first - 1) * math.log(theta[FRACTION]) + (second - 1) * math.log1p(-theta[FRACTION])
