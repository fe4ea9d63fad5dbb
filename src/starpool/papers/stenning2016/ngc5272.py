"""Section 5's fits to NGC 5272."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.clusters.curvature import laplace
from starpool.clusters.fit import Fit
from starpool.clusters.model import Stars
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.paper.search import find_modes
from starpool.clusters.paper.target import paper_walk
from starpool.clusters.posterior import Peak
from starpool.clusters.priors import Priors
from starpool.clusters.storage import load_stars, save_fit
from starpool.io.sources.providers import Supply, weakest
from starpool.io.stored.values import Value, save_values, unconverged
from starpool.papers.stenning2016.catalogue import UNSAMPLED, USED
from starpool.papers.stenning2016.design import REPORTED, Ngc5272Design
from starpool.sampling.convergence import MIN_ESS, Convergence
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid, load_grid
from starpool.workflow.products import TableFiles

START_OFFSET = 10  # The chains start about this many posterior sds from the peak.
FIXED = "fixed"  # the chain of Figure 3 that does not adapt, and starts as chain 1 does


def used_stars(stars_file: Path) -> Stars:
    """The stars that are left after all four steps of the reduction."""
    stars, columns = load_stars(stars_file)
    return stars.take(columns["steps"] == USED)


def paper_posterior(grid: IsochroneGrid, stars: Stars, design: Ngc5272Design, membership: float) -> PaperPosterior:
    """The posterior under the paper's likelihood, with the same prior membership for all stars."""
    alike = replace(stars, membership=np.full(len(stars), membership))
    return PaperPosterior(Model(grid), alike, Priors(**design.priors))


def after_burn_in(fit: Fit, design: Ngc5272Design) -> Fit:
    burn_in = min(design.burn_in, fit.chains.shape[1] // 2)
    return replace(fit, chains=fit.chains[:, burn_in:])


def reported(fit: Fit, inputs: str) -> pd.DataFrame:
    """The summary of the parameters that the paper reports, in its order."""
    rows = fit.summary().set_index("parameter").loc[list(REPORTED)]
    return rows.reset_index().assign(inputs=inputs)


def _distant_start(mode: Peak, rng: np.random.Generator) -> np.ndarray:
    centre, covariance = laplace(mode)
    points = rng.multivariate_normal(centre, START_OFFSET**2 * covariance, 100, method="cholesky")
    possible = (start for start in mode.posterior.from_working(points) if np.isfinite(mode.posterior(start)))
    return next(possible, mode.point)


def run_chain(grid_file: Path, stars_file: Path, design: Ngc5272Design, name: str, chain_file: Path) -> None:
    """One chain of the paper's sampler. A killed job resumes from a checkpoint beside `chain_file`."""
    posterior = paper_posterior(load_grid(grid_file), used_stars(stars_file), design, design.membership)
    _, mode = find_modes(posterior, generator(design.seed, "peak"))
    rng = generator(design.seed, "chain", "1" if name == FIXED else name)
    start = _distant_start(mode, rng)
    checkpoint = chain_file.with_suffix(".checkpoint")
    points = paper_walk(posterior, start, design.iterations, rng, adapt=name != FIXED, checkpoint=checkpoint)
    save_fit(chain_file, Fit(posterior.whole(points[None]), posterior.free, "adaptive"))
    checkpoint.unlink(missing_ok=True)


def _sensitivity_values(summaries: pd.DataFrame, inputs: str) -> dict[str, Value]:
    groups = summaries.groupby("parameter")
    shift = float((groups["mean"].agg(np.ptp) / groups.sd.mean()).max())
    found = f"The largest shift is {shift:.2f} posterior sd"
    failure = unconverged(*(Convergence.worst(rows) for _, rows in summaries.groupby("alpha")))
    return {
        "alpha_noticeable": Value(shift > 0.5, inputs, detail=f"{found}; over 0.5 passes.", unconverged=failure),
        "alpha_small": Value(shift < 2, inputs, detail=f"{found}; under 2 passes.", unconverged=failure),
    }


def vary_membership(
    grid_file: Path,
    stars_file: Path,
    isochrones: Supply,
    catalogue: Supply,
    design: Ngc5272Design,
    table: TableFiles,
    values: Path,
) -> None:
    """Fit again with each prior of membership, the paper's alpha."""
    grid = load_grid(grid_file)
    stars = used_stars(stars_file)
    inputs = weakest(isochrones.inputs, catalogue.inputs)
    frames = []
    for alpha in design.alphas:
        posterior = paper_posterior(grid, stars, design, alpha or design.membership)
        fit = design.fit(posterior, 2 * design.ess, "alpha", alpha)
        frames.append(reported(fit, inputs).assign(alpha=alpha))
    summaries = pd.concat(frames)
    table.write(summaries)
    save_values(values, _sensitivity_values(summaries, inputs))


def fit_whole_catalogue(
    grid_file: Path, stars_file: Path, isochrones: Supply, catalogue: Supply, design: Ngc5272Design, table: TableFiles
) -> None:
    """Fit every star that passes the first three steps of the reduction, under the corrected likelihood."""
    stars, columns = load_stars(stars_file)
    kept = stars.take(columns["steps"] >= UNSAMPLED)
    model = Model(load_grid(grid_file)).corrected(design.cut)
    posterior = PaperPosterior(model, kept, Priors(**design.priors))
    fit = design.fit(posterior, MIN_ESS + 50, "whole catalogue")
    inputs = weakest(isochrones.inputs, catalogue.inputs)
    table.write(reported(fit, inputs).assign(stars=len(kept)))
