"""What `fit_ages` returns. The workflow builds the same result from stars that it fitted in several jobs."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from starpool.api.result import Drawings, Result, RunRecord
from starpool.io.errors import InputError, choose
from starpool.io.progress import announce
from starpool.io.stored.posteriors import Posteriors, save_posteriors
from starpool.whitedwarfs.choices import AS_RUN
from starpool.whitedwarfs.coeval import coeval_ages
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.groups import NO_GROUP, Pooling
from starpool.whitedwarfs.populations import Populations, as_one_table, fit_populations
from starpool.whitedwarfs.reading import Reading
from starpool.whitedwarfs.residuals import residuals_frame
from starpool.whitedwarfs.star import FLAGS
from starpool.whitedwarfs.star_table import StarTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTPUTS = (
    "stars.csv",
    "posteriors.h5",
    "ages.png",
    "residuals.csv",
    "bands.png",
    "groups.csv",
    "members.csv",
    "model_choices.csv",
    "population.csv",
    "objects.csv",
    "diagnostics.csv",
    "population.png",
    "history.csv",
    "history.png",
    "run.json",
)
_HEADLINE = ["name", "age_gyr_median", "age_gyr_lo", "age_gyr_hi", "teff", "wd_mass", "chi2", "flags"]
_GROUP_HEADLINE = ["group", "stars", "age_gyr_median", "age_gyr_lo", "age_gyr_hi", "tension_sd"]
_HISTORY_HEADLINE = "^(group|age_.*|share|lo|hi)$"
_MOST_STARS_PRINTED = 20
_MOST_STARS_DRAWN = 6


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AgesResult(Result):
    """White-dwarf ages. The data frames are the files of `starpool ages`.

    Attributes
    ----------
    stars : pandas.DataFrame
        A row for each input row, in order: ages, masses, temperature, `flags` and `note`.
    residuals : pandas.DataFrame or None
        Each star's residual in each band, from its best-fitting model. None for a fit to temperatures and gravities.
    groups : pandas.DataFrame or None
        With `coeval`, the age of each group, and the tension between its members.
    members : pandas.DataFrame or None
        With `coeval`, each member's cooling age, masses and progenitor's lifetime, given its group's age.
    model_choices : pandas.DataFrame or None
        With `compare_models`, each star's age under each other choice of model.
    population : pandas.DataFrame or None
        With `pool` or `group`, the population's parameters by each method.
    objects : pandas.DataFrame or None
        With `pool` or `group`, each star's age after pooling.
    diagnostics : pandas.DataFrame or None
        With `pool` or `group`, the diagnostics of each pooled star.
    history : pandas.DataFrame or None
        With `history`, the share of the stars that was born in each bin of age, with its interval.
    pool_refusal : str or None
        If pooling or a history was requested but refused, the reason. The stars' individual fits are kept.
    notes : list of str
        What was assumed in reading the table.
    warnings : list of str
        Reasons not to trust the result. They are not raised as Python warnings, so check this list.
    """

    stars: pd.DataFrame
    residuals: pd.DataFrame | None
    groups: pd.DataFrame | None
    members: pd.DataFrame | None
    model_choices: pd.DataFrame | None
    population: pd.DataFrame | None
    objects: pd.DataFrame | None
    diagnostics: pd.DataFrame | None
    history: pd.DataFrame | None
    pool_refusal: str | None
    _posteriors: Posteriors
    _populations: Populations | None
    _group_warnings: list[str]

    _COMMAND = "ages"
    _OUTPUTS = OUTPUTS
    _DIGITS = 7

    def _tolerated(self) -> Sequence[str]:
        # The workflow's study of the halo keeps a table of this name beside the stars' fits.
        return ("members.csv",) if self.members is None else ()

    def _headline(self) -> pd.DataFrame:
        return self.stars[_HEADLINE]

    def _draw_ages(self) -> "Figure":
        from starpool.whitedwarfs.plots import ages_figure

        return ages_figure(self.stars, self._posteriors, self.objects)

    def plot_bands(self, *names: str) -> "Figure":
        """Draw stars' magnitudes against their best models.

        Parameters
        ----------
        *names : str
            The stars. By default, the six with the largest residuals, in standard deviations.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from starpool.whitedwarfs.band_plots import bands_figure

        if self.residuals is None or self.residuals.empty:
            raise InputError("No star was fitted to photometry, so there are no bands to draw.")
        misses = self.residuals.residual_in_sd.abs().groupby(level=0).max()
        rows = misses.nlargest(_MOST_STARS_DRAWN).index.sort_values().tolist()
        if names:
            by_name = dict(zip(self.stars.name[misses.index], misses.index, strict=True))
            rows = [by_name[choose(str(name), by_name, "fitted star")] for name in names]
        return bands_figure(self.stars.loc[rows], self.residuals.loc[rows])

    def _draw_population(self) -> "Figure":
        from starpool.population.results.plots import pool_figure
        from starpool.whitedwarfs.plots import population_figure

        assert self._populations
        pool = self._populations.pools[NO_GROUP]
        if pool.fit.by_model:
            return population_figure(pool.fit, self.stars, self._posteriors.prior_range)
        return pool_figure(pool, r"$\log_{10}$(age / yr)")

    def _draw_history(self) -> "Figure":
        from starpool.whitedwarfs.plots import history_figure

        return history_figure(self.history)

    def _figures(self) -> Drawings:
        figures: dict[str, Callable[[], Figure]] = {"ages": self._draw_ages}
        if self.residuals is not None and not self.residuals.empty:
            figures["bands"] = self.plot_bands
        if self._populations and NO_GROUP in self._populations.pools:
            figures["population"] = self._draw_population
        if self.history is not None:
            figures["history"] = self._draw_history
        return figures

    def _write_others(self, folder: Path) -> None:
        save_posteriors(folder / "posteriors.h5", [self._posteriors])


