"""The error budgets of Section 4: Figures 5 to 8."""

from pathlib import Path

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.papers.dolphin2013.design import GalaxyDesign
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.sampling.convergence import convergence
from starpool.sampling.seeds import generator
from starpool.sfh.budget import intervals, isochrone_shifts
from starpool.stellar import isochrones


def fit_case(case: str, parsec: Supply, design: GalaxyDesign, rates: Path) -> None:
    """Simulate the galaxy of one of `plan.CASES`, and measure each source of error at each age."""
    survey = Survey(isochrones.parsec(parsec.cache), design, case)
    counts = survey.observe("example" if case == "deep_few" else case)
    rng = generator(design.seed, "budget", case)
    budget = survey.budget(counts, isochrone_shifts(design.shifts, design.shift_sd, rng), design.draws, rng)

    mixing = convergence(budget.draws.rates)
    bars = survey.table(intervals(budget)).assign(
        case=case, stars=int(counts.sum()), divergences=budget.draws.divergences, rhat=mixing.rhat, ess=mixing.ess
    )
    bars["largest_grid_weight"] = budget.weights.max()
    save_frame(rates, bars)
