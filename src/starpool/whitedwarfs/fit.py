"""Fitting one star, by either route: its summaries, its flags and its stored age distribution."""

import numpy as np
from scipy.special import chdtri

from starpool.sampling.intervals import mean_and_sd, summarise_histogram
from starpool.sampling.seeds import generator
from starpool.stellar.models import Models
from starpool.whitedwarfs.integration import Posterior, Quadrature
from starpool.whitedwarfs.star import AGE_BINS, Priors, Star, StarFit

_BAD_FIT_LEVEL, _MUCH_OFF_TABLES, _SURELY_LIGHT = 0.01, 0.2, 0.9
# Density at a limit times the posterior's sd. A normal posterior reaches this with the limit two sd away.
_PRESSING = 0.05


def fit_star(
    star: Star,
    models: Models,
    priors: Priors,
    *,
    route: str = "integrate",
    draws: int = 0,
    seed: int = 0,
    resolution: float = 1.0,
    emcee_steps: int = 1500,
    allow_low_mass: bool = True,
) -> StarFit:
    """`allow_low_mass=False` gives a total age to every star, as the paper does, however light it looks."""
    flags, note, joint = [], "", dict[str, np.ndarray]()
    if route == "emcee":
        from starpool.whitedwarfs.sampled import sample_posterior

        rng = generator(seed, "star", star.name)
        posterior, joint, convergence = sample_posterior(star, models, priors, rng, steps=emcee_steps)
        joint = {name: values[:draws] for name, values in joint.items() if draws}
        note = f"emcee: {convergence}"
        flags += [] if convergence.converged else ["not_converged"]
    else:
        quadrature = Quadrature.place(star, models, priors, resolution=resolution)
        if quadrature is None:
            return StarFit(star.name, flags=("not_fitted",), note="no model within the priors comes near this star")
        if quadrature.is_jagged:
            quadrature = Quadrature.place(star, models, priors, resolution=2.5 * resolution) or quadrature
        posterior = quadrature.posterior()
        joint = quadrature.draws(draws, generator(seed, "star", star.name)) if draws else {}

    log_edges, masses = np.log10(posterior.age_edges_years), posterior.age_masses
    age, log_age = summarise_histogram(posterior.age_edges_years / 1e9, masses), summarise_histogram(log_edges, masses)
    limits = np.log10(priors.age_limits_years(models))
    if _presses(log_edges, masses, log_age.sd, limits[0]) or _presses(
        -log_edges[::-1], masses[::-1], log_age.sd, -limits[1]
    ):
        flags.append("age_prior_edge")
    if not models.lifetimes.feh[0] <= star.feh.mean <= models.lifetimes.feh[-1]:
        flags.append("feh_off_tables")
    summary, more_flags = _describe(star, posterior)
    suspect = "age_prior_edge" in flags or "bad_fit" in more_flags
    if allow_low_mass and suspect and (light := _too_light(star, models, priors, resolution, posterior.chi2)):
        return light
    summary |= {"age_gyr": age.mean, "age_gyr_lo": age.lo, "age_gyr_hi": age.hi}
    summary |= {"log_age": log_age.mean, "log_age_sd": log_age.sd}
    summary |= {"zams_mass": posterior.zams_mass.mean, "zams_mass_sd": posterior.zams_mass.sd}
    return StarFit(star.name, summary, (*more_flags, *flags), note, *_compress(log_edges, masses), joint)


def _describe(star: Star, posterior: Posterior) -> tuple[dict[str, float], list[str]]:
    """What is known of the white dwarf itself, whatever its progenitor."""
    points, weight = posterior.points, posterior.points["weight"]
    summary = {"chi2": posterior.chi2, "n_bands": len(star.bands)}
    summary["distance_modulus"], summary["distance_modulus_sd"] = posterior.distance_modulus
    teff = np.exp(np.log(10) * np.minimum(points["log_teff"], 8))
    for name, values in (("teff", teff), ("wd_mass", points["wd_mass"]), ("cooling_age_gyr", points["cooling"] / 1e9)):
        summary[name], summary[f"{name}_sd"] = mean_and_sd(values, weight)
    summary["p_hydrogen"] = weight[points["is_hydrogen"]].sum() / weight.sum()
    summary["off_tables"] = weight[points["off_tables"]].sum() / weight.sum()
    # The bands and the distance are fitted by a temperature, a mass and a distance.
    raised = {
        "bad_fit": posterior.chi2 > chdtri(max(len(star.bands) - 2, 1), _BAD_FIT_LEVEL),
        "off_tables": summary["off_tables"] > _MUCH_OFF_TABLES,
        "mass_prior_edge": posterior.mass_edge_density * summary["wd_mass_sd"] > _PRESSING,
        "few_bands": len(star.bands) < 3,
    }
    return summary, [flag for flag, is_raised in raised.items() if is_raised]


def _presses(edges: np.ndarray, masses: np.ndarray, sd: float, lower_limit: float) -> bool:
    reach = 0.2 * sd
    return bool(masses[edges[:-1] < lower_limit + reach].sum() / 0.2 > _PRESSING)


def _too_light(star: Star, models: Models, priors: Priors, resolution: float, single_chi2: float) -> StarFit | None:
    """The fit with no progenitor, if it puts the mass below what any single star of this metallicity leaves."""
    zams = np.linspace(0.7, 2.0, 131)
    in_time = models.lifetimes.years(zams, np.full(len(zams), star.feh.mean)) < priors.age_limits_years(models)[1]
    if not in_time.any():
        return None
    lightest = models.ifmr.final(zams[in_time][:1])[0] - 2 * models.ifmr_scatter
    quadrature = Quadrature.place(star, models, priors, resolution=resolution, free=True)
    if quadrature is None:
        return None
    free = quadrature.posterior()
    weight = free.points["weight"]
    if weight[free.points["wd_mass"] < lightest].sum() < _SURELY_LIGHT * weight.sum():
        return None
    summary, flags = _describe(star, free)
    if {"bad_fit", "off_tables"} <= set(flags) and free.chi2 > single_chi2 / 2:
        return None  # The low mass is an extrapolation, and does not explain the star either.
    note = f"lighter than {lightest:.2f} solar masses, the least that a single star leaves; perhaps a binary"
    return StarFit(star.name, summary, ("low_mass", *flags), note)


def _compress(edges: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge the fine histogram into at most AGE_BINS bins, keeping detail in the tails, which pooling can need."""
    kept = np.flatnonzero((np.cumsum(masses) > 1e-10) & (np.cumsum(masses[::-1])[::-1] > 1e-10))
    edges, masses = edges[kept[0] : kept[-1] + 2], masses[kept[0] : kept[-1] + 1]
    widths = np.diff(edges)
    flattened = np.sqrt(np.sqrt(masses / widths)) * widths
    progress = np.cumsum(0.3 * masses / masses.sum() + 0.6 * flattened / flattened.sum() + 0.1 * widths / widths.sum())
    starts = np.unique(np.searchsorted(progress, np.arange(AGE_BINS) / AGE_BINS))
    return np.append(edges[starts], edges[-1]), np.add.reduceat(masses, starts)
