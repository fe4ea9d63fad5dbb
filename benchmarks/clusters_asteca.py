"""ASteCA 0.5.8 (Perren et al. 2015) on Praesepe, without parallaxes, with the same PARSEC files: CPU time and result.

It needs `pip install --no-deps asteca==0.5.8 fast-histogram`. ASteCA has a likelihood but no sampler, so emcee samples
it until it converges, starting near the published values. `benchmarks/clusters_real.py` times starpool on the same
file. ASteCA looks for updates when it is imported, unless the working folder has `asteca_disable_check.txt`.
"""

import time

import asteca
import emcee
import numpy as np
import pandas as pd

from starpool.io.sources.files import fetch_groups
from starpool.sampling.convergence import convergence
from starpool.stellar.isochrones import PARSEC_GAIA

LIMITS = {"met": (0.005, 0.03), "loga": (7.0, 10.1), "dm": (4.0, 9.0), "Av": (0.0, 1.0)}
PUBLISHED = np.array([0.02, 8.85, 6.35, 0.1])
WALKERS = 16
STEPS = 1000  # between convergence checks
MOST_CHECKS = 10


def main() -> None:
    start = time.process_time()
    stars = pd.read_csv(fetch_groups("praesepe_pleiades")[0]).query("phot_g_mean_mag < 18")
    stars["e_g"] = 1.086 / stars.phot_g_mean_flux_over_error
    stars["e_colour"] = 1.086 * np.hypot(1 / stars.phot_bp_mean_flux_over_error, 1 / stars.phot_rp_mean_flux_over_error)
    cluster = asteca.cluster(stars, magnitude="phot_g_mean_mag", e_mag="e_g", color="bp_rp", e_color="e_colour")
    folder = str(fetch_groups(PARSEC_GAIA)[0].parent)
    isochrones = asteca.isochrones("PARSEC", folder, magnitude="Gmag", color=("G_BPmag", "G_RPmag"))
    synthetic = asteca.synthetic(isochrones, ext_law="GAIADR3", seed=0)
    synthetic.calibrate(cluster, {"alpha": 0.09, "beta": 0.94, "Rv": 3.1, "DR": 0.0})
    likelihood = asteca.likelihood(cluster)
    lower, upper = np.transpose(list(LIMITS.values()))

    def log_density(point: np.ndarray) -> float:
        if (point < lower).any() or (point > upper).any():
            return -np.inf
        return float(likelihood.get(synthetic.generate(dict(zip(LIMITS, point, strict=True)))))

    ready = time.process_time()
    sampler = emcee.EnsembleSampler(WALKERS, len(LIMITS), log_density)
    sampler.random_state = np.random.RandomState(0).get_state()
    state = PUBLISHED * (1 + 0.01 * np.random.default_rng(0).standard_normal((WALKERS, len(LIMITS))))
    print(f"{ready - start:.1f} s to set up")
    for _ in range(MOST_CHECKS):
        state = sampler.run_mcmc(state, STEPS)
        chains = sampler.get_chain(discard=sampler.iteration // 3).swapaxes(0, 1)
        checked = convergence(chains)
        print(f"{time.process_time() - ready:.0f} s for {WALKERS * sampler.iteration:,} steps: {checked}", flush=True)
        if checked.converged:
            break
    for name, draws in zip(LIMITS, chains.T, strict=True):
        print(f"{name}: {draws.mean():.3f} ± {draws.std():.3f}")


if __name__ == "__main__":
    main()
