"""Saving and loading a cluster's stars and fits."""

import numpy as np

from starpool.clusters.evidence import BayesFactor
from starpool.clusters.fit import Fit
from starpool.clusters.model import Stars
from starpool.io.atomic import PathLike
from starpool.io.stored.store import load_arrays, save_arrays


def save_stars(path: PathLike, stars: Stars, **more: np.ndarray) -> None:
    """Store the stars, with any further columns."""
    arrays = {"magnitudes": stars.magnitudes, "errors": stars.errors, "membership": stars.membership}
    save_arrays(path, "cluster stars", arrays | more, bands=stars.bands)


def load_stars(path: PathLike) -> tuple[Stars, dict[str, np.ndarray]]:
    """Read the stars, and the further columns that were saved with them."""
    arrays, facts = load_arrays(path, "cluster stars")
    stars = Stars(tuple(facts["bands"]), arrays.pop("magnitudes"), arrays.pop("errors"), arrays.pop("membership"))
    return stars, arrays


def save_fit(path: PathLike, fit: Fit) -> None:
    """Store the chains and the outcome of the test."""
    arrays = {"chains": fit.chains, "free": fit.free}
    save_arrays(
        path, "cluster fit", arrays, sampler=fit.sampler, bayes_factor=fit.bayes_factor, test_failure=fit.test_failure
    )


def load_fit(*paths: PathLike) -> Fit:
    """Read a fit. The chains of several files are joined into one."""
    arrays, facts = zip(*(load_arrays(path, "cluster fit") for path in paths), strict=True)
    chains = np.concatenate([one["chains"] for one in arrays])
    stored_factor = facts[0]["bayes_factor"]
    factor = BayesFactor(*stored_factor) if stored_factor else None
    return Fit(chains, arrays[0]["free"], facts[0]["sampler"], factor, facts[0].get("test_failure", ""))
