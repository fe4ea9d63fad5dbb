"""One star's posterior by quadrature: setting up the kernel, and reading its output."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from starpool.sampling.intervals import mean_and_sd
from starpool.stellar.cooling import CoolingGrid
from starpool.stellar.models import Models
from starpool.whitedwarfs import kernel
from starpool.whitedwarfs.distance import DistanceTable, distance_chi2, distance_table
from starpool.whitedwarfs.kernel import LOG_F, X
from starpool.whitedwarfs.star import Normal, Priors, Star, wd_mass_limits

# The prior of a fit with no progenitor: flat in mass and in log cooling age.
FREE_MASS_LIMITS, FREE_MIN_YEARS = (0.2, 1.3), 1e5
_FINE_BINS = 4096
_FEH_REACH = 4.5  # sd


class Posterior(NamedTuple):
    """What either route gives. `points` are weighted points: the quadrature's cells or the sampler's draws."""

    points: dict[str, np.ndarray]  # weight, wd_mass, cooling, log_teff, is_hydrogen, off_tables
    zams_mass: Normal
    distance_modulus: Normal
    chi2: float
    age_edges_years: np.ndarray
    age_masses: np.ndarray
    mass_edge_density: float  # of the white dwarf's mass, where its prior cuts it off


def _photometry(star: Star, models: Models) -> kernel.Photometry:
    band = models.band_indices(star.bands)
    precision, extinction = 1 / star.errors**2, models.extinction[band]
    dust_variance = star.av.sd**2 / (1 + star.av.sd**2 * (precision @ extinction**2))
    cross = precision @ extinction
    modulus_variance = 1 / (precision.sum() - dust_variance * cross**2)
    dereddened = star.magnitudes - star.av.mean * extinction
    return kernel.Photometry(band, dereddened, precision, extinction, dust_variance, cross, modulus_variance)


def _metallicity_bins(prior: Normal, limits: np.ndarray, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The normal prior, cut to the lifetime tables."""
    centre = min(max(prior.mean, limits[0]), limits[-1])
    if prior.sd == 0:
        return np.array([centre, centre]), np.ones(1)
    edges = np.linspace(
        max(centre - _FEH_REACH * prior.sd, limits[0]), min(centre + _FEH_REACH * prior.sd, limits[-1]), bins + 1
    )
    squares = (((edges[1:] + edges[:-1]) / 2 - prior.mean) / prior.sd) ** 2
    return edges, np.exp(-0.5 * (squares - squares.min()))


def _progenitor(star: Star, models: Models, priors: Priors, resolution: float, free: bool) -> kernel.Progenitor:
    youngest, oldest = priors.age_limits_years(models)
    bins = int((8 if models.ifmr_scatter else 16) * resolution)
    edges, weights = _metallicity_bins(star.feh, models.lifetimes.feh, bins)
    return kernel.Progenitor(
        *models.lifetimes,
        *models.ifmr,
        scatter=float(models.ifmr_scatter),
        lightest_zams=models.lifetimes.lightest(oldest),
        feh_edges=edges,
        feh_weight=weights[:0] if free else weights,
        min_years=FREE_MIN_YEARS if free else float(youngest),
        max_years=float(oldest),
    )


