"""The mixing models, on made-up groups and simulated answers."""

import itertools
from dataclasses import replace

import jax
import numpy as np
import pytest
from mixing_samples import GROUPS, survey
from scipy import integrate, stats

from starpool.mixing.counts import as_cells, log_likelihood
from starpool.mixing.files import parse_answer
from starpool.mixing.fit import fit_model
from starpool.mixing.kernels import bounded_shares, kernel_shares
from starpool.mixing.models import Model
from starpool.mixing.survey import Answers
from starpool.sampling.convergence import Convergence
from starpool.sampling.dense import sample_hierarchy
from starpool.sampling.nuts import Length


@pytest.mark.parametrize("omega", [1.0, 1.01, 4.0])
def test_ranges_have_the_probability_that_scipy_gives(omega):
    low, high = np.array([(0, 0), (1, 1), (2, 5), (11, np.inf), (0, np.inf), (40, 40), (8, 30), (21, np.inf)]).T
    means = np.array([0.3, 2, 4, 7, 3, 25, 12, 15])
    cells = as_cells(Answers(low, low, low, low[:, None], high[:, None]))

    def theirs(means, omega):
        law = stats.poisson(means) if omega == 1 else stats.nbinom(means / (omega - 1), 1 / omega)
        return np.log(law.sf(low - 1) - law.sf(np.minimum(high, 1e4))).sum()

    ours = jax.jit(
        jax.value_and_grad(lambda x: log_likelihood(x[0] * means[None], None if omega == 1 else 1 - 1 / x[1:], cells))
    )
    value, slope = ours(np.array([1, omega]))
    assert value == pytest.approx(theirs(means, omega), abs=1e-4)
    assert slope[0] == pytest.approx((theirs(1.0001 * means, omega) - theirs(0.9999 * means, omega)) / 2e-4, rel=1e-4)
    assert omega == 1 or slope[1] == pytest.approx(
        (theirs(means, omega + 1e-4) - theirs(means, omega - 1e-4)) / 2e-4, rel=1e-3
    )


def test_the_kernels_closed_form_is_the_integral():
    widths = np.array([[12.0, 20], [16, 25]])
    closed = kernel_shares(np.array([33.0]), np.array([0.6, 0.45]), widths[..., None] ** 2, GROUPS.moments, np)
    for group, ego in itertools.product(range(8), range(2)):
        mixing = [0.6, 0.45][ego] if (alter := group % 2) == 0 else [0.4, 0.55][ego]
        integral = integrate.quad(
            lambda age, g=group, sd=widths[ego, alter]: (
                0.25 * stats.norm.pdf(age, 28 + 5 * g, 8) * stats.norm.pdf(age, 33, sd)
            ),
            -50,
            150,
        )[0]
        assert closed[group, ego, 0] == pytest.approx(mixing * integral, rel=2e-3)


def test_the_bounded_kernel_is_a_truncated_normal_over_the_groups_own_ages():
    widths = np.array([[12.0, 20], [16, 45]])
    ages = np.array([18.0, 85])
    women = np.array([0.6, 0.45])
    ours = bounded_shares(ages, women, widths[..., None] ** 2, GROUPS.shares[..., :101])
    for group, ego, at in itertools.product(range(8), range(2), range(2)):
        alter = group % 2
        edges = (np.array([-0.5, 100.5]) - ages[at]) / widths[ego, alter]
        kernel = stats.truncnorm.pdf(np.arange(101), *edges, ages[at], widths[ego, alter])
        theirs = [women[ego], 1 - women[ego]][alter] * kernel @ GROUPS.shares[group, alter, :101]
        assert ours[group, ego, at] == pytest.approx(theirs, rel=1e-3)


def test_a_bounded_kernel_ends_with_the_populations_figures():
    assert GROUPS.oldest == 100
    assert replace(GROUPS, population=GROUPS.population * (np.arange(121) <= 84)).oldest == 84


