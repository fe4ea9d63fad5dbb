"""What passes between the jobs of a fit, and how a round's updates are combined. None of this needs JAX."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from starpool.ep.messages import change, damp
from starpool.ep.options import Plan
from starpool.io.atomic import PathLike
from starpool.io.errors import listing
from starpool.io.stored.store import load_arrays, save_arrays

# The stopping rule allows for Monte Carlo noise up to this, in sds. With no cap, a short run would always pass.
_MAX_NOISE = 0.2
MOST_SITE_RHAT = 1.1


@dataclass(frozen=True)
class Round:
    """A row of the history."""

    round: int
    change: float  # the largest move of a mean, in sds, or of a log sd
    noise: float  # the largest Monte Carlo error of those
    least_damping: float
    discarded: int
    divergences: int
    divergent_sites: str
    rhat: float
    slowest_site_s: float
    all_sites_s: float
    converged: bool


@dataclass(frozen=True)
class State:
    """The approximation after a round. Round 0 is the start, with flat site messages."""

    prior: np.ndarray  # its Gaussian part
    sites: np.ndarray  # their messages
    site_of: np.ndarray  # (group,)
    start: np.ndarray  # (group, own)
    history: list[Round]

    @property
    def posterior(self) -> np.ndarray:
        return self.prior + self.sites.sum(axis=0)

    @property
    def converged(self) -> bool:
        return bool(self.history) and self.history[-1].converged

    def by_group(self, by_site: Sequence[np.ndarray]) -> np.ndarray:
        """Join the sites' arrays (group of the site, ...) in the order of the groups."""
        in_order_of_sites = np.argsort(self.site_of, kind="stable")
        return np.concatenate(by_site)[np.argsort(in_order_of_sites)]

    def finished(self, plan: Plan) -> bool:
        most_rounds = plan.rounds if plan.sites > 1 else 1
        return self.converged or len(self.history) >= most_rounds


@dataclass(frozen=True)
class SiteDiagnostics:
    """Diagnostics of a site's fit. The defaults are those of the Laplace approximation, which runs no chains."""

    step: float | None = None
    divergences: int = 0
    compiling_s: float = 0.0
    leapfrogs: int | None = None  # with the warm-up's
    rhat: float = 1.0
    seconds: float = 0.0  # of CPU time, without compilation


@dataclass(frozen=True)
class Update:
    """The result of one site's fit in one round."""

    message: np.ndarray
    errors: np.ndarray  # (batch, ...): their squares add up to the message's Monte Carlo variance
    shared: np.ndarray  # draws (chain, draw, shared)
    own: np.ndarray  # (chain, draw, group, own)
    peaks: np.ndarray  # (group, own)
    positions: np.ndarray  # where the chains ended, in the frame's coordinates
    diagnostics: SiteDiagnostics


def apply_updates(state: State, updates: Sequence[Update], plan: Plan) -> tuple[State, list[float]]:
    """Apply the first sites' updates in order. Return the new state, and the damping factor of each update."""
    sites = state.sites.copy()
    factor = plan.damping if plan.sites > 1 else 1.0
    shares = [damp(state.prior, sites, site, update.message, factor) for site, update in enumerate(updates)]
    return replace(state, sites=sites), shares


def combine(state: State, updates: Sequence[Update], plan: Plan) -> State:
    """Apply a round's updates, and test for convergence.

    EP has converged when no mean, in sds, and no log sd moved by more than the tolerance and its noise allow.
    """
    after, shares = apply_updates(state, updates, plan)
    errors = np.concatenate([update.errors for update in updates])
    moved, noise = change(state.posterior, after.posterior, errors)
    allowed = plan.tolerance + 3 * np.sqrt(2) * noise.clip(0, _MAX_NOISE)
    settled = bool(state.history) and (moved / plan.damping < allowed).all()
    no_extra_damping = min(shares) >= plan.damping

    diagnostics = [update.diagnostics for update in updates]
    seconds = np.array([one.seconds for one in diagnostics])
    row = Round(
        round=len(state.history) + 1,
        change=float(moved.max()),
        noise=float(noise.max()),
        least_damping=min(shares),
        discarded=shares.count(0),
        divergences=sum(one.divergences for one in diagnostics),
        divergent_sites=" ".join(str(site) for site, one in enumerate(diagnostics, 1) if one.divergences),
        rhat=float(np.nanmax([one.rhat for one in diagnostics])),
        slowest_site_s=float(seconds.max()),
        all_sites_s=float(seconds.sum()),
        converged=bool(no_extra_damping and (settled or plan.sites == 1)),
    )
    return replace(after, history=[*state.history, row])


def state_warnings(state: State) -> list[str]:
    """Warnings about a fit that ended in this state."""
    last = state.history[-1]
    warnings = []
    if not state.converged:
        warnings.append(
            f"EP did not converge in {last.round} rounds: the last moved by {last.change:.2f} sd. "
            "Allow more rounds, lower the damping factor, or use fewer sites."
        )
    discarded = {row.round: row.discarded for row in state.history if row.discarded}
    if discarded:
        warnings.append(f"{sum(discarded.values())} site updates were discarded, in round {listing(discarded)}.")
    if last.divergences:
        sites = listing(last.divergent_sites.split())
        warnings.append(f"Divergent trajectories in the last round: {last.divergences}, at site {sites}.")
    if last.rhat > MOST_SITE_RHAT:
        warnings.append(
            f"A site's chains disagree: R-hat {last.rhat:.2f}. Ask for more draws, or look for a second mode."
        )
    noisy = last.noise > _MAX_NOISE or (state.converged and last.change > 0.5)
    if noisy and len(state.sites) > 1:
        warnings.append(
            f"The Monte Carlo error is {last.noise:.2f} sd, and the last round moved by {last.change:.2f}. "
            "Ask for more draws."
        )
    return warnings


def _arrays(record: State | Update) -> dict[str, np.ndarray]:
    return {name: value for name, value in vars(record).items() if isinstance(value, np.ndarray)}


def save_state(path: PathLike, state: State) -> None:
    save_arrays(path, "ep state", _arrays(state), facts=[asdict(row) for row in state.history])


def load_state(path: PathLike) -> State:
    arrays, stored = load_arrays(path, "ep state")
    return State(**arrays, history=[Round(**row) for row in stored["facts"]])


def save_update(path: PathLike, update: Update) -> None:
    save_arrays(path, "ep update", _arrays(update), facts=asdict(update.diagnostics))


def load_update(path: PathLike) -> Update:
    arrays, stored = load_arrays(path, "ep update")
    return Update(**arrays, diagnostics=SiteDiagnostics(**stored["facts"]))
