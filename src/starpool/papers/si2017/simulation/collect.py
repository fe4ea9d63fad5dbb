"""Join a setting's batches of fits, and store them with the true values."""

from collections import Counter
from pathlib import Path

import numpy as np

from starpool.io.stored.store import load_arrays, save_arrays
from starpool.papers.si2017.scores import KIND
from starpool.papers.si2017.simulation.design import Conditions


def collect_setting(
    setting: str,
    conditions: Conditions,
    mean_log_age: float,
    inputs: str,
    size: str,
    stars: Path,
    pooled: list[Path],
    results: Path,
) -> None:
    """Store a `Setting`. `inputs` and `size` are as in the ledger."""
    simulated, _ = load_arrays(stars, "simulated stars")
    log_age = simulated["log_age"]
    batches = []
    flag_counts: Counter[str] = Counter()
    for path in pooled:
        batch, counts = load_arrays(path, "pooled replicates")
        batches.append(batch)
        flag_counts.update(counts)

    studies, replicates, _ = log_age.shape
    arrays = {"log_age": log_age}
    for name in batches[0]:
        joined = np.concatenate([batch[name] for batch in batches])
        arrays[name] = joined.reshape(studies, replicates, *joined.shape[1:])
    save_arrays(
        results,
        KIND,
        arrays,
        sd=conditions.sd,
        error_scale=conditions.error_scale,
        name=setting,
        mean=mean_log_age,
        inputs=inputs,
        size=size,
        flagged={flag: count / log_age.size for flag, count in sorted(flag_counts.items())},
    )
