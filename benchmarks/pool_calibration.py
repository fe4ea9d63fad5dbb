"""Coverage of `starpool pool`'s intervals, with upper limits and with errors in a covariate.

It also tests which likelihood for asymmetric errors best matches the chains that they summarise.

Usage: python benchmarks/pool_calibration.py [limits] [covariate] [asymmetric]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import starpool
from starpool.io.chains.chain import ReadOptions
from starpool.io.sources.files import fetch, sources_of
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.assembly import Treatment
from starpool.population.objects.inputs import read_objects
from starpool.population.objects.reported import ASYMMETRIC
from starpool.sampling.intervals import ONE_SIGMA
from starpool.sampling.seeds import generator

OBJECTS = 100
CACHE = Path(__file__).parents[1] / "resources/downloads"


def ranks(table: pd.DataFrame, truth: dict[str, float], covariates: tuple[str, ...] = ()) -> dict[str, float]:
    """The share of each parameter's posterior that lies below its true value."""
    inputs = read_objects(table, [], ReadOptions(["y"]), Treatment(covariates=covariates))
    fit = fit_population(inputs.objects, covariates=inputs.covariates, resamples=0)
    draws = fit.population.reported(fit.posterior.draws)
    return {name: np.mean(draws[name] < value) for name, value in truth.items()}


def report(title: str, found: dict[str, list[dict[str, float]]]) -> None:
    for treatment, rows in found.items():
        distances = (pd.DataFrame(rows) - 0.5).abs()
        held = ", ".join(
            f"{name} {(own < 0.3413).mean():.0%} and {(own < 0.475).mean():.0%}" for name, own in distances.items()
        )
        print(f"{title}, {len(rows)} simulations, {treatment}: 68.3% and 95% coverage of {held}", flush=True)


def limits() -> None:
    """A measurement below -0.25, as 41% are, becomes an upper limit."""
    found: dict[str, list[dict[str, float]]] = {"limits used": [], "limits left out": []}
    for replicate in range(200):
        rng = generator(0, "limits", replicate)
        errors = rng.uniform(0.2, 0.6, OBJECTS)
        y = rng.normal(rng.normal(size=OBJECTS), errors)
        table = pd.DataFrame({"y": np.maximum(y, -0.25), "y_err": errors, "y_ul": (y < -0.25).astype(int)})
        found["limits used"].append(ranks(table, {"mean": 0, "sd": 1}))
        found["limits left out"].append(ranks(table[table.y_ul == 0], {"mean": 0, "sd": 1}))
    report("Upper limits", found)


def covariate() -> None:
    """The covariate's errors are about half its scatter, and a fifth of the values are upper limits."""
    truth = {"mean": 1.0, "sd": 1.0, "slope_c": 1.5}
    found: dict[str, list[dict[str, float]]] = {"errors used": [], "errors ignored": []}
    for replicate in range(150):
        rng = generator(0, "covariate", replicate)
        true = rng.normal(2, 1, OBJECTS)
        errors = rng.uniform(0.3, 0.7, OBJECTS)
        y = rng.normal(1 + 1.5 * true, np.hypot(1, 0.3))
        table = pd.DataFrame({"y": np.maximum(y, 2.5), "y_err": 0.3, "y_ul": (y < 2.5).astype(int)})
        table["c"] = rng.normal(true, errors)
        found["errors used"].append(ranks(table.assign(c_err=errors), truth, ("c",)))
        if replicate < 40:
            found["errors ignored"].append(ranks(table, truth, ("c",)))
    report("A covariate with errors", found)


def asymmetric() -> None:
    """Pool real chains from all their samples, and then from their medians and percentiles alone."""
    cases = (("orbitize_chains", "ecc1", "beta"), ("2ogc", "mass1", "log-normal"), ("2ogc", "chi_eff", "normal"))
    for group, parameter, population in cases:
        files = [fetch(source, CACHE) for source in sources_of(group)]
        whole = starpool.pool(files, parameter, "uniform:-inf,inf", population=population)
        objects = whole._pooled.fit.likelihood.objects
        low, median, high = np.array(
            [np.quantile(item.values, [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]]) for item in objects]
        ).T
        table = pd.DataFrame({"x": median, "x_err_lo": median - low, "x_err_hi": high - median})
        for way in ASYMMETRIC:
            draws = starpool.pool(table, "x", population=population, asymmetric=way).draws
            shifts = (draws.median() - whole.draws.median()) / (whole.draws.quantile(ONE_SIGMA).diff().iloc[1] / 2)
            print(f"{group}, {parameter}, {way}: shifts of {shifts.round(2).to_dict()} sd", flush=True)


if __name__ == "__main__":
    parts = {"limits": limits, "covariate": covariate, "asymmetric": asymmetric}
    for name in sys.argv[1:] or parts:
        parts[name]()
