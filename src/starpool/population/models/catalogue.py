"""Building a population model from its name, with its parameters' ranges set from the objects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from starpool.io.errors import InputError, choose, listing, parse_numbers
from starpool.population.models import densities as models
from starpool.population.models.base import Population
from starpool.population.models.bounded import Beta, LogHistogram, PiecewiseConstant, Rayleigh
from starpool.population.models.independent import Independent
from starpool.population.models.multivariate import MultivariateNormal
from starpool.population.models.regression import Nested, Regression
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Object, Samples
from starpool.population.objects.sketch import Sketch

HISTOGRAMS = ("histogram", "log-histogram")
WITH_LIMITS = ("truncated-normal", "power-law", "beta", "rayleigh", *HISTOGRAMS)
POPULATIONS = ("normal", "log-normal", "student-t", "mixture", *WITH_LIMITS)
_WITH_COVARIATES = ("normal", "log-normal", "student-t")
_MOST_BINS = 30


@dataclass(frozen=True)
class Shape:
    """A population's specification: `beta`, `power-law:5,100` with limits, or `histogram:0,0.1,1` with edges."""

    name: str
    numbers: tuple[float, ...] = ()

    @classmethod
    def parse(cls, spec: str) -> "Shape":
        name, _, rest = (part.strip() for part in spec.partition(":"))
        choose(name, POPULATIONS, "population")
        if not rest:
            return cls(name)
        if name not in WITH_LIMITS:
            raise InputError(f"A {name} population has no limits. These have: {listing(WITH_LIMITS)}.")
        count = max(rest.count(",") + 1, 2) if name in HISTOGRAMS else 2
        return cls(name, parse_numbers(rest, count, f"The population {name}:"))


def parse_shapes(spec: str) -> list[Shape]:
    """Parse one specification, or several joined by a plus sign."""
    return [Shape.parse(part) for part in re.split(r"\+(?=\s*[a-z])", spec)]


def _selected_range(sketch: Sketch, injections: Samples | None, column: int) -> tuple[float, float] | None:
    """Bounds on the mean, under selection: a population far outside the detectable range fits about as well."""
    if injections is None:
        return sketch.selected
    lows, highs = sketch.bulk
    low = lows[column]
    high = highs[column]
    return low - (high - low), high + (high - low)


def _log_normal(centres: np.ndarray, widths: np.ndarray, *, selected: bool) -> models.LogNormal:
    positive = np.maximum(centres, widths / 2)
    logs = np.log(positive)
    errors = np.log1p(widths / positive)
    low = (logs - 3 * errors).min()
    high = (logs + 3 * errors).max()
    bounds = (2 * low - high, 2 * high - low) if selected else None
    return models.LogNormal(logs, errors, bounds)


def _histogram(sketch: Sketch, ends: Sequence[float], bins: int | None, *, log: bool) -> PiecewiseConstant:
    if not ends:
        raise InputError("A histogram needs its range. Add --limits A,B, or give its edges, as in histogram:0,0.1,1.")
    count = len(ends) - 1
    if count == 1:
        count = int(np.clip(np.sqrt(sketch.count), 3, 10)) if bins is None else bins
    if not 2 <= count <= _MOST_BINS:
        raise InputError(f"A histogram takes from 2 to {_MOST_BINS} bins, not {count}.")
    kind, spaced = (LogHistogram, np.geomspace) if log else (PiecewiseConstant, np.linspace)
    return kind(sketch, ends if len(ends) > 2 else spaced(ends[0], ends[1], count + 1).tolist())


def build_population(
    spec: str,
    sketch: Sketch,
    parameters: Sequence[str] = ("x",),
    *,
    limits: tuple[float, float] | None = None,
    dof: float = 4.0,
    bins: int | None = None,
    injections: Samples | None = None,
    objects: Sequence[Object] = (),
) -> Population:
    """Build the named model. The options are those of `fit_population`. Independent populations need `objects`."""
    shapes = parse_shapes(spec)
    univariate = partial(_univariate, limits=limits or sketch.selected, dof=dof, bins=bins, injections=injections)
    if sketch.selected and spec == "normal":
        return models.NormalWithinLimits(sketch.centres[:, 0], sketch.widths[:, 0], sketch.selected)
    if len(shapes) not in (1, len(parameters)):
        raise InputError(
            f"There are {len(shapes)} populations for {len(parameters)} --param. Give one, or one for each. "
            "To score populations against each other, use --compare."
        )
    if len(parameters) == 1:
        return univariate(shapes[0], sketch)
    if shapes == [Shape("normal")]:
        ranges = [_selected_range(sketch, injections, column) for column in range(len(parameters))]
        return MultivariateNormal(parameters, sketch.centres, sketch.widths, ranges)
    parts = {}
    for column, parameter in enumerate(parameters):
        own_sketch = Sketch.of([item.alone(column) for item in objects])
        parts[parameter] = univariate(shapes[column % len(shapes)], own_sketch)
    return Independent(parts)


