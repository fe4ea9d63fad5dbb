"""The population's mean network and hidden groups, on simulated answers. Most tests take the degrees as known."""

from dataclasses import replace

import numpy as np
import pytest
from mixing_samples import GROUPS, in_ranges
from scipy import stats

from starpool.mixing.fit import Mixing
from starpool.mixing.hidden import hidden_size, hidden_warnings, impute_counts
from starpool.mixing.means import population_mean
from starpool.mixing.models import Model
from starpool.mixing.survey import Answers
from starpool.sampling.nuts import Samples

PEOPLE = GROUPS.population.sum()


def answers_of(counts, weights=None):
    blank = np.zeros(len(counts))
    return Answers(blank, blank, blank, 1.0 * counts[:, None], 1.0 * counts[:, None], weights)


def known_degrees(degrees, weights=None, form="thesis", draws=400, **sites):
    """A fit in which every draw has the true degrees."""
    values = {"log_degree": np.log(degrees), "eta": 0.5, "network_share": GROUPS.prevalence, **sites}
    chains = {name: np.broadcast_to(value, (1, draws, *np.shape(value))) for name, value in values.items()}
    return Mixing(Model("scale-up", form), answers_of(0 * degrees, weights), GROUPS, Samples(chains, 0))


def test_intervals_are_calibrated_with_weights_and_not_without():
    """The undersampled half of the population has twice the networks, and knows all of the hidden group."""
    rng = np.random.default_rng(0)
    true_mean = 300 * np.exp(0.5**2 / 2)
    true_size = 0.01 * 2 / 3 * PEOPLE
    ranks = {True: [], False: []}
    for _ in range(150):
        is_rare = rng.random(200) < 0.25
        degrees = np.where(is_rare, 400, 200) * rng.lognormal(0, 0.5, 200)
        counts = rng.poisson(0.01 * degrees * is_rare)
        for is_weighted, found in ranks.items():
            weights = np.where(is_rare, 3.0, 1) if is_weighted else None
            fit = known_degrees(degrees, weights, draws=200)
            mean = population_mean(fit, np.ones(200, bool), rng)
            size = hidden_size(fit, answers_of(counts, weights), rng)
            found.append([(mean < true_mean).mean(), (size < true_size).mean()])
    for weighted, unweighted in zip(np.transpose(ranks[True]), np.transpose(ranks[False]), strict=True):
        assert stats.kstest(weighted, "uniform").pvalue > 0.001 > stats.kstest(unweighted, "uniform").pvalue


def test_the_mean_has_the_standard_error_and_one_respondent_is_not_exact():
    rng = np.random.default_rng(0)
    degrees = rng.lognormal(6, 0.5, 300)
    fit = known_degrees(degrees, draws=2000)
    assert population_mean(fit, degrees > 0, rng).std() == pytest.approx(stats.sem(degrees), rel=0.06)
    assert np.log(population_mean(fit, np.arange(300) == 0, rng)).std() > 0.25


def test_a_group_that_nobody_knows_has_jeffreys_upper_limit():
    nobody = answers_of(np.zeros(200))
    sizes = hidden_size(known_degrees(np.full(200, 500.0), draws=4000), nobody, np.random.default_rng(0))
    assert np.quantile(sizes, 0.84) == pytest.approx(stats.gamma.ppf(0.84, 0.5) / 1e5 * PEOPLE, rel=0.1)
    assert "only an upper limit" in hidden_warnings("X", nobody)[0]


def test_a_hidden_group_is_as_visible_and_as_misreported_as_the_known_ones():
    offsets = 0.5 * np.tile([1, -1], 4)
    fit = known_degrees(np.full(100, 500.0), None, "bounded", 4000, offset=offsets, network_share=2 * GROUPS.prevalence)
    rng = np.random.default_rng(0)
    logs = np.log(hidden_size(fit, answers_of(np.full(100, 10)), rng) / (0.01 * PEOPLE))
    variances = stats.invgamma(2 + 8 / 2, scale=2 * 0.2**2 + offsets @ offsets / 2).rvs(4000, random_state=rng)
    assert stats.ks_2samp(logs.ravel(), rng.normal(0, np.sqrt(variances))).pvalue > 0.001


def test_a_missing_answer_is_not_a_zero():
    answers = answers_of(np.tile([5, 0], 50))
    answers = replace(answers, high=np.where(answers.low == 0, np.inf, answers.high))
    sizes = hidden_size(known_degrees(np.full(100, 500.0)), answers, np.random.default_rng(0))
    assert np.median(sizes) == pytest.approx(0.01 * PEOPLE, rel=0.01)


@pytest.mark.parametrize(("share", "has_warning"), [(0.002, False), (0.02, True)])
def test_imputed_counts_recover_the_total_that_ranges_hide(share, has_warning):
    rng = np.random.default_rng(0)
    degrees = rng.lognormal(6, 0.5, 600)
    counts = rng.poisson(rng.gamma(share * degrees / 2, 2))
    binned = in_ranges(answers_of(counts))
    imputed = impute_counts(binned.low[:, 0], binned.high[:, 0], degrees, rng)
    assert ((imputed >= binned.low.T) & (imputed <= binned.high.T)).all()
    totals = imputed.sum(axis=1)
    assert abs(totals.mean() - counts.sum()) < 3 * totals.std() < counts.sum() - binned.low.sum()
    assert bool(hidden_warnings("X", binned)) == has_warning
