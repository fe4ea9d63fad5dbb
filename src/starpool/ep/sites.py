"""One site's update, and the loop over all sites and rounds in a single process."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import jax
import numpy as np

from starpool.ep.laplace import NUMERICAL_ERRORS, Frame, Tilted
from starpool.ep.messages import estimate, message, moments, unwhitened
from starpool.ep.model import GroupModel, SiteData
from starpool.ep.options import Plan
from starpool.ep.start import first_state
from starpool.ep.state import SiteDiagnostics, State, Update, apply_updates, combine
from starpool.io.errors import InputError
from starpool.sampling.seeds import generator

logger = logging.getLogger(__name__)
_MAX_NEWTON_STEPS = 50


def _split_rhat(draws: np.ndarray) -> float:
    """Split R-hat without rank normalisation, which is quick enough for every site of every round."""
    chains, length, size = draws.shape
    halves = draws[:, : length // 2 * 2].reshape(2 * chains, -1, size)
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    within = halves.var(axis=1).mean(axis=0).clip(1e-300)
    return float(np.sqrt(1 + between / within).max())


def _matched_gaussian(frame: Frame, draws: np.ndarray, gradients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shared parameters' message, and its errors."""
    size = len(frame.centre)
    try:
        gaussian, errors = estimate(draws[..., :size].reshape(-1, size), gradients[..., :size].reshape(-1, size))
        return unwhitened(gaussian, frame.centre, frame.root), unwhitened(errors, frame.centre, frame.root)
    except np.linalg.LinAlgError:  # The chains never moved, so the update will be discarded.
        return np.full((1 + size, size), np.nan), np.zeros((1, 1 + size, size))


def _run_nuts(
    tilted: Tilted, frame: Frame, plan: Plan, last: Update | None, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, SiteDiagnostics]:
    """Draws and gradients in whitened coordinates, where the last round's positions are still typical."""
    nuts = tilted.model.nuts
    columns, rows = tilted.model.data.take(tilted.groups)
    data = jax.device_put(SiteData(frame, tilted.cavity, np.float64(tilted.prior_share), columns, rows))
    if last and last.diagnostics.step is not None:
        starts = last.positions
        step = last.diagnostics.step
        warm_up = max(plan.draws // 5, 20)
    else:
        starts = 0.5 * rng.standard_normal((plan.chains, frame.size))
        step = 0.2
        warm_up = max(plan.draws // 2, 20)

    before = time.process_time()
    nuts.begin(np.zeros(frame.size), data)
    compiling_s = time.process_time() - before

    runs = []
    leapfrogs = 0
    for start in starts:
        warm = nuts.run(start, data, warm_up, step, rng, target_acceptance=0.85, depth=7)
        step = warm.step
        runs.append(nuts.run(warm.draws[-1], data, plan.draws, step, rng, depth=8))
        leapfrogs += warm.leapfrogs + runs[-1].leapfrogs
    draws = np.array([run.draws for run in runs])
    gradients = np.array([run.gradients for run in runs])
    diagnostics = SiteDiagnostics(
        step=step,
        divergences=sum(run.divergences for run in runs),
        compiling_s=compiling_s,
        leapfrogs=leapfrogs,
        rhat=_split_rhat(draws),
    )
    return draws, gradients, diagnostics


def update_site(
    model: GroupModel, plan: Plan, state: State, site: int, last: Update | None, earlier: Sequence[Update]
) -> Update:
    """Fit one site's tilted distribution, and return its proposed message.

    `last` is this site's update of the round before. `earlier` are this round's updates so far, for serial updates.
    """
    # CPU time, summed over threads, so that other work on the machine does not count.
    began = time.process_time()
    rng = generator(plan.seed, "round", len(state.history), "site", site)
    if plan.updates == "serial":
        state, _ = apply_updates(state, earlier, plan)
    cavity = state.posterior - state.sites[site]
    groups = np.flatnonzero(state.site_of == site)
    tilted = Tilted(model, groups, cavity - state.prior / plan.sites, prior_share=1 / plan.sites)

    sampled = plan.method == "nuts"
    peaks = last.peaks if last else state.start[groups]
    try:
        mean, _ = moments(state.posterior)
        frame, slope, curvature = tilted.climb(
            tilted.at(mean, peaks),
            free=np.ones(model.size, bool),
            tolerance=1.0 if sampled else 1e-3,
            most_steps=_MAX_NEWTON_STEPS,
        )
    except NUMERICAL_ERRORS as error:
        raise InputError(
            f"Site {site + 1} has no finite density in round {len(state.history) + 1}. "
            "Try tighter priors, or fewer sites."
        ) from error
    if sampled:
        draws, gradients, diagnostics = _run_nuts(tilted, frame, plan, last, rng)
        gaussian, errors = _matched_gaussian(frame, draws, gradients)
    else:
        # This message is improper if the search did not end at a maximum.
        gaussian = message(frame.centre, curvature)
        gaussian[0] += slope
        errors = np.zeros((1, *gaussian.shape))
        draws = rng.standard_normal((plan.chains, plan.draws, frame.size))
        diagnostics = SiteDiagnostics()

    shared, own = map(np.array, zip(*map(frame.place, draws), strict=True))  # by chain, to save memory
    diagnostics = replace(diagnostics, seconds=time.process_time() - began - diagnostics.compiling_s)
    last_positions = draws[:, -1]
    return Update(gaussian - cavity, errors, shared, own, frame.peaks, last_positions, diagnostics)


def each_round(model: GroupModel, plan: Plan) -> Iterator[tuple[State, list[Update]]]:
    """Run EP, yielding the state after each round and the sites' updates in it."""
    state = first_state(model, plan)
    last_round: list[Update] = []
    while not state.finished(plan):
        updates: list[Update] = []
        for site in range(plan.sites):
            last = last_round[site] if last_round else None
            updates.append(update_site(model, plan, state, site, last, updates))
        state = combine(state, updates, plan)
        last_round = updates
        logger.info("Round %d moved by %.2f sd.", state.history[-1].round, state.history[-1].change)
        yield state, updates


def run_rounds(model: GroupModel, plan: Plan) -> tuple[State, list[Update]]:
    """Run EP to its end, and return the last state and each site's last update."""
    [last] = deque(each_round(model, plan), maxlen=1)
    return last