def _univariate(
    shape: Shape,
    sketch: Sketch,
    limits: tuple[float, float] | None,
    dof: float,
    bins: int | None,
    injections: Samples | None,
) -> Population:
    name = shape.name
    ends = shape.numbers or tuple(limits or ())
    if not (np.isfinite(ends).all() and (np.diff(ends) > 0).all()):
        given = ",".join(f"{end:g}" for end in ends)
        raise InputError(f"The population's limits must be finite and increasing, not {given}.")
    limits = (ends[0], ends[-1]) if ends else None

    centres = sketch.centres[:, 0]
    widths = sketch.widths[:, 0]
    bounds = _selected_range(sketch, injections, 0)
    negative_objects = name in ("log-normal", "power-law") and sketch.centre[0] <= 0
    negative_limit = limits and (
        (name in ("power-law", "log-histogram") and limits[0] <= 0) or (name == "rayleigh" and limits[0] < 0)
    )
    if negative_objects or negative_limit:
        raise InputError(f"A {name} population needs positive values and limits. Choose another population.")
    if name == "truncated-normal":
        if not limits:
            raise InputError("A truncated normal needs its limits. Add --limits A,B.")
        return models.TruncatedNormal(centres, widths, limits)
    if name == "log-normal":
        return _log_normal(centres, widths, selected=bounds is not None)
    if name == "student-t":
        if not 0 < dof < np.inf:
            raise InputError(f"The degrees of freedom must be positive, not {dof:g}.")
        return models.StudentT(centres, widths, bounds, dof)
    if name == "mixture":
        require_objects(sketch.count, models.Mixture.fewest_objects, "A mixture")
        lows, highs = sketch.bulk
        return models.Mixture(centres, widths, (lows[0], highs[0]))
    if name == "power-law":
        return models.PowerLaw(sketch, limits)
    if name == "beta":
        return Beta(sketch, limits or (0.0, 1.0))
    if name == "rayleigh":
        return Rayleigh(sketch, limits, selected=bounds is not None)
    if name in HISTOGRAMS:
        return _histogram(sketch, ends, bins, log=name == "log-histogram")
    return models.Normal(centres, widths, bounds)


def _nested(base: Population, sketch: Sketch, covariates: Covariates, *, selected: bool) -> Nested:
    if base.name != "normal" or not isinstance(base, models.Normal):
        raise InputError("--nested needs a normal population of one --param. For a log-normal one, add --log.")
    if selected:
        raise InputError("--nested cannot be corrected for selection. Combine each group's rows into one object.")
    if covariates.errors.any():
        raise InputError("--nested needs exact covariates, as a group may share their errors. --ignore those columns.")
    return Nested(base, covariates.names, covariates.values[sketch.rows])


def with_covariates(base: Population, sketch: Sketch, covariates: Covariates, injections: Samples | None) -> Regression:
    """A regression: `base` with a mean that depends linearly on the covariates, and on any group."""
    if covariates.groups:
        return _nested(base, sketch, covariates, selected=bool(injections or sketch.selected))
    if base.name not in _WITH_COVARIATES or not isinstance(base, models.Normal):
        raise InputError(f"--covariate moves the mean of one of these populations: {listing(_WITH_COVARIATES)}.")
    if covariates.joint and base.name != "normal":
        raise InputError(
            "A covariate whose errors are correlated with the parameter's, as in a chain, needs a normal population. "
            "For a log-normal one, pool the logarithm."
        )
    by_covariates = injections is not None and injections.values.shape[1] > 1
    if by_covariates and (base.name != "normal" or covariates.categories):
        raise InputError("A selection that depends on the covariates needs a normal population, and no categories.")
    if injections and covariates.joint and not by_covariates:
        raise InputError(
            "A covariate that is sampled, or has correlated errors, must be a column of the selection too."
        )
    is_selected = bool(injections or sketch.selected)
    if is_selected and covariates.errors.any() and (base.name == "student-t" or covariates.categories):
        raise InputError("Under selection, a student-t population or a categorical covariate needs exact covariates.")
    own = covariates.of(sketch.rows)
    return Regression(
        base, own.names, own.values, own.errors, selected=by_covariates or (is_selected and bool(own.errors.any()))
    )


def require_objects(count: int, needed: int, what: str, advice: str = "") -> None:
    if count < needed:
        there_are = f"there {'is' if count == 1 else 'are'} {count}"
        raise InputError(f"{what} needs at least {needed} objects, and {there_are}.{advice}")
