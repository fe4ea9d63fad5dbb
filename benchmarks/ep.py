"""Expectation propagation (EP) compared with NUTS on the full model, with 500 points per group.

--rounds: the cost of a round at the size in the thesis.
--unscaled: the gradients that NumPyro's NUTS takes, with Stan's defaults, for the whole model and for one site.
"""

import sys
from dataclasses import asdict

import jax
import numpy as np
import pandas as pd
import yaml
from common import describe_machine
from numpyro.infer import MCMC, NUTS

from starpool.ep.laplace import Frame
from starpool.ep.messages import divergence
from starpool.ep.model import GroupModel, SiteData
from starpool.ep.options import Plan
from starpool.ep.sites import run_rounds, update_site
from starpool.ep.start import first_state
from starpool.io.paths import resource
from starpool.io.typed import as_type
from starpool.papers.sahai2018.ep.curves import simulate_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.experiment import prepare, timed_fit

SETTINGS = yaml.safe_load(resource("config/config.yaml").read_text())["sahai2018"]


def prepared(name: str, **changes: int) -> GroupModel:
    paper_size = SETTINGS["paper_size"].get(name, {})
    settings = SETTINGS["ep"] | SETTINGS[name] | paper_size | {"seed": 0, "size": "paper"} | changes
    design = as_type(settings, Design)
    return prepare(simulate_groups(name, design), design)


def against_full_nuts() -> None:
    plans = [Plan(sites=1), Plan(sites=10), Plan(sites=10, method="laplace")]
    for groups in (50, 500):
        model = prepared("linear", groups=groups)
        fits = [timed_fit(model, plan) for plan in plans]
        full = fits[0].state.posterior
        table = pd.DataFrame([asdict(fit.timing) | {"kl": divergence(full, fit.state.posterior)} for fit in fits])
        table["time_saved"] = 100 * (1 - table.thesis_s / table.thesis_s[0])
        table["work_saved"] = 100 * (1 - table.work / table.work[0])
        print(f"{groups} groups\n{table.drop(columns=['updates', 'warnings']).round(2).to_string()}", flush=True)


def unscaled_leapfrogs(model: GroupModel, groups: np.ndarray, cavity: np.ndarray, share: float) -> int:
    """Leapfrog steps of one chain of 500 warm-up and 500 kept draws, from a random start, with a diagonal metric."""
    peaks = np.zeros((len(groups), model.own_size))
    slopes = np.zeros((*peaks.shape, model.size))
    roots = np.tile(np.eye(model.own_size), (len(groups), 1, 1))
    frame = Frame(np.zeros(model.size), np.eye(model.size), peaks, slopes, roots)
    site = SiteData(frame, cavity, np.float64(share), *model.data.take(groups))
    run = MCMC(
        NUTS(potential_fn=lambda x: model.potential(x, site)), num_warmup=500, num_samples=500, progress_bar=False
    )
    start = np.random.default_rng(0).uniform(-2, 2, frame.size)
    run.warmup(jax.random.key(0), init_params=start, extra_fields=["num_steps"], collect_warmup=True)
    in_warm_up = run.get_extra_fields()["num_steps"].sum()
    run.run(jax.random.key(1), extra_fields=["num_steps"])
    return int(in_warm_up + run.get_extra_fields()["num_steps"].sum())


def unscaled() -> None:
    """Cost without preconditioning, as in the thesis: the full model, and one of ten sites once EP has converged."""
    model = prepared("linear")
    state, _ = run_rounds(model, Plan(sites=10, method="laplace"))
    everyone = np.arange(len(state.site_of))
    whole = unscaled_leapfrogs(model, everyone, 0 * state.prior, 1.0)
    cavity = state.posterior - state.sites[0] - state.prior / 10
    site = unscaled_leapfrogs(model, everyone[state.site_of == 0], cavity, 0.1)
    saved = [f"{100 * (1 - rounds * site / 10 / whole):.0f}% in {rounds}" for rounds in (1, 2, 3)]
    print(f"Leapfrogs: {whole} for the whole model, {site} for a site. Saved, by rounds: {', '.join(saved)}.")


def one_round() -> None:
    """Time the first round of one of ten sites, with a tenth of the thesis's draws."""
    plan = Plan(sites=10, chains=1, draws=200)
    for name in ("sigmoid", "dip", "ultraviolet"):
        model = prepared(name)
        seconds = update_site(model, plan, first_state(model, plan), 0, None, []).diagnostics.seconds
        minutes = 100 * seconds / 60
        print(f"{name}: {seconds:.1f} s, so a whole round takes at most {minutes:.1f} minutes of CPU", flush=True)


if __name__ == "__main__":
    describe_machine()
    if "--rounds" in sys.argv:
        one_round()
    elif "--unscaled" in sys.argv:
        unscaled()
    else:
        against_full_nuts()
