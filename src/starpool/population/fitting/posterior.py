"""The fully Bayesian posterior of a population: on an adaptive grid for one or two parameters, by MCMC for more.

The grid has a row for each value of the last parameter. The range of each row, and of the set of rows, is adapted until
it just contains the posterior. It therefore follows both the funnel of the mean and the power-law tail of the spread.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.io.errors import InputError
from starpool.population.likelihood.base import Mixing
from starpool.population.models.integrated import NormalisedCustom
from starpool.population.models.space import Space
from starpool.population.numerics import locate, log_sum_exp
from starpool.sampling.convergence import Convergence
from starpool.sampling.ensemble import run_ensemble
from starpool.sampling.independent import sample_independent

DEPTH = 13.0  # e-folds below the peak at which the grid ends
DRAWS = 8192
_SAMPLED_NODES = 1000
_COARSE_NODES = 128
MANY_OBJECTS = 5000  # Beyond this, the `coarse` posterior measures each object's influence.
_FIRST_STEPS = 1200
_SCORES = np.linspace(-4, 4, 81)  # standard normal scores, at which each row's quantiles are tabulated


@dataclass(frozen=True)
class PopulationPosterior:
    """A population's posterior, as weighted nodes for integration and as draws for summaries."""

    nodes: np.ndarray  # in the coordinates of `Space`
    weights: np.ndarray
    draws: np.ndarray  # of theta, equally weighted; from a grid they are quasi-random
    convergence: Convergence | None = None  # None unless it was sampled

    @classmethod
    def of_draws(cls, y: np.ndarray, space: Space, convergence: Convergence | None) -> "PopulationPosterior":
        """Build it from shuffled draws in the coordinates of `space`. The first draws serve as the nodes."""
        nodes = y[:_SAMPLED_NODES]
        return cls(nodes, np.full(len(nodes), 1 / len(nodes)), space.theta(y), convergence)

    def coarse(self, space: Space) -> "PopulationPosterior":
        """A few draws. They suffice where there are so many objects that each one's term is nearly linear."""
        return self.of_draws(space.coordinates(self.draws[:_COARSE_NODES]), space, self.convergence)

    def mixing(self, space: Space) -> Mixing:
        kept = self.weights > 1e-9
        return Mixing(space.theta(self.nodes[kept]), self.weights[kept] / self.weights[kept].sum())


