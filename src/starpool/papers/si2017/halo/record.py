"""The pooled halo stars as they are stored, for the tables, figures and claims."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.errors import listing
from starpool.io.sources.providers import weakest
from starpool.io.stored.posteriors import Posteriors, load_posteriors
from starpool.io.stored.store import load_record, save_record
from starpool.io.typed import as_type
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import midpoints
from starpool.whitedwarfs.results import Histograms

# The hierarchical methods that Section 5.2 reports.
SHOWN = ["FB", "EB-log"]
# The bins of the stars' posterior densities.
EDGES_GYR = np.linspace(4, 15, 221)
CENTRES_GYR = midpoints(EDGES_GYR)
_FRAMES = ("ages", "population")


@dataclass(frozen=True, kw_only=True)
class PooledHalo:
    """One pooled fit. `ages` and `population` are the rows of Tables 5 and 6, with central 68.3% intervals.

    Their `grid_` columns have the global maximum for empirical Bayes, in place of Monte Carlo EM's local one.
    """

    route: str
    inputs: str  # as in the ledger
    detail: str
    ages: pd.DataFrame  # name, method, age_gyr, age_gyr_lo, age_gyr_hi, grid_age_gyr, flags
    population: pd.DataFrame  # method, parameter, estimate, lo, hi, grid_estimate
    densities: dict[str, dict[str, np.ndarray]]  # by star and method, per Gyr
    moments_gyr: np.ndarray  # FB's draws of the mean and sd of age: (draw, 2)
    unconverged: str = ""
    misfit: str = ""

    @property
    def names(self) -> list[str]:
        return list(self.densities)

    def save(self, path: Path) -> None:
        frames = {name: getattr(self, name).to_dict("list") for name in _FRAMES}
        save_record(path, "halo", vars(self) | frames)

    @classmethod
    def load(cls, path: Path) -> "PooledHalo":
        record = load_record(path, "halo")
        return as_type(record | {name: pd.DataFrame(record[name]) for name in _FRAMES}, cls)


def load_stars(fits: Sequence[Path]) -> tuple[list[Histogram], list[Posteriors]]:
    """Every star's posterior in these files, to pool, and the files' contents."""
    stored = [load_posteriors(path) for path in fits]
    return [star for fit in stored for star in Histograms(fit)], stored


def is_misfit(fit: Posteriors) -> bool:
    """Whether no model fits a star's photometry, which is not the paper's."""
    return fit.provenance["inputs"] == "substitute" and "bad_fit" in fit.flags[0].split(";")


def unconverged_stars(fits: Iterable[Posteriors]) -> str:
    """Name the stars whose chains did not converge, for `Value.unconverged`. This applies only to emcee."""
    names = [fit.names[0] for fit in fits if "not_converged" in fit.flags[0].split(";")]
    return f"the chains of {listing(names)}" if names else ""


def inputs_of(fits: Iterable[Posteriors]) -> str:
    """The ledger's label for a result that rests on all these stars' fits."""
    return weakest(*(fit.provenance["inputs"] for fit in fits))
