"""Star fits in their stored form, and as the table `stars.csv`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from starpool.io.stored.posteriors import Posteriors, pack_histograms
from starpool.population.objects.kinds import Histogram
from starpool.whitedwarfs.histograms import QUANTILE_ENDINGS
from starpool.whitedwarfs.star import AGE_BINS, StarFit

if TYPE_CHECKING:
    import pandas as pd

SUMMARIES = (
    *("age_gyr", "age_gyr_lo", "age_gyr_hi", "log_age", "log_age_sd", "teff", "teff_sd", "wd_mass", "wd_mass_sd"),
    *("zams_mass", "zams_mass_sd", "cooling_age_gyr", "cooling_age_gyr_sd", "distance_modulus", "distance_modulus_sd"),
    *("p_hydrogen", "off_tables", "n_bands", "chi2"),
)
# These stand after `flags` and `note`, so that every other column keeps its place.
LATER_SUMMARIES = (
    *("age_gyr_median", "age_gyr_lo95", "age_gyr_hi95", "log_g", "log_g_sd", "p_merger", "p_binary"),
    *(
        f"{name}_{ending}"
        for name in ("cooling_age_gyr", "wd_mass", "zams_mass", "lifetime_gyr")
        for ending in QUANTILE_ENDINGS
    ),
)


def pack(fits: Sequence[StarFit], age_limits_years: tuple[float, float], **provenance: Any) -> Posteriors:
    """The stored form. `provenance` is kept with it."""
    low, high = np.log10(age_limits_years).tolist()
    summary_names = (*SUMMARIES, *LATER_SUMMARIES)
    summaries = [[fit.summary.get(name, np.nan) for name in summary_names] for fit in fits]
    origins, offsets, masses = pack_histograms([(fit.log_age_edges, fit.log_age_masses) for fit in fits], AGE_BINS)
    return Posteriors(
        parameter="log_age",
        prior_range=(low, high),
        summary_names=summary_names,
        names=[fit.name for fit in fits],
        flags=[";".join(fit.flags) for fit in fits],
        notes=[fit.note for fit in fits],
        summaries=np.array(summaries).reshape(-1, len(summary_names)),
        origins=origins,
        offsets=offsets,
        masses=masses,
        draws={index: fit.draws for index, fit in enumerate(fits) if fit.draws},
        provenance=provenance,
    )


def stars_frame(stored: Posteriors) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(stored.summaries, columns=list(stored.summary_names))
    frame.insert(0, "name", stored.names)
    frame.insert(1 + len(SUMMARIES), "flags", stored.flags)
    frame.insert(2 + len(SUMMARIES), "note", stored.notes)
    return frame


class Histograms(Sequence[Histogram]):
    """Some of the stored posteriors as objects to pool, made when asked for, as there may be very many."""

    def __init__(self, stored: Posteriors, rows: np.ndarray | None = None) -> None:
        self._stored = stored
        self._rows = np.flatnonzero(stored.has_histogram) if rows is None else rows

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Histogram: ...
    @overload
    def __getitem__(self, index: slice) -> "Histograms": ...
    def __getitem__(self, index: int | slice) -> "Histogram | Histograms":
        if isinstance(index, slice):
            return Histograms(self._stored, self._rows[index])
        row = self._rows[index]
        return Histogram(self._stored.names[row], *self._stored.flat_histogram(row), self._stored.prior_range)