def _adapt_grid(
    log_f: Callable[[np.ndarray, np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    bounds: tuple[float, float],
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Adapt a grid to each of several 1-D log densities, and return its nodes and values (row, size).

    `log_f` takes the nodes of some rows, and those rows' indices.
    """
    least, most = bounds
    nodes = np.empty((len(low), size))
    values = np.empty((len(low), size))
    pending = np.arange(len(low))
    for attempt in range(60):
        y = np.linspace(low, high, size, axis=1)
        logs = log_f(y, pending)
        nodes[pending] = y
        values[pending] = logs

        # Each row shrinks to one node beyond those within DEPTH of its peak, or grows where it is cut short.
        inside = logs > logs.max(axis=1, keepdims=True) - DEPTH
        first_inside = inside.argmax(axis=1)
        last_inside = size - 1 - inside[:, ::-1].argmax(axis=1)
        rows = np.arange(len(y))
        tight_low = y[rows, np.maximum(first_inside - 1, 0)]
        tight_high = y[rows, np.minimum(last_inside + 1, size - 1)]
        short_below = inside[:, 0] & (low > least)
        short_above = inside[:, -1] & (high < most)
        reach = (high - low) * (0.5 if attempt < 3 else 2)
        new_low = np.where(short_below, np.maximum(low - reach, least), tight_low)
        new_high = np.where(short_above, np.minimum(high + reach, most), tight_high)

        loose = (new_high - new_low < 0.6 * (high - low)) & (attempt < 25)
        again = short_below | short_above | loose
        if not again.any():
            return nodes, values
        pending = pending[again]
        low = new_low[again]
        high = new_high[again]
    raise InputError("The population's posterior is improper: these objects do not constrain this model. Add objects.")


def _cell_widths(nodes: np.ndarray) -> np.ndarray:
    """The trapezoid rule's weights, for evenly spaced nodes along the last axis."""
    widths = np.broadcast_to(nodes[..., 1:2] - nodes[..., :1], nodes.shape).copy()
    widths[..., [0, -1]] /= 2
    return widths


def _quantiles(nodes: np.ndarray, logs: np.ndarray, levels: np.ndarray) -> np.ndarray:
    if logs.max() == -np.inf:
        return np.interp(levels, [0, 1], nodes[[0, -1]])
    fine = np.linspace(nodes[0], nodes[-1], 6 * len(nodes) - 5)
    density = np.exp(np.interp(fine, nodes, np.maximum(logs - logs.max(), -60)))
    cumulative = np.r_[0, np.cumsum(density[1:] + density[:-1])]
    return np.interp(levels * cumulative[-1], cumulative, fine)


class _Rows:
    """The integral over the first of two parameters. Each call starts from the grid of the previous one."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.size = 15  # nodes in a row
        self.second = np.empty(0)  # (row,)
        self.first: np.ndarray = np.empty((0, 0))  # (row, node)
        self.logs: np.ndarray = np.empty((0, 0))  # (row, node)

    def __call__(self, nodes: np.ndarray, _: np.ndarray) -> np.ndarray:
        space = self.space
        second = nodes[0]
        # A custom width may end at 0, where a sum over samples is a row of spikes. So the end rows are moved inwards.
        inset = (second[1] - second[0]) / 4 if isinstance(space.population, NormalisedCustom) else 0
        inset_second = np.clip(second, space.low[1] + inset, space.high[1] - inset)
        second_theta = space.theta(np.column_stack([second, second]))[:, 1]
        low, high = (
            space.coordinates(np.column_stack([end, second_theta]))[:, 0]
            for end in space.population.first_range(second_theta)
        )
        if len(self.second):
            # Start from where the last rows ended, unless they were too far apart to say.
            near = (self.second[0] <= second) & (second <= self.second[-1]) & (np.ptp(self.second) < 8)
            low = np.where(near, np.interp(second, self.second, self.first[:, 0]), low)
            high = np.where(near, np.interp(second, self.second, self.first[:, -1]), high)

        def log_f(first: np.ndarray, rows: np.ndarray) -> np.ndarray:
            points = np.column_stack([first.ravel(), np.repeat(inset_second[rows], self.size)])
            return space.log_density(points).reshape(first.shape)

        self.second = second
        self.first, self.logs = _adapt_grid(log_f, low, high, (space.low[0], space.high[0]), self.size)
        with np.errstate(divide="ignore"):  # A row can shrink onto a spike, between two injections.
            return log_sum_exp(self.logs + np.log(_cell_widths(self.first)))[None]


def grid_posterior(space: Space, *, resolution: float = 1.0) -> PopulationPosterior:
    """The posterior of one or two parameters. `resolution` is a factor on the number of nodes along each axis."""
    bounds = (space.low[-1], space.high[-1])
    top = min(space.high[-1], space.guess[-1] + 3) if space.is_scale[-1] else space.high[-1]
    low = np.array([space.low[-1]])
    high = np.array([top])
    # Evenly spread points in the unit square (the R2 sequence) stand in for random ones.
    uniform = (0.5 + np.arange(1, DRAWS + 1)[:, None] * [0.7548776662466927, 0.5698402909980532]) % 1
    if space.dimension == 1:
        nodes, logs = _adapt_grid(lambda y, _: space.log_density(y.T)[None], low, high, bounds, int(201 * resolution))
        points = nodes.T
        log_weights = (logs + np.log(_cell_widths(nodes)))[0]
        draws = _quantiles(nodes[0], logs[0], uniform[:, 0])[:, None]
    else:
        rows = _Rows(space)
        coarse, _ = _adapt_grid(rows, low, high, bounds, 15)
        rows.size = int(31 * resolution)
        nodes, logs = _adapt_grid(rows, coarse[:, 0], coarse[:, -1], bounds, int(45 * resolution))
        points = np.column_stack([rows.first.ravel(), np.repeat(nodes[0], rows.size)])
        areas = _cell_widths(rows.first) * _cell_widths(nodes).T
        log_weights = (rows.logs + np.log(areas)).ravel()
        draws = _draw_from_rows(rows, logs[0], uniform)
    if log_weights.max() == -np.inf:
        raise InputError(
            "No population of this kind is consistent with all the objects. Check its limits, or choose another."
        )
    weights = np.exp(log_weights - log_sum_exp(log_weights))
    return PopulationPosterior(points, weights, space.theta(draws))


def _draw_from_rows(rows: _Rows, log_marginal: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Draw the second parameter from its marginal, then the first by interpolating the two nearest rows' quantiles."""
    second = _quantiles(rows.second, log_marginal, uniform[:, 0])
    levels = ndtr(_SCORES)
    table = np.array([_quantiles(nodes, logs, levels) for nodes, logs in zip(rows.first, rows.logs, strict=True)])
    row, row_share = locate(rows.second, second)
    score, score_share = locate(_SCORES, ndtri(uniform[:, 1]))

    def quantile_in(row: np.ndarray) -> np.ndarray:
        return table[row, score] + score_share * (table[row, score + 1] - table[row, score])

    below = quantile_in(row)
    above = quantile_in(row + 1)
    return np.column_stack([below + row_share * (above - below), second])


def _starting_walkers(space: Space, rng: np.random.Generator) -> np.ndarray:
    """Starting points from a few rounds of differential evolution, so that no walker starts far from the posterior."""
    walkers = max(32, 4 * space.dimension)
    candidates = space.guess + (0.3 * space.step * rng.normal(size=(20 * walkers, space.dimension))) @ space.shear
    for _ in range(3):
        logs = space.log_density(candidates)
        # With Gumbel noise, the top few are a draw without replacement in proportion to the density.
        ranking = np.argsort(-(logs + rng.gumbel(size=len(candidates))))
        best = candidates[ranking[:walkers]]
        if np.isfinite(logs).sum() < walkers:
            fresh = space.guess + 2 * space.step * rng.uniform(-1, 1, (40 * walkers, space.dimension))
        else:
            parent, towards, away = best[rng.integers(walkers, size=(3, 8 * walkers))]
            fresh = parent + 0.6 * (towards - away) + 1e-4 * space.step * rng.normal(size=parent.shape)
        candidates = np.vstack([best, fresh])
    if not np.isfinite(space.log_density(best)).all():
        raise InputError("Found no population of this kind that is consistent with all the objects. Check its ranges.")
    return best


def emcee_posterior(space: Space, rng: np.random.Generator, max_steps: int) -> PopulationPosterior:
    """The posterior of any number of parameters, by emcee, which runs until it converges or has made `max_steps`."""
    start = _starting_walkers(space, rng)
    run = run_ensemble(space.log_density, start, rng, steps=_FIRST_STEPS, min_ess=600, max_steps=max_steps)
    return PopulationPosterior.of_draws(rng.permutation(run.draws)[:DRAWS], space, run.convergence)


def independence_posterior(space: Space, rng: np.random.Generator) -> PopulationPosterior | None:
    """The posterior by independence Metropolis, which needs fewer likelihood evaluations than emcee.

    Returns None if the chains mix poorly.
    """
    y = space.coordinates(pilot_draws(space, rng))
    # The proposal is fitted in standard units, as the parameters' own may be far apart.
    centre = y.mean(axis=0)
    scale = y.std(axis=0)
    guess = (np.zeros(space.dimension), np.corrcoef(y.T) + 1e-12 * np.eye(space.dimension))
    run = sample_independent(lambda z: space.log_density(centre + scale * z), [guess], rng, ess=1500, most_draws=DRAWS)
    if not run.convergence.converged or run.convergence.ess < 1200:
        return None
    draws = centre + scale * rng.permutation(run.chains.reshape(-1, space.dimension))
    return PopulationPosterior.of_draws(draws[:DRAWS], space, run.convergence)


def pilot_draws(space: Space, rng: np.random.Generator) -> np.ndarray:
    """Approximate posterior draws of theta, from a short run of emcee."""
    run = run_ensemble(space.log_density, _starting_walkers(space, rng), rng, steps=240, doublings=0)
    return space.theta(rng.permutation(run.draws[len(run.draws) // 2 :]))
