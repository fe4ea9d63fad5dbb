"""The claims of Section 5.2.

`ages` is indexed by method and star, and `population` by method and parameter.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.papers.si2017.findings import NO_POOLING, each, over, statement, under
from starpool.papers.si2017.halo.record import CENTRES_GYR, SHOWN, PooledHalo, load_stars
from starpool.papers.si2017.halo.spread import spread_values, spread_variants
from starpool.papers.si2017.inputs import AGE_COLUMNS, slug
from starpool.sampling.seeds import generator
from starpool.workflow.products import TableFiles

# The other halo ages that Section 5.2 quotes, with their errors, in Gyr: three for the field, then M4 and NGC 6397.
_OTHER_AGES = ((11.4, 0.7), (11.25, 0.25), (10.5, 2.0), (11.6, 2.0), (11.7, 0.3))
# From the youngest end of those to the age of the Universe.
_SENSIBLE_GYR = (9.0, 13.8)
_NO_PEAKS = (
    "A printed mean and interval do not fix where a posterior peaks, so these peaks are those of our synthetic stars. "
    "Only photometry of all ten stars can test the claim."
)


def _cells(method: str, ages: pd.DataFrame, population: pd.DataFrame) -> dict[str, float]:
    """One method's numbers in Tables 5 and 6."""
    cells = {}
    for name, age in ages.loc[method].iterrows():
        for end, column in AGE_COLUMNS.items():
            cells[f"age_{slug(name)}_{slug(method)}_{end}"] = age[column]
    for parameter, row in population.loc[method].iterrows():
        key = f"halo_{slug(method)}_{parameter}"
        cells[key] = row.estimate
        if not np.isnan(row.lo):
            cells[f"{key}_lo"] = row.lo
            cells[f"{key}_hi"] = row.hi
            cells[f"{key}_width"] = (row.hi - row.lo) / 2
            cells[f"{key}_plus"] = row.hi - row.estimate
            cells[f"{key}_minus"] = row.estimate - row.lo
    return cells


def _of_stars(ages: pd.DataFrame) -> dict[str, Value]:
    width = (ages.age_gyr_hi - ages.age_gyr_lo).unstack("method")
    mean = ages.age_gyr.unstack("method")
    narrower = width[SHOWN].lt(width["case-by-case"], axis=0).sum()
    spreads = mean[["case-by-case", *SHOWN]].std()
    difference = (mean["FB"] - mean["EB-log"]).abs()
    sigmas_apart = (difference / (width["FB"] / 2)).max()
    shifts = mean[SHOWN].sub(mean["case-by-case"], axis=0)
    from_alone = shifts.abs().mean().min()
    largest_shifts = shifts.mean(axis=1).abs().nlargest(2)
    each_shift = " and ".join(f"{name} ({shift:.2f} Gyr)" for name, shift in largest_shifts.items())
    return {
        "halo_narrower": over(
            narrower.min(),
            len(mean) / 2,
            f"Of {len(mean)} stars, {narrower['FB']} have a narrower interval under FB, and {narrower['EB-log']} "
            "under EB-log. Over half passes.",
        ),
        "halo_less_dispersed": statement(
            spreads[SHOWN].max() < spreads["case-by-case"],
            f"The standard deviations of the stars' mean ages, in Gyr, are {each(spreads, '.2f')}.",
        ),
        "halo_ages_consistent": under(
            sigmas_apart,
            1,
            f"The two means are at most {sigmas_apart:.2f} of FB's 1-sigma width apart; the limit is 1.",
        ),
        "halo_methods_closer": statement(
            difference.mean() < from_alone,
            f"On average they are {difference.mean():.2f} Gyr apart, "
            f"and at least {from_alone:.2f} from the case-by-case ages.",
        ),
        "halo_most_shrunk": statement(
            {slug(name) for name in largest_shifts.index} == {"j1205", "j1024"},
            f"The stars that move most are {each_shift}.",
        ),
    }


