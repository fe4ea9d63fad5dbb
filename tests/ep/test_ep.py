"""Expectation propagation, against closed forms and NumPyro's own NUTS."""

from dataclasses import replace

import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpyro.infer import MCMC, NUTS
from scipy import stats
from support import ROOT

import starpool
from starpool.ep.groups import from_groups
from starpool.ep.messages import damp, divergence, from_draws, from_gradients, message, moments
from starpool.ep.model import GroupModel
from starpool.ep.options import Plan
from starpool.ep.project import load_function
from starpool.ep.sites import run_rounds
from starpool.ep.state import combine, load_state, load_update, save_state, save_update, state_warnings
from starpool.io.errors import InputError
from starpool.workflow.config import checked_config

TABLE = ROOT / "resources/examples/ep_simulated.csv"
EXAMPLE_MODEL = load_function(f"{ROOT}/resources/examples/ep_model.py:model")
RNG = np.random.default_rng(0)
GROUPS = {
    name: {"x": RNG.normal(size=rows), "y": RNG.normal(3, 1, rows)} for name, rows in enumerate(RNG.integers(1, 5, 12))
}


def conjugate(x, y=None):
    shared = numpyro.sample("shared", dist.Normal(np.array([0.0, 1]), 0.7))
    own = numpyro.sample("own", dist.Normal(shared[0], 1))
    numpyro.sample("y", dist.Normal(numpyro.deterministic("line", own + shared[1] * x), 1), obs=y)


def exact(priors=1):
    total = priors * message(np.array([0.0, 1]), np.eye(2) / 0.49)
    for group in GROUPS.values():
        design = np.column_stack([np.ones(len(group["x"])), group["x"]])
        weighted = np.linalg.solve(np.eye(len(design)) + 1, design)
        total = total + np.vstack([group["y"] @ weighted, design.T @ weighted])
    return total


@pytest.fixture(scope="module")
def model():
    return GroupModel(conjugate, ["shared"], from_groups(GROUPS, ["x", "y"]))


@pytest.mark.parametrize("updates", ["parallel", "serial"])
@pytest.mark.parametrize("sites", [1, 2, 5, 12])
def test_exact_moments_give_the_exact_posterior_with_the_prior_counted_once(model, sites, updates):
    state = run_rounds(model, Plan(sites=sites, method="laplace", updates=updates, tolerance=1e-7))[0]
    assert state.converged and state.posterior == pytest.approx(exact(), abs=1e-5)
    assert sites == 1 or state.posterior != pytest.approx(exact(priors=sites), abs=0.5)


def test_an_argument_with_a_default_gets_its_data_and_deterministic_sites_come_back():
    result = starpool.fit_ep(conjugate, GROUPS, shared=["shared"], sites=2, method="laplace", tolerance=1e-4)
    assert result.shared["mean"].to_numpy() == pytest.approx(moments(exact())[0], abs=1e-3)
    assert [draws["line"].shape[1] for draws in result.groups.values()] == [
        len(group["x"]) for group in GROUPS.values()
    ]
    with pytest.raises(InputError, match="observes nothing"):
        starpool.fit_ep(
            conjugate, {name: {"x": group["x"]} for name, group in GROUPS.items()}, shared=["shared"], sites=2
        )


def test_nuts_gives_it_too(model):
    assert divergence(exact(), run_rounds(model, Plan(sites=3, draws=50))[0].posterior) < 1e-3


@pytest.fixture(scope="module")
def full():
    table = pd.read_csv(TABLE, comment="#")
    index, names = pd.factorize(table.group)

    def whole():
        mean = numpyro.sample("mean", dist.Normal(0, 5))
        spread = numpyro.sample("spread", dist.HalfNormal(2))
        slopes = numpyro.sample("slope", dist.Normal(mean, spread).expand((len(names),)))
        numpyro.sample("y", dist.Normal(slopes[index] * table.x.to_numpy(), 1), obs=table.y.to_numpy())

    run = MCMC(NUTS(whole), num_warmup=300, num_samples=3000, progress_bar=False)
    run.run(jax.random.key(0))
    return jax.device_get(run.get_samples())


@pytest.mark.parametrize(("sites", "method"), [(1, "nuts"), (4, "nuts"), (4, "laplace")])
def test_against_numpyros_nuts_on_the_whole_model(full, sites, method):
    result = starpool.fit_ep(EXAMPLE_MODEL, TABLE, group="group", shared=["mean", "spread"], sites=sites, method=method)
    assert result.converged
    # Laplace centres on the peak of a skewed posterior, which is found out and corrected.
    assert ["posterior of spread" in warning for warning in result.warnings] == [True] * (method == "laplace")
    for row in result.shared.itertuples():
        assert abs(row.mean - full[row.parameter].mean()) < 0.25 * row.sd
        assert row.sd == pytest.approx(full[row.parameter].std(), rel=0.15)
    slopes = np.array([draws["slope"] for draws in result.groups.values()])
    assert (abs(slopes.mean(axis=1) - full["slope"].mean(axis=0)) < 0.3 * slopes.std(axis=1)).all()


