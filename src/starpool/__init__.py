"""From objects fitted one at a time to their population.

The names in `__all__` are the public interface. Everything in the subpackages is internal, and may change.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from starpool.api import CustomPopulation, InputError, PoolResult, ages, pool
    from starpool.api_ep import EPResult, fit_ep

__all__ = ["CustomPopulation", "EPResult", "InputError", "PoolResult", "__version__", "ages", "fit_ep", "pool"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that the command and the workflow's jobs start fast."""
    if name not in __all__:
        raise AttributeError(f"module 'starpool' has no attribute {name!r}")
    import importlib

    return getattr(
        importlib.import_module("starpool.api_ep" if name in ("EPResult", "fit_ep") else "starpool.api"), name
    )
