"""Each specialised route of `starpool pool` against the next most general one, on simulated objects.

Usage: python benchmarks/pool_routes.py [ROUTE ...]

Each case is run as usual, and again with the route switched off. Times are CPU times of the whole command: Python's
start, the fit by all methods, the objects' summaries, the checks, and the saved tables and figure. Only the reading of
files is left out.
"""

import contextlib
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from common import describe_machine
from scipy.special import betainc
from threadpoolctl import threadpool_limits

import starpool
from starpool.population.fitting import fit, routes
from starpool.population.likelihood import direct, own_bins, regression
from starpool.population.models.bounded import Beta
from starpool.population.models.densities import Normal
from starpool.population.objects.kinds import masses_from_tails
from starpool.population.results import pooled

# The general route is stopped once it has taken this many times as long.
LARGEST_RATIO = 3
ERROR = 0.5
FLAT = "uniform:-50,50"

Case = dict[str, Any]  # the arguments of starpool.pool


def observed(count: int, parameters: str) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(0, np.hypot(1, ERROR), (count, len(parameters)))
    return pd.DataFrame(values, columns=list(parameters))


def chains_about(centres: pd.DataFrame, length: int) -> Case:
    rng = np.random.default_rng(1)
    chains = {
        str(row): dict(zip(centres, rng.normal(centre, ERROR, (length, len(centre))).T, strict=True))
        for row, centre in centres.iterrows()
    }
    return {"chains": chains, "param": list(centres), "prior": FLAT}


def chains(count: int, length: int, parameters: str = "x", population: str = "normal") -> Case:
    return chains_about(observed(count, parameters), length) | {"population": population}


def values_with_errors(count: int) -> Case:
    return {"chains": observed(count, "x").assign(x_err=ERROR), "param": "x"}


def values_with_covariances(count: int) -> Case:
    return {"chains": observed(count, "xy").assign(x_err=ERROR, y_err=ERROR, corr_x_y=0.5), "param": ["x", "y"]}


def line(count: int, *, covariate_error: float = 0.0, length: int = 0) -> Case:
    """A regression of values with errors or, with a `length`, of chains."""
    rng = np.random.default_rng(2)
    true_covariates = rng.normal(0, 1, (count, 1))
    values = observed(count, "x") + 2 * true_covariates
    covariates = pd.DataFrame(
        {"name": values.index.astype(str), "c": rng.normal(true_covariates[:, 0], covariate_error)}
    )
    if covariate_error:
        covariates["c_err"] = covariate_error
    if length:
        return chains_about(values, length) | {"covariate": "c", "covariate_table": covariates}
    return {"chains": covariates.assign(x=values.x, x_err=ERROR), "param": "x", "covariate": "c"}


def log_normal_line(count: int) -> Case:
    """A regression in ln x, of values with errors of 10%."""
    rng = np.random.default_rng(0)
    covariate = rng.normal(size=count)
    values = np.exp(rng.normal(covariate, 0.5))
    table = pd.DataFrame({"x": values, "x_err": 0.1 * values, "c": covariate})
    return {"chains": table, "param": "x", "covariate": "c", "population": "log-normal"}


def eccentricities(count: int) -> Case:
    table = pd.DataFrame({"x": np.random.default_rng(0).beta(0.9, 3, count), "x_err": 0.05})
    return {"chains": table, "param": "x", "population": "beta"}


# What takes each route's place.
def sum_over_samples(objects, population, injections, *_):
    return direct.DirectLikelihood(objects, population, injections)


def emcee_in_place_of_grid(space, **_):
    return routes.emcee_posterior(space, np.random.default_rng(0), routes.MAX_STEPS)


def bins_of_each(objects):
    return own_bins.OwnBins(objects, Normal(np.zeros(1), np.ones(1), None))


def no_quadrature_rule(*_):
    return 1.0, 0.0  # Nodes of no weight are never used.


def incomplete_beta_masses(population, edges, theta):
    """For the default limits, 0 and 1."""
    x = np.clip(edges, 0, 1)
    a, b = theta.T[:, :, None]
    upper = x > a / (a + b)
    tails = betainc(np.where(upper, b, a), np.where(upper, a, b), np.where(upper, 1 - x, x))
    return masses_from_tails(tails, upper)


class NoModel:
    """No population is an instance of this."""


@dataclass(frozen=True)
class Route:
    rival: str
    switch_off: contextlib.AbstractContextManager
    cases: dict[str, Callable[[], Case]]


