"""The paper's samplers, with a free rate for each age and metallicity. Work is counted in multiplications."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.providers import Supply
from starpool.io.stored.values import Value, labelled, save_values
from starpool.papers.dolphin2013.design import SamplerDesign
from starpool.papers.dolphin2013.findings import INPUTS, alike, finding, widths_alike
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.papers.dolphin2013.rivals import (
    length_for,
    sample_metropolis,
    sample_powers,
    sample_slice,
    square_weights,
)
from starpool.sampling.convergence import Convergence, convergence
from starpool.sampling.intervals import effective_size, narrowest_interval
from starpool.sampling.seeds import generator
from starpool.sfh.sample import Chains, nest, sample_rates
from starpool.stellar import isochrones
from starpool.stellar.grid import IsochroneGrid
from starpool.workflow.products import TableFiles

# The paper gives no length for a trajectory. Of 3 to 100 leapfrog steps, the first of these mixed best for its work.
_SHORT_STEPS = 10
_LONG_STEPS = 40


class _Box:
    """A simulated galaxy's fit, with a free rate for each age and metallicity."""

    def __init__(self, survey: Survey, galaxy: str) -> None:
        counts = survey.observe(galaxy)
        self.basis = survey.solver(counts).basis()
        self.problem = self.basis.problem(counts)
        self.mh_bins = len(survey.mh)
        self.ages = np.arange(self.basis.size) // self.mh_bins  # the age bin of each rate

    def by_age(self, chains: Chains) -> np.ndarray:
        """(chain, draw, age): the rates, summed over the metallicities."""
        rates = self.basis.rates(chains.draws)
        return rates.reshape(*rates.shape[:2], -1, self.mh_bins).sum(axis=3)


@dataclass(frozen=True)
class _Trial:
    """One sampler's run."""

    chains: Chains
    mixing: Convergence

    @property
    def ess_per_1e9(self) -> float:
        return 1e9 * self.mixing.ess / self.chains.work


