"""Reading a table of stars, and fitting one part of it. `options` are those of `Settings`."""

from pathlib import Path
from typing import Any

from starpool.api.inputs import checksums
from starpool.io.progress import talking
from starpool.io.stored.posteriors import save_posteriors
from starpool.io.stored.store import save_record
from starpool.io.tables.reader import open_table
from starpool.io.typed import as_plain
from starpool.stellar.models import load_models, save_models
from starpool.whitedwarfs.catalogue import fit_rows
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.reading import read_catalogue
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import KeptColumns, load_star_table, save_star_table


def read_table(
    file: Path, options: dict[str, Any], kept: KeptColumns, cache: Path, stars: Path, models: Path, record: Path
) -> None:
    """Store the rows and the models, which every part's job then loads."""
    settings = Settings(**options)
    table = open_table(file, encoding=settings.encoding)
    model_tables = settings.build_models(cache)
    with talking():
        rows, reading = read_catalogue(table, checksums(file), settings, model_tables, kept)
    save_star_table(stars, rows)
    save_models(models, model_tables)
    save_record(record, "catalogue", as_plain(reading))


def fit_part(stars: Path, models: Path, options: dict[str, Any], part: int, jobs: int, posteriors: Path) -> None:
    """Fit one of `jobs` equal blocks of consecutive rows."""
    rows = load_star_table(stars)
    start = part * len(rows) // jobs
    stop = (part + 1) * len(rows) // jobs
    fitter = make_fitter(Settings(**options), load_models(models), rows.bands)
    fitted = fit_rows(rows.part(slice(start, stop)), fitter)
    save_posteriors(posteriors, [fitted])
