"""Fit one model by expectation propagation (EP) with several numbers of sites. One site is NUTS on the full model."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array

from starpool.ep.groups import from_groups
from starpool.ep.messages import moments
from starpool.ep.model import GroupModel
from starpool.ep.options import Plan
from starpool.ep.sites import each_round
from starpool.ep.state import State, Update, state_warnings
from starpool.io.sources.providers import Supply
from starpool.papers.sahai2018.ep.curves import Groups, curves, load_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.records import Experiment, Timing, save_experiments
from starpool.sampling.convergence import MIN_ESS, Convergence, convergence

_DRAWS_KEPT = 200


@dataclass(frozen=True)
class TimedFit:
    state: State
    updates: list[Update]
    first_updates: list[Update]
    timing: Timing


def _is_scaled(design: Design) -> np.ndarray:
    return np.isin(list(design.parameters), design.scaled)


def hierarchy(design: Design) -> Callable:
    """The model of one group (Eq. 2.1). Eq. 2.20 is taken as a mixture, as in the text."""
    _, _, prior_means, prior_sds = np.transpose(list(design.parameters.values()))
    scaled = _is_scaled(design)

    def model(x: Array, y: Array) -> None:
        mean = numpyro.sample("mean", dist.Normal(prior_means, prior_sds))
        log_sd = numpyro.sample("log_sd", dist.Normal(np.log(prior_sds / 4), 1))
        sd = jnp.exp(log_sd)
        sampled = numpyro.sample("own", dist.Normal(mean * ~scaled, jnp.where(scaled, 1, sd)))
        values = jnp.where(scaled, mean + sd * sampled, sampled)
        own = dict(zip(design.parameters, values, strict=True))
        terms = [-0.5 * ((y - curve) * jnp.exp(-own["log_sigma"])) ** 2 for curve in curves(own, x, jnp)]
        if "logit_pi" in own:
            log_kernel = jnp.logaddexp(terms[0] + own["logit_pi"], terms[1]) - jax.nn.softplus(own["logit_pi"])
        else:
            log_kernel = terms[0]
        numpyro.factor("y", log_kernel - own["log_sigma"])

    return model


def prepare(groups: Groups, design: Design) -> GroupModel:
    return GroupModel(hierarchy(design), ["mean", "log_sd"], from_groups(groups, ["x", "y"]))


def timed_fit(model: GroupModel, plan: Plan) -> TimedFit:
    wall_began = time.perf_counter()
    cpu_began = time.process_time()
    rounds = list(each_round(model, plan))
    state, updates = rounds[-1]
    parallel = plan.updates == "parallel"
    leapfrogs = [[update.diagnostics.leapfrogs or 0 for update in of_round] for _, of_round in rounds]
    work = np.bincount(state.site_of) * leapfrogs  # gradients of one group, as (round, site)
    timing = Timing(
        sites=plan.sites,
        method=plan.method,
        updates=plan.updates,
        rounds=len(state.history),
        converged=state.converged,
        thesis_s=sum(row.slowest_site_s if parallel else row.all_sites_s for row in state.history),
        wall_s=time.perf_counter() - wall_began,
        cpu_s=time.process_time() - cpu_began,
        warnings=" ".join(state_warnings(state)),
        rhat=state.history[-1].rhat,
        work=float(work.max(axis=1).sum() if parallel else work.sum()),
    )
    return TimedFit(state, updates, rounds[0][1], timing)


def _own_draws(state: State, updates: list[Update], design: Design) -> np.ndarray:
    """Local parameters (group, draw, parameter) in the thesis's centred form. Draws are joint within a site."""
    by_site = []
    for update in updates:
        mean, log_sd = np.split(np.concatenate(list(update.shared)), 2, axis=1)
        sampled = np.concatenate(list(update.own)).swapaxes(0, 1)
        by_site.append(np.where(_is_scaled(design), mean + np.exp(log_sd) * sampled, sampled))
    return state.by_group(by_site)


def _reference_fit(model: GroupModel, plan: Plan, design: Design) -> tuple[TimedFit, Convergence]:
    """The reference: full NUTS, run longer than the timed fit, and three times longer if it does not converge."""
    draws = max(plan.draws, design.reference_draws)
    is_trial = 4 * draws < 2 * MIN_ESS  # as in the miniature workflow
    for length in (draws, 3 * draws):
        fit = timed_fit(model, replace(plan, chains=4, draws=length))
        [full] = fit.updates
        own = full.own.reshape(*full.own.shape[:2], -1)
        diagnostics = convergence(np.concatenate([full.shared, own], axis=2))
        if diagnostics.converged or is_trial:
            break
    return fit, diagnostics


def experiment_with(prepared: GroupModel, sites: int, design: Design) -> Experiment:
    """Run EP with parallel updates. For some numbers of sites, also run serial and Laplace versions."""
    plan = Plan(sites=sites, chains=design.chains, draws=design.draws, rounds=design.rounds, seed=design.seed)
    main = timed_fit(prepared, plan)
    runs = [main.timing]
    reference_state = None
    if sites == 1:
        main, reference_state = _reference_fit(prepared, plan, design)
        runs = [replace(runs[0], warnings=main.timing.warnings)]
    elif sites <= max(design.serial_sites, design.quoted_sites):
        runs.append(timed_fit(prepared, replace(plan, updates="serial")).timing)
    laplace = None
    if sites == design.quoted_sites:
        fast = timed_fit(prepared, replace(plan, method="laplace"))
        runs.append(fast.timing)
        laplace = fast.state.posterior

    # The thesis's algorithm returns the Gaussian approximation, so the marginals are not corrected.
    mean, covariance = moments(main.state.posterior)
    if sites == 1:
        draws = np.concatenate(list(main.updates[0].shared))
        mean = draws.mean(axis=0)
        covariance = np.cov(draws.T)
    own = _own_draws(main.state, main.updates, design)
    return Experiment(
        posterior=main.state.posterior,
        laplace=laplace,
        mean=mean,
        sd=np.sqrt(covariance.diagonal()),
        own_mean=own.mean(axis=1),
        own_sd=own.std(axis=1),
        own_draws=own[:, :: max(own.shape[1] // _DRAWS_KEPT, 1)],
        first_own_mean=_own_draws(main.state, main.first_updates, design).mean(axis=1),
        runs=runs,
        convergence=reference_state,
    )


def run_experiment(model: str, sites: str, design: Design, fit: Path, galex: Supply | None = None) -> None:
    """`sites` lists numbers of sites, such as `1-5-10`, which share a job so that the model compiles once."""
    groups, _ = load_groups(model, design, galex)
    prepared = prepare(groups, design)
    save_experiments(fit, [experiment_with(prepared, int(count), design) for count in sites.split("-")])
