"""`starpool mixing`."""

from pathlib import Path

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.mixing.options import MixingOptions


@command(MixingOptions)
def mixing(options: MixingOptions, out: Path) -> None:
    """Network sizes, and mixing by age and sex, from "How many X do you know?"."""
    from starpool.api.mixing import MixingResult, fit_mixing

    with MixingResult._folder(out, options.input_paths()).claimed():
        result = fit_mixing(**vars(options))
        result.save(out)
    show_table(result.posterior)
    say("Mean network sizes. lo and hi bound the central 68.3%.")
    show_table(result.mean_degrees)
    warn(result.warnings)
    say(f"Wrote {out / 'posterior.csv'} and {out / 'degrees.csv'}.")