def test_the_precision_from_few_draws_has_no_bias():
    samples = np.random.default_rng(0).standard_normal((4000, 20, 4))
    assert np.mean([from_draws(draws)[1:].trace() for draws in samples]) == pytest.approx(4, rel=0.02)
    assert np.mean([np.linalg.inv(np.cov(draws.T)).trace() for draws in samples]) > 5


def test_gradients_give_the_moments_of_a_skewed_density():
    draws = np.log(np.random.default_rng(0).gamma(3, size=(100_000, 1)))
    mean, covariance = moments(from_gradients(draws, np.exp(draws) - 3))
    assert (mean[0], covariance[0, 0]) == pytest.approx(stats.loggamma(3).stats(), rel=0.01)


def test_damping_keeps_every_cavity_proper_or_discards():
    prior, sites = message(np.zeros(1), np.eye(1)), np.zeros((2, 2, 1))
    assert damp(prior, sites, 0, np.array([[0], [-2.0]]), 0.9) == pytest.approx(0.9**7)
    assert damp(prior, sites, 1, np.array([[0], [-500.0]]), 0.9) == 0 and not sites[1].any()


def test_trouble_is_reported(model):
    plan = Plan(sites=2, method="laplace", rounds=1)
    state, updates = run_rounds(model, plan)
    broken = replace(
        updates[1], message=np.nan * updates[1].message, diagnostics=replace(updates[1].diagnostics, divergences=3)
    )
    said = " ".join(state_warnings(combine(state, [updates[0], broken], plan)))
    assert "did not converge" in said and "1 site updates were discarded" in said and "at site 2" in said


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_a_round_comes_back_whole_from_its_files(model, method, tmp_path):
    state, updates = run_rounds(model, Plan(sites=3, method=method, rounds=1, draws=20))
    save_state(tmp_path / "state.h5", state)
    save_update(tmp_path / "update.h5", updates[0])
    np.testing.assert_equal(vars(load_state(tmp_path / "state.h5")), vars(state))
    np.testing.assert_equal(vars(load_update(tmp_path / "update.h5")), vars(updates[0]))


def centred(x, y):
    shared = numpyro.sample("shared", dist.Normal())
    numpyro.sample("y", dist.Normal(shared + numpyro.sample("own", dist.Normal()) * (x - x.mean())), obs=y)


def upside_down(x, y):
    numpyro.sample("y", dist.Normal(numpyro.sample("shared", dist.Normal(numpyro.sample("own", dist.Normal())))), obs=y)


@pytest.mark.parametrize(
    ("function", "changes", "options", "message"),
    [
        (conjugate, {}, {"sites": 13}, "13 sites for 12 groups"),
        (conjugate, {3: {"x": [], "y": []}}, {}, "group 3 is empty"),
        (conjugate, {3: {"x": [1.0], "y": [np.inf]}}, {}, "group 3 has a value of y that is not a finite"),
        (conjugate, {3: {"x": [1.0, 2], "y": np.ma.array([1.0, 2], mask=[0, 1])}}, {}, "y that is not a finite"),
        (conjugate, {3: {"x": [1.0, [2, 3]], "y": [0.0, 1]}}, {}, "x in the group 3 have different shapes"),
        (conjugate, {3: {"x": [[1.0, 2]], "y": [0.0]}}, {}, "x have different shapes in different groups"),
        ("model.py", {}, {}, "model must be a function"),
        (conjugate, {}, {"shared": ["shard"]}, "Unknown shared parameter"),
        (centred, {3: {"x": [1.0, 2], "y": [0.0, 1]}}, {}, "each row must enter the model on its own"),
        (upside_down, {}, {}, "may depend on other shared parameters only"),
    ],
)
def test_bad_input(function, changes, options, message):
    with pytest.raises(InputError, match=message):
        starpool.fit_ep(function, GROUPS | changes, **{"shared": ["shared"], "sites": 2} | options)


@pytest.mark.parametrize("section", [{"sites": 0}, {"damping": -1}, {"draws": 2.5}, {"method": "hmc"}, {"seed": 1}])
def test_the_config_refuses_a_bad_option_before_any_job(section):
    with pytest.raises(InputError, match=f"ep.{next(iter(section))}"):
        checked_config({"ep": section})
