"""`starpool sfh`."""

from pathlib import Path

from starpool.cli.console import say, show_table, warn
from starpool.cli.options import command
from starpool.sfh.options import SFHOptions

_SHOWN = ["log_age_lo", "log_age_hi", "rate", "rate_lo", "rate_hi", "cumulative", "mh", "rhat", "ess"]


@command(SFHOptions)
def sfh(options: SFHOptions, out: Path) -> None:
    """A galaxy's star formation history from its colour-magnitude diagram."""
    from starpool.api.sfh import SFHResult, fit_sfh

    with SFHResult._folder(out, options.input_paths()).claimed():
        result = fit_sfh(**vars(options))
        result.save(out)

    if result.history is None:
        main_table = "posterior.csv"
        assert result.posterior is not None
        show_table(result.posterior[["parameter", "best", "mean", "lo", "hi", "errors", "flags"]])
    else:
        main_table = "history.csv"
        show_table(result.history[_SHOWN])
        assert result.times is not None
        for row in result.times.itertuples():
            interval = f"{row.age_gyr_lo:.3g} to {row.age_gyr_hi:.3g}"
            say(f"{row.share_formed:.0%} of the mass had formed {row.age_gyr:.3g} Gyr ago ({interval}).")
        best = f"Best distance modulus {result.distance_modulus:g} and A_V {result.av:g}."
        say(f"{best} Rates are in solar masses per year.")
    say(f"The best fit is with {result.isochrones}.")
    say(result.interval_note)
    warn(result.warnings)
    say(f"Wrote {out / main_table}.")
