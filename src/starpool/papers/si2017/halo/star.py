"""The case-by-case fit of one halo star (Section 5.1)."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from starpool.io.stored.posteriors import save_posteriors
from starpool.io.stored.values import Value, save_values
from starpool.papers.si2017.inputs import HaloStar, Photometry, slug
from starpool.papers.si2017.priors import paper_priors
from starpool.sampling.intervals import ONE_SIGMA
from starpool.stellar.models import load_models
from starpool.whitedwarfs.fit import fit_star
from starpool.whitedwarfs.results import pack
from starpool.whitedwarfs.star import Normal, Star, StarFit

log = logging.getLogger(__name__)

# The column of a star's summary that answers each claim.
_COLUMNS = {"mean": "age_gyr", "lo": "age_gyr_lo", "hi": "age_gyr_hi"}


@dataclass(frozen=True)
class StarSettings:
    """`si2017.star` of the config."""

    route: str
    log_age_limits: tuple[float, float]
    feh: tuple[float, float]  # the prior's mean and standard deviation
    error_floor: float  # in mag, added in quadrature
    draws: int


def _star(prior: HaloStar, photometry: Photometry, settings: StarSettings) -> Star:
    magnitudes, errors = np.array(list(photometry["bands"].values())).T
    return Star(
        prior["name"],
        tuple(photometry["bands"]),
        magnitudes,
        np.hypot(errors, settings.error_floor),
        prior["atmosphere"],
        Normal(prior["distance_modulus"], prior["distance_modulus_err"]),
        feh=Normal(*settings.feh),
    )


def _detail(fit: StarFit, photometry: Photometry, models: str) -> str:
    source = "the original" if photometry["original"] else "survey"
    flags = f", flags {' and '.join(fit.flags)}" if fit.flags else ""
    return (
        f"From {len(photometry['bands'])} bands of {source} photometry and the {models} models: "
        f"chi-squared {fit.summary['chi2']:.0f}, "
        f"{fit.summary['off_tables']:.0%} of the posterior off the tables{flags}."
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
    stellar_models = load_models(models)
    star = _star(prior, photometry, settings)
    priors = paper_priors(settings.log_age_limits)
    fit = fit_star(
        star,
        stellar_models,
        priors,
        route=settings.route,
        draws=settings.draws,
        seed=seed,
        resolution=2,
        allow_low_mass=False,
    )
    if not fit.has_age:
        raise ValueError(f"{star.name}: {fit.note}")
    if fit.flags:
        log.warning("%s: %s. %s", star.name, ";".join(fit.flags), fit.note)

    inputs = "original" if photometry["original"] and stellar_models.name == "base9" else "substitute"
    limits = priors.age_limits_years(stellar_models)
    save_posteriors(posterior, [pack([fit], limits, models=stellar_models.name, inputs=inputs, route=settings.route)])
    detail = _detail(fit, photometry, stellar_models.name)
    failure = f"the chains of {star.name}" if "not_converged" in fit.flags else ""
    # The baseline omits the progenitor's lifetime.
    cooling = fit.draws["cooling_age_gyr"]
    wrong = dict(zip(_COLUMNS, (cooling.mean(), *np.quantile(cooling, ONE_SIGMA)), strict=True))
    ages = {
        f"age_{slug(star.name)}_case_by_case_{end}": Value(
            fit.summary[column], inputs, detail=detail, unconverged=failure, baselines={"the cooling age": wrong[end]}
        )
        for end, column in _COLUMNS.items()
    }
    save_values(values, ages)
