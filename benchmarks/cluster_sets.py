"""Coverage under isochrone errors: old clusters are simulated from one isochrone set and fitted with another.

The priors on the isochrone errors come from the differences between these same sets, so this tests only their form. Two
sets differ by sqrt(2) times the error of each. So an rms error of 1 posterior sd means that the intervals allow for a
truth as far away as another set, and 1.4 that they allow for one midway between the sets.
"""

import itertools

import numpy as np
import pandas as pd
from isochrone_sets import other_sets

from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.posterior import FullModel
from starpool.clusters.full.target import FullTarget
from starpool.clusters.model import Cut, Stars
from starpool.clusters.priors import PRIMORDIAL_HELIUM, Priors
from starpool.clusters.simulate import ErrorCurves, TrueStars, draw_masses, magnitudes_at, observe
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import dartmouth_grid

PRIORS = Priors(y1=(PRIMORDIAL_HELIUM, 0.3), y2=(PRIMORDIAL_HELIUM, 0.3))
MODULUS, AV, FAINTEST, STARS = 15.0, 0.3, 20.7, 1000
PAIRS = (
    ("PARSEC", ("U", "B", "V", "I")),
    ("Yale", ("U", "B", "V", "I")),
    ("PARSEC", ("V", "I")),
    ("Yale", ("V", "I")),
    ("Padova", ("F475W", "F606W", "F814W")),
    ("Padova", ("F606W", "F814W")),
)


def simulate(grid: IsochroneGrid, log_age: float, feh: float, rng: np.random.Generator) -> Stars:
    curve = grid.at(log_age, feh).copy()
    curve[:, 0] = np.maximum.accumulate(curve[:, 0])
    curve[:, 1:] += MODULUS + AV * grid.extinction.typical
    true = magnitudes_at(curve, draw_masses(50 * STARS, rng))
    true = true[true[:, -1] < FAINTEST + 0.3][:STARS]
    errors = ErrorCurves(dict.fromkeys(grid.bands, 0.01))
    stars, _ = observe([TrueStars(true, np.ones(len(true)))], errors, 0.98, rng)
    return stars.take(stars.magnitudes[:, -1] < FAINTEST)


def main() -> None:
    dartmouth = dartmouth_grid(0.0)
    others = other_sets()
    rows = []
    for (name, bands), log_age, feh in itertools.product(PAIRS, (9.85, 10.05), (-1.3, -1.0, -0.6)):
        stars = simulate(others[name].select(bands), log_age, feh, generator(0, name, str(log_age), str(feh)))
        sample = Sample(dartmouth, stars, Cut(bands[-1], FAINTEST))
        target = FullTarget(FullModel(PRIORS, 1), sample, (0,))
        draws = sample_posterior(target, Sampling(ess=60, iterations=300)).draws()
        for parameter, truth in {"feh": feh, "log_age": log_age, "true_modulus": MODULUS, "av": AV}.items():
            found = draws[parameter]
            rows.append((parameter, len(bands), found.mean() - truth, found.std(), np.mean(found < truth)))
    table = pd.DataFrame(rows, columns=["parameter", "filters", "bias", "sd", "quantile"])
    table["squared_miss"] = (table.bias / table.sd) ** 2
    table["log_score"] = -table.squared_miss / 2 - np.log(np.sqrt(2 * np.pi) * table.sd)
    table["held_by_95"] = table["quantile"].between(0.025, 0.975)
    for keys in (["parameter", "filters"], ["parameter"]):
        means = table.groupby(keys)[["bias", "sd", "squared_miss", "log_score", "held_by_95"]].mean()
        means.insert(2, "rms_miss_in_sd", np.sqrt(means.pop("squared_miss")))
        print(means.round(2))


if __name__ == "__main__":
    main()