def try_samplers(parsec: Supply, design: SamplerDesign, values: Path, table: TableFiles) -> None:
    """Run each sampler on the example's galaxy, and test what the paper says of them."""
    models = isochrones.parsec(parsec.cache)
    box = _Box(Survey(models, design, "deep_few"), "example")
    rng = generator(design.seed, "samplers")

    trials = _run_trials(box, design, rng)
    found = _at_equal_work(trials) | _comparisons(box, trials)
    found["hmc_accepts_nearly_all"] = _with_short_steps(box, trials, max(design.draws // 10, 5), rng)
    found |= _with_our_outer_draws(box, trials["hmc"], rng)
    found["direct_with_few"] = _direct_with_two_metallicities(models, design, rng)
    table.write(_trial_table(trials))
    save_values(values, labelled(found, size=design.size))


def _run_trials(box: _Box, design: SamplerDesign, rng: np.random.Generator) -> dict[str, _Trial]:
    """starpool's own Hamiltonian Monte Carlo (HMC) runs first, and gives the others their starts and scales."""
    problem = box.problem
    hmc = sample_rates(problem, 2 * design.draws, rng)
    pilot = hmc.joined

    def papers_form(steps: int) -> Chains:
        return sample_powers(problem, 2, pilot, length_for(hmc.work, problem, steps), rng, steps=steps)

    of_each_rate = {
        "hmc": hmc,
        "metropolis": sample_metropolis(problem, pilot, hmc.work, rng),
        "slice": sample_slice(problem, pilot, hmc.work, rng),
        "square": papers_form(_SHORT_STEPS),
        "square_long": papers_form(_LONG_STEPS),
    }
    square = of_each_rate["square"]
    of_each_rate["absolute"] = sample_powers(
        problem, 1, pilot, design.draws // 2, rng, steps=_SHORT_STEPS, step=square.step
    )
    # These two keep the prior on each age's sum flat, and are judged on those sums.
    of_sums = {
        "nested": nest(problem, square._replace(draws=square.draws[:, ::4]), box.ages, rng),
        "direct": sample_powers(problem, box.mh_bins, pilot, design.draws, rng, steps=design.direct_steps),
    }
    trials = {name: _Trial(chains, convergence(chains.draws)) for name, chains in of_each_rate.items()}
    return trials | {name: _Trial(chains, convergence(box.by_age(chains))) for name, chains in of_sums.items()}


def _trial_table(trials: Mapping[str, _Trial]) -> pd.DataFrame:
    rows = [
        {
            "sampler": name,
            "multiplications": trial.chains.work,
            "acceptance": trial.chains.acceptance,
            "divergences": trial.chains.divergences,
            "rhat": trial.mixing.rhat,
            "ess": trial.mixing.ess,
            "ess_per_1e9": trial.ess_per_1e9,
            "inputs": INPUTS,
        }
        for name, trial in trials.items()
    ]
    return pd.DataFrame(rows)


def _width_ratio(first: np.ndarray, second: np.ndarray) -> float:
    """The median ratio of the intervals' widths, for two sets of draws (chain, draw, age)."""
    low, high = narrowest_interval(first)
    other_low, other_high = narrowest_interval(second)
    return float(np.median((high - low) / (other_high - other_low)))


def _at_equal_work(trials: Mapping[str, _Trial]) -> dict[str, Value]:
    """The paper's HMC and the samplers that it rejects, each with the work in which starpool's HMC converges."""
    ours, papers, slices, metropolis = (trials[name].mixing for name in ("hmc", "square", "slice", "metropolis"))
    beside = f"With that work, starpool's HMC has {ours}."
    longer = f"With {_LONG_STEPS} steps a trajectory in place of {_SHORT_STEPS} it has {trials['square_long'].mixing}."
    beats_slice = {name: trial.ess_per_1e9 > trials["slice"].ess_per_1e9 for name, trial in trials.items()}
    values = {
        "hmc_converges": finding(
            papers.converged,
            f"Before its weights, the paper's form has {papers}. {longer} {beside}",
            baselines={"Metropolis": metropolis.converged},
        ),
        "hmc_beats_slice": finding(
            beats_slice["square"],
            f"The effective sample sizes are {papers.ess:.0f} and {slices.ess:.0f}. {beside}",
            baselines={"Metropolis": beats_slice["metropolis"]},
        ),
    }
    baselines = {"the paper's own HMC": not papers.converged}
    for name, mixing in (("metropolis", metropolis), ("slice", slices)):
        values[f"{name}_fails"] = finding(not mixing.converged, f"It has {mixing}. {beside}", baselines=baselines)
    return values


def _comparisons(box: _Box, trials: Mapping[str, _Trial]) -> dict[str, Value]:
    """The claims that need no further run."""
    values = {}
    square = trials["square"].chains
    absolute = trials["absolute"].chains
    detail = f"At the same step it accepts {absolute.acceptance:.0%}, and the squared form {square.acceptance:.0%}."
    values["absolute_accepts_less"] = finding(absolute.acceptance < square.acceptance - 0.1, detail)

    nested = trials["nested"]
    direct = trials["direct"]
    both = f"The nested sampler has {nested.mixing}, and the direct one {direct.mixing}."
    gain = np.divide(nested.ess_per_1e9, direct.ess_per_1e9)
    detail = f"It gives {gain:.1f} times the effective samples for the same work. {both}"
    values["nested_ten_times_faster"] = finding(gain >= 10, detail, nested.mixing, direct.mixing, of_limit=gain / 10)

    direct_rates = box.by_age(direct.chains)
    ratio = _width_ratio(box.by_age(nested.chains), direct_rates)
    detail = f"The median ratio of the widths is {ratio:.2f}. {both}"
    baselines = {"no nested step": alike(_width_ratio(box.by_age(trials["hmc"].chains), direct_rates))}
    values["nested_like_direct"] = widths_alike(ratio, detail, nested.mixing, direct.mixing, baselines=baselines)

    weights = square_weights(square.draws)
    values["square_weights_box"] = finding(effective_size(weights), f"There are {weights.size:,} draws.")
    return values


def _with_short_steps(box: _Box, trials: Mapping[str, _Trial], length: int, rng: np.random.Generator) -> Value:
    """Whether the paper's HMC can accept nearly every trajectory."""
    pilot = trials["hmc"].chains.joined
    chains = sample_powers(box.problem, 2, pilot, length, rng, step=trials["square"].chains.step / 4)
    detail = f"It accepts {chains.acceptance:.0%} at a quarter of the tuned step; over 90% passes."
    return finding(chains.acceptance > 0.9, detail)


def _with_our_outer_draws(box: _Box, hmc: _Trial, rng: np.random.Generator) -> dict[str, Value]:
    """Whether the nested step matters, and its inner runs are long enough, on every fourth draw of a converged run."""
    outer = Chains(hmc.chains.draws[:, ::4])
    usual, longer = (box.by_age(nest(box.problem, outer, box.ages, rng, iterations=count)) for count in (10, 40))
    fits = (hmc.mixing, convergence(usual))
    ratio = _width_ratio(usual, longer)
    without = {"no inner run": alike(_width_ratio(box.by_age(outer), longer))}
    enough = widths_alike(ratio, f"The bars are {ratio:.2f} of those after 40.", *fits, baselines=without)
    inflation = float(box.by_age(hmc.chains)[..., 0].mean() / usual[..., 0].mean())
    noise = {"a second nested run": float(longer[..., 0].mean() / usual[..., 0].mean()) > 2}
    detail = f"The youngest bin's mean is {inflation:.0f} times as high."
    return {"inner_burn_in": enough, "box_prior_matters": finding(inflation > 2, detail, *fits, baselines=noise)}


def _direct_with_two_metallicities(models: IsochroneGrid, design: SamplerDesign, rng: np.random.Generator) -> Value:
    """Whether the direct sampler converges on a small box."""
    narrow = replace(design, mh_bins=2, mh_limits=(design.mh - 0.2, design.mh + 0.2))
    box = _Box(Survey(models, narrow, "deep_few"), "two metallicities")
    pilot = sample_rates(box.problem, design.draws, rng).joined
    chains = sample_powers(box.problem, box.mh_bins, pilot, design.draws, rng, steps=design.direct_steps)
    mixing = convergence(box.by_age(chains))
    return finding(mixing.converged, f"With two metallicities it has {mixing}.")
