"""The example repeated over many galaxies: how often each kind of error bar contains the true rate."""

from pathlib import Path

import pandas as pd

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.io.stored.values import Value, labelled, save_values, unconverged, with_baseline
from starpool.papers.dolphin2013.design import ResamplingDesign
from starpool.papers.dolphin2013.findings import INPUTS, finding, states, width, widths_alike
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.papers.dolphin2013.resampling import three_ways
from starpool.sampling.seeds import generator
from starpool.stellar import isochrones
from starpool.workflow.products import TableFiles

# Each method, and the name of its bars in a table of fits.
_METHODS = {"hmc": "random", "bootstrap-data": "bootstrap_data", "bootstrap-model": "bootstrap_model"}
_METHOD_NAMES = {"hmc": "HMC", "bootstrap-data": "resampling the data", "bootstrap-model": "resampling the model"}
_NOMINAL_COVERAGE = 0.683


def fit_galaxies(survey: Survey, design: ResamplingDesign) -> pd.DataFrame:
    """A row for each simulated galaxy and age."""
    replicates = []
    for galaxy in range(design.galaxies):
        counts = survey.observe("coverage", galaxy)
        rng = generator(design.seed, "coverage", galaxy)
        replicates.append(three_ways(survey, counts, design, rng).assign(galaxy=galaxy))
    return pd.concat(replicates, ignore_index=True)


def coverage_values(fits: pd.DataFrame) -> dict[str, Value]:
    """The claims on coverage. Their baseline has a bootstrap in place of Hamiltonian Monte Carlo (HMC)."""
    wrong = fits.assign(random_lo=fits.bootstrap_model_lo, random_hi=fits.bootstrap_model_hi)
    found = with_baseline(_claims(fits), "a bootstrap in HMC's place", _claims(wrong))
    failure = unconverged(*states(fits, "galaxy"))
    return labelled(found, unconverged=failure)


def measure_coverage(parsec: Supply, design: ResamplingDesign, by_age: Path, values: Path, table: TableFiles) -> None:
    """Simulate and fit the galaxies, and count the intervals that contain the true rate."""
    survey = Survey(isochrones.parsec(parsec.cache), design, "deep_few", known_metallicity=True)
    fits = fit_galaxies(survey, design)
    save_frame(by_age, _coverage_by_age(fits))
    table.write(_coverage_table(fits))
    save_values(values, labelled(coverage_values(fits), size=design.size))


def _covers(fits: pd.DataFrame, bars: str) -> pd.Series:
    """Whether each interval contains the true rate, which is 1 in the table's units."""
    return (fits[f"{bars}_lo"] <= 1) & (fits[f"{bars}_hi"] >= 1)


def _coverage_table(fits: pd.DataFrame) -> pd.DataFrame:
    """Low bins are fitted as above zero and below half the truth."""
    zero = fits.best == 0
    low = (fits.best > 0) & (fits.best < 0.5)
    rows = []
    for method, bars in _METHODS.items():
        covered = _covers(fits, bars)
        rows.append(
            {
                "method": method,
                "coverage": covered.mean(),
                "coverage_zero_bins": covered[zero].mean(),
                "coverage_low_bins": covered[low].mean(),
            }
        )
    return pd.DataFrame(rows).assign(replicates=fits.galaxy.nunique(), zero_bins=zero.sum(), inputs=INPUTS)


def _coverage_by_age(fits: pd.DataFrame) -> pd.DataFrame:
    parts = [fits.assign(method=method, coverage=_covers(fits, bars)) for method, bars in _METHODS.items()]
    groups = pd.concat(parts).groupby(["method", "log_age_lo", "log_age_hi"], sort=False)
    return groups.coverage.mean().reset_index()


def _claims(fits: pd.DataFrame) -> dict[str, Value]:
    """How many of a galaxy's bins are fitted as zero or miss the truth, and the coverage of each method."""

    def mean_count(marked: pd.Series) -> Value:
        counts = marked.groupby(fits.galaxy).sum()
        return finding(counts.mean(), f"Ours is the mean of {len(counts)} galaxies.", scatter=counts.std())

    by_method = _coverage_table(fits).set_index("method")
    in_zero_bins = by_method.coverage_zero_bins.hmc
    divergent = fits[fits.divergences > 0].galaxy.nunique()
    detail = f"It is measured on {fits.galaxy.nunique()} galaxies, of which {divergent} had a divergence."
    return {
        "zero_bins": mean_count(fits.best == 0),
        "bins_outside": mean_count(~_covers(fits, "random")),
        **_bootstrap_values(fits, by_method),
        "hmc_covers_zero_bins": finding(
            in_zero_bins > 0.5, f"They do so in {in_zero_bins:.0%} of those bins.", of_limit=in_zero_bins / 0.5
        ),
        "hmc_coverage": finding(by_method.coverage.hmc, detail),
    }


def _bootstrap_values(fits: pd.DataFrame, by_method: pd.DataFrame) -> dict[str, Value]:
    """The paper finds that the bootstraps fail where the best rate is low, and match HMC elsewhere."""
    values = {}
    for kind in ("zero", "low"):
        coverage = by_method[f"coverage_{kind}_bins"]
        both_fail = coverage.drop("hmc").max() < min(coverage.hmc, _NOMINAL_COVERAGE)
        shares = ", ".join(f"{share:.0%} ({_METHOD_NAMES[method]})" for method, share in coverage.items())
        detail = f"The 68% intervals there contain the true rate in {shares}."
        values[f"bootstrap_fails_{kind}"] = finding(both_fail, detail)
    zero = fits.best == 0
    for bars in ("bootstrap_data", "bootstrap_model"):
        share = fits[f"{bars}_zero"][zero].mean()
        values[f"{bars}_stays_zero"] = finding(share > 0.5, f"{share:.0%} of the resamples give zero.")
        ratio = (width(fits, "random") / width(fits, bars))[~zero].median()
        detail = f"The median ratio of HMC's width to the bootstrap's is {ratio:.2f}."
        values[f"{bars}_like_hmc"] = widths_alike(ratio, detail)
    return values
