"""Derive the colour corrections of `clusters/gaia_colours.py`: nearby clusters' dwarfs minus PARSEC's, in BP - RP.

Each cluster is fitted at its parallax, and near its published metallicity and reddening (Gaia Collaboration 2018). The
correction is the median of the fitted offsets. A fit smooths the offsets, so the residuals are refitted iteratively.
The DR2 photometry is first transformed to DR3, using the Pleiades stars that are in both releases. Praesepe is held out
as a test.

Leave-one-out cross-validation follows: each cluster is fitted with the default priors, without its parallaxes, and with
the correction from the other seven.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.offsets import COLOUR_CORRELATION
from starpool.clusters.full.posterior import FullModel
from starpool.clusters.full.search import peaks_of_one
from starpool.clusters.full.target import FullTarget
from starpool.clusters.gaia_colours import COLOURS, gaia_grid, with_cluster_colours
from starpool.clusters.model import AV, MODULUS
from starpool.clusters.parallax import Parallax
from starpool.clusters.photometry import read_photometry, with_gaia_colour
from starpool.clusters.priors import Priors
from starpool.clusters.selection import select_sample
from starpool.io.sources.files import fetch_groups
from starpool.io.tables.reader import from_columns
from starpool.stellar.extinction import relative_extinction
from starpool.stellar.grid import IsochroneGrid

ROUNDS = 4  # The last moves the table by 0.006 mag, a third of the clusters' scatter about it.
KINDS = np.digitize(COLOURS, [1.0, 2.0])  # G, K and M stars
DEFAULT_PRIORS = Priors(distance_modulus=(11, 5), av=(0, 4), age_gyr=(0.001, 15))


def as_dr3(members: pd.DataFrame, pleiades: pd.DataFrame) -> pd.DataFrame:
    both = members.merge(pleiades.add_prefix("dr3_"), left_on="source_id", right_on="dr3_GaiaDR3")
    both = both[both.bp_rp.between(-0.15, 3.45)]
    changes = {
        "phot_g_mean_mag": both.dr3_Gmag - both.phot_g_mean_mag,
        "phot_bp_mean_mag": both["dr3_BP-RP"] - both.bp_rp,
    }
    medians = pd.DataFrame(changes).groupby((both.bp_rp / 0.3).round() * 0.3).median()
    return members.assign(
        **{name: members[name] + np.interp(members.bp_rp, medians.index, medians[name]) for name in changes}
    )


def read_cluster(grid: IsochroneGrid, name: str, members: pd.DataFrame) -> tuple[Sample, Parallax | None]:
    read = read_photometry(from_columns(name, members), grid.bands, parallaxes=True, parallax_zero_point=-0.02)
    stars = with_gaia_colour(read.stars)
    selected = select_sample(stars, None, name, needs_cut=True)
    return Sample(grid, stars.take(selected.used), selected.cut), read.parallax


def offsets(
    grid: IsochroneGrid, name: str, members: pd.DataFrame, published: pd.Series, first: np.ndarray
) -> np.ndarray:
    """Offsets in BP - RP at equal G, at each of COLOURS that the cluster's dwarfs reach, from a `first` guess."""
    grid = replace(with_cluster_colours(grid, first), colour_sds=None)
    sample, parallax = read_cluster(grid, name, members)
    _, log_age, feh, reddening, _ = published
    age_gyr = 10 ** (log_age - 9)
    priors = Priors(
        feh=(feh, 0.03), distance_modulus=(6, 3), av=(3.1 * reddening, 0.02), age_gyr=(age_gyr / 1.4, age_gyr * 1.4)
    )
    best = peaks_of_one(FullModel(priors, 1, parallax=parallax), sample, np.random.default_rng(0))[0]

    theta, likelihood = best.theta, best.posterior.likelihood
    sequences = likelihood.discretisation.sequences
    plain = sequences.curve(theta)
    g, colour = sequences.in_bands(plain).T
    fitted_g, fitted_colour = sequences.in_bands(likelihood.curve(theta)).T
    unreddened = theta.copy()
    unreddened[[MODULUS, AV]] = 0
    _, own_colour = sequences.in_bands(sequences.curve(unreddened)).T
    dwarfs = (likelihood.discretisation.offsets.phases[:, 0] < 0.2) & (g < sample.cut.magnitude)
    redder = np.interp(-g[dwarfs], np.maximum.accumulate(-fitted_g), fitted_colour) - colour[dwarfs]
    rising = np.maximum.accumulate(-own_colour[dwarfs])
    return first + np.interp(-COLOURS - first, rising, redder, left=np.nan, right=np.nan)


