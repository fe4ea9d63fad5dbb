"""Stored results of the expectation propagation (EP) experiments."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from starpool.ep.state import MOST_SITE_RHAT
from starpool.io.sources.providers import Supply
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.papers.sahai2018.ep.curves import Groups, load_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.sampling.convergence import Convergence


@dataclass(frozen=True)
class Timing:
    """One run of EP."""

    sites: int
    method: str
    updates: str
    rounds: int
    converged: bool
    thesis_s: float  # CPU time without compilation: each round's slowest site, or all sites for serial updates
    wall_s: float
    cpu_s: float
    warnings: str
    rhat: float = 1.0  # the worst of the last round's sites
    work: float = 0.0  # gradients of one group's density, counted over the sites as `thesis_s` is

    @property
    def failure(self) -> str:
        """Why the run did not converge, or an empty string."""
        run = f"EP with {self.sites} sites" if self.sites > 1 else "full NUTS"
        if not self.converged:
            return f"{run} had not converged after {self.rounds} rounds"
        return f"{run} has chains with R-hat {self.rhat:.2f}" if self.rhat > MOST_SITE_RHAT else ""


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One model with one number of sites. The arrays are those of NUTS with parallel updates."""

    posterior: np.ndarray  # the shared parameters' Gaussian, in natural parameters
    laplace: np.ndarray | None = None  # the same by Laplace's approximation, where that was run
    mean: np.ndarray  # (shared,)
    sd: np.ndarray
    own_mean: np.ndarray  # (group, own)
    own_sd: np.ndarray
    own_draws: np.ndarray  # (group, draw, own), some for the figures
    first_own_mean: np.ndarray  # after one round, before the sites exchange messages
    runs: list[Timing]
    convergence: Convergence | None = None  # of full NUTS's longer run


def save_experiments(path: Path, experiments: Sequence[Experiment]) -> None:
    arrays: dict[str, np.ndarray] = {}
    for number, experiment in enumerate(experiments):
        arrays |= {
            f"{number}.{name}": value for name, value in vars(experiment).items() if isinstance(value, np.ndarray)
        }
    facts = [{"runs": [asdict(run) for run in one.runs], "convergence": one.convergence} for one in experiments]
    save_arrays(path, "ep experiments", arrays, experiments=facts)


def _load(path: Path) -> Iterator[Experiment]:
    arrays, stored = load_arrays(path, "ep experiments")
    for number, facts in enumerate(stored["experiments"]):
        own = {name.partition(".")[2]: value for name, value in arrays.items() if name.startswith(f"{number}.")}
        state = Convergence(*facts["convergence"]) if facts["convergence"] else None
        yield Experiment(**own, runs=[Timing(**run) for run in facts["runs"]], convergence=state)


@dataclass(frozen=True)
class Experiments:
    """All the experiments with one model."""

    model: str
    inputs: str  # the ledger's label for the data
    design: Design
    groups: Groups
    by_sites: dict[int, Experiment]  # full NUTS first

    @property
    def full(self) -> Experiment:
        return self.by_sites[1]

    @property
    def runs(self) -> list[Timing]:
        return [run for experiment in self.by_sites.values() for run in experiment.runs]

    @property
    def split(self) -> dict[int, Experiment]:
        """Those with several sites."""
        return {sites: experiment for sites, experiment in self.by_sites.items() if sites > 1}


def load_experiments(model: str, design: Design, fits: Iterable[Path], galex: Supply | None) -> Experiments:
    groups, inputs = load_groups(model, design, galex)
    by_sites = {experiment.runs[0].sites: experiment for path in fits for experiment in _load(path)}
    return Experiments(model, inputs, design, groups, by_sites)
