"""Section 4.1: simulated clusters, fitted with the paper's likelihood and with the corrected one."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from starpool.clusters.evidence import BayesFactor
from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.kernel import MASS_LIMITS
from starpool.clusters.model import Stars
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.paper.target import PaperTarget
from starpool.clusters.simulate import ErrorCurves, cluster_stars, field_stars, observe
from starpool.io.stored.store import save_frame
from starpool.papers.stenning2016.design import REPORTED, RecoveryDesign, as_theta
from starpool.papers.stenning2016.single import sample_single
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid, load_grid
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD


def _share_above(mass: float) -> float:
    """The share of the stars of Eq. 7 above this mass. No lighter star passes the cut, so a lower limit adds births."""
    lightest, limit, heaviest = ndtr((np.log10([MASS_LIMITS[0], mass, MASS_LIMITS[1]]) - IMF_LOG_MEAN) / IMF_LOG_SD)
    return float((heaviest - limit) / (heaviest - lightest))


def simulate_replicate(
    grid: IsochroneGrid,
    design: RecoveryDesign,
    scenario: int,
    replicate: int,
    *,
    more_stars: int = 1,
    error_scale: float = 1.0,
) -> Stars:
    """Simulate one cluster with its field, to the faint limit. The options multiply the births and the errors."""
    rng = generator(design.seed, "cluster", scenario, replicate)
    theta = as_theta(design.true_values(scenario))
    parts = [
        cluster_stars(grid, theta, round(more_stars * design.born / _share_above(design.lightest_born)), rng),
        field_stars(grid, theta, more_stars * design.field_born, rng),
    ]
    curves = ErrorCurves(design.errors_at_23, scale=error_scale)
    stars, _ = observe(parts, curves, design.membership, rng)
    return stars.take(stars.band(design.cut.band) <= design.cut.magnitude)


def fit_replicate(grid: IsochroneGrid, design: RecoveryDesign, scenario: int, replicate: int) -> pd.DataFrame:
    """Fit one simulated cluster. The table has a row for each likelihood and reported parameter."""
    stars = simulate_replicate(grid, design, scenario, replicate)
    truth = design.true_values(scenario)
    own_chain = Sampling(sampler="adaptive", ess=design.ess, chains=1, iterations=25_000)
    models = {"paper": Model(grid), "corrected": Model(grid).corrected(design.cut)}
    rows = []
    for name, model in models.items():
        posterior = PaperPosterior(model, stars, design.priors)
        stream = (scenario, replicate, name)
        test = name == "corrected"
        if design.size == "paper":
            fit = sample_posterior(PaperTarget(posterior, (design.seed, *stream)), own_chain, test=test)
        elif truth["fraction1"] == 1:
            fit = sample_single(posterior, design.ess, generator(design.seed, *stream), test=test)
        else:
            fit = design.fit(posterior, design.ess, *stream, test=test)
        factor = fit.bayes_factor or BayesFactor(np.nan, np.nan)
        shared = {
            "scenario": scenario,
            "replicate": replicate,
            "likelihood": name,
            "stars": len(stars),
            "log_bayes_factor": factor.log,
            "log_bayes_factor_error": factor.error,
        }
        summary = fit.summary()
        for row in summary[summary.parameter.isin(REPORTED)].to_dict("records"):
            rows.append(shared | row | {"truth": truth[row["parameter"]]})
    return pd.DataFrame(rows)


def fit_batch(
    grid_file: Path, design: RecoveryDesign, scenario: int, first: int, batch_size: int, fits_file: Path
) -> None:
    """Fit a scenario's replicates, from the one numbered `first`."""
    grid = load_grid(grid_file)
    replicates = range(first, min(first + batch_size, design.replicates + 1))
    fits = [fit_replicate(grid, design, scenario, replicate) for replicate in replicates]
    save_frame(fits_file, pd.concat(fits))
