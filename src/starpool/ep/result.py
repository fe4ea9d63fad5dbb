"""From the last round of a fit to draws of the model's own parameters, and their summaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.ep.marginals import MarginalCheck, check_marginals, marginal_warnings, scalars
from starpool.ep.messages import matched_noise, moments
from starpool.ep.model import GroupModel
from starpool.ep.options import Plan
from starpool.ep.state import State, Update, state_warnings
from starpool.io.atomic import PathLike
from starpool.io.stored.store import save_arrays
from starpool.sampling.intervals import Summary, summarise_samples
from starpool.sampling.seeds import generator

Draws = dict[str, np.ndarray]  # by parameter, (draw, ...)
_GAUSSIAN_DRAWS = 4000


def _summarise(draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each element of each parameter."""
    rows = [(label, *summarise_samples(values)) for label, values in scalars(draws)]
    return pd.DataFrame(rows, columns=["parameter", *Summary._fields])


@dataclass(frozen=True)
class Posterior:
    """Draws of the shared parameters and of each group's own. The draws of different groups are not joint."""

    shared: Draws
    groups: dict[str, Draws]
    state: State
    checks: Sequence[MarginalCheck]  # of the Gaussian, where the draws come from one

    def summary(self) -> pd.DataFrame:
        return _summarise(self.shared)

    def group_summaries(self) -> pd.DataFrame:
        summaries = {name: _summarise(draws) for name, draws in self.groups.items()}
        return pd.concat(summaries, names=["group"]).reset_index(level=0)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Summaries of the shared parameters and of each group's, and the history of the rounds."""
        return {"shared": self.summary(), "groups": self.group_summaries(), "history": pd.DataFrame(self.state.history)}

    def warnings(self) -> list[str]:
        return state_warnings(self.state) + marginal_warnings(self.checks)

    def save(self, path: PathLike) -> None:
        """Write the draws. A group is stored under its number, since its name may contain any character."""
        arrays = {f"shared/{name}": values for name, values in self.shared.items()}
        for number, draws in enumerate(self.groups.values()):
            arrays |= {f"groups/{number}/{name}": values for name, values in draws.items()}
        save_arrays(path, "ep draws", arrays, groups=list(self.groups))


def _site_draws(model: GroupModel, state: State, updates: Sequence[Update], group: int) -> Draws:
    """The shared parameters and a group's own, as that group's site drew them."""
    site = state.site_of[group]
    place_in_site = (state.site_of[:group] == site).sum()
    shared = np.concatenate(list(updates[site].shared))
    own = np.concatenate(list(updates[site].own[:, :, place_in_site]))
    return model.constrain(shared, own, group)


def _own_draws(model: GroupModel, draws: Draws, rows: int) -> Draws:
    """Drop the shared parameters and the rows of padding."""
    own = {name: values for name, values in draws.items() if name not in model.shapes}
    return {name: values[:, :rows] if name in model.by_row else values for name, values in own.items()}


def _gaussian_draws(gaussian: np.ndarray, seed: int) -> np.ndarray:
    """Draws whose mean and covariance are exactly the Gaussian's, so that they add no Monte Carlo noise."""
    mean, covariance = moments(gaussian)
    half = generator(seed, "result").standard_normal((_GAUSSIAN_DRAWS // 2, len(mean)))
    return mean + matched_noise(half) @ np.linalg.cholesky(covariance).T


def collect(model: GroupModel, plan: Plan, state: State, updates: Sequence[Update]) -> Posterior:
    """Gather the posterior draws from the last `state` and each site's last update.

    Full NUTS keeps its own draws of the shared parameters. Otherwise they come from EP's Gaussian, whose marginals are
    tested and corrected if the fit converged.
    """
    groups = {}
    for group, name in enumerate(model.data.names):
        groups[name] = _own_draws(model, _site_draws(model, state, updates, group), model.data.rows[group])
    checks: list[MarginalCheck] = []
    if plan.sites == 1 and plan.method == "nuts":
        draws = _site_draws(model, state, updates, 0)
    else:
        shared = _gaussian_draws(state.posterior, plan.seed)
        if state.converged:
            shared, checks = check_marginals(model, plan, state, updates, shared)
        draws = model.constrain(shared, np.zeros((len(shared), model.own_size)), 0)
    return Posterior({name: draws[name] for name in model.shapes}, groups, state, checks)
