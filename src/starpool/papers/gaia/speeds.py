"""The age of the white dwarfs, pooled in bins of tangential speed."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from starpool.io.csv_files import write_csv
from starpool.io.stored.posteriors import Posteriors, load_posteriors
from starpool.io.stored.values import Value, save_values
from starpool.papers.gaia.sample import absolute_g, read_sample
from starpool.sampling.intervals import ONE_SIGMA
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.pool import pool_under_models
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.kinematics import tangential_speed
from starpool.whitedwarfs.pooling import FEWEST_STARS, to_gyr
from starpool.whitedwarfs.results import stars_frame
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import StarTable, load_star_table
from starpool.workflow.products import TableFiles

CAVEAT = "Not corrected for selection effects."
# Stars refitted in each bin, to measure how far the choice of models shifts its age.
_STARS_REFITTED = 80


def kinematics(stars: pd.DataFrame) -> pd.DataFrame:
    """Colour, absolute magnitude and tangential speed relative to the Sun."""
    return pd.DataFrame(
        {
            "bp_rp": stars.gaia_BP - stars.gaia_RP,
            "absolute_g": absolute_g(stars),
            "v_tan_km_s": tangential_speed(stars.pmra, stars.pmdec, stars.parallax),
        }
    )


def ages_by_speed(
    table: StarTable, stored: Posteriors, speeds_km_s: np.ndarray, edges_km_s: Sequence[float], seed: int
) -> pd.DataFrame:
    """A fully Bayesian population fit in each bin, marginal over the models. The age is its median, 10^gamma."""
    fitter = make_fitter(Settings())
    youngest, oldest = fitter.log_limits
    rows = []
    for slowest, fastest in itertools.pairwise(edges_km_s):
        members = np.flatnonzero(stored.has_histogram & (speeds_km_s >= slowest) & (speeds_km_s < fastest))
        if len(members) < FEWEST_STARS:
            continue
        rng = generator(seed, "speeds", str(slowest))
        pool = pool_under_models(table, stored, members, fitter, rng, most_refitted=_STARS_REFITTED)
        means, sds = pool.draws.reshape(-1, 2).T
        age, age_lo, age_hi = to_gyr(np.quantile(means, (0.5, *ONE_SIGMA)))
        sd, sd_lo, sd_hi = np.quantile(sds, (0.5, *ONE_SIGMA))
        rows.append(
            {
                "v_tan_from": slowest,
                "v_tan_to": fastest,
                "v_tan_median": np.median(speeds_km_s[members]),
                "stars": len(members),
                "age_gyr": age,
                "age_gyr_lo": age_lo,
                "age_gyr_hi": age_hi,
                "sd_dex": sd,
                "sd_dex_lo": sd_lo,
                "sd_dex_hi": sd_hi,
                "beyond_prior": np.mean(ndtr((youngest - means) / sds) + ndtr((means - oldest) / sds)),
            }
        )
    return pd.DataFrame(rows)


def _age_of_bin(row: pd.Series) -> Value:
    interval = f"68.3%: {row.age_gyr_lo:.2f} to {row.age_gyr_hi:.2f}"
    members = f"{row.stars:.0f} stars at {row.v_tan_from:g} to {row.v_tan_to:g} km/s"
    return Value(row.age_gyr, detail=f"{interval}, for {members}. {CAVEAT}")


def pool_by_speed(
    sample: Path,
    rows: Path,
    posteriors: Path,
    edges_km_s: list[int | float],
    seed: int,
    stars: Path,
    values: Path,
    table: TableFiles,
) -> None:
    """Workflow step: fit each speed bin. `rows` and `posteriors` are the sample's star table and per-star fits."""
    stored = load_posteriors(posteriors)
    motions = kinematics(read_sample(sample))
    bins = ages_by_speed(load_star_table(rows), stored, motions.v_tan_km_s.to_numpy(), edges_km_s, seed)
    write_csv(stars, stars_frame(stored)[["name", "age_gyr", "age_gyr_median"]].join(motions))
    table.write(bins, note=CAVEAT)
    with_age = Value(int(stored.has_histogram.sum()), detail=f"Of {len(stored.names):,} rows. {CAVEAT}")
    slowest = _age_of_bin(bins.iloc[0])
    fastest = _age_of_bin(bins.iloc[-1])
    save_values(values, {"stars_with_age": with_age, "age_slowest": slowest, "age_fastest": fastest})
