"""The case-by-case fit of one halo star (Section 5.1)."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from starpool.io.stored.values import Value, labelled, save_values
from starpool.papers.si2017.fitter import Fitter
from starpool.papers.si2017.inputs import AGE_COLUMNS, HaloStar, Photometry, slug
from starpool.sampling.intervals import ONE_SIGMA
from starpool.stellar.models import load_models
from starpool.whitedwarfs.star import Normal, Star, StarFit

log = logging.getLogger(__name__)

# The error, in mag, that is added to show how much a bad fit owes to its small errors.
_TRIAL_FLOOR = 0.03


@dataclass(frozen=True)
class StarSettings:
    """`si2017.star` of the config."""

    route: str
    log_age_limits: tuple[float, float]
    feh: tuple[float, float]  # the prior's mean and standard deviation
    error_floor: float  # in mag, added in quadrature
    draws: int


def star_with(prior: HaloStar, bands: Mapping[str, Sequence[float]], feh: tuple[float, float]) -> Star:
    """A star of Table 4. `bands` has each band's magnitude and error."""
    magnitudes, errors = np.array(list(bands.values())).T
    modulus = Normal(prior["distance_modulus"], prior["distance_modulus_err"])
    return Star(prior["name"], tuple(bands), magnitudes, errors, prior["atmosphere"], modulus, feh=Normal(*feh))


def _with_floor(star: Star, floor: float) -> Star:
    return replace(star, errors=np.hypot(star.errors, floor))


def _detail(fit: StarFit, photometry: Photometry, models: str) -> str:
    source = "the original" if photometry["original"] else "survey"
    at_limit = " It piles up at a limit of the age prior." if "age_prior_edge" in fit.flags else ""
    return (
        f"The fit to {len(photometry['bands'])} bands of {source} photometry with the {models} models has a "
        f"chi-squared of {fit.summary['chi2']:.0f}, and {fit.summary['off_tables']:.0%} of its posterior is "
        f"extrapolated beyond the models' tables.{at_limit}"
    )


def _misfit(star: Star, fitter: Fitter) -> str:
    """Why a bad fit to other photometry than the paper's cannot confirm or refute its age."""
    wider = fitter.fit(_with_floor(star, _TRIAL_FLOOR)).summary
    mean, low, high = (wider[column] for column in AGE_COLUMNS.values())
    return (
        f"No model fits {star.name} within the survey's errors, so its age is not judged. With {_TRIAL_FLOOR} mag "
        f"added to those errors in quadrature, the age is {mean:.2f} Gyr ({low:.2f} to {high:.2f})."
    )


def fit_halo_star(
    prior: HaloStar,
    photometry: Photometry,
    settings: StarSettings,
    seed: int,
    models: Path,
    posterior: Path,
    values: Path,
) -> None:
    """Store the star's posterior, and its case-by-case cells of Table 5. `prior` is its row of Table 4."""
    fitter = Fitter(load_models(models), settings.log_age_limits)
    star = _with_floor(star_with(prior, photometry["bands"], settings.feh), settings.error_floor)
    fit = fitter.fit(star, route=settings.route, draws=settings.draws, seed=seed, resolution=2)
    if not fit.has_age:
        raise ValueError(f"{star.name}: {fit.note}")
    if fit.flags:
        log.warning("%s: %s. %s", star.name, ";".join(fit.flags), fit.note)
    inputs = "original" if photometry["original"] and fitter.models.name == "base9" else "substitute"
    fitter.save(posterior, [fit], inputs=inputs, route=settings.route)

    # The baseline omits the progenitor's lifetime.
    cooling = fit.draws["cooling_age_gyr"]
    baselines = cooling.mean(), *np.quantile(cooling, ONE_SIGMA)
    ages = {}
    for (end, column), wrong in zip(AGE_COLUMNS.items(), baselines, strict=True):
        key = f"age_{slug(star.name)}_case_by_case_{end}"
        ages[key] = Value(fit.summary[column], inputs, baselines={"the cooling age alone": wrong})
    detail = _detail(fit, photometry, fitter.models.name)
    failure = f"the chains of {star.name}" if "not_converged" in fit.flags else ""
    misfit = _misfit(star, fitter) if "bad_fit" in fit.flags and inputs != "original" else ""
    save_values(values, labelled(ages, detail=detail, unconverged=failure, misfit=misfit))