@dataclass(frozen=True)
class Quadrature:
    """A star's rows, placed for each atmosphere that it may have."""

    star: Star
    models: Models
    terms: tuple[kernel.Photometry, DistanceTable, kernel.Progenitor]
    resolution: float
    rows: dict[str, np.ndarray]
    log_scale: dict[str, float]  # the log evidence, less the log prior of each atmosphere

    @classmethod
    def place(
        cls, star: Star, models: Models, priors: Priors, *, resolution: float = 1.0, free: bool = False
    ) -> "Quadrature | None":
        """None if no model within the priors comes anywhere near the star. `free` leaves out the progenitor."""
        data, prior = _photometry(star, models), _progenitor(star, models, priors, resolution, free)
        terms = data, distance_table(star, data.modulus_variance), prior
        limits = FREE_MASS_LIMITS if free else wd_mass_limits(models, prior.max_years)
        log_priors = {name: np.log(chance) for name, chance in priors.atmospheres(star).items()}
        scans = {
            name: kernel.scan_masses(models.grids[name], *terms, *limits, float(resolution)) for name in log_priors
        }
        evidence = {name: scans[name][1] + log_priors[name] for name in scans}
        if not np.isfinite(total := np.logaddexp.reduce(list(evidence.values()))):
            return None
        rows = {name: scans[name][0] for name in scans if evidence[name] > total - kernel.DEPTH}
        return cls(star, models, terms, float(resolution), rows, {name: total - log_priors[name] for name in rows})

    @property
    def is_jagged(self) -> bool:
        """Whether the mass's posterior has several teeth. Precise colours resolve each kink of the tracks."""
        teeth = 0
        for rows in self.rows.values():
            logs = rows[rows[:, LOG_F] > rows[:, LOG_F].max() - 4, LOG_F]
            rise = np.diff(logs)
            teeth += np.sum((rise[:-1] > 0) & (rise[1:] < 0) & (rise[:-1] - rise[1:] > 0.15))
        return bool(teeth > 2 * len(self.rows))

    def _age_range(self) -> tuple[float, float]:
        rows = np.concatenate([r[r[:, LOG_F] > self.log_scale[name] - kernel.DEPTH] for name, r in self.rows.items()])
        prior = self.terms[2]
        youngest = min(max(rows[:, kernel.ROW_YOUNGEST].min(), prior.min_years), prior.max_years - 1e3)
        return youngest, max(min(rows[:, kernel.ROW_OLDEST].max(), prior.max_years), youngest + 1e3)

    def posterior(self) -> Posterior:
        (data, far, prior), ages = self.terms, self._age_range()
        steps = np.zeros(int(_FINE_BINS * self.resolution) + 2)
        parts = []
        for name, rows in self.rows.items():
            grid = self.models.grids[name]
            table = kernel.integrate(grid, *self.terms, rows, self.log_scale[name], self.resolution, *ages, steps)
            part = dict(zip(kernel.CELL, table.T, strict=True))
            part["off_tables"] = grid.off_tables(part["wd_mass"], part["cooling"], part["log_teff"])
            parts.append(part | {"is_hydrogen": np.full(len(table), name == "H")})
        cells = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

        weight, best = cells["weight"], np.argmax(cells["log_likelihood"])
        zams_mean = cells["zams"].sum() / weight.sum()
        zams_sd = np.sqrt(max(cells["zams_squared"].sum() / weight.sum() - zams_mean**2, 0))
        modulus, between = mean_and_sd(np.interp(cells["modulus"], far.photometric, far.mean), weight)
        within = (weight * np.interp(cells["modulus"], far.photometric, far.variance)).sum() / weight.sum()
        masses = np.maximum(np.cumsum(steps[:-2]), 0)
        ends = [-1] if len(prior.feh_weight) else [0, -1]  # With a progenitor, it is the age that cuts off light stars.
        return Posterior(
            points=cells,
            zams_mass=Normal(zams_mean, zams_sd),
            distance_modulus=Normal(modulus, np.sqrt(between**2 + within)),
            chi2=max(cells["chi2"][best], 0) + distance_chi2(self.star, cells["modulus"][best], data.modulus_variance),
            age_edges_years=np.linspace(*ages, len(masses) + 1),
            age_masses=masses / masses.sum(),
            mass_edge_density=sum(np.exp(r[ends, LOG_F] - self.log_scale[name]).max() for name, r in self.rows.items()),
        )

    def draws(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Independent joint draws: the mass from its marginal, then the rest given that very mass."""
        names = [name for name, rows in self.rows.items() for _ in rows]
        cells = np.concatenate([_cells(rows, self.log_scale[name]) for name, rows in self.rows.items()])
        found: list[tuple[float, ...]] = []
        while len(found) < size:
            for row in rng.choice(len(cells), size - len(found), p=cells[:, 2] / cells[:, 2].sum()):
                if point := self._draw_at(self.models.grids[names[row]], rng.uniform(*cells[row, :2]), rng):
                    found.append((*point, names[row] == "H"))
        wd_mass, zams_mass, feh, age, cooling, log_teff, photometric, hydrogen = np.array(found).T
        far = self.terms[1]
        mean, variance = (np.interp(photometric, far.photometric, column) for column in (far.mean, far.variance))
        return {
            "log_age": np.log10(age),
            "distance_modulus": rng.normal(mean, np.sqrt(variance)),
            "feh": feh,
            "zams_mass": zams_mass,
            "wd_mass": wd_mass,
            "teff": 10**log_teff,
            "cooling_age_gyr": cooling / 1e9,
            "is_hydrogen": hydrogen,
        }

    def _draw_at(self, grid: CoolingGrid, mass: float, rng: np.random.Generator) -> tuple[float, ...]:
        """Empty where the mass falls in a sliver of its cell that the prior rules out."""
        prior = self.terms[2]
        boxes = kernel.lifetime_boxes(prior, mass, self.resolution)
        nodes = kernel.cooling_row(grid, *self.terms, mass, boxes, 0.0, np.inf, self.resolution, 24.0)
        if not len(nodes) or not np.isfinite(top := nodes[:, LOG_F].max()):
            return ()
        cells = _cells(nodes, top)
        x = rng.uniform(*cells[_pick(cells[:, 2], rng), :2])
        width = np.maximum(boxes[kernel.WIDTH], 1.0)
        start = x**4 + boxes[kernel.CENTRE] - width / 2
        first, last = np.maximum(start, prior.min_years), np.minimum(start + width, prior.max_years)
        chances = boxes[kernel.WEIGHT] * np.maximum(last - first, 0) / (width * (first + last))
        if not chances.sum() > 0:
            return ()
        k = _pick(chances, rng)
        age, feh_bin = rng.uniform(first[k], last[k]), int(boxes[kernel.FEH_BIN, k])
        zams_mass = rng.uniform(*np.sort(boxes[[kernel.ZAMS_FROM, kernel.ZAMS_TO], k]))
        feh = rng.uniform(*prior.feh_edges[feh_bin : feh_bin + 2])
        log_teff, modulus = (
            np.interp(x, nodes[:, X], nodes[:, column]) for column in (kernel.LOG_TEFF, kernel.MODULUS)
        )
        return mass, zams_mass, feh, age, x**4, log_teff, modulus


def _cells(nodes: np.ndarray, log_scale: float) -> np.ndarray:
    """Each node's cell: its two ends and its weight."""
    ends = np.concatenate([nodes[:1, X], (nodes[1:, X] + nodes[:-1, X]) / 2, nodes[-1:, X]])
    return np.column_stack([ends[:-1], ends[1:], np.exp(nodes[:, LOG_F] - log_scale) * np.diff(ends)])


def _pick(weights: np.ndarray, rng: np.random.Generator) -> int:
    cumulative = np.cumsum(weights)
    return int(np.searchsorted(cumulative, rng.uniform() * cumulative[-1], side="right"))
