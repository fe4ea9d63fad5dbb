"""`starpool mixing`."""

from pathlib import Path

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.mixing.options import MixingOptions


@command(MixingOptions)
def mixing(options: MixingOptions, out: Path) -> None:
    """Network sizes, hidden groups, and mixing by age and sex, from "How many X do you know?"."""
    from starpool.api.mixing import MixingResult, fit_mixing

    with MixingResult._folder(out, options.input_paths()).claimed():
        result = fit_mixing(**vars(options))
        result.save(out)
    show_table(result.posterior)
    say("The population's mean network size. lo and hi bound the central 68.3%.")
    show_table(result.mean_degrees)
    if result.hidden is not None:
        say(f"The members of the hidden groups, as in {out / 'hidden.csv'}.")
        show_table(result.hidden)
    warn(result.warnings)
    say(f"Wrote {out / 'mean_degrees.csv'}, {out / 'posterior.csv'} and {out / 'degrees.csv'}.")
