"""Sample one star's posterior (Si et al. 2017, Eq. 9) with emcee.

It shares only the model tables with the quadrature, so is an independent check on it.
"""

from dataclasses import dataclass

import numpy as np

from starpool.sampling.convergence import Convergence
from starpool.sampling.ensemble import run_ensemble
from starpool.stellar.cooling import MIN_COOLING_YEARS
from starpool.stellar.models import Models
from starpool.stellar.progenitors import MAX_ZAMS_MASS, log_imf
from starpool.whitedwarfs.posterior import Posterior
from starpool.whitedwarfs.star import DISTANCE_SCALE_PC, Normal, Priors, Star, wd_mass_limits

_WALKERS = 96
# The sampled coordinates. The last three are standard normals.
_LN_ZAMS, _ROOT_COOLING, _MODULUS, _FEH, _AV, _SCATTER = range(6)
# Far outside the prior, but finite.
_LOWEST = [-2, -1, -20, -50, -50, -50]
_HIGHEST = [3, 5, 40, 50, 50, 50]


@dataclass(frozen=True)
class _Parameters:
    """Each has a value for every walker."""

    zams_mass: np.ndarray
    wd_mass: np.ndarray
    cooling_years: np.ndarray
    age_years: np.ndarray
    feh: np.ndarray
    av: np.ndarray
    distance_modulus: np.ndarray


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return (low <= values) & (values <= high)


@dataclass(frozen=True)
class _Target:
    """The log posterior.

    (cooling age / Gyr)^(1/4) is sampled in place of the age because the likelihood is then a straighter ridge.
    """

    star: Star
    models: Models
    priors: Priors

    def physical(self, x: np.ndarray) -> _Parameters:
        zams_mass = np.exp(x[:, _LN_ZAMS])
        feh = self.star.feh.mean + self.star.feh.sd * x[:, _FEH]
        cooling_years = np.maximum(1e9 * x[:, _ROOT_COOLING] ** 4, MIN_COOLING_YEARS / 2)
        return _Parameters(
            zams_mass=zams_mass,
            wd_mass=self.models.ifmr.final(zams_mass) + self.models.ifmr_scatter * x[:, _SCATTER],
            cooling_years=cooling_years,
            age_years=cooling_years + self.models.lifetimes.years(zams_mass, feh),
            feh=feh,
            av=self.star.av.mean + self.star.av.sd * x[:, _AV],
            distance_modulus=x[:, _MODULUS],
        )

    def residuals(self, point: _Parameters, atmosphere: str) -> np.ndarray:
        grid = self.models.grids[atmosphere]
        band = self.models.band_indices(self.star.bands)
        log_teff = grid.log_teff(point.wd_mass, point.cooling_years)
        absolute = grid.absolute_magnitudes(point.wd_mass, log_teff)[:, band]
        absolute[log_teff < grid.coolest_log_teff] = 1e6
        apparent = absolute + point.distance_modulus[:, None] * self.models.dimming[band]
        apparent += point.av[:, None] * self.models.extinction[band]
        return self.star.magnitudes - apparent

    def chi2(self, point: _Parameters) -> np.ndarray:
        """Chi-squared (atmosphere, walker), including the term of the distance data."""
        star = self.star
        datum = star.parallax_mas or star.distance_modulus
        assert datum
        predicted = 10 ** (2 - point.distance_modulus / 5) if star.parallax_mas else point.distance_modulus
        misses = [self.residuals(point, name) / star.errors for name in self.priors.atmospheres(star)]
        of_bands = np.array([(miss**2).sum(axis=1) for miss in misses])
        return of_bands + ((predicted - datum.mean) / datum.sd) ** 2

    def log_likelihoods(self, point: _Parameters) -> np.ndarray:
        """Shape (atmosphere, walker), with each atmosphere's prior."""
        chances = list(self.priors.atmospheres(self.star).values())
        return np.log(chances)[:, None] - 0.5 * self.chi2(point)

    def is_allowed(self, point: _Parameters) -> np.ndarray:
        youngest, oldest = self.priors.age_limits_years(self.models)
        allowed = (point.cooling_years >= MIN_COOLING_YEARS) & (point.zams_mass <= MAX_ZAMS_MASS)
        allowed &= _within(point.age_years, youngest, oldest)
        allowed &= _within(point.wd_mass, *wd_mass_limits(self.models, oldest))
        if self.star.feh.sd:
            allowed &= _within(point.feh, self.models.lifetimes.feh[0], self.models.lifetimes.feh[-1])
        return allowed

    def __call__(self, x: np.ndarray) -> np.ndarray:
        x = np.clip(x, _LOWEST, _HIGHEST)
        point = self.physical(x)
        log_prior = log_imf(point.zams_mass) + x[:, _LN_ZAMS] - 0.5 * (x[:, _FEH:] ** 2).sum(axis=1)
        log_prior += 0.75 * np.log(point.cooling_years) - np.log(point.age_years)
        if self.star.parallax_mas:
            parsecs = 10 ** (1 + point.distance_modulus / 5)
            log_prior += 3 * np.log(parsecs) - parsecs / DISTANCE_SCALE_PC
        log_likelihood = np.logaddexp.reduce(self.log_likelihoods(point))
        allowed = (x[:, _ROOT_COOLING] > 0) & self.is_allowed(point)
        return np.where(allowed, log_prior + log_likelihood, -np.inf)


