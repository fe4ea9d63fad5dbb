"""One star's posterior under the calibrated model: its summaries, its flags and its stored age distribution."""

from collections.abc import Callable
from functools import partial

import numpy as np

from starpool.io.errors import listing
from starpool.sampling.intervals import mean_and_sd, midpoints
from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.models import SPECTROSCOPIC_BANDS
from starpool.whitedwarfs.calibrated.appearance import Appearance
from starpool.whitedwarfs.calibrated.cooling_errors import Clouds
from starpool.whitedwarfs.calibrated.delays import ZAMS_MASSES, Delays
from starpool.whitedwarfs.calibrated.lattice import EDGES, LOG_AGES, LOG_COOLING, STEP, as_single
from starpool.whitedwarfs.calibrated.model import LEAST_AGREEMENT, CalibratedModel, known_age_likelihood, likelihood
from starpool.whitedwarfs.calibrated.prior import PRIOR_AGES, AgePrior
from starpool.whitedwarfs.histograms import (
    EDGE_DENSITY_LIMIT,
    MUCH_OFF_TABLES,
    describe,
    describe_age,
    merged_bins,
    piles_up_at_limits,
)
from starpool.whitedwarfs.star import NO_MODEL_NEAR, Star, StarFit

# If the errors must be inflated by more than this, the models do not describe the object, and it gets no age.
MOST_ERROR_SCALE = 5.0
_FINE_BINS = 768
_FINE_EDGES = np.linspace(0, 1, _FINE_BINS + 1)
# The progenitor's mass and lifetime are not reported if the probability of a single progenitor is below this.
_LEAST_SINGLE = 0.01
_MASS_EDGES = np.append(MASSES, MASSES[-1] + MASS_STEP) - MASS_STEP / 2
_COOLING_EDGES_GYR = 10 ** (np.append(LOG_COOLING, LOG_COOLING[-1] + STEP) - STEP / 2 - 9)
_LIFETIME_EDGES_GYR = 10 ** (EDGES - 9)
_ZAMS_EDGES = np.append(ZAMS_MASSES, ZAMS_MASSES[-1] ** 2 / ZAMS_MASSES[-2]) * np.sqrt(ZAMS_MASSES[0] / ZAMS_MASSES[1])


def _describe_points(seen: Appearance, sums: np.ndarray) -> dict[str, float]:
    """`sums` are those of `cooling.collect`."""
    weight, ratio, squared_ratio = sums / sums[0].sum()
    teffs = np.exp(np.log(10) * seen.log_teff)
    teff = ratio @ teffs
    modulus, modulus_sd = mean_and_sd(seen.modulus, weight)
    return {
        "teff": teff,
        "teff_sd": max(squared_ratio @ teffs**2 - teff**2, 0) ** 0.5,
        "distance_modulus": modulus,
        "distance_modulus_sd": (modulus_sd**2 + weight @ seen.modulus_variance) ** 0.5,
        "p_hydrogen": weight @ seen.is_hydrogen,
        "off_tables": weight @ seen.off_tables,
    }


def _describe_origin(
    clouds: Clouds, table: Delays, prior_by_delay: Callable[[slice], np.ndarray]
) -> tuple[dict[str, float], list[np.ndarray]]:
    """Summaries of the masses, the cooling age and the progenitor, and the prior on the grid of each cloud.

    `prior_by_delay` gives the prior by (cooling age, delay), at a slice of the cooling ages.
    """
    by_mass = np.zeros(len(MASSES))
    by_cooling = np.zeros(len(LOG_COOLING))
    of_mergers = 0.0
    priors = []
    supports = []
    for cloud, births, mergers in clouds.by_channel(table):
        prior = prior_by_delay(cloud.cooling)
        priors.append(births @ prior.T)
        supports.append(cloud.weights @ prior)
        posterior = cloud.weights * priors[-1]
        by_mass[cloud.masses] += posterior.sum(axis=1)
        by_cooling[cloud.cooling] += posterior.sum(axis=0)
        of_mergers += np.vdot(supports[-1], mergers)
    total = by_mass.sum()
    if not total > 0:
        return {}, priors

    masses = clouds.plain.masses
    summary = {
        "p_merger": of_mergers / total,
        "p_binary": np.vdot(supports[0], table.binary[masses]) / total,
        **describe("wd_mass", _MASS_EDGES, by_mass),
        **describe("cooling_age_gyr", _COOLING_EDGES_GYR, np.maximum(by_cooling, 0)),
    }
    by_lifetime = (supports[0] * table.single[masses]).sum(axis=0, dtype=float)
    if by_lifetime.sum() > _LEAST_SINGLE * total:
        by_zams = (table.final_masses[masses] * (supports[0] @ table.lifetimes.T)).sum(axis=0, dtype=float)
        summary |= describe("zams_mass", _ZAMS_EDGES, by_zams)
        summary |= describe("lifetime_gyr", _LIFETIME_EDGES_GYR, by_lifetime)
    return summary, priors


