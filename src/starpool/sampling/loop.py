"""The stopping rule of all samplers: extend the chains until they pass on R-hat and effective sample size."""

from collections.abc import Callable
from typing import Any, TypeVar

from starpool.sampling.convergence import MIN_ESS, Convergence, convergence

Run = TypeVar("Run")


def sample_until_converged(
    run: Run,
    extend: Callable[[Run, Convergence], Run | None],
    *,
    min_ess: float = MIN_ESS,
    diagnose: Callable[[Any], Convergence] = convergence,
) -> tuple[Run, Convergence]:
    """Extend a run until R-hat is at most `MAX_RHAT` and the effective sample size is at least `min_ess`.

    Parameters
    ----------
    run
        The first draws. By default, an array (chain, draw, parameter).
    extend
        Takes the run and its diagnostics, and returns a longer run, or None once the sampler's budget is spent.
    min_ess
        The effective sample size that every parameter must reach. A run that stops below `MIN_ESS`, as a rough
        estimate of an evidence may, is still reported as not converged.
    diagnose
        Computes the diagnostics, if a run is not an array or if only some of its parameters count.

    Returns
    -------
    The last run and its diagnostics. Check them, because the budget may have run out first.
    """
    while True:
        diagnostics = diagnose(run)
        if diagnostics.reaches(min_ess):
            return run, diagnostics
        longer = extend(run, diagnostics)
        if longer is None:
            return run, diagnostics
        run = longer
