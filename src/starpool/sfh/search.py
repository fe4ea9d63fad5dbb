"""A flood fill of the grid of distance and extinction, which visits only the points near the best one."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from starpool.sfh.templates import Shift

Fit = TypeVar("Fit")
_NEGLIGIBLE_LOG_LIKELIHOOD = 6.0  # below the best


def explore(
    fit_at: Callable[[Shift], Fit], score: Callable[[Fit], float], grid: Sequence[Shift], starts: Iterable[int]
) -> dict[int, Fit]:
    """Fit at `starts`, and then beside every point whose `score`, a log likelihood, is not negligible.

    The fits are keyed by their place in `grid`, with the best first.
    """
    steps = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in np.array(grid)[:, :2].T])
    fits = {at: fit_at(grid[at]) for at in starts}
    scores = {at: score(fit) for at, fit in fits.items()}
    waiting = set(fits)
    while waiting:
        point = max(waiting, key=scores.__getitem__)
        waiting.remove(point)
        if scores[point] < max(scores.values()) - _NEGLIGIBLE_LOG_LIKELIHOOD:
            break
        # Diagonal neighbours count, since distance and extinction trade off along a ridge.
        for at in np.flatnonzero(np.abs(steps - steps[point]).max(axis=1) == 1).tolist():
            if at not in fits:
                fits[at] = fit_at(grid[at])
                scores[at] = score(fits[at])
                waiting.add(at)
    return {at: fits[at] for at in sorted(fits, key=lambda at: -scores[at])}
