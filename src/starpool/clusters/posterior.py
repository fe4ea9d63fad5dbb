"""The priors of Section 2.5, and the posterior in the coordinates that the samplers use."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, expit, logit

from starpool.clusters.model import (
    AV,
    FEH,
    FRACTION,
    LOG_AGE,
    MODULUS,
    PARAMETERS,
    SLOPE,
    Y1,
    Y2,
    Likelihood,
    Model,
    Stars,
)
from starpool.io.errors import InputError

Pair = tuple[float, float]
_HELIUM = [Y1, Y2, FRACTION]


@dataclass(frozen=True)
class Priors:
    """Pairs are a normal's mean and sd, unless they are limits. An sd of 0 fixes the parameter."""

    feh: Pair = (-1.3, 0.7)
    distance_modulus: Pair = (15.5, 2.5)  # in V, so with A_V
    av: Pair = (0.0, 1.0)  # truncated at 0
    age_gyr: Pair = (1.0, 15.0)  # limits; flat in log age
    y1: Pair = (0.15, 0.3)  # limits
    y2: Pair = (0.15, 0.4)  # limits
    fraction1: Pair = (1.0, 1.0)  # the shapes of a beta distribution
    mass_slope: Pair = (0.0, 3.0)

    def __post_init__(self) -> None:
        rules = [(name, "finite numbers", all(map(math.isfinite, pair))) for name, pair in vars(self).items()]
        normals = ("feh", "distance_modulus", "av", "mass_slope")
        rules += [(name, "an sd of 0 or more", getattr(self, name)[1] >= 0) for name in normals]
        rules += [
            (name, "rising limits from 0 to 1", 0 <= (y := getattr(self, name))[0] < y[1] < 1) for name in ("y1", "y2")
        ]
        rules += [
            ("age_gyr", "rising limits above 0", 0 < self.age_gyr[0] < self.age_gyr[1]),
            ("y2", "limits no lower than those of y1", self.y2[0] >= self.y1[0] and self.y2[1] >= self.y1[1]),
            ("fraction1", "two positive shapes", min(self.fraction1) > 0),
        ]
        for name, rule in ((name, rule) for name, rule, holds in rules if not holds):
            raise InputError(f"The prior on {name} needs {rule}, not {getattr(self, name)}.")


def prior_share_within(priors: Priors, least_share: float) -> float:
    """The prior probability that each population has at least this share."""
    return float(np.ptp(betainc(*priors.fraction1, [least_share, 1 - least_share])))


class Posterior:
    """A density over the free parameters. The priors are normalised where one and two populations differ.

    The data fix the mean and the sd of helium even when they cannot tell the populations apart, so the working
    coordinates have those, and the logit of the fraction, in place of y1, y2 and the fraction.
    """

    def __init__(self, model: Model, stars: Stars, priors: Priors, least_share: float = 0.0) -> None:
        self.model, self.stars, self.priors, self.likelihood = model, stars, priors, Likelihood(model, stars)
        self.two, grid = model.populations == 2, model.grid
        ages = np.clip(np.log10(priors.age_gyr) + 9, grid.log_age[0], grid.log_age[-1])
        if ages[0] == ages[1]:
            covered = " to ".join(f"{age:.3g}" for age in 10 ** (grid.log_age[[0, -1]] - 9))
            raise InputError(f"The prior on age lies wholly outside the isochrones, which cover {covered} Gyr.")
        y1, anywhere = priors.y1 if self.two else (priors.y1[0], priors.y2[1]), (-np.inf, np.inf)
        self.lower, self.upper = np.array(
            [ages, grid.feh_range, anywhere, (0, np.inf), y1, priors.y2, (least_share, 1 - least_share), anywhere]
        ).T
        self.centre, self.precision = np.array([ages.mean(), 0, 0, 0, np.mean(y1), priors.y2[1], 1, 0]), np.zeros(8)
        free = {LOG_AGE, Y1, *(_HELIUM if self.two else ())}
        normals = {FEH: priors.feh, MODULUS: priors.distance_modulus, AV: priors.av}
        for index, (mean, sd) in (normals | ({SLOPE: priors.mass_slope} if model.free_slope else {})).items():
            if not self.lower[index] - 4 * sd <= mean <= self.upper[index] + 4 * sd:
                raise InputError(
                    f"The prior on {PARAMETERS[index]}, {mean:g} with sd {sd:g}, lies wholly outside what the "
                    f"isochrones cover: {self.lower[index]:g} to {self.upper[index]:g}."
                )
            self.centre[index], self.precision[index] = mean, sd**-2 if sd else 0
            free |= {index} if sd else set()
        self.free = np.array(sorted(free))
        self._helium = np.searchsorted(self.free, _HELIUM)
        overlap = max(y1[1] - priors.y2[0], 0) ** 2 / 2
        self._log_volume = math.log(np.ptp(y1) * np.ptp(priors.y2) - overlap if self.two else np.ptp(y1))
        if self.two:
            self._log_volume += sum(map(math.lgamma, priors.fraction1)) - math.lgamma(sum(priors.fraction1))
            self._log_volume += math.log(prior_share_within(priors, least_share))

    def log_prior(self, theta: np.ndarray) -> float:
        if (theta < self.lower).any() or (theta > self.upper).any():
            return -np.inf
        value = -0.5 * float(self.precision @ (theta - self.centre) ** 2) - self._log_volume
        if not self.two:
            return value
        if theta[Y1] > theta[Y2] or not 0 < theta[FRACTION] < 1:
            return -np.inf
        first, second = self.priors.fraction1
        return value + (first - 1) * math.log(theta[FRACTION]) + (second - 1) * math.log1p(-theta[FRACTION])

    def __call__(self, theta: np.ndarray) -> float:
        prior = self.log_prior(theta)
        return prior + self.likelihood(theta) if prior > -np.inf else -np.inf

    def complete(self, free_values: np.ndarray) -> np.ndarray:
        """All parameters, from the free ones (..., parameter)."""
        theta = np.empty((*free_values.shape[:-1], len(PARAMETERS)))
        theta[...], theta[..., self.free] = self.centre, free_values
        return theta

    def to_working(self, theta: np.ndarray) -> np.ndarray:
        point = theta[self.free]
        if self.two:
            y1, y2, share = theta[_HELIUM]
            point[self._helium] = y2 - share * (y2 - y1), (y2 - y1) * np.sqrt(share * (1 - share)), logit(share)
        return point

    def from_working(self, points: np.ndarray) -> np.ndarray:
        theta = self.complete(points)
        if self.two:
            mean, sd, odds = (points[..., at] for at in self._helium)
            ratio = np.exp(np.clip(odds, -200, 200) / 2)
            theta[..., Y1], theta[..., Y2], theta[..., FRACTION] = mean - sd / ratio, mean + sd * ratio, expit(odds)
        return theta

    def working_density(self, point: np.ndarray) -> float:
        value = self(theta := self.from_working(point))
        return (
            value + 0.5 * math.log(theta[FRACTION] * (1 - theta[FRACTION])) if self.two and value > -np.inf else value
        )
