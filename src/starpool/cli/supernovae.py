"""`starpool supernovae`."""

from pathlib import Path

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.supernovae.options import SupernovaeOptions


@command(SupernovaeOptions)
def supernovae(options: SupernovaeOptions, out: Path) -> None:
    """Cosmology from type Ia supernovae."""
    from starpool.api.supernovae import SupernovaeResult, fit_supernovae

    with SupernovaeResult._folder(out, options.input_paths()).claimed():
        result = fit_supernovae(**vars(options))
        result.save(out)
    show_table(result.posterior)
    say("lo and hi bound the central 68.3%.")
    warn(result.warnings)
    say(f"Wrote {out / 'posterior.csv'} and {out / 'distances.csv'}.")
