"""`starpool cluster`."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.clusters.options import ClusterOptions

if TYPE_CHECKING:
    from starpool.api.cluster_result import ClusterResult

_CHECKPOINTS = ".starpool-checkpoints"


@command(ClusterOptions)
def cluster(options: ClusterOptions, out: Path) -> None:
    """Age, metallicity, distance and helium populations of a star cluster."""
    from starpool.api.cluster import ClusterResult, fit_cluster

    with ClusterResult._folder(out, options.input_paths()).claimed():
        result = fit_cluster(**vars(replace(options, checkpoints=out / _CHECKPOINTS)))
        result.save(out)
        shutil.rmtree(out / _CHECKPOINTS, ignore_errors=True)
    _show(result, options.likelihood)
    say(f"Wrote {out / 'posterior.csv'} and {out / 'memberships.csv'}.")


def _show(result: "ClusterResult", likelihood: str) -> None:
    if result.verdict:
        say(result.verdict)
    show_table(result.posterior.drop(columns=["flags", "separate_modes"], errors="ignore"))
    if result.cluster_mass is not None:
        show_table(result.cluster_mass)
    if likelihood == "full":
        say("lo and hi bound 95%. They include the scatter between isochrone sets, but no error that all sets share.")
    else:
        say(
            "lo and hi bound 95%. They leave out the isochrones' own errors, which are usually far larger. Those, "
            "binaries and differential reddening can mimic a second population: --likelihood full fits them."
        )
    warn(result.warnings)