def _of_population(population: pd.DataFrame) -> dict[str, Value]:
    fb = population.loc["FB"]
    eb_log = population.loc["EB-log"]
    fb_sigma = (fb.hi - fb.lo) / 2
    offsets = (fb.estimate - eb_log.estimate).abs() / fb_sigma
    sigmas_apart = offsets[["mean_gyr", "sd_gyr"]].max()
    fb_width = 2 * fb_sigma["predictive_gyr"]
    eb_log_width = (eb_log.hi - eb_log.lo)["predictive_gyr"]
    likeliest_sd = population.loc[("EB", "sd"), "estimate"]
    mean_age = fb.estimate["mean_gyr"]
    others, errors = np.transpose(_OTHER_AGES)
    tension = max(abs(mean_age - others) / np.hypot(fb_sigma["mean_gyr"], errors))
    return {
        "halo_population_consistent": under(
            sigmas_apart, 1, f"They are at most {sigmas_apart:.2f} of FB's 1-sigma width apart; the limit is 1."
        ),
        "halo_eb_log_broader": statement(
            eb_log_width > fb_width,
            f"EB-log's interval is {eb_log_width:.2f} Gyr wide, and FB's {fb_width:.2f}.",
            eb_log_width / fb_width,
        ),
        "halo_spread_measurable": statement(
            likeliest_sd > 0,
            f"We ask that the likelihood peak at a spread above 0. It peaks at {likeliest_sd:.3f} dex.",
        ),
        "halo_matches_literature": under(
            tension, 2, f"The largest difference from the five quoted ages is {tension:.1f} sigma; the limit is 2."
        ),
    }


def _of_peaks(halo: PooledHalo) -> dict[str, Value]:
    """Test the text's statements about Figure 3."""
    peaks = pd.DataFrame(halo.densities).map(lambda density: CENTRES_GYR[density.argmax()])
    peaks = peaks.loc[["case-by-case", *SHOWN]]
    first = peaks.min(axis=1)
    last = peaks.max(axis=1)
    widths = last - first
    ranges = ", ".join(f"{first[method]:.1f} to {last[method]:.1f} ({method})" for method in peaks.index)
    listed = f"The peaks, in Gyr, span {ranges}."
    youngest, oldest = _SENSIBLE_GYR
    return {
        "halo_peaks_sensible": statement(
            youngest <= first[SHOWN].min() and last[SHOWN].max() <= oldest,
            f"{listed} The accepted range is {youngest:g} to {oldest:g}.",
        ),
        "halo_peaks_gather": statement(
            widths["case-by-case"] > 1.5 * widths[SHOWN].max(),
            f"{listed} To pass, the case-by-case range must be over 1.5 times as wide.",
        ),
    }


def unpooled(halo: PooledHalo) -> PooledHalo:
    """The baseline: each method keeps the case-by-case ages, and treats their means as a sample without errors."""
    alone = halo.ages[halo.ages.method == "case-by-case"]
    ages_gyr = alone.age_gyr.to_numpy()
    rows = []
    for unit, sample in (("", np.log10(ages_gyr) + 9), ("_gyr", ages_gyr)):
        mean = sample.mean()
        sd = sample.std(ddof=1)
        with_errors = {
            "mean": (mean, sd / np.sqrt(len(sample))),
            "sd": (sd, sd / np.sqrt(2 * len(sample) - 2)),
            "predictive": (mean, sd),
        }
        for name, (value, error) in with_errors.items():
            rows.append((name + unit, value, value - error, value + error))
    population = pd.DataFrame(rows, columns=["parameter", "estimate", "lo", "hi"])
    methods = ("case-by-case", *SHOWN)
    return replace(
        halo,
        ages=pd.concat(alone.assign(method=method) for method in methods),
        population=pd.concat(population.assign(method=method) for method in ("EB", *SHOWN)),
        densities={name: dict.fromkeys(methods, star["case-by-case"]) for name, star in halo.densities.items()},
    )


def _values(halo: PooledHalo) -> dict[str, Value]:
    ages = halo.ages.set_index(["method", "name"]).sort_index()
    population = halo.population.set_index(["method", "parameter"]).sort_index()
    cells = {key: number for method in SHOWN for key, number in _cells(method, ages, population).items()}
    values = {key: Value(number, detail=halo.detail) for key, number in cells.items()}
    peaks = _of_peaks(halo)
    if halo.route == "summaries":
        peaks = labelled(peaks, comparable=False, detail=_NO_PEAKS)
    return values | _of_stars(ages) | _of_population(population) | peaks


def claimed_values(halo: PooledHalo) -> dict[str, Value]:
    """Ledger values by claim id, with the no-pooling baseline."""
    values = with_baseline(_values(halo), NO_POOLING, _values(unpooled(halo)))
    return labelled(values, inputs=halo.inputs, unconverged=halo.unconverged, misfit=halo.misfit)


def halo_values(
    pooled: Path, fits: list[Path], printed: dict[str, float], seed: int, values: Path, table: TableFiles
) -> None:
    """Store the claims' values, and the `table` of explanations for the printed spread."""
    halo = PooledHalo.load(pooled)
    stars, _ = load_stars(fits)
    variants = spread_variants(stars, printed, generator(seed, "spread"))
    table.write(variants.assign(inputs=halo.inputs), note="Medians and central 68.3% intervals, in Gyr.")
    save_values(values, claimed_values(halo) | spread_values(variants, halo))
