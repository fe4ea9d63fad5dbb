"""One star's posterior by adaptive quadrature: set up the compiled kernel, and read its output."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from starpool.sampling.intervals import mean_and_sd, midpoints
from starpool.stellar.models import Models
from starpool.whitedwarfs.distance import DistanceTable, distance_chi2, distance_table
from starpool.whitedwarfs.kernel.cells import CELL, integrate
from starpool.whitedwarfs.kernel.lifetimes import Progenitor
from starpool.whitedwarfs.kernel.nodes import DEPTH, LOG_F
from starpool.whitedwarfs.kernel.rows import ROW_OLDEST, ROW_YOUNGEST, Photometry, scan_masses
from starpool.whitedwarfs.posterior import Posterior
from starpool.whitedwarfs.star import BestPoint, Normal, Priors, Star, wd_mass_limits

# The prior of a fit with no progenitor: flat in mass and in log cooling age.
FREE_MASS_LIMITS = (0.2, 1.3)
FREE_MIN_YEARS = 1e5
# Such a fit is smoothed by the calibration's errors, which give it its far tails.
_FREE_DEPTH = 15.0
_FINE_BINS = 4096
_FEH_REACH_SD = 4.5
_LEAST_AGE_RANGE_YEARS = 1e3
# By the names in CELL, with `is_hydrogen`.
Cells = dict[str, np.ndarray]


class Terms(NamedTuple):
    """The posterior's factors, in the order in which the kernel takes them."""

    photometry: Photometry
    distance: DistanceTable
    progenitor: Progenitor


def _photometry(star: Star, models: Models) -> Photometry:
    band = models.band_indices(star.bands)
    precision = 1 / star.errors**2
    extinction = models.extinction[band]
    dust_variance = star.av.sd**2 / (1 + star.av.sd**2 * (precision @ extinction**2))
    dimming = models.dimming[band]
    dust_cross = precision @ (extinction * dimming)
    return Photometry(
        band=band,
        magnitude=star.magnitudes - star.av.mean * extinction,
        precision=precision,
        extinction=extinction,
        dimming=dimming,
        dust_variance=dust_variance,
        dust_cross=dust_cross,
        modulus_variance=1 / (precision @ dimming - dust_variance * dust_cross**2),
    )


