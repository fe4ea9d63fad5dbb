"""Compare the marginalised fit with NUTS over all latent values, on JLA without intrinsic scatter or systematics."""

import time
from pathlib import Path

import numpy as np

from starpool.io.sources.providers import Supply
from starpool.io.stored.values import Value, save_values, unconverged
from starpool.papers.sahai2018.supernovae.inputs import Design, read_jla
from starpool.sampling.convergence import Convergence
from starpool.sampling.nuts import Length
from starpool.sampling.seeds import generator
from starpool.supernovae.fit import fit_integrated
from starpool.supernovae.latent import fit_latent
from starpool.supernovae.model import Cosmology
from starpool.workflow.products import TableFiles


def compare_routes(jla: Supply, design: Design, values: Path, table: TableFiles) -> None:
    posterior = Cosmology(read_jla(jla, with_matrices=False)["removed"])
    rng = generator(design.seed, "routes")

    start = time.perf_counter()
    integrated = fit_integrated(posterior, design.ess, rng).summary()
    integrated_seconds = time.perf_counter() - start

    start = time.perf_counter()
    latent_fit = fit_latent(posterior, Length(*design.latent), rng)
    latent_seconds = time.perf_counter() - start
    latent = latent_fit.summary()

    both = integrated.merge(latent, on="parameter", suffixes=("", "_latent"))
    monte_carlo_error = np.sqrt(both.sd**2 / both.ess + both.sd_latent**2 / both.ess_latent)
    both["difference_in_errors"] = (both["mean"] - both.mean_latent) / monte_carlo_error
    table.write(both)

    failures = unconverged(Convergence.worst(integrated), Convergence.worst(latent))
    diverged = f"{latent_fit.divergences} trajectories diverged." if latent_fit.divergences else ""
    cost = f"NUTS over all latent values took {latent_seconds:.0f} s, for {latent.ess.min():.0f} effective samples."
    found = {
        "routes_difference": Value(
            both.difference_in_errors.abs().max(), size=design.size, detail=diverged, unconverged=failures
        ),
        "supernova_time": Value(f"{integrated_seconds:.1f} s", size=design.size, detail=cost, unconverged=failures),
    }
    save_values(values, found)
