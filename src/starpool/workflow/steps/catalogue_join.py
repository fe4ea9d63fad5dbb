"""Join a table's fitted parts, and write the files of `starpool ages`.

This is separate from the fitting steps, so that a change to the plots refits no star.
"""

import logging
from pathlib import Path
from typing import Any

from starpool.api.ages_result import announce_saved, gathered_result
from starpool.io.progress import talking
from starpool.io.stored.store import load_record
from starpool.io.typed import as_type
from starpool.stellar.models import load_models
from starpool.whitedwarfs.catalogue import join_posteriors
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.groups import Pooling
from starpool.whitedwarfs.reading import Reading
from starpool.whitedwarfs.results import stars_frame
from starpool.whitedwarfs.star_table import load_star_table

log = logging.getLogger(__name__)


def join_parts(
    parts: list[Path],
    stars: Path,
    models: Path,
    record: Path,
    pool_options: dict[str, Any],
    seed: int,
    stars_csv: Path,
) -> None:
    """Write `stars_csv` and the files beside it. `pool_options` are those of `Pooling`."""
    pooling = Pooling(**pool_options, seed=seed)
    reading = as_type(load_record(record, "catalogue"), Reading)
    rows = load_star_table(stars)
    fitter = make_fitter(reading.settings, load_models(models), rows.bands)
    pooling.check(rows, fitter)
    stored = join_posteriors(parts, stars.with_name("joined.h5"))
    result = gathered_result(rows, stored, stars_frame(stored), reading, fitter, pooling)
    result.save(stars_csv.parent)
    with talking():
        announce_saved(result, stars_csv.parent)
    if result.pool_refusal:
        log.warning("The stars were not pooled. %s", result.pool_refusal)
