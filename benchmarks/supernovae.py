"""Supernova fits in CPU time, from the files to 3,000 effective draws. Every full matrix here is simulated.

`--latent` adds NUTS over all latent values, and `--calibration` checks the fit under full-rank systematics.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.io import fits
from common import describe_machine

from starpool import fit_supernovae
from starpool.io.sources.files import fetch_groups
from starpool.io.tables.reader import open_table
from starpool.sampling.nuts import Length
from starpool.supernovae.covariances import without_scatter
from starpool.supernovae.distances import moduli, quadrature
from starpool.supernovae.files import read_light_curves
from starpool.supernovae.fit import find_peak, fit_integrated
from starpool.supernovae.latent import fit_latent
from starpool.supernovae.model import Cosmology, Supernovae
from starpool.supernovae.simulate import simulate_supernovae

RNG = np.random.default_rng(0)


def timed(label: str, fit: Callable[[], pd.DataFrame]) -> None:
    start = time.process_time()
    summary = fit()
    seconds = time.process_time() - start
    matter = f"Omega_m {summary['mean'][0]:.3f} ± {summary.sd[0]:.3f}"
    print(f"{label}: {seconds:.1f} s, {summary.ess.min():.0f} effective draws, {matter}", flush=True)


def whole_fit(table: Path, **options: object) -> pd.DataFrame:
    result = fit_supernovae(table, **{"systematics": "none", **options})
    for warning in result.warnings:
        print(f"  {warning}")
    return result.posterior


def correlations(z: np.ndarray) -> np.ndarray:
    """A full-rank correlation matrix that decays over a factor e in redshift."""
    return 0.98 * np.exp(-np.abs(np.subtract.outer(np.log(z), np.log(z)))) + 0.02 * np.eye(len(z))


def light_curve_systematics(z: np.ndarray) -> np.ndarray:
    sds = np.array([0.025, 0.03, 0.008])
    among_three = np.array([[1, 0.2, 0.4], [0.2, 1, 0], [0.4, 0, 1]]) * np.outer(sds, sds)
    return np.kron(correlations(z), among_three)


def distances(folder: Path) -> None:
    table = folder / "distances.csv"
    matrix = folder / "matrix.txt"
    for count, with_matrix in ((1800, True), (1800, False), (18_000, False)):
        z = RNG.uniform(0.02, 1.2, count)
        observed = moduli(quadrature(z, z), {"omega_m": 0.3})[0] + RNG.normal(0, 0.15, count)
        if with_matrix:
            systematic = 0.02**2 * correlations(z)
            observed += np.linalg.cholesky(systematic) @ RNG.standard_normal(count)
            matrix.write_text("\n".join([str(count), *map("{:.6e}".format, systematic.ravel()), ""]))
        pd.DataFrame({"zHD": z, "MU": observed, "MUERR": 0.15}).to_csv(table, index=False)
        label = f"{count:,} simulated distances" + ", with a full covariance" * with_matrix
        timed(label, partial(whole_fit, table, systematics=matrix if with_matrix else None))


def growth(data: Supernovae, truth: dict[str, float], folder: Path) -> None:
    for count in (1800, 18_000):
        sample = simulate_supernovae(data.take(RNG.choice(len(data.z), count)), truth, RNG)
        errors = sample.covariances
        table = pd.DataFrame(sample.observed, columns=["mb", "x1", "color"])
        table[["dmb", "dx1", "dcolor"]] = np.sqrt(errors.diagonal(axis1=1, axis2=2))
        table[["cov_m_s", "cov_m_c", "cov_s_c"]] = errors[:, [0, 0, 1], [1, 2, 2]]
        table.assign(zcmb=sample.z, zhel=sample.z_helio).to_csv(folder / "curves.csv", index=False)
        timed(f"{count:,} simulated light curves", partial(whole_fit, folder / "curves.csv"))


def calibration(data: Supernovae, truth: dict[str, float], repeats: int = 6) -> None:
    like = replace(data, shared=light_curve_systematics(data.z))
    scores: dict[str, list[float]] = {"with the matrix": [], "without": []}
    errors = []
    for _ in range(repeats):
        sample = simulate_supernovae(like, truth, RNG)
        for label, fitted in zip(scores, (sample, sample.independent()), strict=True):
            fit = fit_integrated(Cosmology(fitted), 300, RNG)
            scores[label] += [(chains.mean() - truth[name]) / chains.std() for name, chains in fit.draws.items()]
            errors.append(fit.likelihood_error)
    for label, found in scores.items():
        print(f"Root mean square error {label}, in posterior sds: {np.sqrt(np.mean(np.square(found))):.2f}")
    print(f"The interpolated log likelihood is off by at most {max(errors):.3f}.")


def main() -> None:
    describe_machine()
    table, *_, scatter = fetch_groups("jla", "jla_scatter")
    data = without_scatter(read_light_curves(table).data, open_table(scatter))
    posterior = Cosmology(data)
    truth = dict(zip(posterior.names, find_peak(posterior)[0], strict=True))
    if "--calibration" in sys.argv:
        calibration(data, truth)
        return
    fit_supernovae(table, draws=50, universe="w0wa", systematics="none")  # so that no timing includes an import
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        distances(folder)
        timed("JLA without its intrinsic scatter", partial(whole_fit, table, remove_scatter=scatter))
        fits.writeto(folder / "systematics.fits", light_curve_systematics(data.z))
        with_matrix = partial(whole_fit, table, remove_scatter=scatter, systematics=folder / "systematics.fits")
        timed("The same, with 2,220 by 2,220 systematics of full rank", with_matrix)
        growth(data, truth, folder)
    if "--latent" in sys.argv:
        timed(
            "JLA by NUTS, with the thesis's chains", lambda: fit_latent(posterior, Length(4, 750, 750), RNG).summary()
        )


if __name__ == "__main__":
    main()
