"""Test each marginal of EP's Gaussian, and correct it. EP converges to a Gaussian even if the posterior is not one.

To first order, the posterior's skewness is the sum of the sites' tilted skewnesses (Paquet et al. 2009). The sites'
draws show that much, but not a long tail, which their Gaussian cavities cut off. So the density is probed as well.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from starpool.ep.laplace import NUMERICAL_ERRORS
from starpool.ep.messages import jackknife_errors
from starpool.ep.model import GroupModel
from starpool.ep.options import Plan
from starpool.ep.profile import Profiler
from starpool.ep.state import State, Update
from starpool.io.errors import listing
from starpool.sampling.nuts import split_vector
from starpool.sampling.seeds import generator

MAX_DISTANCE = 0.05  # in cumulative probability
_MAX_SKEWNESS = 0.75  # It moves the median's probability by MAX_DISTANCE.
_BATCHES = 10


@dataclass(frozen=True)
class MarginalCheck:
    """The test of one shared parameter's marginal, on its unconstrained scale."""

    parameter: str
    skewness: float  # NaN with Laplace's approximation, whose sites draw from a Gaussian
    skewness_error: float
    distance: float  # the largest error of the Gaussian's cumulative probability; NaN where it was not computed
    gaussian: bool  # whether it passed
    corrected: bool


def _skewness(draws: np.ndarray) -> np.ndarray:
    offsets = draws - draws.mean(axis=0)
    return (offsets**3).mean(axis=0) / offsets.std(axis=0).clip(1e-100) ** 3


def _summed_skewness(updates: Sequence[Update]) -> tuple[np.ndarray, np.ndarray]:
    """Each shared parameter's skewness, summed over the sites' draws, and its jackknife error."""
    by_site = [np.vstack(list(update.shared)) for update in updates]
    errors = np.vstack([jackknife_errors(_skewness, _BATCHES, draws) for draws in by_site])
    return np.sum([_skewness(draws) for draws in by_site], axis=0), np.linalg.norm(errors, axis=0)


def scalars(draws: Mapping[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    """Each element's label, such as `slope[0,2]`, and its draws."""
    for name, values in draws.items():
        for index in np.ndindex(values.shape[1:]):
            subscript = ",".join(map(str, index))
            yield (f"{name}[{subscript}]" if index else name), values[:, *index]


def check_marginals(
    model: GroupModel, plan: Plan, state: State, updates: Sequence[Update], draws: np.ndarray
) -> tuple[np.ndarray, list[MarginalCheck]]:
    """Test the marginals, and return the corrected `draws` (draw, shared) with the results of the tests.

    The draws of a marginal that fails are mapped to the same quantiles of the numerically integrated marginal.
    """
    skewness, errors = _summed_skewness(updates) if plan.method == "nuts" else np.full((2, model.size), np.nan)
    skewed = np.abs(skewness) > np.maximum(_MAX_SKEWNESS, 4 * errors)
    peaks = state.by_group([update.peaks for update in updates])
    profiler = Profiler(model, state.posterior, peaks, generator(plan.seed, "marginals"))
    draws = draws.copy()
    checks = []
    for index, (label, _) in enumerate(scalars(split_vector(draws, model.shapes))):
        distance = np.nan
        passed = corrected = False  # if the density cannot be integrated
        with np.errstate(all="ignore"), contextlib.suppress(*NUMERICAL_ERRORS):
            passed = not skewed[index] and profiler.looks_gaussian(index)
            if not passed:
                values, cdf = profiler.marginal(index)
                mean = profiler.mean[index]
                sd = profiler.sds[index]
                distance = float(np.abs(cdf - ndtr((values - mean) / sd)).max())
                passed = not skewed[index] and distance <= MAX_DISTANCE
                corrected = not passed
                if corrected:
                    draws[:, index] = np.interp(ndtr((draws[:, index] - mean) / sd), cdf, values)
        checks.append(MarginalCheck(label, float(skewness[index]), float(errors[index]), distance, passed, corrected))
    return draws, checks


def _evidence(check: MarginalCheck) -> str:
    found = []
    if np.isfinite(check.distance):
        found.append(f"its probabilities are off by up to {check.distance:.2f}")
    if abs(check.skewness) > 2 * check.skewness_error:
        found.append(f"the sites' draws have a skewness of {check.skewness:.1f} +- {check.skewness_error:.1f}")
    return f"{check.parameter} ({', and '.join(found) or 'its marginal could not be integrated'})"


def marginal_warnings(checks: Sequence[MarginalCheck]) -> list[str]:
    """Warnings about the marginals that are not Gaussian."""
    failed = [check for check in checks if not check.gaussian]
    warnings = []
    if corrected := [_evidence(check) for check in failed if check.corrected]:
        warnings.append(
            f"EP's Gaussian does not fit the posterior of {listing(corrected)}. These were drawn from their integrated "
            "marginals instead. Their correlations, and the groups' own draws, still assume the Gaussian: "
            "for those, use sites=1."
        )
    if left := [_evidence(check) for check in failed if not check.corrected]:
        warnings.append(
            f"EP's Gaussian does not fit the posterior of {listing(left)}, and was not corrected. Do not trust "
            "these intervals. Use sites=1, or a tighter prior."
        )
    return warnings