def _start(target: _Target, rng: np.random.Generator) -> np.ndarray:
    """Starting points for the walkers: a random search over the prior, refined by differential evolution."""
    spread = 20_000
    scattered = 4000
    x = rng.normal(size=(spread, 6))
    x[:, _LN_ZAMS] = rng.uniform(np.log(0.7), np.log(MAX_ZAMS_MASS), spread)
    x[:, _ROOT_COOLING] = rng.uniform(0, 2, spread)
    x[:, _MODULUS] = 0
    residuals = target.residuals(target.physical(x), target.star.atmosphere or "H")
    x[:, _MODULUS] = np.average(residuals, axis=1, weights=target.star.errors**-2.0)
    for _ in range(3):
        scores = target(x) + rng.gumbel(size=len(x))
        best = x[np.argsort(-scores)[:_WALKERS]]
        centre, head, tail = best[rng.integers(_WALKERS, size=(3, scattered))]
        jump = rng.uniform(0.1, 1, (scattered, 1)) * (head - tail)
        jitter = 1e-4 * rng.normal(size=centre.shape)
        x = np.vstack([best, centre + jump + jitter])
    return best


def _atmospheres(target: _Target, drawn: _Parameters, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Draw an atmosphere for each point. Returns whether it is hydrogen, log Teff, and whether it is extrapolated."""
    names = list(target.priors.atmospheres(target.star))
    grids = [target.models.grids[name] for name in names]
    likelihoods = target.log_likelihoods(drawn)
    chosen = np.argmax(likelihoods + rng.gumbel(size=likelihoods.shape), axis=0)
    log_teff = np.choose(chosen, [grid.log_teff(drawn.wd_mass, drawn.cooling_years) for grid in grids])
    is_off = np.choose(chosen, [grid.off_tables(drawn.wd_mass, drawn.cooling_years, log_teff) for grid in grids])
    return np.array(names)[chosen] == "H", log_teff, is_off


def sample_posterior(
    star: Star, models: Models, priors: Priors, rng: np.random.Generator, *, steps: int = 1500
) -> tuple[Posterior, dict[str, np.ndarray], Convergence]:
    """The posterior, its draws in random order, and how well the walkers mixed."""
    target = _Target(star, models, priors)
    run = run_ensemble(target, _start(target, rng), rng, steps=steps, doublings=3)
    drawn = target.physical(rng.permutation(run.draws))
    is_hydrogen, log_teff, is_off_tables = _atmospheres(target, drawn, rng)
    counts, edges = np.histogram(drawn.age_years, 4096)
    _, oldest = priors.age_limits_years(models)
    _, heaviest = wd_mass_limits(models, oldest)
    reach = 0.2 * drawn.wd_mass.std()
    posterior = Posterior(
        weight=np.ones(len(log_teff)),
        wd_mass=drawn.wd_mass,
        cooling_years=drawn.cooling_years,
        log_teff=log_teff,
        is_hydrogen=is_hydrogen,
        is_off_tables=is_off_tables,
        zams_mass=Normal(drawn.zams_mass.mean(), drawn.zams_mass.std()),
        distance_modulus=Normal(drawn.distance_modulus.mean(), drawn.distance_modulus.std()),
        chi2=float(target.chi2(drawn).min()),
        age_edges_years=edges,
        age_masses=counts / counts.sum(),
        mass_edge_density=np.mean(drawn.wd_mass > heaviest - reach) / reach,
    )
    draws = {
        "log_age": np.log10(drawn.age_years),
        "distance_modulus": drawn.distance_modulus,
        "feh": drawn.feh,
        "zams_mass": drawn.zams_mass,
        "wd_mass": drawn.wd_mass,
        "teff": 10**log_teff,
        "cooling_age_gyr": drawn.cooling_years / 1e9,
        "is_hydrogen": is_hydrogen.astype(float),
    }
    return posterior, draws, run.convergence
