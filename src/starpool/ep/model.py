"""A NumPyro model of one group, as a density of two unconstrained vectors: the shared parameters and its own."""

import functools
import math
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import handlers
from numpyro.distributions.transforms import biject_to
from numpyro.infer import init_to_median

from starpool.ep.groups import Grouped
from starpool.io.errors import InputError, choose, listing
from starpool.sampling.nuts import Nuts, split_vector, use_compilation_cache


def _with_curvature(density: Callable) -> Callable:
    def all_three(x: Array, *more: Any) -> tuple[Array, Array, Array]:
        def slope(x: Array) -> tuple[Array, tuple[Array, Array]]:
            value, gradient = jax.value_and_grad(density)(x, *more)
            return gradient, (value, gradient)

        hessian, (value, gradient) = jax.jacfwd(slope, has_aux=True)(x)
        return value, gradient, -hessian

    return jax.jit(all_three)


class GroupModel:
    def __init__(self, model: Callable, shared: Sequence[str], data: Grouped) -> None:
        use_compilation_cache()
        self.model, self.data, self._padded = model, data, bool(np.ptp(data.rows))
        shapes, self.shapes = self._inspect(data.take(0)[0]), dict[str, tuple[int, ...]]()
        for name in shared:
            self.shapes[name] = shapes[choose(name, shapes, "shared parameter")]
        self.own_shapes = {name: shape for name, shape in shapes.items() if name not in shared}
        self.size, self.own_size = (sum(map(math.prod, part.values())) for part in (self.shapes, self.own_shapes))
        if not self.size or not self.own_size:
            raise InputError(
                f"EP needs shared parameters, and some of each group's own. The model has: {listing(shapes)}."
            )
        self._group = _with_curvature(lambda x, *group: self.log_densities(x[: self.size], x[self.size :], *group)[1])
        self._prior = _with_curvature(self.log_prior)
        self.nuts = Nuts(self._potential)

    def _trace(self, columns: Mapping[str, Any], value_of: Callable, kind: str = "sample") -> dict[str, Any]:
        with numpyro.validation_enabled(False):
            trace = handlers.trace(handlers.substitute(handlers.seed(self.model, 0), substitute_fn=value_of)).get_trace(
                **columns
            )
        return {name: site for name, site in trace.items() if site["type"] == kind}

    def _medians(self, columns: Mapping[str, Any]) -> dict[str, Array]:
        def median(site: dict[str, Any]) -> Any:
            if site["type"] == "sample" and not site["is_observed"] and site["fn"].support.is_discrete:
                raise InputError(f"The parameter {site['name']} is discrete. Sum it out of the model.")
            return init_to_median(site, num_samples=101)

        try:
            sites = self._trace(columns, median)
        except jax.errors.JAXTypeError as error:
            raise InputError(
                "JAX cannot compile the model. Use jax.numpy in place of numpy, and no `if` on data or parameters."
            ) from error
        if not any(site["is_observed"] for site in sites.values()):
            raise InputError(
                f"The model observes nothing. The data give it: {listing(columns)}. Name a column after each argument."
            )
        return {
            name: biject_to(site["fn"].support).inv(site["value"])
            for name, site in sites.items()
            if not site["is_observed"]
        }

    def _inspect(self, columns: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
        return {
            name: value.shape
            for name, value in jax.eval_shape(lambda data: OrderedDict(self._medians(data)), columns).items()
        }

    def _sites(
        self, shared: Array, own: Array, columns: Mapping[str, Any], kind: str = "sample"
    ) -> tuple[dict[str, Any], dict[str, Array]]:
        """The trace, and each parameter's log Jacobian."""
        free, jacobians = split_vector(shared, self.shapes) | split_vector(own, self.own_shapes), {}

        def constrained(site: dict[str, Any]) -> Any:
            if site["type"] == "sample" and (name := site["name"]) in free:
                value = (transform := biject_to(site["fn"].support))(free[name])
                jacobians[name] = jnp.sum(transform.log_abs_det_jacobian(free[name], value))
                return value

        return self._trace(columns, constrained, kind), jacobians

    def log_densities(self, shared: Array, own: Array, columns: Mapping[str, Any], rows: Any) -> list[Any]:
        """The shared parameters' prior, and all the rest."""
        (sites, jacobians), totals, longest = (
            self._sites(shared, own, columns),
            list[Any]([0.0, 0.0]),
            len(next(iter(columns.values()))),
        )
        for name, site in sites.items():
            terms = site["fn"].log_prob(site["value"]) * (1 if site["scale"] is None else site["scale"])
            if self._padded and site["is_observed"] and jnp.shape(terms)[:1] == (longest,):
                terms = jnp.where(jnp.arange(longest) < rows, terms.T, 0)
            totals[name not in self.shapes] += jnp.sum(terms) + jacobians.get(name, 0)
        return totals

    def log_prior(self, shared: Array) -> Array:
        return self.log_densities(shared, jnp.zeros(self.own_size), *self.data.take(0))[0]

    def _potential(self, x: Array, given: tuple) -> Array:
        frame, cavity, prior_share, group = given
        shared, own = frame.place(x)
        groups = jax.vmap(lambda *one: self.log_densities(shared, *one)[1])(own, *group)
        return shared @ (cavity[1:] @ shared / 2 - cavity[0]) - prior_share * self.log_prior(shared) - groups.sum()

    def expand(self, shared: np.ndarray, own: np.ndarray, groups: Iterable[int]) -> list[np.ndarray]:
        """Each group's log density, gradient and negative Hessian, by the shared parameters and then its own."""
        parts = [
            self._group(np.concatenate([shared, one]), *self.data.take(at)) for one, at in zip(own, groups, strict=True)
        ]
        return [np.array(part) for part in zip(*parts, strict=True)]

    def expand_prior(self, shared: np.ndarray) -> list[np.ndarray]:
        return [np.asarray(part) for part in self._prior(shared)]

    def start(self) -> tuple[np.ndarray, np.ndarray]:
        """The priors' medians: shared, and (group, own). This also checks what the model must not do."""
        medians = jax.jit(self._medians)
        values = [medians(self.data.take(at)[0]) for at in range(len(self.data.rows))]
        shared, own = (
            np.array([np.concatenate([np.ravel(one[name]) for name in part]) for one in values])
            for part in (self.shapes, self.own_shapes)
        )
        # Copies of a single row would hide a mean over the rows, so the group that is tried has two if it can.
        lengths = self.data.rows
        densities, shortest = (
            jax.jit(self.log_densities),
            int(np.where(lengths > 1, lengths, lengths.max() - 0.5).argmin()),
        )
        columns, rows = self.data.take(shortest)
        found = np.array(densities(shared[0], own[shortest], columns, rows))
        if not np.allclose(shared, shared[0]) or not np.isclose(
            found[0], densities(shared[0], own[-1] + 0.5, *self.data.take(-1))[0]
        ):
            raise InputError(
                "The prior of a shared parameter may depend on other shared parameters only, not on a "
                "group's data or parameters."
            )
        alone = {name: column[:rows] for name, column in columns.items()}
        if self._padded and (
            self._inspect(alone) != self.shapes | self.own_shapes
            or not np.allclose(found, densities(shared[0], own[shortest], alone, rows), 1e-12, 1e-7)
        ):
            raise InputError(
                "The groups differ in size, so each row must enter the model on its own, through an observed site: "
                "no parameter for each row, and no mean, sum or count over the rows. Give such values as columns."
            )
        return shared[0], own

    @functools.cached_property
    def _values(self) -> Callable:
        def values(shared: Array, own: Array, columns: Mapping[str, Any]) -> dict[str, Array]:
            sites = self._sites(shared, own, columns)[0]
            kept = {name: sites[name] for name in self.shapes | self.own_shapes} | self._sites(
                shared, own, columns, "deterministic"
            )[0]
            return {name: site["value"] for name, site in kept.items()}

        return jax.jit(jax.vmap(values, (0, 0, None)))

    @functools.cached_property
    def by_row(self) -> set[str]:
        """The deterministic sites that have a value for each row, and so for each filler too."""
        columns, draws = self.data.take(0)[0], (np.zeros((1, self.size)), np.zeros((1, self.own_size)))
        if not self._padded:
            return set()
        whole, cut = (
            jax.eval_shape(self._values, *draws, {name: column[:end] for name, column in columns.items()})
            for end in (None, -1)
        )
        return {name for name in whole if whole[name].shape != cut[name].shape}

    def constrain(self, shared: np.ndarray, own: np.ndarray, group: int) -> dict[str, np.ndarray]:
        """Draws, as the model's own parameters."""
        return {name: np.asarray(draws) for name, draws in self._values(shared, own, self.data.take(group)[0]).items()}