def colour_sds(found: pd.DataFrame) -> tuple[float, ...]:
    """The rms of each cluster (row) about the median of the others, in the unit of `ColourErrors`."""
    misses = np.array([found.loc[name] - found.drop(name).median() for name in found.index])
    blue, red = -np.diff(relative_extinction(("gaia_BP", "gaia_G", "gaia_RP")))
    baseline = np.sqrt(blue**2 + red**2 + 2 * COLOUR_CORRELATION * blue * red)
    return tuple(round(float(np.sqrt(np.nanmean(misses[:, kind == KINDS] ** 2)) / baseline), 3) for kind in range(3))


def test(grid: IsochroneGrid, name: str, members: pd.DataFrame, published: pd.Series) -> tuple[float, float]:
    """The fitted distance modulus minus the published one, and its posterior sd."""
    sample, _ = read_cluster(grid, name, members)
    target = FullTarget(FullModel(DEFAULT_PRIORS, 1, galactic=True), sample, (0,))
    draws = sample_posterior(target, Sampling(ess=100, iterations=500)).draws()
    modulus, log_age, feh, reddening, _ = published
    truths = {"true_modulus": modulus, "feh": feh, "log_age": log_age, "av": 3.1 * reddening}
    misses = (f"{key} {draws[key].mean() - truth:+.2f} ± {draws[key].std():.2f}" for key, truth in truths.items())
    print(f"{name:9} less the published values:", ", ".join(misses), flush=True)
    return draws["true_modulus"].mean() - modulus, draws["true_modulus"].std()


def main() -> None:
    members_file, published_file = fetch_groups("nearby_clusters")
    published = pd.read_csv(published_file, index_col="Cluster", dtype=str).rename(index={"NGC2451A": "NGC2451"})
    published = published.replace("\N{MINUS SIGN}", "-", regex=True).astype(float)
    members = as_dr3(pd.read_csv(members_file), pd.read_csv(fetch_groups("praesepe_pleiades")[1]))
    clusters = {name: rows for name, rows in members.groupby("Cluster") if name != "Praesepe"}
    grid = gaia_grid(np.zeros(len(COLOURS)))
    median = np.zeros(len(COLOURS))
    for _ in range(ROUNDS):
        found = {name: offsets(grid, name, rows, published.loc[name], median) for name, rows in clusters.items()}
        table = pd.DataFrame(found, index=COLOURS.round(2)).T
        print(f"The median moved by {np.std(table.median() - median):.4f} mag, in the rms", flush=True)
        median = table.median().to_numpy()
    print(table.round(3).to_string())
    print(f"REDDER_BY = {median.round(3).tolist()}\nCOLOUR_SDS = {colour_sds(table)}")

    results = []
    for name, rows in clusters.items():
        others = table.drop(name)
        corrected = replace(with_cluster_colours(grid, others.median()), colour_sds=colour_sds(others))
        results.append(test(corrected, name, rows, published.loc[name]))
    misses, sds = np.transpose(results)
    print(f"Moduli: mean miss {misses.mean():+.2f}, rms {np.sqrt(np.mean(misses**2)):.2f}, mean sd {sds.mean():.2f}")


if __name__ == "__main__":
    main()
