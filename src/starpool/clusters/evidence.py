"""The Bayes factor of two populations over one, B = Z2 / Z1, where Z is a model's marginal likelihood (evidence)."""

from typing import NamedTuple

import numpy as np

from starpool.sampling.convergence import MIN_ESS, Convergence
from starpool.sampling.independent import Sampled


class BayesFactor(NamedTuple):
    """The natural logarithm of the Bayes factor of two populations over one, and its Monte Carlo error."""

    log: float
    error: float


class NotConvergedError(Exception):
    """A run that the Bayes factor depends on has not converged. The message names the run."""


def require_convergence(diagnostics: Convergence, ess: int, run_name: str) -> None:
    """Raise `NotConvergedError` unless a run that aimed at `ess` effective samples has converged.

    An evidence needs fewer samples than a posterior interval does, so a target below `MIN_ESS` replaces that limit.
    """
    if not diagnostics.reaches(min(ess, MIN_ESS)):
        advice = diagnostics.advice("Raise --iterations, or try another --seed.")
        raise NotConvergedError(f"{run_name} has not converged ({diagnostics}). {advice}")


def evidence_ratio(two: Sampled, one: Sampled, ess: int) -> BayesFactor:
    """The Bayes factor from a run with each number of populations. Both must have converged, with `ess` samples."""
    require_convergence(two.convergence, ess, "the run with two populations")
    require_convergence(one.convergence, ess, "the run with one population")
    error = np.hypot(two.log_evidence_error, one.log_evidence_error)
    return BayesFactor(float(two.log_evidence - one.log_evidence), float(error))
