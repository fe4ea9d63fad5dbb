"""A NumPyro model of one group, as a density of two unconstrained vectors: the shared parameters and its own."""

import functools
import math
from collections import OrderedDict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import handlers
from numpyro.distributions.transforms import biject_to
from numpyro.infer import init_to_median

from starpool.ep.groups import Columns, Grouped
from starpool.ep.newton import Expansion
from starpool.io.errors import InputError, choose, listing
from starpool.sampling.nuts import Nuts, split_vector, use_compilation_cache

Shapes = dict[str, tuple[int, ...]]
# NumPyro's own record of one statement of a model.
Statement = dict[str, Any]


class LogDensities(NamedTuple):
    prior: Any  # of the shared parameters
    group: Any  # all the rest


class SiteData(NamedTuple):
    """The data of a site's potential. It is a tuple, so that JAX can trace it."""

    frame: Any
    cavity: np.ndarray
    prior_share: np.float64
    columns: Columns
    rows: np.ndarray


def _with_curvature(log_density: Callable) -> Callable:
    def all_three(x: Array, *more: Any) -> tuple[Array, Array, Array]:
        def slope(x: Array) -> tuple[Array, tuple[Array, Array]]:
            value, gradient = jax.value_and_grad(log_density)(x, *more)
            return gradient, (value, gradient)

        hessian, (value, gradient) = jax.jacfwd(slope, has_aux=True)(x)
        return value, gradient, -hessian

    return jax.jit(all_three)


def _median(statement: Statement) -> Any:
    is_parameter = statement["type"] == "sample" and not statement["is_observed"]
    if is_parameter and statement["fn"].support.is_discrete:
        raise InputError(f"The parameter {statement['name']} is discrete. Sum it out of the model.")
    return init_to_median(statement, num_samples=101)


