"""Table 3, and what Section 5 says of its chains."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.clusters.fit import Fit
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.residuals import compare_paper_fit
from starpool.clusters.storage import load_fit, load_stars
from starpool.io.sources.providers import Supply, weakest
from starpool.io.stored.values import Value, labelled, save_values, unconverged, with_baseline
from starpool.papers.stenning2016.baselines import PRIOR_ALONE, with_prior_alone
from starpool.papers.stenning2016.catalogue import USED
from starpool.papers.stenning2016.design import Ngc5272Design
from starpool.papers.stenning2016.ngc5272 import after_burn_in, paper_posterior, reported
from starpool.papers.stenning2016.sequences import two_sequences
from starpool.stellar.grid import load_grid
from starpool.workflow.products import TableFiles


def _free_draws(fit: Fit) -> np.ndarray:
    return fit.thinned(5000)[:, fit.free]


def _mean_squared_jump(chains: np.ndarray, fit: Fit) -> float:
    """The mean squared Mahalanobis jump, a measure of efficiency that is also valid during burn-in."""
    jumps = np.diff(chains[..., fit.free], axis=1)
    precision = np.linalg.pinv(np.cov(_free_draws(fit).T))
    return float(np.mean(np.sum(jumps @ precision * jumps, axis=2)))


def _first_chain_ess(whole: Fit, design: Ngc5272Design) -> float:
    first = replace(whole, chains=whole.chains[:1])
    return after_burn_in(first, design).convergence.ess


def _summary_values(summary: pd.DataFrame) -> dict[str, Value]:
    return {
        f"{row['parameter']}_{column}": Value(row[column])
        for row in summary.to_dict("records")
        for column in ("mean", "lo", "hi")
    }


def _adaptation_values(adaptive: Fit, fixed: Fit, design: Ngc5272Design) -> dict[str, Value]:
    """Both fits include their burn-in."""
    adaptive_ess = _first_chain_ess(adaptive, design)
    fixed_ess = _first_chain_ess(fixed, design)
    settled = after_burn_in(adaptive, design)
    tenths = np.array_split(adaptive.chains, 10, axis=1)
    early = _mean_squared_jump(tenths[0], settled)
    late = _mean_squared_jump(tenths[-1], settled)
    return {
        "adaptation_helps": Value(
            bool(adaptive_ess > 2 * fixed_ess),
            detail=f"A chain's effective sample size is {adaptive_ess:.0f} with it, and {fixed_ess:.0f} without.",
        ),
        "adaptation_grows": Value(
            late > early,
            detail=f"The mean squared jump is {early:.2f} in the first tenth, and {late:.2f} in the last.",
        ),
    }


def _shape_values(posterior: PaperPosterior, fit: Fit) -> dict[str, Value]:
    skew = float(pd.DataFrame(_free_draws(fit)).skew().abs().max())
    residuals = compare_paper_fit(posterior, fit).residuals.set_index("band")
    worst_band = residuals.median_mag.abs().idxmax()
    return {
        "roughly_gaussian": Value(skew < 0.5, detail=f"The largest skewness is {skew:.2f}; under 0.5 passes."),
        "f438w_worst": Value(worst_band == "F438W", detail=f"The largest median residual is in {worst_band}."),
    }


def write_table3(
    grid_file: Path,
    stars_file: Path,
    chain_files: list[Path],
    fixed_file: Path,
    isochrones: Supply,
    catalogue: Supply,
    design: Ngc5272Design,
    table: TableFiles,
    values: Path,
) -> None:
    inputs = weakest(isochrones.inputs, catalogue.inputs)
    stars, columns = load_stars(stars_file)
    used = stars.take(columns["steps"] == USED)
    posterior = paper_posterior(load_grid(grid_file), used, design, design.membership)
    chains = load_fit(*chain_files)
    fit = after_burn_in(chains, design)
    summary = reported(fit, inputs)
    table.write(summary)
    prior = _summary_values(with_prior_alone(summary, posterior.priors))
    of_posterior = with_baseline(_summary_values(summary), PRIOR_ALONE, prior) | _shape_values(posterior, fit)
    found = {
        **labelled(of_posterior, unconverged=unconverged(fit.convergence)),
        "two_sequences_seen": two_sequences(used, design.turnoff.magnitude, design.seed),
        "chains_converge": Value(fit.convergence.converged, detail=f"The chains have {fit.convergence}."),
        "catalogue_stars": Value(len(stars)),
        "rhat": Value(fit.convergence.rhat),
        **_adaptation_values(chains, load_fit(fixed_file), design),
    }
    save_values(values, labelled(found, inputs=inputs, size=design.size))
