"""Hyperpriors: priors on a population's parameters, which replace the default flat ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from starpool.io.errors import InputError, parse_numbers

FORMS = "uniform:A,B, log-uniform:A,B, normal:MEAN,SD, log-normal:MEAN,SD, half-normal:SCALE or half-cauchy:SCALE"
_RANGES = ("uniform", "log-uniform")
_BELLS = ("normal", "log-normal")
_HALVES = ("half-normal", "half-cauchy")


def parse_distribution(spec: str, what: str, kinds: Sequence[str], forms: str) -> tuple[str, tuple[float, ...]]:
    """The kind and the numbers of a distribution such as `normal:0,1`. `what` and `forms` are for messages."""
    kind, _, rest = (part.strip() for part in spec.partition(":"))
    if kind not in kinds:
        raise InputError(f"Cannot read the {what} {spec!r}. Give {forms}.")
    numbers = parse_numbers(rest, 1 if kind in _HALVES else 2, f"The {what} {kind}:")
    if kind == "uniform" and not numbers[0] < numbers[1]:
        raise InputError(f"The {what} {spec!r} needs A < B.")
    if kind == "log-uniform" and not 0 < numbers[0] < numbers[1] < np.inf:
        raise InputError(f"The {what} {spec!r} needs 0 < A < B, both finite.")
    if kind not in _RANGES and not (np.isfinite(numbers).all() and numbers[-1] > 0):
        raise InputError(f"The {what} {spec!r} needs a finite, positive width.")
    return kind, numbers


@dataclass(frozen=True)
class Hyperprior:
    """A prior in one of the `FORMS`. A log-normal's mean and sd are those of the natural logarithm."""

    kind: str
    numbers: tuple[float, ...]

    @classmethod
    def parse(cls, spec: str) -> "Hyperprior":
        return cls(*parse_distribution(spec, "hyperprior", (*_RANGES, *_BELLS, *_HALVES), FORMS))

    def __str__(self) -> str:
        return f"{self.kind}:" + ",".join(f"{number:g}" for number in self.numbers)

    @property
    def range(self) -> tuple[float, float]:
        if self.kind in _RANGES:
            return self.numbers[0], self.numbers[1]
        return (-np.inf if self.kind == "normal" else 0.0), np.inf

    @property
    def is_proper(self) -> bool:
        return bool(np.isfinite(self.numbers).all())

    @property
    def finest(self) -> float | None:
        """For a prior that spans decades, the value down to which a search must be logarithmic."""
        if self.kind == "log-uniform":
            return self.numbers[0]
        if self.kind == "log-normal":
            return float(np.exp(self.numbers[0] - 3 * self.numbers[1]))
        return None

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """The log density up to a constant, for values within `range`."""
        if self.kind == "uniform":
            return np.zeros(len(values))
        if self.kind == "half-normal":
            return -0.5 * (values / self.numbers[0]) ** 2
        if self.kind == "half-cauchy":
            return -np.log1p((values / self.numbers[0]) ** 2)
        mean, sd = self.numbers
        if self.kind == "normal":
            return -0.5 * ((values - mean) / sd) ** 2
        logs = np.log(np.maximum(values, 1e-300))
        return -logs if self.kind == "log-uniform" else -logs - 0.5 * ((logs - mean) / sd) ** 2


def parse_hyperpriors(given: Mapping[str, str] | Sequence[str]) -> dict[str, Hyperprior]:
    """Parse a mapping from parameter names to priors, or strings such as `sd=half-normal:1`."""
    if isinstance(given, Mapping):
        return {name: Hyperprior.parse(spec) for name, spec in given.items()}
    priors = {}
    for text in given:
        name, _, spec = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f"--hyperprior needs NAME=SPEC, such as sd=half-normal:1, not {text!r}.")
        if name in priors:
            raise InputError(f"--hyperprior is given twice for {name}.")
        priors[name] = Hyperprior.parse(spec)
    return priors
