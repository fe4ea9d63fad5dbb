"""The five mixing models of Chapter 4, in NumPyro.

They differ in the expected fraction of a respondent's network that is in a group. It follows from the group's
prevalence (Eq. 4.4), a mixing matrix (Eq. 4.9), or a kernel in age (Eqs. 4.18, 4.20). The priors are those of Section
4.4, except in the bounded form, which also gives each group an offset. Every sampled site is unconstrained.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array

from starpool.mixing.counts import Cells, as_cells, log_likelihood
from starpool.mixing.degrees import Respondents, describe_respondents, flat_prior, log_degrees
from starpool.mixing.kernels import SPLINES, bounded_shares, kernel_shares, log_bandwidths, spline_basis
from starpool.mixing.survey import MATRIX_SHAPE, Answers, Groups, Moments, ego_membership
from starpool.sampling.dense import Guess

PLAIN_MODELS = ("scale-up", "overdispersed")
KERNEL_MODELS = ("kernel", "spline")
# The bounded form's prior on a log bandwidth. It puts 95% of the kernels' sds between 8 and 54 years.
_LEVEL = 6.0
_LEVEL_SD = 1.0
# The inverse gamma prior on the variance of the groups' offsets.
OFFSET_DOF = 4
OFFSET_SCALE = 0.2


class _MatrixData(NamedTuple):
    class_shares: np.ndarray  # (group, alter's class)
    classes: np.ndarray  # (ego's class, respondent)


class _KernelData(NamedTuple):
    ages: np.ndarray  # those that occur
    age_and_sex: np.ndarray  # each respondent's place in a flattened array (sex, age)
    basis: np.ndarray  # (age, spline)
    moments: Moments
    shares: np.ndarray  # (group, sex, year up to a bounded kernel's end)


class ModelData(NamedTuple):
    """What a model is given, as a tuple so that JAX can trace it."""

    cells: Cells
    people: Respondents
    mixing: Any  # the groups' prevalences, or what the matrix or the kernel needs
    used: np.ndarray  # 1 for a group whose answers count


def _kernel_data(answers: Answers, groups: Groups) -> _KernelData:
    ages, age_index = np.unique(answers.age.astype(float), return_inverse=True)
    ages = np.pad(ages, (0, -len(ages) % 12), "edge")  # Surveys of one size then share a compilation.
    return _KernelData(
        ages=ages,
        age_and_sex=answers.sex * len(ages) + age_index,
        basis=spline_basis(ages, groups),
        moments=groups.moments,
        shares=groups.shares[..., : groups.oldest + 1],
    )


def _positive(name: str, prior: dist.Distribution, knee: float) -> Array:
    """A positive site, sampled through a softplus: linear above the `knee` and logarithmic below it.

    The answers fix sums of such values. In logs those would be curved ridges, which no metric can straighten.
    """
    free = flat_prior(name, prior.batch_shape)
    value = knee * jax.nn.softplus(free)
    numpyro.factor(f"{name}_prior", (prior.log_prob(value) + jax.nn.log_sigmoid(free)).sum())
    return value


def _matrix_shares(data: _MatrixData) -> Array:
    """Each row of the matrix is normalised exponential weights, which gives it a flat Dirichlet prior."""
    weights = _positive("weights", dist.Exponential(np.ones(MATRIX_SHAPE)), knee=0.5)
    matrix = numpyro.deterministic("matrix", weights / weights.sum(axis=1, keepdims=True))
    return data.class_shares @ matrix.T @ data.classes


def _group_offsets(count: int) -> Array:
    """The log of how much more often each group is reported than its numbers imply.

    They are normal, with a shared sd of about 0.2 that is integrated out, which leaves a multivariate t.
    """
    offsets = flat_prior("offsets", (count,))
    spread = offsets @ offsets / (OFFSET_DOF * OFFSET_SCALE**2)
    numpyro.factor("offsets_prior", -(OFFSET_DOF + count) / 2 * jnp.log1p(spread))
    return numpyro.deterministic("offset", offsets)


def _overdispersions(count: int) -> Array:
    """Eq. 4.26, for q = 1 - 1/omega. As the square of a tanh, its Beta(0.5, 4.5) has no pole at 0, and no long tail."""
    root = jnp.tanh(flat_prior("roots", (count,)))
    numpyro.factor("q_prior", 4.5 * jnp.log1p(-(root**2)).sum())
    return numpyro.deterministic("q", root**2)


@dataclass(frozen=True)
class Model:
    """A NumPyro model, called with its `data`."""

    name: str
    form: str = "bounded"
    keeps_thesis_eta: bool = False  # The thesis's prior on the scatter of the log degrees, in the bounded form too.

    @property
    def has_offsets(self) -> bool:
        return self.form == "bounded"

    @property
    def log_eta_sd(self) -> float:
        """The width of that prior. The thesis's allows only 0.4 to 0.6, and so all but fixes the sampling error."""
        return 0.1 if self.form == "thesis" or self.keeps_thesis_eta else 0.5

    @property
    def is_bounded(self) -> bool:
        return self.name in KERNEL_MODELS and self.form == "bounded"

    def __call__(self, data: ModelData) -> None:
        true_shares = self._shares(data.mixing)
        shares = true_shares
        if self.has_offsets:
            shares = true_shares * jnp.exp(_group_offsets(len(shares)))[:, None]
        log_degree = log_degrees(data.people, data.used @ shares, self.log_eta_sd)
        ties = data.people.weights * jnp.exp(log_degree)
        numpyro.deterministic("network_share", (true_shares * ties).sum(axis=1) / ties.sum())
        q = None if self.name == "scale-up" else _overdispersions(len(shares))
        numpyro.factor("answers", log_likelihood(shares * jnp.exp(log_degree), q, data.cells))

    def _shares(self, mixing: Any) -> Array:
        """(group, respondent): the share of each network that each group is expected to fill."""
        if self.name in PLAIN_MODELS:
            return mixing[:, None]
        if self.name == "matrix":
            return _matrix_shares(mixing)
        female_share = jax.nn.sigmoid(numpyro.sample("female_logit", dist.Logistic().expand((2,))))
        numpyro.deterministic("female_share", female_share)
        bandwidths = jnp.exp(log_bandwidths(self._bandwidth_sites(), mixing.basis))
        if self.is_bounded:
            shares = bounded_shares(mixing.ages, female_share, bandwidths, mixing.shares)
        else:
            shares = kernel_shares(mixing.ages, female_share, bandwidths, mixing.moments)
        by_age_and_sex = shares.reshape(len(shares), -1).T
        return by_age_and_sex[mixing.age_and_sex].T

    def _bandwidth_sites(self) -> dict[str, Array]:
        """The B-splines sum to 1, so the data fix only the intercept plus the coefficients' mean. That is the level."""
        level = flat_prior("levels", (2, 2))
        values = {"level": level}
        intercept = level
        if self.name == "spline":
            values["tau"] = _positive("wiggle_sd", dist.HalfNormal(1.0 if self.is_bounded else 2.0), knee=0.2)
            coefficients = values["tau"] * numpyro.sample("wiggles", dist.Normal().expand((2, 2, SPLINES)))
            values["coefficients"] = coefficients - coefficients.mean(axis=-1, keepdims=True)
            intercept = level - coefficients.mean(axis=-1)
        prior = dist.Normal(_LEVEL, _LEVEL_SD) if self.is_bounded else dist.Normal(0, 2)
        numpyro.factor("intercept", prior.log_prob(intercept).sum())
        return {name: numpyro.deterministic(name, value) for name, value in values.items()}

    def data(self, answers: Answers, groups: Groups, used: np.ndarray | None = None) -> ModelData:
        weights = np.ones(len(groups.names)) if used is None else used.astype(float)
        mixing: Any = groups.prevalence
        if self.name == "matrix":
            mixing = _MatrixData(groups.class_shares, ego_membership(answers.age, answers.sex).T)
        if self.name in KERNEL_MODELS:
            mixing = _kernel_data(answers, groups)
        return ModelData(as_cells(answers, weights), describe_respondents(answers, groups, weights), mixing, weights)

    def mixing_guesses(self) -> dict[str, Guess]:
        """Starting guesses for the sites of the matrix or the kernel."""
        guesses = {}
        if self.name == "matrix":
            guesses["weights"] = Guess(np.ones(MATRIX_SHAPE), 1.5)
        if self.name in KERNEL_MODELS:
            guesses["levels"] = Guess(np.full((2, 2), _LEVEL), 0.3)
            guesses["female_logit"] = Guess(np.zeros(2), 0.15)
        if self.name == "spline":
            guesses["wiggle_sd"] = Guess(np.array(2.0), 0.6)
            guesses["wiggles"] = Guess(np.zeros((2, 2, SPLINES)), 0.8)
        return guesses

    def guesses(self, data: ModelData) -> dict[str, Guess]:
        """Starting guesses for every site. The respondents' local parameters come last."""
        people = data.people
        error_of_mean = len(people.female) ** -0.5
        typical = np.average(people.log_known, weights=people.precision)
        guesses = self.mixing_guesses()
        if self.has_offsets:
            guesses["offsets"] = Guess(np.zeros(len(data.used)), 0.08)
        if self.name != "scale-up":
            guesses["roots"] = Guess(np.full(len(data.used), 0.6), min(2 * error_of_mean, 0.2))
        guesses["typical"] = Guess(np.full(2, typical), error_of_mean)
        guesses["beta3"] = Guess(np.array(-3.0), 0.6)
        guesses["log_eta"] = Guess(np.array(-0.7), min(error_of_mean, 0.1))
        if people.log_weight is not None:
            guesses["by_weight"] = Guess(np.array(0.0), error_of_mean / max(people.log_weight.std(), error_of_mean))
        guesses["distances"] = Guess(np.zeros(len(people.female)), 1)
        return guesses
