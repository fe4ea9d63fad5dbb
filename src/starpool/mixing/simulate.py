"""Simulated surveys."""

import numpy as np

from starpool.mixing.degrees import expected_log_degree
from starpool.mixing.kernels import kernel_shares
from starpool.mixing.survey import Answers, Groups
from starpool.mixing.truth import Truth


def respondents(count: int, population: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Draw the ages and sexes of adults up to 85 from the population."""
    adults = population[:, 18:86]
    cells = rng.choice(adults.size, count, p=adults.ravel() / adults.sum())
    sex, years_over_18 = np.unravel_index(cells, adults.shape)
    return years_over_18 + 18.0, sex


def kernel_network(age: np.ndarray, sex: np.ndarray, groups: Groups, truth: Truth) -> np.ndarray:
    """Each network's fraction in each group, as (respondent, group). The kernel's sd is linear in age from 20 to 80."""
    widths = np.interp(age, (20, 80), truth.kernel_sd)
    shares = kernel_shares(age, np.array(truth.female_share), widths**2, groups.moments, np)
    return shares[:, sex, np.arange(len(age))].T


def simulate_answers(
    age: np.ndarray, sex: np.ndarray, shares: np.ndarray, groups: Groups, truth: Truth, rng: np.random.Generator
) -> Answers:
    """Negative binomial counts, from each network's `shares` (respondent, group)."""
    expected = expected_log_degree(truth.beta, 1 - sex, age / groups.mean_age - 1, np)
    degrees = np.exp(rng.normal(expected, truth.eta))
    excess = truth.overdispersion - 1
    rates = rng.gamma(shares * degrees[:, None] / excess, excess)
    counts = rng.poisson(rates).astype(float)
    return Answers(np.arange(1, len(age) + 1), age, sex, low=counts, high=counts)
