"""Quantities that follow from a population's parameters: each category's mean, the detected fraction, and rates.

The detections are a Poisson process. Under a prior that is flat in the log of the rate, the population's shape has the
posterior that ignores their number N, and given the shape

    rate * exposure * detected fraction ~ Gamma(N, 1).
"""

import numpy as np

from starpool.io.errors import InputError
from starpool.population.fitting.fit import PopulationFit
from starpool.population.models.bounded import PiecewiseConstant
from starpool.sampling.seeds import generator

# Monte Carlo noise may carry a detected fraction a little past 1.
_MOST_DETECTED = 1.2


def _why_no_detected_fraction(fit: PopulationFit) -> str:
    """Empty if the fit has one."""
    best = fit.estimates["FB"][None]
    if fit.likelihood.injections is None:
        return "There is no selection."
    if not fit.likelihood.counts_undetected(best):
        return (
            "The line runs into values at which nothing is detected, so there may be any number of objects there, "
            "and no rate. Leave out --exposure, or find the rate with no --covariate."
        )
    detected = np.exp(fit.likelihood.log_detected(best)[0])
    if detected > _MOST_DETECTED:
        return (
            f"The injections give a detected fraction of {detected:.3g}. For a rate, --injection-prior must be a "
            "density that integrates to 1, and --injection-total must count the missed injections too."
        )
    return ""


def with_derived(
    fit: PopulationFit, theta: np.ndarray, exposure: float | None, *, poisson: bool
) -> dict[str, np.ndarray]:
    """The reported parameters and what follows from them. Without `poisson`, each rate is the best one."""
    reported = fit.population.reported(theta)
    for level in fit.covariates.categories if fit.covariates else ():
        reported[f"mean_at_{level}"] = reported["mean"] + reported[f"slope_{level}"]
    likelihood = fit.likelihood
    if obstacle := _why_no_detected_fraction(fit):
        if exposure:
            raise InputError(obstacle)
        return reported
    resolved = np.where(fit.space.is_scale & (theta == 0), np.maximum(likelihood.narrowest(), 1e-100), theta)
    detected = np.exp(likelihood.log_detected(resolved)) if len(theta) else np.empty(0)
    if exposure is None:
        return {**reported, "detected_fraction": detected}
    rate = len(likelihood.objects) / (exposure * detected)
    if poisson and len(theta):
        counts = likelihood.effective_detections(resolved)
        rate *= generator(0, "rate").gamma(counts) / counts
    rates = {"detected_fraction": detected, "rate": rate}
    if isinstance(fit.population, PiecewiseConstant):
        rates |= {name.replace("fraction", "rate"): rate * share for name, share in reported.items()}
    return reported | rates
