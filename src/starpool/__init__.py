"""From objects fitted one at a time to their population.

The names in `__all__` are the public interface. Everything in the subpackages is internal, and may change.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from starpool.api import CustomPopulation, InputError, PoolResult, ages, pool

__all__ = ["CustomPopulation", "InputError", "PoolResult", "__version__", "ages", "pool"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that the command and the workflow's jobs start fast."""
    if name not in __all__:
        raise AttributeError(f"module 'starpool' has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module("starpool.api"), name)
