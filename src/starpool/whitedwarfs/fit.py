"""Fit one star without calibration, by quadrature or emcee, and give its summaries, flags and age histogram."""

import numpy as np
from scipy.special import chdtri

from starpool.sampling.intervals import ONE_SIGMA, mean_and_sd, weighted_quantiles
from starpool.sampling.seeds import generator
from starpool.stellar.models import Models
from starpool.whitedwarfs.draws import joint_draws
from starpool.whitedwarfs.histograms import (
    EDGE_DENSITY_LIMIT,
    MUCH_OFF_TABLES,
    QUANTILE_ENDINGS,
    describe_age,
    merged_bins,
    piles_up_at_limits,
)
from starpool.whitedwarfs.integration import Quadrature
from starpool.whitedwarfs.posterior import Posterior
from starpool.whitedwarfs.star import BAD_FIT_LEVEL, NO_MODEL_NEAR, Priors, Star, StarFit

_SURELY_LIGHT = 0.9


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
    """Fit one star.

    `route` is "integrate", whose grid is finer by `resolution`, or "emcee", which starts with `emcee_steps` steps.
    `draws` joint draws are kept. Their stream follows from `seed` and the star's name.
    `allow_low_mass=False` gives a total age to every star, as the paper does, however light it looks.
    """
    flags = []
    note = ""
    joint: dict[str, np.ndarray] = {}
    if route == "emcee":
        from starpool.whitedwarfs.sampled import sample_posterior

        rng = generator(seed, "star", star.name)
        posterior, samples, convergence = sample_posterior(star, models, priors, rng, steps=emcee_steps)
        if draws:
            joint = {name: values[:draws] for name, values in samples.items()}
        note = f"emcee: {convergence}"
        if not convergence.converged:
            flags.append("not_converged")
    else:
        quadrature = Quadrature.place(star, models, priors, resolution=resolution)
        if quadrature is None:
            return StarFit(star.name, flags=("not_fitted",), note=NO_MODEL_NEAR)
        if quadrature.is_jagged:
            quadrature = Quadrature.place(star, models, priors, resolution=2.5 * resolution) or quadrature
        posterior = quadrature.posterior()
        if draws:
            joint = joint_draws(quadrature, draws, generator(seed, "star", star.name))

    log_edges = np.log10(posterior.age_edges_years)
    history = describe_age(posterior.age_edges_years, posterior.age_masses)
    history["zams_mass"], history["zams_mass_sd"] = posterior.zams_mass
    log_limits = np.log10(priors.age_limits_years(models)).tolist()
    if piles_up_at_limits(log_edges, posterior.age_masses, history["log_age_sd"], log_limits):
        flags.append("age_prior_edge")
    if not models.lifetimes.feh[0] <= star.feh.mean <= models.lifetimes.feh[-1]:
        flags.append("feh_off_tables")
    summary, own_flags = _describe(star, models, posterior)
    if allow_low_mass and ("age_prior_edge" in flags or "bad_fit" in own_flags):
        light = _too_light(star, models, priors, resolution, posterior.chi2)
        if light:
            return light
    cuts = merged_bins(log_edges, posterior.age_masses)
    masses = np.add.reduceat(posterior.age_masses[: cuts[-1]], cuts[:-1])
    return StarFit(
        star.name, summary | history, (*own_flags, *flags), note, log_edges[cuts], masses, joint, posterior.best
    )


def _describe(star: Star, models: Models, posterior: Posterior) -> tuple[dict[str, float], list[str]]:
    """Summaries and flags of the white dwarf's own parameters, which need no progenitor."""
    summary = {
        "chi2": posterior.chi2,
        "n_bands": len(star.bands),
        "distance_modulus": posterior.distance_modulus.mean,
        "distance_modulus_sd": posterior.distance_modulus.sd,
        "p_hydrogen": posterior.share(posterior.is_hydrogen),
        "off_tables": posterior.share(posterior.is_off_tables),
    }
    averaged = {
        "teff": np.exp(np.log(10) * np.minimum(posterior.log_teff, 8)),
        "wd_mass": posterior.wd_mass,
        "cooling_age_gyr": posterior.cooling_years / 1e9,
    }
    for name, values in averaged.items():
        summary[name], summary[f"{name}_sd"] = mean_and_sd(values, posterior.weight)
    for name in ("wd_mass", "cooling_age_gyr"):
        quantiles = weighted_quantiles(averaged[name], posterior.weight, (0.5, *ONE_SIGMA))
        summary |= {f"{name}_{ending}": value for ending, value in zip(QUANTILE_ENDINGS, quantiles, strict=True)}
    # The bands and the distance are fitted by a temperature, a mass and a distance.
    raised = {
        "bad_fit": posterior.chi2 > chdtri(max(len(star.bands) - 2, 1), BAD_FIT_LEVEL),
        "off_tables": summary["off_tables"] > MUCH_OFF_TABLES,
        "mass_prior_edge": posterior.mass_edge_density * summary["wd_mass_sd"] > EDGE_DENSITY_LIMIT,
        "few_bands": len(star.bands) < 3 and not models.is_spectroscopic,
    }
    return summary, [flag for flag, is_raised in raised.items() if is_raised]


def _too_light(star: Star, models: Models, priors: Priors, resolution: float, single_chi2: float) -> StarFit | None:
    """The fit with no progenitor, if it puts the mass below what any single star of this metallicity leaves."""
    zams = np.linspace(0.7, 2.0, 131)
    _, oldest = priors.age_limits_years(models)
    in_time = models.lifetimes.years(zams, np.full(len(zams), star.feh.mean)) < oldest
    if not in_time.any():
        return None
    lightest = models.ifmr.final(zams[in_time][:1])[0] - 2 * models.ifmr_scatter
    quadrature = Quadrature.place(star, models, priors, resolution=resolution, free=True)
    if quadrature is None:
        return None
    free = quadrature.posterior()
    if free.share(free.wd_mass < lightest) < _SURELY_LIGHT:
        return None
    summary, flags = _describe(star, models, free)
    if {"bad_fit", "off_tables"} <= set(flags) and free.chi2 > single_chi2 / 2:
        return None  # The low mass is an extrapolation, and does not explain the star either.
    note = f"lighter than {lightest:.2f} solar masses, the least that a single star leaves; perhaps a binary"
    return StarFit(star.name, summary, ("low_mass", *flags), note, best=free.best)
