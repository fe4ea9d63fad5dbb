"""One star's posterior under the calibrated model: its summaries, its flags and its stored age distribution."""

import numpy as np

from starpool.io.errors import listing
from starpool.sampling.intervals import mean_and_sd
from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.models import SPECTROSCOPIC_BANDS
from starpool.whitedwarfs.calibrated.appearance import Appearance
from starpool.whitedwarfs.calibrated.cooling_errors import Cloud
from starpool.whitedwarfs.calibrated.delays import ZAMS_MASSES, Delays
from starpool.whitedwarfs.calibrated.lattice import EDGES, LOG_AGES, LOG_COOLING, STEP
from starpool.whitedwarfs.calibrated.model import CalibratedModel, known_age_likelihood, likelihood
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
# A measured mass or a known age contradicts the other data if it keeps less than this share of their posterior.
_LEAST_AGREEMENT = 1e-5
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


def _edges_of(edges: np.ndarray, bins: slice) -> np.ndarray:
    return edges[bins.start : bins.stop + 1]


def _describe_white_dwarf(cloud: Cloud, posterior: np.ndarray) -> dict[str, float]:
    """`posterior` has the shape of the cloud's weights."""
    by_mass = posterior.sum(axis=2)
    cooling_edges = _edges_of(_COOLING_EDGES_GYR, cloud.cooling)
    return {
        "p_merger": by_mass[1].sum() / by_mass.sum(),
        **describe("wd_mass", _edges_of(_MASS_EDGES, cloud.masses), by_mass[0] + by_mass[1]),
        **describe("cooling_age_gyr", cooling_edges, posterior.sum(axis=(0, 1))),
    }


def _describe_progenitor(cloud: Cloud, table: Delays, prior: np.ndarray, total: float) -> dict[str, float]:
    """`prior` is by (cooling age, delay), and `total` is the sum of the posterior's weights."""
    support = cloud.weights[0] @ prior
    summary = {"p_binary": np.vdot(support, table.binary[cloud.masses]) / total}
    by_lifetime = (support * table.single[cloud.masses]).sum(axis=0)
    if by_lifetime.sum() > _LEAST_SINGLE * total:
        by_zams = (table.final_masses[cloud.masses] * (support @ table.lifetimes.T)).sum(axis=0)
        summary |= describe("zams_mass", _ZAMS_EDGES, by_zams)
        summary |= describe("lifetime_gyr", _LIFETIME_EDGES_GYR, by_lifetime)
    return summary


def _fine_edges(curve: np.ndarray, log_limits: tuple[float, float]) -> np.ndarray:
    """Bin edges in log age, from the youngest age at which the likelihood `curve` is positive to the upper limit."""
    youngest = max(LOG_AGES[max(np.argmax(curve > 0) - 1, 0)], log_limits[0])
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
    return StarFit(star.name, flags=("not_fitted",), note=f"its {what} contradicts its other data")


def _flags(star: Star, seen: Appearance, model: CalibratedModel, summary: dict[str, float]) -> dict[str, bool]:
    feh_table = model.models.lifetimes.feh
    return {
        "low_mass": summary["p_binary"] > 0.5,
        "bad_fit": seen.error_scale > 1,
        "off_tables": summary["off_tables"] > MUCH_OFF_TABLES,
        "mass_prior_edge": seen.mass_edge_density * mean_and_sd(seen.wd_mass, seen.weight)[1] > EDGE_DENSITY_LIMIT
        and not star.measured_mass,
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
    cloud = model.cloud(seen, points)
    if cloud is None or (star.measured_mass and cloud.weights[0].sum() < _LEAST_AGREEMENT):
        return _contradicted(star, "measured_mass")
    table = model.delays(star.feh)
    curve = likelihood(cloud, [table])[0]
    if not curve[prior.log_limits[1] > LOG_AGES].any():
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    edges = _fine_edges(curve, prior.log_limits)
    middles = (edges[1:] + edges[:-1]) / 2
    unknown_age = np.interp(middles, LOG_AGES, curve)
    fine_curve = unknown_age * known_age_likelihood(seen, middles)
    if star.known_age_gyr and fine_curve.sum() < _LEAST_AGREEMENT * unknown_age.sum():
        return _contradicted(star, "known_age_gyr")

    births = prior.births(star.speed_km_s) if births is None else births
    masses = fine_curve * np.interp(middles, PRIOR_AGES, births)
    prior_by_delay = prior.on_lattice(births * known_age_likelihood(seen, PRIOR_AGES), cloud.cooling)
    prior_by_mass = table.by_merging[:, cloud.masses] @ prior_by_delay.T
    posterior = cloud.weights * prior_by_mass
    total = posterior.sum()
    if not (total > 0 and masses.any()):
        return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
    masses /= masses.sum()
    summary |= _describe_points(seen, model.weigh(seen, points, cloud, prior_by_mass))
    summary |= _describe_white_dwarf(cloud, posterior)
    summary |= _describe_progenitor(cloud, table, prior_by_delay, total)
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
