"""Fit stars, real or simulated, as the paper does: flat in log age, with a total age however light the star."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from starpool.io.stored.posteriors import save_posteriors
from starpool.stellar.models import Models
from starpool.whitedwarfs.fit import fit_star
from starpool.whitedwarfs.results import pack
from starpool.whitedwarfs.star import Priors, Star, StarFit


class Fitter:
    def __init__(self, models: Models, log_age_limits: tuple[float, float]) -> None:
        youngest, oldest = log_age_limits
        self.models = models
        self._priors = Priors(10 ** (youngest - 9), 10 ** (oldest - 9))

    def fit(self, star: Star, **options: Any) -> StarFit:
        """`options` are those of `fit_star`."""
        return fit_star(star, self.models, self._priors, allow_low_mass=False, **options)

    def save(self, path: Path, fits: Sequence[StarFit], **provenance: Any) -> None:
        limits = self._priors.age_limits_years(self.models)
        save_posteriors(path, [pack(fits, limits, models=self.models.name, **provenance)])
