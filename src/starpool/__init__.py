"""Hierarchical Bayesian inference for astronomy: stellar ages, and populations from per-object fits.

The names in `__all__` are the public interface. Everything in the subpackages is internal, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from starpool.api.ages import AgesResult as AgesResult
    from starpool.api.ages import fit_ages as fit_ages
    from starpool.api.cluster import fit_cluster as fit_cluster
    from starpool.api.cluster_result import ClusterResult as ClusterResult
    from starpool.api.ep import EPResult as EPResult
    from starpool.api.ep import fit_ep as fit_ep
    from starpool.api.mixing import MixingResult as MixingResult
    from starpool.api.mixing import fit_mixing as fit_mixing
    from starpool.api.pool import CustomPopulation as CustomPopulation
    from starpool.api.pool import PoolResult as PoolResult
    from starpool.api.pool import pool as pool
    from starpool.api.sfh import SFHResult as SFHResult
    from starpool.api.sfh import fit_sfh as fit_sfh
    from starpool.api.supernovae import SupernovaeResult as SupernovaeResult
    from starpool.api.supernovae import fit_supernovae as fit_supernovae
    from starpool.io.errors import InputError as InputError

__version__ = "0.2.0"

_MODULES = {
    "api.ages": ("AgesResult", "fit_ages"),
    "api.cluster": ("fit_cluster",),
    "api.cluster_result": ("ClusterResult",),
    "api.ep": ("EPResult", "fit_ep"),
    "api.mixing": ("MixingResult", "fit_mixing"),
    "api.pool": ("CustomPopulation", "PoolResult", "pool"),
    "api.sfh": ("SFHResult", "fit_sfh"),
    "api.supernovae": ("SupernovaeResult", "fit_supernovae"),
    "io.errors": ("InputError",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted([*_HOMES, "__version__"])


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that the command and the workflow's jobs start fast."""
    if name not in _HOMES:
        raise AttributeError(f"module 'starpool' has no attribute {name!r}")
    return getattr(importlib.import_module(f"starpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
