"""Everything that decides the result of fitting a table of stars."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from starpool.io.errors import InputError, choose
from starpool.stellar.models import ATMOSPHERES, Models
from starpool.stellar.presets import build_models
from starpool.whitedwarfs.star import Priors


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `starpool ages`, under the same names."""

    models: str = "montreal"
    ifmr: str = "williams2009"
    ifmr_scatter: float = 0.0
    envelope: str = "thick"
    sdss_ab: bool = False
    error_floor: float = 0.02
    parallax_zero_point: float = 0.0
    min_age: float | None = None
    max_age: float = 15.0
    feh: tuple[float, float] = (0.0, 0.3)
    av: tuple[float, float] = (0.0, 0.0)
    distance_modulus: tuple[float, float] | None = None
    atmosphere: str | None = None
    hydrogen_prior: float = 0.5
    column: Mapping[str, str] = field(default_factory=dict)
    survey: Sequence[str] = ()
    ignore: Sequence[str] = ()
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.atmosphere is not None:
            choose(self.atmosphere, ATMOSPHERES, "atmosphere")
        rules = {
            "--error-floor must be between 0 and 1 mag": 0 <= self.error_floor <= 1,
            "--parallax-zero-point must be between -1 and 1 mas": abs(self.parallax_zero_point) <= 1,
            "--feh needs a finite mean and an SD of 0 or more": math.isfinite(self.feh[0])
            and 0 <= self.feh[1] < math.inf,
            "--av needs a mean and an SD of 0 or more": all(0 <= number < 100 for number in self.av),
            "--distance-modulus needs a finite mean and a positive SD": self.distance_modulus is None
            or (math.isfinite(self.distance_modulus[0]) and 0 < self.distance_modulus[1] < math.inf),
        }
        for rule in (rule for rule, holds in rules.items() if not holds):
            raise InputError(f"{rule}.")

    @property
    def priors(self) -> Priors:
        return Priors(self.min_age, self.max_age, self.hydrogen_prior)

    def build_models(self, cache: Path | None = None) -> Models:
        choices = {"ifmr": self.ifmr, "ifmr_scatter": self.ifmr_scatter, "envelope": self.envelope}
        models = build_models(self.models, **choices, sdss_is_ab=self.sdss_ab, cache=cache)  # type: ignore[arg-type]
        self.priors.age_limits_years(models)
        return models
