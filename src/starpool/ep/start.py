"""The initial state of a fit, and the checks that the model suits EP."""

from collections.abc import Callable, Mapping

import jax
import numpy as np

from starpool.ep.messages import is_proper, message
from starpool.ep.model import GroupModel, Shapes
from starpool.ep.newton import Expansion, climb_rows
from starpool.ep.options import Plan
from starpool.ep.state import State
from starpool.io.errors import InputError
from starpool.sampling.seeds import generator


def _joined(values: Mapping[str, jax.Array], shapes: Shapes) -> np.ndarray:
    return np.concatenate([np.ravel(values[name]) for name in shapes])


def _prior_medians(model: GroupModel) -> tuple[np.ndarray, np.ndarray]:
    """The priors' medians, given each group's data: (group, shared) and (group, own)."""
    medians_of = jax.jit(model.medians)
    medians = [medians_of(model.data.take(group)[0]) for group in range(len(model.data.names))]
    shared = np.array([_joined(one, model.shapes) for one in medians])
    own = np.array([_joined(one, model.own_shapes) for one in medians])
    return shared, own


def _short_group(rows: np.ndarray) -> int:
    """The shortest padded group with two rows or more. Copies of a single row would hide a mean over the rows."""
    return int(np.where(rows > 1, rows, rows.max() - 0.5).argmin())


def _check_prior(model: GroupModel, densities: Callable, shared: np.ndarray, own: np.ndarray) -> None:
    group = _short_group(model.data.rows)
    prior = densities(shared[0], own[group], *model.data.take(group)).prior
    with_other_group = densities(shared[0], own[-1] + 0.5, *model.data.take(-1)).prior
    if not (np.allclose(shared, shared[0]) and np.isclose(prior, with_other_group)):
        raise InputError(
            "The prior of a shared parameter may depend on other shared parameters only, not on a "
            "group's data or parameters."
        )


def _padding_matters(model: GroupModel, densities: Callable, shared: np.ndarray, own: np.ndarray) -> bool:
    group = _short_group(model.data.rows)
    padded, rows = model.data.take(group)
    alone = {name: column[:rows] for name, column in padded.items()}
    if model.parameter_shapes(alone) != model.shapes | model.own_shapes:
        return True
    with_padding = densities(shared, own[group], padded, rows)
    without = densities(shared, own[group], alone, rows)
    return not np.allclose(with_padding, without, rtol=1e-12, atol=1e-7)


def _checked_start(model: GroupModel) -> tuple[np.ndarray, np.ndarray]:
    """The priors' medians: shared, and (group, own)."""
    shared_by_group, own = _prior_medians(model)
    shared = shared_by_group[0]
    densities = jax.jit(model.log_densities)
    _check_prior(model, densities, shared_by_group, own)
    if model.padded and _padding_matters(model, densities, shared, own):
        raise InputError(
            "The groups differ in size, so each row must enter the model on its own, through an observed site: "
            "no parameter for each row, and no mean, sum or count over the rows. Give such values as columns."
        )
    finite = np.isfinite(model.expand(shared, own, range(len(own))).value)
    if not finite.all():
        name = model.data.names[finite.argmin()]
        raise InputError(
            f"The group {name} has no finite density at the priors' medians. Check its data against the model."
        )
    return shared, own


def _gaussian_prior(model: GroupModel, start: np.ndarray) -> np.ndarray:
    """A Gaussian approximation of the prior. Any will do, as the sites carry the rest. A flat prior gets a wide one."""

    def expand(points: np.ndarray, rows: np.ndarray) -> Expansion:
        return Expansion(*(part[None].copy() for part in model.expand_prior(points[0])))

    try:
        peaks, at_peaks = climb_rows(expand, start[None])
    except FloatingPointError as error:
        raise InputError(
            "The model's density or its derivatives are not finite at the priors' medians. "
            "Check the data against the model."
        ) from error
    curvature = at_peaks.curvature[0]
    prior = message(peaks[0], curvature)
    if is_proper(prior):
        return prior
    return message(peaks[0], np.diag(np.maximum(curvature.diagonal(), 1e-4)))


def first_state(model: GroupModel, plan: Plan) -> State:
    """Round 0: the groups are assigned to the sites at random, and every site's message is flat."""
    groups = len(model.data.names)
    if plan.sites > groups:
        raise InputError(f"There are {plan.sites} sites for {groups} groups. Use no more sites than groups.")
    least_draws = 4 * (model.size + 3)
    if plan.method == "nuts" and plan.chains * plan.draws < least_draws:
        raise InputError(
            f"{model.size} shared parameters need {least_draws} draws or more from a site's chains together."
        )
    shared, own = _checked_start(model)
    prior = _gaussian_prior(model, shared)
    site_of = generator(plan.seed, "sites").permutation(groups) % plan.sites
    return State(prior, sites=np.zeros((plan.sites, *prior.shape)), site_of=site_of, start=own, history=[])
