"""`starpool pool`."""

from pathlib import Path
from typing import TYPE_CHECKING

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.io.progress import progress
from starpool.population.options import PoolOptions

if TYPE_CHECKING:
    from starpool.api.pool import PoolResult


@command(PoolOptions)
def pool(options: PoolOptions, out: Path) -> None:
    """A population distribution from each object's posterior samples, or its value and error."""
    from starpool.api import pool as api

    with api.PoolResult._folder(out, options.input_paths()).claimed():
        with progress("Reading and pooling"):
            result = api.pool(**vars(options))
        result.save(out)
    _show(result)
    say(f"Wrote {out / 'population.csv'} and {out / 'objects.csv'}.")


def _show(result: "PoolResult") -> None:
    for note in result.notes:
        say(note)
    show_table(result._headline())
    if len(further := result.predictive.query("method == 'FB'")):
        say("The predicted true value of a new object:")
        show_table(further)
    if result.comparison is not None:
        say("Leave-one-object-out scores, best first:")
        show_table(result.comparison)
    if pulls := result.checks.get("hardest_pulls_in_sd"):
        largest = ", ".join(f"{name} {pull:.2f}" for name, pull in pulls.items())
        say(f"The most influential objects, by their shift of the posterior in sd: {largest}.")
    warn(result.warnings)
