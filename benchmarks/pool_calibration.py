"""Coverage of `starpool pool`'s intervals, with limits, errors in a covariate, rates, groups and outliers.

It also tests which likelihood for asymmetric errors best matches the chains that they summarise.

Usage: python benchmarks/pool_calibration.py [limits] [covariate] [rates] [selected] [nested] [robust] [asymmetric]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import starpool
from starpool.api.pool import _read
from starpool.io.sources.files import fetch, sources_of
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.reported import ASYMMETRIC
from starpool.population.options import PoolOptions
from starpool.population.results.derived import with_derived
from starpool.sampling.intervals import ONE_SIGMA
from starpool.sampling.seeds import generator

OBJECTS = 100
CACHE = Path(__file__).parents[1] / "resources/downloads"


def ranks(
    table: pd.DataFrame, truth: dict[str, float], covariates: tuple[str, ...] = (), **options
) -> dict[str, float]:
    """The share of each parameter's posterior that lies below its true value."""
    settings = PoolOptions(table, "y", covariate=covariates, missing="none", **options)
    inputs, found = _read(settings)
    fit = fit_population(
        inputs.objects, settings.population, covariates=inputs.covariates, injections=found, resamples=0
    )
    draws = with_derived(fit, fit.posterior.draws[:2000], settings.exposure, poisson=True)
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


def rates() -> None:
    """400 stars have 0.5 objects each. The completeness falls from 1 to 0.1, and acts on the true values."""
    edges = [1, 4, 16, 64]
    shares = np.array([0.2, 0.3, 0.5])
    truth = {"rate": 0.5, **{f"rate{k + 1}": 0.5 * share for k, share in enumerate(shares)}}
    completeness = pd.DataFrame({"y": [1, 8, 64], "completeness": [1, 0.5, 0.1]})
    options = {"population": "log-histogram:1,4,16,64", "exposure": 400}
    found: dict[str, list[dict[str, float]]] = {"selection used": [], "selection ignored": []}
    for replicate in range(200):
        rng = generator(0, "rates", replicate)
        true = np.exp(np.interp(rng.uniform(size=rng.poisson(200)), np.r_[0, shares.cumsum()], np.log(edges)))
        true = true[rng.uniform(size=len(true)) < np.interp(true, completeness.y, completeness.completeness)]
        table = pd.DataFrame({"y": rng.normal(true, 0.3), "y_err": 0.3})
        found["selection used"].append(ranks(table, truth, completeness=completeness, **options))
        if replicate < 40:
            everything = completeness.assign(completeness=1)
            found["selection ignored"].append(ranks(table, truth, completeness=everything, **options))
    report("Rates", found)


def selected() -> None:
    """A line, of whose 200 objects the lowest are lost. The covariate is far from normal."""
    truth = {"mean": 0.0, "sd": 0.5, "slope_c": 1.0, "rate": 1.0}
    completeness = pd.DataFrame({"y": [-10, 0, 1.5, 10], "completeness": [0.1, 0.1, 1, 1]})
    found: dict[str, list[dict[str, float]]] = {"selection used": [], "selection ignored": []}
    for replicate in range(80):
        rng = generator(0, "selected", replicate)
        c = rng.exponential(size=rng.poisson(200))
        true = rng.normal(c, 0.5)
        table = pd.DataFrame({"c": c, "y": rng.normal(true, 0.2), "y_err": 0.2})
        table = table[rng.uniform(size=len(c)) < np.interp(true, completeness.y, completeness.completeness)]
        found["selection used"].append(ranks(table, truth, ("c",), completeness=completeness, exposure=200))
        found["selection ignored"].append(ranks(table, {"slope_c": 1.0}, ("c",)))
    report("A line under selection", found)


def nested() -> None:
    """15 groups of 1 to 10 rows."""
    truth = {"mean": 0.0, "sd_within": 0.3, "sd_between": 0.5}
    found: dict[str, list[dict[str, float]]] = {"nested": [], "rows taken as independent": []}
    for replicate in range(150):
        rng = generator(0, "nested", replicate)
        group = np.repeat(np.arange(15), rng.integers(1, 11, 15))
        errors = rng.uniform(0.1, 0.4, len(group))
        table = pd.DataFrame({"y": rng.normal(rng.normal(0, 0.5, 15)[group], np.hypot(0.3, errors)), "y_err": errors})
        found["nested"].append(ranks(table.assign(group=group), truth, nested="group"))
        found["rows taken as independent"].append(ranks(table, {"mean": 0.0}))
    report("Groups", found)


def robust() -> None:
    """60 objects with errors in the covariate. A tenth are outliers, which lie to one side and would tilt the line."""
    truth = {"slope_c": 1.0}
    found: dict[str, list[dict[str, float]]] = {"student-t": [], "normal": []}
    for replicate in range(60):
        rng = generator(0, "robust", replicate)
        true = rng.normal(size=60)
        y = rng.normal(true, np.hypot(0.2, 0.1))
        y[np.argsort(true)[rng.choice(np.arange(30, 60), 6, replace=False)]] += rng.uniform(3, 6, 6)
        table = pd.DataFrame({"y": y, "y_err": 0.1, "c": rng.normal(true, 0.2), "c_err": 0.2})
        for population, rows in found.items():
            rows.append(ranks(table, truth, ("c",), population=population))
    report("Outliers", found)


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
    parts = {part.__name__: part for part in (limits, covariate, rates, selected, nested, robust, asymmetric)}
    for name in sys.argv[1:] or parts:
        parts[name]()
