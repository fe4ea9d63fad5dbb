"""`starpool ages`."""

from dataclasses import replace
from pathlib import Path

from starpool.cli.options import command
from starpool.io.errors import InputError
from starpool.whitedwarfs.options import AgesOptions


@command(AgesOptions)
def ages(options: AgesOptions, out: Path) -> None:
    """White-dwarf ages from photometry and a distance."""
    from starpool.api.ages import AgesResult, fit_ages
    from starpool.api.ages_result import announce_saved
    from starpool.whitedwarfs.resume import discard_progress

    with AgesResult._folder(out, options.input_paths()).claimed():
        result = fit_ages(**vars(replace(options, resume=out)))
        result.save(out)
        discard_progress(out)
    announce_saved(result, out)
    if result.pool_refusal:
        raise InputError(f"{options.stars} was not pooled. {result.pool_refusal}")
