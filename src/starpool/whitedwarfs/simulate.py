"""Simulated white dwarfs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.stellar.cooling import MIN_COOLING_YEARS
from starpool.stellar.models import Models
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD, MAX_ZAMS_MASS
from starpool.whitedwarfs.star import Priors, Star, wd_mass_limits

Truth = dict[str, np.ndarray]


def truncated_normal(
    rng: np.random.Generator, mean: float, sd: float, low: float, high: float, size: int
) -> np.ndarray:
    if sd == 0:
        return np.full(size, float(mean))
    quantiles = rng.uniform(ndtr((low - mean) / sd), ndtr((high - mean) / sd), size)
    return mean + sd * ndtri(quantiles)


def draw_masses(rng: np.random.Generator, low: float, high: float, size: int) -> np.ndarray:
    """ZAMS masses from the initial mass function."""
    return 10 ** truncated_normal(rng, IMF_LOG_MEAN, IMF_LOG_SD, np.log10(low), np.log10(high), size)


def observe(
    template: Star, models: Models, truth: Truth, name: Callable[[int], str], rng: np.random.Generator
) -> list[Star]:
    """Stars like `template`, with noisy magnitudes.

    `truth` has wd_mass, cooling_years, distance_modulus and maybe av.
    """
    assert template.atmosphere
    grid = models.grids[template.atmosphere]
    band = models.band_indices(template.bands)
    log_teff = grid.log_teff(truth["wd_mass"], truth["cooling_years"])
    absolute = grid.absolute_magnitudes(truth["wd_mass"], log_teff)
    apparent = absolute[:, band] + truth["distance_modulus"][:, None]
    if "av" in truth:
        apparent += truth["av"][:, None] * models.extinction[band]
    noisy = rng.normal(apparent, template.errors)
    return [replace(template, name=name(index), magnitudes=row) for index, row in enumerate(noisy)]


def draw_from_prior(
    template: Star, models: Models, priors: Priors, size: int, rng: np.random.Generator
) -> tuple[list[Star], Truth]:
    """Simulate stars from the prior of the fit. A draw that is not yet a white dwarf is rejected entirely."""
    assert template.distance_modulus and template.atmosphere
    youngest, oldest = priors.age_limits_years(models)
    lightest, heaviest = wd_mass_limits(models, oldest)
    parts: list[Truth] = []
    while sum(len(part["feh"]) for part in parts) < size:
        log_age = rng.uniform(np.log10(youngest), np.log10(oldest), size)
        feh = truncated_normal(rng, *template.feh, models.lifetimes.feh[0], models.lifetimes.feh[-1], size)
        zams = draw_masses(rng, models.lifetimes.lightest(oldest), MAX_ZAMS_MASS, size)
        wd_mass = rng.normal(models.ifmr.final(zams), models.ifmr_scatter)
        cooling = models.cooling_years(log_age, feh, zams)
        kept = (cooling > MIN_COOLING_YEARS) & (lightest <= wd_mass) & (wd_mass <= heaviest)
        grid = models.grids[template.atmosphere]
        kept[kept] = grid.log_teff(wd_mass[kept], cooling[kept]) >= grid.coolest_log_teff
        drawn = {"log_age": log_age, "feh": feh, "zams_mass": zams, "wd_mass": wd_mass, "cooling_years": cooling}
        parts.append({key: values[kept] for key, values in drawn.items()})
    truth = {key: np.concatenate([part[key] for part in parts])[:size] for key in parts[0]}
    truth["distance_modulus"] = rng.normal(*template.distance_modulus, size)
    truth["av"] = rng.normal(*template.av, size)
    return observe(template, models, truth, lambda index: f"simulated-{index + 1}", rng), truth
