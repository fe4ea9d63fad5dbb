"""`starpool.fit_ages`: white-dwarf ages from photometry and a distance."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from starpool.api.ages_result import AgesResult, gathered_result
from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.whitedwarfs.catalogue import available_cores, fit_catalogue
from starpool.whitedwarfs.choices import alternatives, compare_choices
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.groups import Pooling
from starpool.whitedwarfs.options import AgesOptions
from starpool.whitedwarfs.reading import read_catalogue
from starpool.whitedwarfs.results import stars_frame
from starpool.whitedwarfs.resume import scratch_folder
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import KeptColumns, StarTable

__all__ = ["AgesResult", "fit_ages"]


def _fit_alternatives(rows: StarTable, settings: Settings, scratch: Path, jobs: int) -> dict[str, pd.DataFrame]:
    fitters = {choice: make_fitter(other, bands=rows.bands) for choice, other in alternatives(settings).items()}
    return {
        choice: stars_frame(fit_catalogue(rows, fitter, scratch / choice, jobs=jobs))
        for choice, fitter in fitters.items()
    }


@takes(AgesOptions)
def fit_ages(options: AgesOptions) -> AgesResult:
    """Fit white dwarfs' ages to their photometry and distances, as `starpool ages` does.

    A faulty row is flagged, and the others are fitted.

    Returns
    -------
    AgesResult
        If only the pooling is refused, it has the stars' own fits, and `pool_refusal` says why.
    """
    settings = Settings.of(options)
    pooling = Pooling.of(options)
    table = as_table(options.stars, encoding=options.encoding)
    model_tables = settings.build_models()
    kept = KeptColumns(options.group, options.coeval, options.membership, options.keep)
    rows, reading = read_catalogue(table, checksums(options.stars), settings, model_tables, kept)
    fitter = make_fitter(settings, model_tables, rows.bands)
    pooling.check(rows, fitter)

    jobs = options.jobs or available_cores()
    kept_in = None if options.resume is None else Path(options.resume)
    model_choices = None
    with scratch_folder(kept_in, rows, settings, model_tables) as scratch:
        stored = fit_catalogue(rows, fitter, scratch / "main", jobs=jobs)
        frame = stars_frame(stored)
        if options.compare_models:
            frame, model_choices = compare_choices(frame, _fit_alternatives(rows, settings, scratch, jobs))
    result = gathered_result(rows, stored, frame, reading, fitter, pooling, model_choices)
    return replace(result, _run=replace(result._run, settings=options.recorded(), paths=options.input_paths()))
