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


def with_derived(
    fit: PopulationFit, theta: np.ndarray, exposure: float | None, *, poisson: bool
) -> dict[str, np.ndarray]:
    """The reported parameters and what follows from them. Without `poisson`, each rate is the best one."""
    reported = fit.population.reported(theta)
    for level in fit.covariates.categories if fit.covariates else ():
        reported[f"mean_at_{level}"] = reported["mean"] + reported[f"slope_{level}"]
    likelihood = fit.likelihood
    if not likelihood.counts_undetected(fit.estimates["FB"][None]):
        if exposure:
            raise InputError(
                "The line runs into values at which nothing is detected, so there may be any number of objects there, "
                "and no rate. Leave out --exposure, or find the rate with no --covariate."
            )
        return reported
    resolved = np.where(fit.space.is_scale & (theta == 0), np.maximum(likelihood.narrowest(), 1e-100), theta)
    detected = np.exp(likelihood.log_detected(resolved)) if len(theta) else np.empty(0)
    if exposure is None:
        return {**reported, "detected_fraction": detected}
    if len(theta) > 1 and np.median(detected) > _MOST_DETECTED:
        raise InputError(
            f"The injections give a detected fraction of {np.median(detected):.3g}. For a rate, --injection-prior must "
            "be a density that integrates to 1, and --injection-total must count the missed injections too."
        )
    rate = len(likelihood.objects) / (exposure * detected)
    if poisson and len(theta):
        counts = likelihood.effective_detections(resolved)
        rate *= generator(0, "rate").gamma(counts) / counts
    rates = {"detected_fraction": detected, "rate": rate}
    if isinstance(fit.population, PiecewiseConstant):
        rates |= {name.replace("fraction", "rate"): rate * share for name, share in reported.items()}
    return reported | rates
