"""The job that ends a round of expectation propagation. It has its own module because it needs no JAX."""

from dataclasses import asdict
from pathlib import Path

from starpool.ep.state import Plan, combine, load_state, load_update, save_state
from starpool.io.stored.store import save_record


def combine_round(plan: Plan, previous: Path, updates: list[Path], state: Path, progress: Path) -> None:
    """Apply the sites' `updates` to the `previous` state. `progress` tells Snakemake whether to run another round."""
    combined = combine(load_state(previous), [load_update(path) for path in updates], plan)
    save_state(state, combined)
    save_record(progress, "ep progress", {"finished": combined.finished(plan), **asdict(combined.history[-1])})
