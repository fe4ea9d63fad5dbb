"""CPU time of one likelihood call on a simulated cluster: plain, full, and by an equally accurate Riemann sum.

With the argument `fit`, it times the default command on the same 3,000 stars in place of the Riemann sums.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from common import describe_machine, run_command

from starpool.clusters.full.anchor import anchor_at
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.parameters import with_nuisances
from starpool.clusters.full.posterior import FullModel, FullPosterior
from starpool.clusters.model import Cut, Stars
from starpool.clusters.paper.model import Likelihood, Model
from starpool.clusters.photometry import HUGS_BANDS
from starpool.clusters.priors import Priors
from starpool.io.paths import resource
from starpool.io.typed import as_type
from starpool.papers.stenning2016.design import RecoveryDesign, as_theta
from starpool.papers.stenning2016.replicates import simulate_replicate
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import dartmouth_grid
from starpool.workflow.planning import Run


def cpu_time(function: Callable[[], object]) -> float:
    """The mean CPU time of a call over half a second, since the clock may tick only 100 times a second."""
    function()
    start = time.process_time()
    calls = 0
    while time.process_time() - start < 0.5:
        function()
        calls += 1
    return (time.process_time() - start) / calls


def full_time(grid: IsochroneGrid, stars: Stars, cut: Cut, theta: np.ndarray) -> float:
    """CPU time of one call of the full posterior, near the priors' centres. Calls differ, to avoid caching."""
    sample = Sample(grid, stars, cut)
    posterior = FullPosterior(FullModel(Priors()), sample, anchor_at(sample, with_nuisances(theta)))
    point = posterior.point(np.concatenate([theta, posterior.centre[len(theta) :]]))
    rng = np.random.default_rng(0)
    return cpu_time(lambda: posterior(point + 1e-6 * rng.standard_normal(len(point))))


def time_fit(stars: Stars) -> None:
    columns = {band: stars.band(band) for band in stars.bands}
    columns |= {f"{band}_err": errors for band, errors in zip(stars.bands, stars.errors.T, strict=True)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame(columns).to_csv(folder / "stars.csv", index=False)
        print(run_command("cluster", folder / "stars.csv", "--out", folder / "fit"))
        print(pd.read_csv(folder / "fit/posterior.csv").to_string())


def main() -> None:
    describe_machine()
    config = yaml.safe_load(resource("config/config.yaml").read_text())
    settings = Run(config | {"seed": 0}).design("stenning2016", "photometry", "recovery")
    design = as_type(settings, RecoveryDesign)
    grid = dartmouth_grid().select(HUGS_BANDS)
    theta = as_theta(design.true_values(1))
    stars = simulate_replicate(grid, design, 1, 1, more_stars=120)
    order = np.random.default_rng(0).permutation(len(stars))

    def measure(count: int, steps: int = 0) -> tuple[float, float]:
        likelihood = Likelihood(Model(grid, riemann_steps=steps), stars.take(order[:count]))
        return likelihood.by_star(theta).sum(), cpu_time(lambda: likelihood.by_star(theta).sum())

    value, fast = measure(3000)
    print(f"3,000 stars, closed form: {1e3 * fast:.2f} ms")
    few = stars.take(order[:3000])
    full = full_time(grid, few, design.cut, theta)
    print(f"3,000 stars, full likelihood: {1e3 * full:.2f} ms, {full / fast:.1f} times", flush=True)
    if sys.argv[1:] == ["fit"]:
        time_fit(few)
        return
    exact, _ = measure(3000, 256)
    print(f"The closed form is off by {value - exact:+.4f}")
    for steps in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32):
        value, slow = measure(3000, steps)
        print(
            f"Riemann, {steps} steps a segment: {1e3 * slow:.0f} ms, {slow / fast:.0f} times, off by "
            f"{value - exact:+.4f}"
        )
        if abs(value - exact) < 0.01:
            break
    for count in (3000, 30_000, 179_330):
        seconds = measure(count)[1]
        print(f"{len(order[:count]):,} stars: {1e3 * seconds:.1f} ms, {1e6 * seconds / count:.2f} microseconds a star")


if __name__ == "__main__":
    main()
