"""One star's posterior under the calibrated model: its summaries, its flags and its stored age distribution."""

import numpy as np

from starpool.io.errors import listing
from starpool.sampling.intervals import mean_and_sd
from starpool.stellar.cooling_codes import MASSES
from starpool.whitedwarfs.calibrated.appearance import Appearance
from starpool.whitedwarfs.calibrated.cooling import Cloud, TrueStars
from starpool.whitedwarfs.calibrated.delays import Delays
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, LOG_COOLING
from starpool.whitedwarfs.calibrated.model import CalibratedModel, likelihood
from starpool.whitedwarfs.calibrated.prior import AgePrior, halo_chance
from starpool.whitedwarfs.histograms import (
    EDGE_DENSITY_LIMIT,
    MUCH_OFF_TABLES,
    describe_age,
    merged_bins,
    piles_up_at_limits,
)
from starpool.whitedwarfs.star import NO_MODEL_NEAR, Star, StarFit

# If the errors must be inflated by more than this, the models do not describe the object, and it gets no age.
MOST_ERROR_SCALE = 5.0
_FINE_BINS = 768
# The progenitor's mass is not reported if the probability of a single progenitor is below this.
_LEAST_SINGLE = 0.01


def _describe_white_dwarf(seen: Appearance, stars: TrueStars, weight: np.ndarray) -> dict[str, float]:
    """`weight` is the posterior of the true stars."""
    by_point = np.bincount(stars.point, weight, len(seen.weight)) / weight.sum()
    modulus, modulus_sd = mean_and_sd(seen.modulus, by_point)
    teff, teff_sd = mean_and_sd(np.exp(np.log(10) * stars.log_teff), weight)
    wd_mass, wd_mass_sd = mean_and_sd(MASSES[stars.mass], weight)
    return {
        "teff": teff,
        "teff_sd": teff_sd,
        "wd_mass": wd_mass,
        "wd_mass_sd": wd_mass_sd,
        "distance_modulus": modulus,
        "distance_modulus_sd": np.sqrt(modulus_sd**2 + by_point @ seen.modulus_variance),
        "p_hydrogen": by_point @ seen.is_hydrogen,
        "off_tables": by_point @ seen.off_tables,
    }


def _describe_origin(cloud: Cloud, table: Delays, prior: np.ndarray) -> dict[str, float]:
    """`prior` is the age prior at the cloud's cooling ages, by (cooling age, delay)."""
    support = cloud.weights @ prior
    single, merger, binary, zams_sum, zams_squares = (
        np.vdot(support, part[cloud.masses]) for part in (table.single, table.merger, table.binary, *table.zams_moments)
    )
    total = single + merger + binary
    summary = {"p_merger": merger / total, "p_binary": binary / total}
    if single > _LEAST_SINGLE * total:
        summary["zams_mass"] = zams_sum / single
        summary["zams_mass_sd"] = np.sqrt(max(zams_squares / single - summary["zams_mass"] ** 2, 0))
    return summary


def _fine_edges(curve: np.ndarray, log_limits: tuple[float, float]) -> np.ndarray:
    """Bin edges in log age, from the youngest age at which the likelihood `curve` is positive to the upper limit."""
    support = np.flatnonzero(curve > 0)
    youngest = max(LOG_AGES[max(support[0] - 1, 0)], log_limits[0])
    return np.linspace(youngest, log_limits[1], _FINE_BINS + 1)


def _notes(seen: Appearance) -> list[str]:
    notes = []
    if seen.bad_bands:
        notes.append(f"left out {listing(seen.bad_bands)}, which the other bands contradict")
    if seen.error_scale > MOST_ERROR_SCALE:
        notes.append("no white-dwarf model fits, so there is no age; look for a companion or a wrong cross-match")
    elif seen.error_scale > 1:
        notes.append(f"the errors were widened {seen.error_scale:.1f} times")
    return notes


def fit_appearance(star: Star, seen: Appearance | None, model: CalibratedModel, prior: AgePrior) -> StarFit:
    """The posterior of a star, from `seen`, the likelihood of its apparent mass and temperature."""
    if seen is None:
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    summary: dict[str, float] = {"chi2": seen.chi2, "n_bands": len(star.bands) - len(seen.bad_bands)}
    note = "; ".join(_notes(seen))
    if seen.error_scale > MOST_ERROR_SCALE:
        return StarFit(star.name, summary, ("bad_fit",), note, best=seen.best, bad_bands=seen.bad_bands)

    stars = model.true_stars(seen)
    cloud = model.cooling_error.cloud(stars, model.log_years)
    table = model.delays(star.feh)
    halo = halo_chance(star.speed_km_s, model.constants.census)
    prior_by_delay = prior.on_lattice(cloud.cooling, halo)
    prior_by_mass = table.total[cloud.masses] @ prior_by_delay.T
    by_cooling_age = (cloud.weights * prior_by_mass).sum(axis=0)
    curve = likelihood(cloud, [table])[0]
    if not (by_cooling_age.any() and curve[prior.log_limits[1] > LOG_AGES].any()):
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)

    summary |= _describe_white_dwarf(
        seen, stars, model.cooling_error.weigh(stars, model.log_years, cloud, prior_by_mass)
    )
    summary |= _describe_origin(cloud, table, prior_by_delay)
    cooling_gyr = 10 ** (LOG_COOLING[cloud.cooling] - 9)
    summary["cooling_age_gyr"], summary["cooling_age_gyr_sd"] = mean_and_sd(cooling_gyr, by_cooling_age)

    edges = _fine_edges(curve, prior.log_limits)
    middles = (edges[1:] + edges[:-1]) / 2
    flat = np.interp(middles, LOG_AGES, curve)
    masses = np.interp(middles, LOG_AGES, curve * table.dead_share) * prior.births(middles, halo)
    flat /= flat.sum()
    masses /= masses.sum()
    summary |= describe_age(10**edges, masses)

    feh_table = model.models.lifetimes.feh
    raised = {
        "low_mass": summary["p_binary"] > 0.5,
        "bad_fit": seen.error_scale > 1,
        "off_tables": summary["off_tables"] > MUCH_OFF_TABLES,
        "mass_prior_edge": seen.mass_edge_density * mean_and_sd(seen.wd_mass, seen.weight)[1] > EDGE_DENSITY_LIMIT,
        "few_bands": len(star.bands) < 3 and not model.models.is_spectroscopic,
        "age_prior_edge": piles_up_at_limits(edges, masses, summary["log_age_sd"], prior.log_limits),
        "feh_off_tables": not feh_table[0] <= star.feh.mean <= feh_table[-1],
    }
    cuts = merged_bins(edges, (masses + flat) / 2)
    return StarFit(
        star.name,
        summary,
        flags=tuple(flag for flag, is_raised in raised.items() if is_raised),
        note=note,
        log_age_edges=edges[cuts],
        log_age_masses=np.add.reduceat(masses[: cuts[-1]], cuts[:-1]),
        flat_masses=np.add.reduceat(flat[: cuts[-1]], cuts[:-1]),
        best=seen.best,
        bad_bands=seen.bad_bands,
    )
