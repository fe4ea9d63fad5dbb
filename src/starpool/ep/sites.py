"""The start of a fit, one site's update, and the loop over both in a single process."""

import logging
import time
from collections.abc import Sequence

import jax
import numpy as np

from starpool.ep.laplace import Frame, Tilted, climb_rows
from starpool.ep.messages import estimate, is_proper, message, moments, unwhitened
from starpool.ep.model import GroupModel
from starpool.ep.state import Plan, State, Update, absorb, combine
from starpool.io.errors import InputError
from starpool.sampling.seeds import generator

_NO_DENSITY = (
    "The model's density or its derivatives are not finite at the priors' medians. Check the data against the model."
)


def first_state(model: GroupModel, plan: Plan) -> State:
    if plan.sites > (count := len(model.data.names)):
        raise InputError(f"There are {plan.sites} sites for {count} groups. Use no more sites than groups.")
    if plan.method == "nuts" and plan.chains * plan.draws < (least := 4 * (model.size + 3)):
        raise InputError(f"{model.size} shared parameters need {least} draws or more from a site's chains together.")
    shared, own = model.start()
    for name, value in zip(model.data.names, model.expand(shared, own, range(count))[0], strict=True):
        if not np.isfinite(value):
            raise InputError(
                f"The group {name} has no finite density at the priors' medians. Check its data against the model."
            )
    try:
        (peak,), _, _, (curvature,) = climb_rows(
            lambda points, rows: [part[None].copy() for part in model.expand_prior(points[0])], shared[None]
        )
    except FloatingPointError as error:
        raise InputError(_NO_DENSITY) from error
    # Any Gaussian will do, as the sites carry the rest. A prior with no curvature gets a wide one.
    prior = message(peak, curvature)
    prior = prior if is_proper(prior) else message(peak, np.diag(np.maximum(curvature.diagonal(), 1e-4)))
    site_of = generator(plan.seed, "sites").permutation(count) % plan.sites
    return State(prior, np.zeros((plan.sites, *prior.shape)), site_of, own, [])


def _sample(
    tilted: Tilted, frame: Frame, plan: Plan, last: Update | None, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
    """Draws and gradients (chain, draw, ...) in the frame's coordinates, where the last state is still typical."""
    nuts, size = tilted.model.nuts, len(frame.centre) + frame.peaks.size
    given = jax.device_put(
        (frame, tilted.cavity, np.float64(tilted.prior_share), tilted.model.data.take(tilted.groups))
    )
    starts, step = (
        (last.positions, last.facts["step"]) if last else (0.5 * rng.standard_normal((plan.chains, size)), 0.2)
    )
    before = time.process_time()
    nuts.begin(np.zeros(size), given)
    compiling, runs = time.process_time() - before, []
    for start in starts:
        warm = nuts.run(start, given, max(plan.draws // (5 if last else 2), 20), step, rng, aim=0.85, depth=7)
        runs.append(nuts.run(warm.draws[-1], given, plan.draws, step := warm.step, rng, depth=8))
    facts = {
        "step": step,
        "divergences": sum(run.divergences for run in runs),
        "compiling_s": compiling,
        "leapfrogs": sum(run.leapfrogs for run in runs),
    }
    return np.array([run.draws for run in runs]), np.array([run.gradients for run in runs]), facts


def _split_rhat(draws: np.ndarray) -> float:
    """The plain one, which is quick enough for every site of every round."""
    halves = draws[:, : draws.shape[1] // 2 * 2].reshape(2 * len(draws), -1, draws.shape[2])
    return float(
        np.sqrt(1 + halves.mean(axis=1).var(axis=0, ddof=1) / halves.var(axis=1).mean(axis=0).clip(1e-300)).max()
    )


def update_site(
    model: GroupModel, plan: Plan, state: State, site: int, last: Update | None, earlier: Sequence[Update]
) -> Update:
    """`last` is this site's update of the round before. `earlier` are this round's, for serial updates."""
    # CPU time, summed over threads, so that other work on the machine does not count.
    began, rng = time.process_time(), generator(plan.seed, "round", len(state.history), "site", site)
    state = absorb(state, earlier, plan)[0] if plan.updates == "serial" else state
    cavity, groups, size = state.posterior - state.sites[site], np.flatnonzero(state.site_of == site), model.size
    tilted, sampled = Tilted(model, groups, cavity - state.prior / plan.sites, 1 / plan.sites), plan.method == "nuts"
    try:
        frame, gaussian = tilted.approximate(
            moments(state.posterior)[0], last.peaks if last else state.start[groups], tolerance=1.0 if sampled else 1e-3
        )
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise InputError(
            f"Site {site + 1} has no finite density in round {len(state.history) + 1}. Try tighter priors, or "
            f"fewer sites."
        ) from error
    errors = np.zeros((1, *cavity.shape))
    if sampled:
        draws, gradients, facts = _sample(tilted, frame, plan, last, rng)
        try:
            whitened = estimate(*(part[..., :size].reshape(-1, size) for part in (draws, gradients)))
            gaussian, errors = (unwhitened(part, frame.centre, frame.root) for part in whitened)
        except np.linalg.LinAlgError:  # The chains never moved, so the update will be discarded.
            gaussian = np.full(cavity.shape, np.nan)
    else:
        draws, facts = (
            rng.standard_normal((plan.chains, plan.draws, size + frame.peaks.size)),
            {"divergences": 0, "compiling_s": 0},
        )
    shared, own = (np.array(part) for part in zip(*(frame.place(part) for part in draws), strict=True))
    facts |= {
        "rhat": _split_rhat(draws) if sampled else 1.0,
        "seconds": time.process_time() - began - facts["compiling_s"],
    }
    return Update(gaussian - cavity, errors, shared, own, frame.peaks, draws[:, -1], facts)


def run_rounds(model: GroupModel, plan: Plan) -> tuple[State, list[Update]]:
    state, last = first_state(model, plan), list[Update]()
    while not state.finished(plan):
        updates: list[Update] = []
        for site in range(plan.sites):
            updates.append(update_site(model, plan, state, site, last[site] if last else None, updates))
        state, last = combine(state, updates, plan), updates
        logging.getLogger(__name__).info("Round %(round)d moved by %(change).2f sd.", state.history[-1])
    return state, last