def _metallicity_bins(prior: Normal, limits: np.ndarray, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges and weights of the normal prior, cut to the lifetime tables."""
    centre = min(max(prior.mean, limits[0]), limits[-1])
    if prior.sd == 0:
        return np.array([centre, centre]), np.ones(1)
    poorest = max(centre - _FEH_REACH_SD * prior.sd, limits[0])
    richest = min(centre + _FEH_REACH_SD * prior.sd, limits[-1])
    edges = np.linspace(poorest, richest, bins + 1)
    middles = midpoints(edges)
    squares = ((middles - prior.mean) / prior.sd) ** 2
    return edges, np.exp(-0.5 * (squares - squares.min()))


def _progenitor(star: Star, models: Models, priors: Priors, resolution: float, free: bool) -> Progenitor:
    youngest, oldest = priors.age_limits_years(models)
    edges = weights = np.empty(0)
    lightest_zams = 0.0
    if not free:
        bins = int((8 if models.ifmr_scatter else 16) * resolution)
        edges, weights = _metallicity_bins(star.feh, models.lifetimes.feh, bins)
        lightest_zams = models.lifetimes.lightest(oldest)
    return Progenitor(
        table_feh=models.lifetimes.feh,
        table_mass=models.lifetimes.zams_mass,
        table_log_years=models.lifetimes.log_years,
        ifmr_zams=models.ifmr.zams_mass,
        ifmr_wd=models.ifmr.wd_mass,
        scatter=float(models.ifmr_scatter),
        lightest_zams=lightest_zams,
        feh_edges=edges,
        feh_weight=weights,
        min_years=FREE_MIN_YEARS if free else float(youngest),
        max_years=float(oldest),
        depth=_FREE_DEPTH if free else DEPTH,
    )


def _count_peaks(log_density: np.ndarray) -> int:
    """Count the sharp local maxima near the peak."""
    rise = np.diff(log_density[log_density > log_density.max() - 4])
    before = rise[:-1]
    after = rise[1:]
    return int(np.sum((before > 0) & (after < 0) & (before - after > 0.15)))


@dataclass(frozen=True)
class Quadrature:
    """A star's adaptive grid: rows of fixed mass, for each atmosphere that it may have."""

    star: Star
    models: Models
    terms: Terms
    resolution: float
    rows: dict[str, np.ndarray]
    log_scale: dict[str, float]  # the log evidence, minus the log prior of each atmosphere
    log_evidence: float  # up to a constant that depends on the star's errors alone

    @classmethod
    def place(
        cls, star: Star, models: Models, priors: Priors, *, resolution: float = 1.0, free: bool = False
    ) -> "Quadrature | None":
        """Build the grid. None if no model within the priors is near the star. `free` omits the progenitor."""
        photometry = _photometry(star, models)
        progenitor = _progenitor(star, models, priors, resolution, free)
        typical_magnitude = star.magnitudes @ photometry.dimming / photometry.dimming.sum()
        terms = Terms(photometry, distance_table(star, typical_magnitude, photometry.modulus_variance), progenitor)
        mass_limits = FREE_MASS_LIMITS if free else wd_mass_limits(models, progenitor.max_years)
        log_priors = {name: np.log(chance) for name, chance in priors.atmospheres(star).items()}
        rows = {}
        log_shares = {}
        for name, log_prior in log_priors.items():
            rows[name], log_evidence = scan_masses(models.grids[name], *terms, *mass_limits, float(resolution))
            log_shares[name] = log_evidence + log_prior
        log_total = np.logaddexp.reduce(list(log_shares.values()))
        if not np.isfinite(log_total):
            return None
        kept = {name: rows[name] for name in rows if log_shares[name] > log_total - progenitor.depth}
        log_scale = {name: log_total - log_priors[name] for name in kept}
        return cls(star, models, terms, float(resolution), kept, log_scale, log_total)

    @property
    def is_jagged(self) -> bool:
        """Whether the mass's posterior has several sharp peaks, as when precise colours resolve the tracks' kinks."""
        peaks = sum(_count_peaks(rows[:, LOG_F]) for rows in self.rows.values())
        return peaks > 2 * len(self.rows)

    def modulus_given(self, photometric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the distance modulus, where the photometry alone gives these moduli."""
        table = self.terms.distance
        mean = np.interp(photometric, table.photometric, table.mean)
        variance = np.interp(photometric, table.photometric, table.variance)
        return mean, variance

    def _age_range_years(self) -> tuple[float, float]:
        prior = self.terms.progenitor
        weighty = np.concatenate(
            [rows[rows[:, LOG_F] > self.log_scale[name] - DEPTH] for name, rows in self.rows.items()]
        )
        youngest = max(weighty[:, ROW_YOUNGEST].min(), prior.min_years)
        youngest = min(youngest, prior.max_years - _LEAST_AGE_RANGE_YEARS)
        oldest = min(weighty[:, ROW_OLDEST].max(), prior.max_years)
        return youngest, max(oldest, youngest + _LEAST_AGE_RANGE_YEARS)

    def _cells(self, ages_years: tuple[float, float], steps: np.ndarray) -> Cells:
        """The cells of all atmospheres, by column. The kernel adds the age's histogram to `steps`."""
        parts = []
        for name, rows in self.rows.items():
            grid = self.models.grids[name]
            table = integrate(grid, *self.terms, rows, self.log_scale[name], self.resolution, *ages_years, steps)
            part = dict(zip(CELL, table.T, strict=True))
            part["is_hydrogen"] = np.full(len(table), name == "H")
            parts.append(part)
        if len(parts) == 1:
            return parts[0]
        return {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}

    def cells(self) -> Cells:
        """The weighted cells, without the histogram of the age."""
        prior = self.terms.progenitor
        return self._cells((prior.min_years, prior.max_years), np.zeros(4))

    def off_tables(self, cells: Cells) -> np.ndarray:
        """Whether the tables are extrapolated at each of these cells."""
        place = (cells["wd_mass"], cells["cooling"], cells["log_teff"])
        by_atmosphere = [self.models.grids[name].off_tables(*place) for name in self.rows]
        return np.where(cells["is_hydrogen"], by_atmosphere[0], by_atmosphere[-1])

    def best_point(self, cells: Cells) -> tuple[BestPoint, float]:
        """The most likely cell, and its chi-squared, distance included."""
        best = np.argmax(cells["log_likelihood"])
        photometric = cells["modulus"][best]
        chi2_of_distance = distance_chi2(self.star, photometric, self.terms.photometry.modulus_variance)
        modulus, _ = self.modulus_given(photometric)
        point = BestPoint(cells["is_hydrogen"][best], cells["wd_mass"][best], cells["log_teff"][best], float(modulus))
        return point, max(cells["chi2"][best], 0) + chi2_of_distance

    def _distance_modulus(self, photometric: np.ndarray, weight: np.ndarray) -> Normal:
        means, variances = self.modulus_given(photometric)
        mean, sd_between_cells = mean_and_sd(means, weight)
        variance_within_cells = (weight * variances).sum() / weight.sum()
        return Normal(mean, np.sqrt(sd_between_cells**2 + variance_within_cells))

    def mass_edge_density(self) -> float:
        """The posterior density of the mass at the limits of its prior."""
        # With a progenitor, it is the age that cuts off light stars.
        ends = [-1] if len(self.terms.progenitor.feh_weight) else [0, -1]
        return sum(np.exp(rows[ends, LOG_F] - self.log_scale[name]).max() for name, rows in self.rows.items())

    def posterior(self) -> Posterior:
        ages_years = self._age_range_years()
        steps = np.zeros(int(_FINE_BINS * self.resolution) + 2)
        cells = self._cells(ages_years, steps)
        age_masses = np.maximum(np.cumsum(steps[:-2]), 0)
        weight = cells["weight"]
        zams_mean = cells["zams"].sum() / weight.sum()
        zams_variance = cells["zams_squared"].sum() / weight.sum() - zams_mean**2
        best, chi2 = self.best_point(cells)
        return Posterior(
            weight=weight,
            wd_mass=cells["wd_mass"],
            cooling_years=cells["cooling"],
            log_teff=cells["log_teff"],
            is_hydrogen=cells["is_hydrogen"],
            is_off_tables=self.off_tables(cells),
            zams_mass=Normal(zams_mean, np.sqrt(max(zams_variance, 0))),
            distance_modulus=self._distance_modulus(cells["modulus"], weight),
            chi2=chi2,
            age_edges_years=np.linspace(*ages_years, len(age_masses) + 1),
            age_masses=age_masses / age_masses.sum(),
            mass_edge_density=self.mass_edge_density(),
            best=best,
        )
