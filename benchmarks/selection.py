"""Coverage of groups' and populations' ages on simulated Gaia samples, under each way of allowing for selection.

python benchmarks/selection.py clusters [REPLICATES]
python benchmarks/selection.py populations [REPLICATES]
python benchmarks/selection.py matched [REPLICATES]

Each replicate has its own true models, none of them one that is fitted, and dust that the table does not give.
The true masses have a larger offset than the fit allows for. `matched` repeats the populations with that of the fit.
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import truncnorm
from threadpoolctl import threadpool_limits

from starpool.io.tables.reader import from_columns
from starpool.population.fitting.fit import fit_population
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.pool import StoredStars
from starpool.whitedwarfs.calibrated.selection import Depth
from starpool.whitedwarfs.calibrated.sets import PHOTOMETRIC_SCALE_ERROR
from starpool.whitedwarfs.calibrated.simulate import (
    draw_extinction,
    observe_with_gaia,
    other_nature,
    simulate_white_dwarfs,
)
from starpool.whitedwarfs.catalogue import fit_rows
from starpool.whitedwarfs.coeval import coeval_ages
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.nearby import GAIA_BANDS
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star import Normal
from starpool.whitedwarfs.star_table import KeptColumns, read_stars

FITTER = make_fitter(Settings())
MODEL = FITTER.calibrated
LEVELS = (0.5, *ONE_SIGMA, *NINETY_FIVE)
# Age in Gyr, distance in pc, members, and whether the table gives the dust.
CLUSTERS = [
    *((age, 300, 10, True) for age in (0.7, 2.7, 4, 7)),
    *((age, 300, 10, False) for age in (0.7, 4)),
    *((age, 50, 2, False) for age in (2, 6)),
]
# Each takes the apparent and absolute G, and gives the completeness.
CUTS = {
    "G < 19": lambda apparent, absolute: apparent < 19,
    "fading at G = 19": lambda apparent, absolute: expit((19 - apparent) / 0.3),
    "M_G < 13": lambda apparent, absolute: (absolute < 13) & (apparent < 20),
}
# The mean and sd of log age, the stars, the cut, and the farthest distance in pc.
POPULATIONS = [
    (9.6, 0.2, 100, "G < 19", 60),
    (9.6, 0.2, 100, "G < 19", 200),
    (9.3, 0.3, 200, "fading at G = 19", 150),
    (9.6, 0.2, 100, "M_G < 13", 100),
]


def sample(draw_log_ages, draw_places, cut, size, rng, draw_nature=other_nature):
    """`draw_places` gives distances and extinctions. The atmospheres are not given."""
    feh = Normal(rng.normal(0, 0.15), 0.0) if size <= 10 else Normal(0, 0.3)
    stars = simulate_white_dwarfs(
        MODEL, draw_nature(MODEL, rng), draw_log_ages, GAIA_BANDS, feh=feh, born=300 * size, rng=rng
    )
    parsecs, av = draw_places(len(stars))
    seen = observe_with_gaia(MODEL, stars, parsecs, av, rng).assign(true_dust=av)
    absolute = seen.gaia_G + 5 * np.log10(seen.parallax.abs() / 100)
    return seen[rng.uniform(size=len(seen)) < cut(seen.gaia_G, absolute)][:size].reset_index(drop=True)


def fitted(table, kept=None):
    stars, _ = read_stars(from_columns("the sample", table), GAIA_BANDS, Settings(missing=()), kept)
    return stars, fit_rows(stars, FITTER)


def depths(table, stated):
    """The ways that are a magnitude limit. That of 99 assumes that the table has every star that has died."""
    ways = {"complete": 99.0, "faintest": table.gaia_G.max(), **({"stated": stated} if stated else {})}
    return {way: Depth("gaia_G", magnitude) for way, magnitude in ways.items()}


def cluster(age_gyr, parsecs, size, has_dust, rng):
    av = draw_extinction(np.array(parsecs), rng.uniform(), rng)
    depth_pc = 5 if size > 2 else 0
    table = sample(
        lambda count: np.full(count, np.log10(age_gyr) + 9),
        lambda count: (rng.normal(parsecs, depth_pc, count), np.full(count, av)),
        lambda apparent, _: apparent < 20,
        size,
        rng,
    )
    table = table.assign(cluster="one", **({"av": av, "av_err": 0.0} if has_dust else {}))
    stars, stored = fitted(table, KeptColumns(coeval="cluster"))
    for way, depth in {"default": None, **depths(table, 20.0)}.items():
        group = coeval_ages(stars, stored, FITTER, depth).groups.iloc[0]
        ends = [group[f"age_gyr_{end}"] for end in ("median", "lo", "hi", "lo95", "hi95")]
        yield way, np.log10(np.array(ends) / age_gyr)


def population(mean, sd, size, cut, reach_pc, rng, draw_nature=other_nature):
    def places(count):
        parsecs = reach_pc * rng.uniform(size=count) ** (1 / 3)
        return parsecs, draw_extinction(parsecs, rng.uniform(size=count), rng)

    ends = (np.array(FITTER.log_limits) - mean) / sd
    draw_log_ages = partial(truncnorm.rvs, *ends, mean, sd, random_state=rng)
    table = sample(draw_log_ages, places, CUTS[cut], size, rng, draw_nature)
    _, stored = fitted(table)
    ways = {"default": {}, "own magnitudes": {"has_distances": False}}
    ways |= {way: {"depth": depth} for way, depth in depths(table, 19.0 if cut == "G < 19" else None).items()}
    for way, provenance in ways.items():
        stars = StoredStars(replace(stored, provenance=stored.provenance | provenance), MODEL)
        fit = fit_population(stars.to_pool(np.flatnonzero(stored.has_histogram), 0), resamples=0)
        yield (
            way,
            np.quantile(fit.population.reported(fit.posterior.draws)["mean"], LEVELS) - truncnorm.mean(*ends, mean, sd),
        )


def matched(*design):
    """The default way alone."""
    yield next(population(*design, partial(other_nature, offset_sd=PHOTOMETRIC_SCALE_ERROR)))


def main(kind, replicates):
    trial = {"clusters": cluster, "populations": population, "matched": matched}[kind]
    for design in CLUSTERS if kind == "clusters" else POPULATIONS:
        rows = []
        for replicate in range(replicates):
            for way, (median, lo, hi, lo95, hi95) in trial(*design, generator(0, kind, str(design), str(replicate))):
                rows.append((way, median, (hi - lo) / 2, lo < 0 < hi, lo95 < 0 < hi95))
        table = pd.DataFrame(rows, columns=["way", "miss_dex", "half_width_dex", "within_68", "within_95"])
        summaries = {"miss_dex": "median", "half_width_dex": "median", "within_68": "mean", "within_95": "mean"}
        print(design, table.groupby("way", sort=False).agg(summaries).round(2).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 20)
