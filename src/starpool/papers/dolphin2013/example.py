"""The example of Sections 2 and 3: the rates of Figures 1 to 4, and the claims about them."""

from pathlib import Path

import numpy as np

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.io.stored.values import Value, labelled, save_values
from starpool.papers.dolphin2013.design import ResamplingDesign
from starpool.papers.dolphin2013.findings import INPUTS, alike, finding, width, widths_alike
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.papers.dolphin2013.resampling import three_ways
from starpool.papers.dolphin2013.rivals import sample_powers, square_weights
from starpool.sampling.convergence import convergence
from starpool.sampling.intervals import ONE_SIGMA, effective_size, narrowest_interval
from starpool.sampling.seeds import generator
from starpool.sfh.budget import intervals
from starpool.sfh.sample import sample_rates
from starpool.stellar import isochrones
from starpool.workflow.products import TableFiles

_PILOT_DRAWS = 250
_DISTANCE_BARS = ("random_distance_lo", "random_distance_hi", "pooled_lo", "pooled_hi")


def fit_example(
    parsec: Supply, design: ResamplingDesign, rates: Path, diagram: Path, values: Path, table: TableFiles
) -> None:
    """Simulate one galaxy, and fit it with each kind of error bar."""
    survey = Survey(isochrones.parsec(parsec.cache), design, "deep_few", known_metallicity=True)
    counts = survey.observe("example")
    rng = generator(design.seed, "example")

    bars = three_ways(survey, counts, design, rng)
    square_bars, weights = _square_root_bars(survey, counts, 20 * design.draws, rng)
    # Figure 4: the errors of distance and extinction, in quadrature and by pooling.
    budget = survey.budget(counts, np.empty(0), 4 * design.draws, rng, pooled=True)
    limits = intervals(budget)
    distance_bars = {name: limits[name] for name in _DISTANCE_BARS}
    bars = bars.merge(survey.table(distance_bars | square_bars))

    ratio = float(np.median(width(bars, "random_distance") / width(bars, "pooled")))
    detail = f"The median ratio of the widths is {ratio:.2f}."
    states = [convergence(draws.rates) for draws in (budget.draws, budget.pooled) if draws]
    baselines = {"no distance error": alike(np.median(width(bars, "random") / width(bars, "pooled")))}
    found = {
        "distance_ways_agree": widths_alike(ratio, detail, *states, baselines=baselines),
        "square_weights_share": finding(effective_size(weights) / len(weights), f"There are {len(weights):,} draws."),
    }
    share_outside = 2 * ONE_SIGMA[0]
    expected = {
        "expected_outside": Value(share_outside * len(bars)),
        "expected_share_outside": Value(100 * share_outside),
    }
    save_frame(rates, bars)
    save_frame(diagram, survey.diagram.table(observed=counts))
    table.write(bars.assign(inputs=INPUTS))
    save_values(values, labelled(found, size=design.size) | expected)


def _square_root_bars(
    survey: Survey, counts: np.ndarray, length: int, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Figure 3: intervals from the paper's sampler, on the rates' square roots, and the draws' importance weights."""
    basis = survey.solver(counts).basis()
    problem = basis.problem(counts)
    pilot = sample_rates(problem, _PILOT_DRAWS, rng).joined
    stars = sample_powers(problem, 2, pilot, length, rng).joined
    weights = square_weights(stars)
    low, high = narrowest_interval(basis.rates(stars), weights)
    return {"square_lo": low, "square_hi": high}, weights