def _fine_edges(curve: np.ndarray, log_limits: tuple[float, float]) -> np.ndarray:
    """Bin edges in log age, from the youngest age at which the likelihood `curve` is positive to the upper limit."""
    youngest = max(LOG_AGES[max(int(np.argmax(curve > 0)) - 1, 0)], log_limits[0])
    return youngest + (log_limits[1] - youngest) * _FINE_EDGES


def _notes(seen: Appearance) -> list[str]:
    notes = []
    if seen.bad_bands:
        notes.append(f"left out {listing(seen.bad_bands)}, which the other bands contradict")
    if seen.error_scale > MOST_ERROR_SCALE:
        notes.append("no white-dwarf model fits, so there is no age; look for a companion or a wrong cross-match")
    elif seen.error_scale > 1:
        notes.append(f"the errors were widened {seen.error_scale:.1f} times")
    return notes


def _contradicted(star: Star, what: str) -> StarFit:
    return StarFit(star.name, flags=("not_fitted",), note=f"its {what} contradicts its other data, or the age limits")


def _flags(star: Star, seen: Appearance, model: CalibratedModel, summary: dict[str, float]) -> dict[str, bool]:
    feh_table = model.models.lifetimes.feh
    edge_density = seen.mass_edge_density * mean_and_sd(seen.wd_mass, seen.weight)[1]
    return {
        "low_mass": summary["p_binary"] > 0.5,
        "bad_fit": seen.error_scale > 1,
        "off_tables": summary["off_tables"] > MUCH_OFF_TABLES,
        "mass_prior_edge": edge_density > EDGE_DENSITY_LIMIT and not star.measured_mass,
        "few_bands": len(star.bands) < 3 and star.bands != SPECTROSCOPIC_BANDS,
        "feh_off_tables": not feh_table[0] <= star.feh.mean <= feh_table[-1],
    }


def fit_appearance(
    star: Star, seen: Appearance | None, model: CalibratedModel, prior: AgePrior, births: np.ndarray | None = None
) -> StarFit:
    """The posterior of a star, from `seen`, the likelihood of its apparent mass and temperature.

    `births` is a prior at PRIOR_AGES, in place of the usual one.
    """
    if seen is None:
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    summary: dict[str, float] = {"chi2": seen.chi2, "n_bands": len(star.bands) - len(seen.bad_bands)}
    note = "; ".join(_notes(seen))
    if seen.error_scale > MOST_ERROR_SCALE:
        return StarFit(star.name, summary, ("bad_fit",), note, best=seen.best, bad_bands=seen.bad_bands)

    points = model.points(seen)
    clouds = model.clouds(seen, points)
    if clouds is None:
        return _contradicted(star, "measured_mass")
    table = model.delays(star.feh)
    curve = likelihood(clouds, table)
    if not curve[prior.log_limits[1] > LOG_AGES].any():
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    edges = _fine_edges(curve, prior.log_limits)
    middles = midpoints(edges)
    unknown_age = np.interp(middles, LOG_AGES, curve)
    fine_curve = unknown_age * known_age_likelihood(seen.known_age_gyr, middles)
    if star.known_age_gyr and fine_curve.sum() < LEAST_AGREEMENT * unknown_age.sum():
        return _contradicted(star, "known_age_gyr")

    births = prior.births(star.speed_km_s) if births is None else births
    masses = fine_curve * np.interp(middles, PRIOR_AGES, births)
    births = as_single(births * known_age_likelihood(seen.known_age_gyr, PRIOR_AGES))
    origin, priors = _describe_origin(clouds, table, partial(prior.on_lattice, births))
    if not (origin and masses.any()):
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    masses /= masses.sum()
    summary |= origin | _describe_points(seen, model.weigh(seen, points, clouds, priors))
    summary |= describe_age(np.exp(np.log(10) * edges), masses)

    raised = _flags(star, seen, model, summary)
    raised["age_prior_edge"] = piles_up_at_limits(edges, masses, summary["log_age_sd"], prior.log_limits)
    # The stored likelihood is that of a star which is known to be a white dwarf.
    flat = fine_curve / np.maximum(np.interp(middles, LOG_AGES, table.dead_share), 1e-12)
    flat /= flat.sum()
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
        appearance=seen,
    )