def _count_flags(stored: Posteriors) -> dict[str, int]:
    counts = Counter(flag for text in stored.flags for flag in text.split(";") if flag)
    return dict(counts.most_common())


def _explain_flags(counts: Mapping[str, int]) -> list[str]:
    return [f"{count:,} {flag}: {FLAGS[flag]}." for flag, count in counts.items()]


def _with_kept_columns(stars: pd.DataFrame, rows: StarTable) -> pd.DataFrame:
    """They stay text, so that no digit changes. One that has a result's name is set apart by a prefix."""
    texts = {name: [cell or None for cell in cells] for name, cells in rows.kept.items()}
    return stars.join(pd.DataFrame(texts).rename(columns=lambda name: f"input_{name}" if name in stars else name))


def gathered_result(
    rows: StarTable,
    stored: Posteriors,
    stars: pd.DataFrame,
    reading: Reading,
    fitter: Fitter,
    pooling: Pooling,
    model_choices: pd.DataFrame | None = None,
) -> AgesResult:
    """Fit the coeval groups of the fitted `rows`, pool them if that was asked for, and gather the result."""
    flags = _count_flags(stored)
    warnings = [*reading.warnings, *_explain_flags(flags)]
    record: dict[str, Any] = {"models": reading.models, "columns": reading.columns}
    if fitter.calibrated:
        record["calibration"] = asdict(fitter.calibrated.constants)
    if pooling.has_population or pooling.depth:
        stored = pooling.described(rows, stored)
    coeval = coeval_ages(rows, stored, fitter, pooling.depth) if rows.siblings else None
    group_warnings = coeval.warnings if coeval else []
    warnings += group_warnings
    populations = None
    refusal = None
    if pooling.has_population:
        record["pooling"] = {"settings": asdict(pooling)}
        try:
            populations = fit_populations(rows, stored, fitter, pooling)
        except InputError as error:
            refusal = str(error)
            record["pooling"]["refused"] = refusal
            warnings.append(f"The stars were not pooled. {refusal}")
    pools = populations.pools if populations else {}
    if populations:
        record["pooling"]["warnings"] = populations.warnings
        warnings += [*populations.warnings, populations.selection]
    if pools:
        record["pooling"]["checks"] = {group or "all": pooled.figures for group, pooled in pools.items()}
    return AgesResult(
        stars=_with_kept_columns(stars, rows),
        residuals=residuals_frame(rows, stored) if "residuals" in stored.extras else None,
        groups=coeval.groups if coeval else None,
        members=coeval.members if coeval else None,
        model_choices=model_choices,
        population=as_one_table({group: pooled.population for group, pooled in pools.items()}),
        objects=as_one_table({group: pooled.objects for group, pooled in pools.items()}),
        diagnostics=as_one_table({group: pooled.diagnostics for group, pooled in pools.items()}),
        history=as_one_table(populations.histories) if populations else None,
        pool_refusal=refusal,
        notes=reading.notes,
        warnings=warnings,
        _posteriors=stored,
        _populations=populations,
        _group_warnings=group_warnings,
        _run=RunRecord(
            settings=asdict(reading.settings),
            seed=pooling.seed,
            inputs=reading.inputs,
            more={**record, "rows": len(stars), "flags": flags},
        ),
    )


def _announce_table(frame: pd.DataFrame) -> None:
    announce([frame.to_string(index=False, float_format="{:.6g}".format, na_rep="", max_rows=60)])


def announce_saved(result: AgesResult, folder: Path) -> None:
    """Print the final summary of the command, or of the workflow's job, once the result is saved in `folder`."""
    if result.model_choices is not None:
        others = result.model_choices[result.model_choices.choice != AS_RUN]
        for choice, shifts in others.groupby("choice", sort=False).shift_gyr:
            announce([f"With --{choice}, {shifts.count():,} ages move by a median of {shifts.median():+.2f} Gyr."])
    if len(result.stars) <= _MOST_STARS_PRINTED:
        _announce_table(result.stars[_HEADLINE].round(2))
    if result.groups is not None:
        _announce_table(result.groups[_GROUP_HEADLINE].round(2))
        announce([f"Warning: {text}" for text in result._group_warnings], error=True)
    if result.population is not None:
        table = result.population.round(2)
        _announce_table(table[table.method.eq("FB") & table.parameter.str.endswith("_gyr")])
    if result.history is not None:
        _announce_table(result.history.filter(regex=_HISTORY_HEADLINE).round(3))
    if result._populations:
        announce([result._populations.selection])
        announce([f"Warning: {text}" for text in result._populations.warnings], error=True)
    flags = _count_flags(result._posteriors)
    announce(_explain_flags(flags))
    not_fitted = flags.get("not_fitted", 0)
    announce([f"Wrote {len(result.stars):,} rows to {folder / 'stars.csv'}; {not_fitted:,} could not be fitted."])