def test_with_no_answers_the_sampler_returns_the_thesis_priors():
    """That holds every change of variables and its Jacobian. The weights of the answers are set to 0."""
    model = Model("matrix", "thesis")
    data = model.data(survey(0), GROUPS)
    silent = data.cells._replace(small=0 * data.cells.small, beyond_weights=0 * data.cells.beyond_weights)
    data = data._replace(cells=silent, people=data.people._replace(precision=0.01 * data.people.precision))
    draws = sample_hierarchy(model, data, model.guesses(data), Length(4, 80, 200), np.random.default_rng(0)).draws
    priors = {
        "matrix": (draws["matrix"][..., 0], stats.beta(1, 7)),
        "q": (draws["q"], stats.beta(0.5, 4.5)),
        "eta": (draws["eta"], stats.lognorm(0.1, scale=np.exp(-0.7))),
        "beta1": (draws["beta"][..., 0], stats.norm(6, 1)),
        "beta2": (draws["beta"][..., 1], stats.norm(0, 1)),
    }
    for name, (chains, prior) in priors.items():
        assert stats.kstest(chains[:, ::5].ravel(), prior.cdf).pvalue > 0.001, name
    assert stats.kstest(draws["q"][:, ::5].ravel(), stats.beta(0.5, 3.5).cdf).pvalue < 0.001


@pytest.mark.parametrize(("separate_modes", "draws"), [(False, 10 + 8 * 6), (True, 10)])
def test_chains_that_never_converge_stop_at_the_cap_or_at_once_in_separate_modes(separate_modes, draws):
    model = Model("matrix", "thesis")
    data = model.data(survey(0), GROUPS)
    samples = sample_hierarchy(
        model,
        data,
        model.guesses(data),
        Length(1, 20, 10),
        np.random.default_rng(0),
        diagnose=lambda samples: Convergence(2.0, 5.0, separate_modes),
    )
    assert samples.draws["eta"].shape == (1, draws)


def test_offsets_find_a_group_that_is_reported_four_times_too_often():
    understated = replace(GROUPS, shares=GROUPS.shares * np.where(np.arange(8) == 3, 0.25, 1)[:, None, None])
    fit = fit_model(Model("spline"), survey(0), understated, Length(2, 60, 60), np.random.default_rng(0))
    offsets = fit.samples.draws["offset"]
    contrast = offsets[..., 3] - offsets[..., [1, 5, 7]].mean(axis=-1)  # with the other groups of its sex
    assert abs(contrast.mean() - np.log(4)) < 3 * contrast.std() < np.log(4) / 2


def test_intervals_are_calibrated_and_miss_a_wrong_truth():
    expected = {
        "beta1": 6.2,
        "female_share_of_female": 0.6,
        "female_share_of_male": 0.45,
        "log_bandwidth_female_male": np.log(18**2),
        "log_bandwidth_male_male": np.log(18**2),
    }

    def p_value(seeds, **changes):
        scores = []
        for seed in seeds:
            draws = fit_model(
                Model("kernel", "thesis"),
                survey(seed, **changes),
                GROUPS,
                Length(1, 100, 150),
                np.random.default_rng(seed),
            ).parameters()
            scores += [(draws[name].mean() - value) / draws[name].std() for name, value in expected.items()]
        return stats.chi2.sf(np.square(scores).sum(), len(scores))

    assert 0.999 > p_value(range(8)) > 0.001 > p_value([0], kernel_sd=[10, 10])


@pytest.mark.parametrize(
    ("cell", "limits"),
    [
        ("3", (3, 3)),
        ("2.0", (2, 2)),
        ("2 \u2013 5", (2, 5)),
        ("More than 10", (11, np.inf)),
        ("10+", (10, np.inf)),
        ("None", (0, 0)),
        ("NA", (0, np.inf)),
    ],
)
def test_forms_of_an_answer(cell, limits):
    assert parse_answer(cell) == limits