class GroupModel:
    """A hierarchical model. `model` takes one group's columns of `data`, and `shared` names the common parameters."""

    def __init__(self, model: Callable, shared: Sequence[str], data: Grouped) -> None:
        use_compilation_cache()
        self.model = model
        self.data = data
        self.padded = bool(np.ptp(data.rows))
        self._first_columns, _ = data.take(0)

        shapes = self.parameter_shapes(self._first_columns)
        self.shapes = {name: shapes[choose(name, shapes, "shared parameter")] for name in shared}
        self.own_shapes = {name: shape for name, shape in shapes.items() if name not in shared}
        self.size = sum(map(math.prod, self.shapes.values()))
        self.own_size = sum(map(math.prod, self.own_shapes.values()))
        if not self.size or not self.own_size:
            raise InputError(
                f"EP needs shared parameters, and some of each group's own. The model has: {listing(shapes)}."
            )

        self._expand_group = _with_curvature(self._log_group)
        self._expand_prior = _with_curvature(self.log_prior)
        self._log_group_at = jax.jit(jax.vmap(self._log_group, (0, None, None)))
        self._values_of_draws = jax.jit(jax.vmap(self._values, (0, 0, None)))
        self.nuts = Nuts(self.potential)

    def _trace(self, columns: Columns, value_of: Callable, kinds: Container[str] = ("sample",)) -> dict[str, Statement]:
        model = handlers.substitute(handlers.seed(self.model, 0), substitute_fn=value_of)
        with numpyro.validation_enabled(False):
            trace = handlers.trace(model).get_trace(**columns)
        return {name: statement for name, statement in trace.items() if statement["type"] in kinds}

    def medians(self, columns: Columns) -> dict[str, Array]:
        """The median of each parameter's prior, on the unconstrained scale."""
        try:
            trace = self._trace(columns, _median)
        except jax.errors.JAXTypeError as error:
            raise InputError(
                "JAX cannot compile the model. Use jax.numpy in place of numpy, and no `if` on data or parameters."
            ) from error
        parameters = {name: one for name, one in trace.items() if not one["is_observed"]}
        if len(parameters) == len(trace):
            raise InputError(
                f"The model observes nothing. The data give it: {listing(columns)}. Name a column after each argument."
            )
        return {name: biject_to(one["fn"].support).inv(one["value"]) for name, one in parameters.items()}

    def parameter_shapes(self, columns: Columns) -> Shapes:
        """The parameters' unconstrained shapes, in the model's order."""
        # JAX would sort the keys of a plain dict.
        medians = jax.eval_shape(lambda given: OrderedDict(self.medians(given)), columns)
        return {name: value.shape for name, value in medians.items()}

    def _trace_at(
        self, shared: Any, own: Any, columns: Columns, kinds: Container[str] = ("sample",)
    ) -> tuple[dict[str, Statement], Mapping[str, Array]]:
        """The trace, and each parameter's log Jacobian."""
        free = split_vector(shared, self.shapes) | split_vector(own, self.own_shapes)
        jacobians = {}

        def constrained(statement: Statement) -> Any:
            if statement["type"] != "sample" or statement["name"] not in free:
                return None
            name = statement["name"]
            transform = biject_to(statement["fn"].support)
            value = transform(free[name])
            jacobians[name] = jnp.sum(transform.log_abs_det_jacobian(free[name], value))
            return value

        return self._trace(columns, constrained, kinds), jacobians

    def log_densities(self, shared: Any, own: Any, columns: Columns, rows: Any) -> LogDensities:
        """The log prior and log density of one group. Rows after the first `rows` are padding, and do not count."""
        trace, jacobians = self._trace_at(shared, own, columns)
        longest = len(next(iter(columns.values())))
        prior: Any = 0.0
        group: Any = 0.0
        for name, statement in trace.items():
            scale = 1 if statement["scale"] is None else statement["scale"]
            terms = statement["fn"].log_prob(statement["value"]) * scale
            if self.padded and statement["is_observed"] and jnp.shape(terms)[:1] == (longest,):
                terms = jnp.where(jnp.arange(longest) < rows, terms.T, 0)
            total = jnp.sum(terms) + jacobians.get(name, 0)
            if name in self.shapes:
                prior += total
            else:
                group += total
        return LogDensities(prior, group)

    def log_prior(self, shared: Array) -> Array:
        return self.log_densities(shared, jnp.zeros(self.own_size), *self.data.take(0)).prior

    def _log_group(self, both: Array, columns: Columns, rows: Any) -> Array:
        return self.log_densities(both[: self.size], both[self.size :], columns, rows).group

    def potential(self, x: Array, site: SiteData) -> Array:
        """The negative log density of a site's tilted distribution, in whitened coordinates."""
        shared, own = site.frame.place(x)
        log_groups = jax.vmap(lambda *one: self.log_densities(shared, *one).group)(own, site.columns, site.rows)
        from_cavity = shared @ (site.cavity[1:] @ shared / 2 - site.cavity[0])
        return from_cavity - site.prior_share * self.log_prior(shared) - log_groups.sum()

    def expand(self, shared: np.ndarray, own: np.ndarray, groups: Iterable[int]) -> Expansion:
        """Expand each group's log density to second order, in the shared parameters and then its row of `own`."""
        expansions = [
            self._expand_group(np.concatenate([shared, its_own]), *self.data.take(group))
            for its_own, group in zip(own, groups, strict=True)
        ]
        return Expansion(*map(np.array, zip(*expansions, strict=True)))

    def log_group_at(self, shared: np.ndarray, own: np.ndarray, group: int) -> np.ndarray:
        """One group's log density, at each row of `own`."""
        both = np.hstack([np.tile(shared, (len(own), 1)), own])
        return np.asarray(self._log_group_at(both, *self.data.take(group)))

    def expand_prior(self, shared: np.ndarray) -> Expansion:
        return Expansion(*map(np.asarray, self._expand_prior(shared)))

    def _values(self, shared: Array, own: Array, columns: Columns) -> dict[str, Array]:
        trace, _ = self._trace_at(shared, own, columns, ("sample", "deterministic"))
        return {name: statement["value"] for name, statement in trace.items() if not statement.get("is_observed")}

    @functools.cached_property
    def by_row(self) -> set[str]:
        """The deterministic sites that have a value for each row, padding included."""
        if not self.padded:
            return set()
        shared = np.zeros((1, self.size))
        own = np.zeros((1, self.own_size))
        shorter = {name: column[:-1] for name, column in self._first_columns.items()}
        whole = jax.eval_shape(self._values_of_draws, shared, own, self._first_columns)
        cut = jax.eval_shape(self._values_of_draws, shared, own, shorter)
        return {name for name in whole if whole[name].shape != cut[name].shape}

    def constrain(self, shared: np.ndarray, own: np.ndarray, group: int) -> dict[str, np.ndarray]:
        """Map unconstrained draws to the model's parameters and deterministic sites."""
        columns, _ = self.data.take(group)
        values = self._values_of_draws(shared, own, columns)
        return {name: np.asarray(draws) for name, draws in values.items()}
