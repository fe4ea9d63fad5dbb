"""Normal, truncated normal, log-normal, Student t, two-component mixture and power-law populations."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.special import gammaln, logsumexp, ndtr, ndtri, stdtr

from starpool.population.models.base import Parameter, Population
from starpool.population.models.hyperpriors import Hyperprior
from starpool.population.numerics import HALF_LOG_2PI
from starpool.population.objects.kinds import masses_from_tails, normal_bin_masses
from starpool.population.objects.sketch import Sketch


def location_and_scale(
    centres: np.ndarray, widths: np.ndarray, bounds: tuple[float, float] | None, names: Sequence[str] = ("mean", "sd")
) -> tuple[Parameter, Parameter]:
    """A mean and an sd, with starting values from the objects' centres and widths."""
    mean_name, sd_name = names
    low, high = bounds or (-np.inf, np.inf)
    middle = float(np.clip(np.median(centres), low, high))
    spread = float(np.hypot(centres.std(), np.median(widths)))
    small = float(np.quantile(widths, 0.25)) / 2
    mean = Parameter(mean_name, low, high, guess=middle, step=spread)
    sd = Parameter(sd_name, 0.0, high - low, guess=min(spread, (high - low) / 2), step=small, is_scale=True)
    return mean, sd


def _standardised(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """(x - mean) / scale, with the shape (point, x)."""
    return (x - theta[:, :1]) / theta[:, 1:]


class Normal(Population):
    """A normal population (Si et al. 2017, Eq. 2). Their gamma is `mean`, and their tau is `sd`."""

    name = "normal"

    def __init__(self, centres: np.ndarray, widths: np.ndarray, bounds: tuple[float, float] | None) -> None:
        self.centres = centres
        self.widths = widths
        self.parameters = location_and_scale(centres, widths, bounds)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return self.log_density_at(x[:, 0], theta)

    def log_density_at(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The log density at `x`, which is shared by all populations or has a row for each.

        `bin_masses` accepts its edges in the same two forms.
        """
        return -0.5 * _standardised(x, theta) ** 2 - np.log(theta[:, 1:]) - HALF_LOG_2PI

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return normal_bin_masses(_standardised(edges, theta))

    def draw(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one value from each population. Only the populations that accept covariates implement this."""
        return rng.normal(theta[:, 0], theta[:, 1])

    def first_range(self, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        precision = 1 / (second[:, None] ** 2 + self.widths**2)
        mean = self.parameters[0]
        total = precision.sum(axis=1)
        weighted_mean = (precision * self.centres).sum(axis=1) / total
        centre = np.clip(weighted_mean, mean.low, mean.high)
        reach = 7 / np.sqrt(total)
        return np.maximum(centre - reach, mean.low), np.minimum(centre + reach, mean.high)


class TruncatedNormal(Normal):
    """A truncated normal. `mean` and `sd` are those of the normal before truncation."""

    name = "truncated-normal"

    def __init__(self, centres: np.ndarray, widths: np.ndarray, limits: tuple[float, float]) -> None:
        super().__init__(centres, widths, limits)
        self.breaks = limits

    def log_density_at(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        low, high = self.breaks
        inside = (low <= x) & (x <= high)
        return np.where(inside, super().log_density_at(x, theta) - np.log(self._kept(theta)), -np.inf)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        low, high = self.breaks
        return super().bin_masses(np.clip(edges, low, high), theta) / self._kept(theta)

    def draw(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        below, within = ndtr(_standardised(np.array(self.breaks), theta)).T
        return theta[:, 0] + theta[:, 1] * ndtri(rng.uniform(below, within))

    def _kept(self, theta: np.ndarray) -> np.ndarray:
        return np.diff(ndtr(_standardised(np.array(self.breaks), theta)), axis=1)


class NormalWithinLimits(TruncatedNormal):
    """A truncated normal whose reported `mean` and `sd` are its own, and not those of the normal before truncation.

    It serves objects whose selection functions end at the limits. They hardly constrain the untruncated normal, so
    the priors too are those of the reported parameters.
    """

    name = "normal"
    _of_reported: tuple[Parameter, ...] = ()

    def under(self, priors: Mapping[str, Hyperprior]) -> Population:
        changed = copy.copy(self)
        changed._of_reported = super().under(priors).parameters
        return changed

    @property
    def stated(self) -> tuple[Parameter, ...]:
        return self._of_reported or self.parameters

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        logs = np.zeros(len(theta))
        for one in self._of_reported:
            if one.prior:
                values = self.reported(theta)[one.name]
                logs += np.where((one.low <= values) & (values <= one.high), one.prior.log_density(values), -np.inf)
        return logs

    def log_jacobian(self, theta: np.ndarray) -> np.ndarray:
        """By finite differences."""
        step = 1e-3 * np.maximum(theta[:, 1:], 1e-6)
        here, along_centre, along_scale = (
            np.array([*self.reported(theta + step * move).values()]) for move in ([0, 0], [1, 0], [0, 1])
        )
        (a, b), (c, d) = along_centre - here, along_scale - here
        return np.log(np.abs(a * d - b * c) / step[:, 0] ** 2 + 1e-12)

    def reported(self, theta: np.ndarray) -> dict[str, np.ndarray]:
        centre, scale = theta.T
        z = (np.array(self.breaks)[:, None] - centre) / np.maximum(scale, 1e-12)
        densities = np.exp(-0.5 * z**2 - HALF_LOG_2PI) / (ndtr(z[1]) - ndtr(z[0]))
        shift = densities[0] - densities[1]
        variance = 1 + z[0] * densities[0] - z[1] * densities[1] - shift**2
        return {"mean": centre + scale * shift, "sd": scale * np.sqrt(np.maximum(variance, 0))}


class LogNormal(Normal):
    """A log-normal population. `mean` and `sd` are those of ln x."""

    name = "log-normal"
    breaks = (0.0,)

    def log_density_at(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        logs = np.log(np.maximum(x, 1e-300))
        return np.where(x > 0, super().log_density_at(logs, theta) - logs, -np.inf)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return super().bin_masses(np.log(np.maximum(edges, 0)), theta)

    def draw(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.exp(np.minimum(super().draw(theta, rng), 700))

    def point(self, theta: np.ndarray) -> float:
        return float(np.exp(theta[0]))

    def narrowest(self, bin_width: float) -> float:
        return super().narrowest(bin_width) / np.exp(self.parameters[0].guess)


class StudentT(Normal):
    """Student's t, with fixed degrees of freedom. `scale` is not the standard deviation."""

    name = "student-t"

    def __init__(self, centres: np.ndarray, widths: np.ndarray, bounds: tuple[float, float] | None, dof: float) -> None:
        super().__init__(centres, widths, bounds)
        mean, sd = self.parameters
        self.parameters = (mean, replace(sd, name="scale"))
        self.dof = dof

    def log_density_at(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        constant = gammaln((self.dof + 1) / 2) - gammaln(self.dof / 2) - 0.5 * np.log(np.pi * self.dof)
        squares = _standardised(x, theta) ** 2
        return constant - np.log(theta[:, 1:]) - (self.dof + 1) / 2 * np.log1p(squares / self.dof)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        z = _standardised(edges, theta)
        return masses_from_tails(stdtr(self.dof, -np.abs(z)), z > 0)

    def draw(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return theta[:, 0] + theta[:, 1] * rng.standard_t(self.dof, len(theta))

    def first_range(self, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """This mean is robust to outliers, so the range covers the median as well."""
        low, high = super().first_range(second)
        mean = self.parameters[0]
        reach = (high - low) / 2
        wider_low = np.minimum(low, mean.guess - reach)
        wider_high = np.maximum(high, mean.guess + reach)
        return np.maximum(wider_low, mean.low), np.minimum(wider_high, mean.high)


class BlurredStudentT(Normal):
    """Student's t plus a normal error. theta is the mean, the scale and that error's sd.

    Student's t is a scale mixture of normals, whose precision has a gamma distribution. That is
    integrated by the trapezoid rule in the log of the precision, to about 0.2%.
    """

    def __init__(self, base: StudentT) -> None:
        super().__init__(base.centres, base.widths, None)
        shape = base.dof / 2
        logs = np.arange(-25, 5, min(1.2 / np.sqrt(shape + 0.5), 1))
        log_weights = shape * (logs - np.expm1(logs))
        kept = log_weights > np.where(logs < 0, -50, -10)
        self._inflations = np.exp(-logs[kept])
        self.log_weights = log_weights[kept] - logsumexp(log_weights[kept])

    def component_sds(self, scale: np.ndarray, blur: np.ndarray) -> Iterator[np.ndarray]:
        return (np.sqrt(inflation * scale**2 + blur**2) for inflation in self._inflations)

    def _components(self, theta: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
        thetas = (np.column_stack([theta[:, 0], sd]) for sd in self.component_sds(theta[:, 1], theta[:, 2]))
        return zip(self.log_weights, thetas, strict=True)

    def log_density_at(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        logs = (log_weight + Normal.log_density_at(self, x, own) for log_weight, own in self._components(theta))
        return reduce(np.logaddexp, logs)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        masses = (
            np.exp(log_weight) * Normal.bin_masses(self, edges, own) for log_weight, own in self._components(theta)
        )
        return reduce(np.add, masses)

    def draw(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        inflations = rng.choice(self._inflations, len(theta), p=np.exp(self.log_weights))
        return rng.normal(theta[:, 0], np.sqrt(inflations * theta[:, 1] ** 2 + theta[:, 2] ** 2))


def _two_groups(centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the objects into a lower and an upper group, so as to minimise the scatter within the groups."""
    order = np.argsort(centres)
    ordered = centres[order]
    count = len(centres)
    scatter = [ordered[:cut].var() * cut + ordered[cut:].var() * (count - cut) for cut in range(1, count)]
    best_cut = 1 + int(np.argmin(scatter))
    return order[:best_cut], order[best_cut:]


class Mixture(Population):
    """A mixture of two normals, ordered by mean. The priors are bounded, as a component may contain no object."""

    name = "mixture"
    fewest_objects = 6

    def __init__(self, centres: np.ndarray, widths: np.ndarray, bounds: tuple[float, float]) -> None:
        self._one = Normal(centres, widths, bounds)
        lower, upper = _two_groups(centres)
        first = location_and_scale(centres[lower], widths[lower], bounds, ("mean1", "sd1"))
        second = location_and_scale(centres[upper], widths[upper], bounds, ("mean2", "sd2"))
        fraction = Parameter("fraction1", 0.0, 1.0, guess=len(lower) / len(centres), step=0.1)
        self.parameters = (*first, *second, fraction)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        fraction = theta[:, 4:]
        with np.errstate(divide="ignore"):
            first = np.log(fraction) + self._one.log_density(x, theta[:, :2])
            second = np.log1p(-fraction) + self._one.log_density(x, theta[:, 2:4])
            return np.logaddexp(first, second)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        first = self._one.bin_masses(edges, theta[:, :2])
        second = self._one.bin_masses(edges, theta[:, 2:4])
        fraction = theta[:, 4:]
        return fraction * first + (1 - fraction) * second

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return np.where(theta[:, 0] <= theta[:, 2], 0.0, -np.inf)


class PowerLaw(Population):
    """A power law: p(x) is proportional to x^slope between two limits, which are given or else fitted."""

    name = "power-law"

    def __init__(self, sketch: Sketch, limits: tuple[float, float] | None) -> None:
        self.parameters = (Parameter("slope", -10.0, 10.0, guess=-1.0, step=1.0),)
        self.breaks = limits or ()
        if not limits:
            positive = sketch.quantiles[sketch.quantiles > 0]
            low = positive.min() / 2
            high = 2 * positive.max()
            step = float(np.median(sketch.widths))
            self.parameters += (
                Parameter("minimum", low, high, guess=positive.min(), step=step),
                Parameter("maximum", low, high, guess=positive.max(), step=step),
            )

    def _parts(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The power of the integral, slope + 1, which is kept off 0; and the two limits. Each is a column."""
        power = theta[:, :1] + 1
        limits = np.broadcast_to(self.breaks or theta[:, 1:], (len(theta), 2))
        return np.where(np.abs(power) < 1e-9, 1e-9, power), limits[:, :1], limits[:, 1:]

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        power, low, high = self._parts(theta)
        logs = np.log(np.clip(x[:, 0], low, high) / low)
        integral = low * np.expm1(power * np.log(high / low)) / power
        density = (power - 1) * logs - np.log(integral)
        return np.where((low <= x[:, 0]) & (x[:, 0] <= high), density, -np.inf)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        power, low, high = self._parts(theta)
        logs = power * np.log(np.clip(edges, low, high) / low)
        whole = np.expm1(power * np.log(high / low))
        return np.exp(logs[:, :-1]) * np.expm1(np.diff(logs, axis=1)) / whole

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return np.zeros(len(theta)) if self.breaks else np.where(theta[:, 1] < theta[:, 2], 0.0, -np.inf)
