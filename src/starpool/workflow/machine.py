"""The memory that this machine can give to the workflow's jobs."""

import os

import psutil

_MB_PER_CORE = 3000


def memory_for_jobs() -> int:
    """The limit in MB for all local jobs together. It is capped, because more than a few jobs per core gain nothing."""
    useful = _MB_PER_CORE * (os.cpu_count() or 1)
    available = int(0.8e-6 * psutil.virtual_memory().total)
    return max(min(useful, available), _MB_PER_CORE)
