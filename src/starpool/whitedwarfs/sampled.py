"""One star's posterior (Eq. 9) by emcee. It shares only the tables with the quadrature, and so is a check on it."""

from dataclasses import dataclass

import numpy as np

from starpool.sampling.convergence import Convergence
from starpool.sampling.ensemble import run_ensemble
from starpool.stellar.cooling import MIN_COOLING_YEARS
from starpool.stellar.models import Models
from starpool.stellar.progenitors import MAX_ZAMS_MASS, log_imf
from starpool.whitedwarfs.integration import Posterior
from starpool.whitedwarfs.star import DISTANCE_SCALE_PC, Normal, Priors, Star, wd_mass_limits

_WALKERS = 96


@dataclass(frozen=True)
class _Target:
    """Columns: ln ZAMS mass, (cooling age / Gyr)^(1/4), modulus, then standard normals for [Fe/H], A_V and scatter.

    The cooling age is sampled in place of the age because the likelihood is then a straighter ridge.
    """

    star: Star
    models: Models
    priors: Priors

    def physical(self, x: np.ndarray) -> dict[str, np.ndarray]:
        zams, feh = np.exp(x[:, 0]), self.star.feh.mean + self.star.feh.sd * x[:, 3]
        cooling = np.maximum(1e9 * x[:, 1] ** 4, MIN_COOLING_YEARS / 2)
        return {
            "zams_mass": zams,
            "wd_mass": self.models.ifmr.final(zams) + self.models.ifmr_scatter * x[:, 5],
            "cooling": cooling,
            "age": cooling + self.models.lifetimes.years(zams, feh),
            "feh": feh,
            "av": self.star.av.mean + self.star.av.sd * x[:, 4],
            "distance_modulus": x[:, 2],
        }

    def residuals(self, point: dict[str, np.ndarray], atmosphere: str) -> np.ndarray:
        grid, band = self.models.grids[atmosphere], self.models.band_indices(self.star.bands)
        log_teff = grid.log_teff(point["wd_mass"], point["cooling"])
        absolute = grid.absolute_magnitudes(point["wd_mass"], log_teff)[:, band]
        absolute[log_teff < grid.coolest_log_teff] = 1e6
        apparent = absolute + point["distance_modulus"][:, None] + point["av"][:, None] * self.models.extinction[band]
        return self.star.magnitudes - apparent

    def chi2(self, point: dict[str, np.ndarray]) -> np.ndarray:
        """Shape (atmosphere, walker), with the distance data's share."""
        modulus, star = point["distance_modulus"], self.star
        datum, predicted = (
            (star.parallax_mas, 10 ** (2 - modulus / 5)) if star.parallax_mas else (star.distance_modulus, modulus)
        )
        assert datum
        bands = [
            ((self.residuals(point, name) / star.errors) ** 2).sum(axis=1) for name in self.priors.atmospheres(star)
        ]
        return np.array(bands) + ((predicted - datum.mean) / datum.sd) ** 2

    def log_likelihoods(self, point: dict[str, np.ndarray]) -> np.ndarray:
        return np.log(list(self.priors.atmospheres(self.star).values()))[:, None] - 0.5 * self.chi2(point)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        x = np.clip(x, [-2, -1, -20, -50, -50, -50], [3, 5, 40, 50, 50, 50])  # Far outside the prior, but finite.
        point, (youngest, oldest) = self.physical(x), self.priors.age_limits_years(self.models)
        lightest, heaviest = wd_mass_limits(self.models, oldest)
        allowed = (x[:, 1] > 0) & (point["cooling"] >= MIN_COOLING_YEARS) & (point["zams_mass"] <= MAX_ZAMS_MASS)
        allowed &= (youngest <= point["age"]) & (point["age"] <= oldest)
        allowed &= (lightest <= point["wd_mass"]) & (point["wd_mass"] <= heaviest)
        if self.star.feh.sd:
            allowed &= (self.models.lifetimes.feh[0] <= point["feh"]) & (point["feh"] <= self.models.lifetimes.feh[-1])
        log_prior = log_imf(point["zams_mass"]) + x[:, 0] - 0.5 * (x[:, 3:] ** 2).sum(axis=1)
        log_prior += 0.75 * np.log(point["cooling"]) - np.log(point["age"])
        if self.star.parallax_mas:
            parsecs = 10 ** (1 + x[:, 2] / 5)
            log_prior += 3 * np.log(parsecs) - parsecs / DISTANCE_SCALE_PC
        return np.where(allowed, log_prior + np.logaddexp.reduce(self.log_likelihoods(point)), -np.inf)


def _start(target: _Target, rng: np.random.Generator) -> np.ndarray:
    """The best of many points spread over the prior, then of points scattered about those."""
    size, star = 20_000, target.star
    x = rng.normal(size=(size, 6))
    x[:, 0], x[:, 1], x[:, 2] = rng.uniform(np.log(0.7), np.log(MAX_ZAMS_MASS), size), rng.uniform(0, 2, size), 0
    residuals = target.residuals(target.physical(x), star.atmosphere or "H")
    x[:, 2] = np.average(residuals, axis=1, weights=star.errors**-2.0)
    for _ in range(3):
        best = x[np.argsort(-(target(x) + rng.gumbel(size=len(x))))[:_WALKERS]]
        a, b, c = best[rng.integers(_WALKERS, size=(3, 4000))]
        x = np.vstack([best, a + rng.uniform(0.1, 1, (4000, 1)) * (b - c) + 1e-4 * rng.normal(size=a.shape)])
    return best


def sample_posterior(
    star: Star, models: Models, priors: Priors, rng: np.random.Generator, *, steps: int = 1500
) -> tuple[Posterior, dict[str, np.ndarray], Convergence]:
    """The posterior, its draws in random order, and how well the walkers mixed."""
    target = _Target(star, models, priors)
    run = run_ensemble(target, _start(target, rng), rng, steps=steps, doublings=3)
    point = target.physical(rng.permutation(run.draws))
    names, likelihoods = list(priors.atmospheres(star)), target.log_likelihoods(point)
    chosen = np.argmax(likelihoods + rng.gumbel(size=likelihoods.shape), axis=0)
    mass, cooling, each = point["wd_mass"], point["cooling"], np.arange(len(chosen))
    log_teff = np.array([models.grids[name].log_teff(mass, cooling) for name in names])[chosen, each]
    off = np.array([models.grids[name].off_tables(mass, cooling, log_teff) for name in names])[chosen, each]
    hydrogen = np.array(names)[chosen] == "H"
    counts, edges = np.histogram(point["age"], 4096)
    heaviest = wd_mass_limits(models, priors.age_limits_years(models)[1])[1]
    posterior = Posterior(
        points={"weight": np.ones(len(mass)), "log_teff": log_teff, "is_hydrogen": hydrogen, "off_tables": off} | point,
        zams_mass=Normal(point["zams_mass"].mean(), point["zams_mass"].std()),
        distance_modulus=Normal(point["distance_modulus"].mean(), point["distance_modulus"].std()),
        chi2=float(target.chi2(point).min()),
        age_edges_years=edges,
        age_masses=counts / counts.sum(),
        mass_edge_density=np.mean(mass > heaviest - 0.2 * mass.std()) / (0.2 * mass.std()),
    )
    draws = {"log_age": np.log10(point["age"])} | {
        k: point[k] for k in ("distance_modulus", "feh", "zams_mass", "wd_mass")
    }
    draws |= {"teff": 10**log_teff, "cooling_age_gyr": cooling / 1e9, "is_hydrogen": hydrogen.astype(float)}
    return posterior, draws, run.convergence
