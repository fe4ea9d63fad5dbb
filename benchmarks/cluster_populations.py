"""How often the full likelihood finds two populations in simulated clusters that have one or two.

    python benchmarks/cluster_populations.py [small|paper] [REPLICATES]

The clusters are those of Stenning et al. (2016), with their field stars. Small ones have a third of the stars, in three
of the five filters. The chains are only as long as the test needs.
"""

import sys
import time
from dataclasses import dataclass, replace

import numpy as np
import yaml

from starpool.clusters.evidence import favours_two
from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.posterior import FullModel
from starpool.clusters.full.target import FullTarget
from starpool.clusters.model import Stars
from starpool.clusters.photometry import HUGS_BANDS
from starpool.clusters.priors import PRIMORDIAL_HELIUM, Priors
from starpool.clusters.simulate import ErrorCurves, TrueStars, cluster_stars, field_stars, observe
from starpool.io.paths import resource
from starpool.io.typed import as_type
from starpool.papers.stenning2016.design import RecoveryDesign, as_theta
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import dartmouth_grid
from starpool.workflow.planning import Run

PRIORS = Priors(y1=(PRIMORDIAL_HELIUM, 0.3), y2=(PRIMORDIAL_HELIUM, 0.4))


@dataclass(frozen=True)
class Case:
    name: str
    scenario: int = 3  # the paper's scenario with one population
    binary_fraction: float = 0.0
    av_sd: float = 0.0
    zero_point_sd: float = 0.0


FAULTS = (
    Case("binaries", binary_fraction=0.1),
    Case("reddening", av_sd=0.045),
    Case("zero points", zero_point_sd=0.03),
)
TWO = (Case("two, 50% and 50%", scenario=1), Case("two, 80% and 20%", scenario=2))


def simulate(grid: IsochroneGrid, design: RecoveryDesign, case: Case, replicate: int) -> Stars:
    rng = generator(0, case.name, replicate)
    theta = as_theta(design.true_values(case.scenario))
    members = cluster_stars(grid, theta, design.born, rng, case.binary_fraction)
    reddening = case.av_sd * rng.standard_normal((design.born, 1)) * grid.extinction.typical
    zero_points = case.zero_point_sd * rng.standard_normal(len(grid.bands))
    parts = [
        TrueStars(members.magnitudes + reddening + zero_points, members.labels),
        field_stars(grid, theta, design.field_born, rng),
    ]
    curves = ErrorCurves({band: design.errors_at_23[band] for band in grid.bands})
    stars, _ = observe(parts, curves, design.membership, rng)
    return stars.take(stars.band(design.cut.band) <= design.cut.magnitude)


def main(size: str = "small", replicates: str = "20") -> None:
    config = yaml.safe_load(resource("config/config.yaml").read_text())
    design = as_type(Run(config | {"seed": 0}).design("stenning2016", "photometry", "recovery"), RecoveryDesign)
    grid = dartmouth_grid().select(HUGS_BANDS if size == "paper" else ("F275W", "F438W", "F814W"))
    if size != "paper":
        design = replace(design, born=design.born // 3, field_born=design.field_born // 3)
    cases = TWO + FAULTS if size == "paper" else FAULTS
    twos = dict.fromkeys(cases, 0)
    undecided = dict.fromkeys(cases, 0)
    for replicate in range(int(replicates)):
        for case in cases:
            start = time.process_time()
            stars = simulate(grid, design, case, replicate)
            sampling = Sampling(ess=30)
            target = FullTarget(FullModel(PRIORS), Sample(grid, stars, design.cut), (replicate,))
            fit = sample_posterior(target, sampling, test=True)
            twos[case] += favours_two(fit.bayes_factor)
            undecided[case] += bool(fit.test_failure)
            found = ", ".join(
                f"{name} {draws.mean():.3f} ± {draws.std():.3f}"
                for name, draws in fit.draws().items()
                if name in ("delta_y", "fraction1", "log_age", "feh", "distance_modulus")
            )
            factor = np.round(fit.bayes_factor or (), 1)
            print(
                f"{case.name}: {len(stars)} stars, {factor}, {found}, {time.process_time() - start:.0f} s", flush=True
            )
    for case, count in twos.items():
        print(f"{case.name}: two populations in {count} of {replicates}, and no verdict in {undecided[case]}")


if __name__ == "__main__":
    main(*sys.argv[1:])