ROUTES = {
    "binned": Route(
        "the sum over samples",
        mock.patch.object(routes, "BinnedLikelihood", sum_over_samples),
        {"10 chains of 2,000": partial(chains, 10, 2000), "300 chains of 5,000": partial(chains, 300, 5000)},
    ),
    "cells": Route(
        "the sum over samples",
        mock.patch.object(routes, "CellLikelihood", sum_over_samples),
        {
            "10 chains of 2,000": partial(chains, 10, 2000, "xy", "normal+normal"),
            "100 chains of 5,000": partial(chains, 100, 5000, "xy", "normal+normal"),
        },
    ),
    "compressed": Route(
        "the sum over samples",
        mock.patch.object(routes, "_FEW_SAMPLES", np.inf),
        {
            "30 chains of 2,000": partial(chains, 30, 2000, "xy"),
            "200 chains of 5,000": partial(chains, 200, 5000, "xy"),
        },
    ),
    "compiled": Route(
        "the same sum in NumPy",
        mock.patch.object(direct, "JointNormal", NoModel),
        {
            "10 chains of 500": partial(chains, 10, 500, "xy"),
            "20 chains of 2,500": partial(chains, 20, 2500, "xy"),
        },
    ),
    "covariances": Route(
        "compressed samples",
        mock.patch.object(routes, "NormalErrorsLikelihood", sum_over_samples),
        {"20 rows": partial(values_with_covariances, 20), "1,000 rows": partial(values_with_covariances, 1000)},
    ),
    "measurements": Route(
        "common bins",
        mock.patch.object(routes, "LARGE_TABLE", np.inf),
        {"2,000 rows": partial(values_with_errors, 2000), "50,000 rows": partial(values_with_errors, 50_000)},
    ),
    "closed-forms": Route(
        "each object's own bins",
        mock.patch.object(regression, "ClosedForms", bins_of_each),
        {
            "20 rows": partial(line, 20, covariate_error=0.3),
            "1,000 rows": partial(line, 1000, covariate_error=0.3),
        },
    ),
    "quadrature": Route(
        "each object's own bins",
        mock.patch.object(own_bins, "_gauss_rule", no_quadrature_rule),
        {"20 rows": partial(log_normal_line, 20), "500 rows": partial(log_normal_line, 500)},
    ),
    "beta": Route(
        "the incomplete beta function",
        mock.patch.object(Beta, "bin_masses", incomplete_beta_masses),
        {"20 rows": partial(eccentricities, 20), "1,000 rows": partial(eccentricities, 1000)},
    ),
    "grid": Route(
        "emcee",
        mock.patch.object(routes, "grid_posterior", emcee_in_place_of_grid),
        {"10 chains of 2,000": partial(chains, 10, 2000), "1,000 chains of 1,000": partial(chains, 1000, 1000)},
    ),
    "jackknife": Route(
        "the bootstrap",
        mock.patch.object(fit, "MANY_OBJECTS", np.inf),
        {"6,000 rows": partial(values_with_errors, 6000), "50,000 rows": partial(values_with_errors, 50_000)},
    ),
    "summaries": Route(
        "one object at a time",
        mock.patch.object(pooled, "LARGE_TABLE", np.inf),
        {"2,000 rows": partial(values_with_errors, 2000), "10,000 rows": partial(values_with_errors, 10_000)},
    ),
    "linear": Route(
        "emcee or independent proposals",
        mock.patch.object(routes, "is_linear", lambda _: False),
        {"13 rows": partial(line, 13), "100 rows": partial(line, 100), "5,000 rows": partial(line, 5000)},
    ),
    "proposals": Route(
        "emcee",
        mock.patch.object(routes, "_MANY_OBJECTS", np.inf),
        {
            "a line through 60 rows": partial(line, 60, covariate_error=0.3),
            "a line through 2,000 rows": partial(line, 2000, covariate_error=0.3),
            "a line through 300 chains of 1,000": partial(line, 300, length=1000),
            "100 chains of 5,000, in two parameters": partial(chains, 100, 5000, "xy", "normal+normal"),
        },
    ),
}


@contextlib.contextmanager
def cpu_limit(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        # emcee prints any exception that passes through it.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def seconds_to_start() -> float:
    before = sum(os.times()[2:4])
    subprocess.run([sys.executable, "-c", "import starpool.api.pool, starpool.population.results.plots"], check=True)
    return sum(os.times()[2:4]) - before


def seconds_to_pool(case: Case) -> float:
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        starpool.pool(**case).save(folder)
    return time.process_time() - start


def compare(route: Route, case: Case, start_up: float) -> str:
    own = start_up + seconds_to_pool(case)
    try:
        with route.switch_off, cpu_limit(LARGEST_RATIO * own - start_up):
            general = start_up + seconds_to_pool(case)
    except TimeoutError:
        return f"{own:.1f} s: over {LARGEST_RATIO} times as fast"
    return f"{own:.1f} s against {general:.1f} s: {general / own:.1f} times as fast"


if __name__ == "__main__":
    describe_machine()
    start_up = seconds_to_start()
    with threadpool_limits(1):
        seconds_to_pool(chains(10, 100, "xy") | {"max_steps": 100})  # Compilation is not timed.
        for name in sys.argv[1:] or ROUTES:
            print(f"{name}, against {ROUTES[name].rival}")
            for label, make_case in ROUTES[name].cases.items():
                print(f"  {label}: {compare(ROUTES[name], make_case(), start_up)}", flush=True)
