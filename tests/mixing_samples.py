"""Made-up groups and simulated answers, for the tests of the mixing models and of the command."""

from dataclasses import replace

import numpy as np
from scipy import stats

from starpool.mixing.simulate import kernel_network, respondents, simulate_answers
from starpool.mixing.survey import OLDEST, Groups
from starpool.mixing.truth import Truth

AGES = np.arange(OLDEST + 1)
SHARES = np.array([np.outer(np.eye(2)[at % 2], 0.25 * stats.norm.pdf(AGES, 28 + 5 * at, 8)) for at in range(8)])
GROUPS = Groups(tuple("ABCDEFGH"), SHARES, np.outer([1, 1], 1e6 * (AGES <= 100)))
TRUTH = Truth(beta=(6.2, 0.2, -3), eta=0.5, overdispersion=1.3, female_share=(0.6, 0.45), kernel_sd=(18, 18))


def exact_survey(seed, count=150, **changes):
    age, sex = respondents(count, GROUPS.population, np.random.default_rng(0))
    shares = kernel_network(age, sex, GROUPS, replace(TRUTH, **changes))
    return simulate_answers(age, sex, shares, GROUPS, TRUTH, np.random.default_rng([1, seed]))


def in_ranges(answers):
    """Bin the counts into the ranges that the General Social Survey records."""
    bins = np.digitize(answers.low, [1, 2, 6, 11])
    return replace(answers, low=np.array([0.0, 1, 2, 6, 11])[bins], high=np.array([0, 1, 5, 10, np.inf])[bins])


def survey(seed, **changes):
    return in_ranges(exact_survey(seed, **changes))
