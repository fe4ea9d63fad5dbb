"""A missing-value code in any column that a command reads gives the result of an empty cell, or a refusal."""

import numpy as np
import pandas as pd
import pytest
from supernova_samples import as_table, made_up, made_up_distances

from starpool.api.pool import _read
from starpool.clusters.photometry import read_photometry
from starpool.io.errors import InputError
from starpool.io.options import TableOptions
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.reader import from_columns
from starpool.io.tables.roles import ColumnChoices
from starpool.mixing.files import read_answers, read_groups
from starpool.population.options import PoolOptions
from starpool.sfh.files import read_fakes, read_magnitudes
from starpool.stellar.bands import BANDS
from starpool.supernovae.files import read_light_curves
from starpool.supernovae.releases import find_layout, read_distances
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import KeptColumns, read_stars

CODES = (-9999, -999, -99.99, -99, -9.99, 98, 99, 99.99, 999, 9999)
FILTERS = ["F606W", "F814W"]
RNG = np.random.default_rng(0)


def simulated(rows=30, **ranges):
    return pd.DataFrame({name: RNG.uniform(*limits, rows).round(4) for name, limits in ranges.items()})


def table(frame):
    return from_columns("t", frame)


def ages(frame):
    stars, _ = read_stars(table(frame), list(BANDS), Settings(), KeptColumns(membership="p" if "p" in frame else None))
    is_fitted = np.array([not fault for fault in stars.faults])
    if not is_fitted.all():
        raise InputError("A faulty row is refused by itself.")
    errors = np.where(np.isnan(stars.magnitudes), np.nan, stars.errors)
    return [stars.magnitudes, errors, *stars.priors.values(), *stars.extras.values()]


def pool(frame, **options):
    inputs, detected = _read(PoolOptions(frame, "y", **options))
    covariates = [inputs.covariates.values, inputs.covariates.errors] if inputs.covariates else []
    return [repr(inputs.objects), *covariates, detected and detected.values]


def cluster(frame):
    read = read_photometry(table(frame), FILTERS, parallaxes=True)
    return [read.stars.magnitudes, read.stars.errors, read.stars.membership, read.parallax]


def fakes(frame):
    return [array for array in vars(read_fakes(table(frame), FILTERS)[0]).values() if isinstance(array, np.ndarray)]


def light_curves(frame):
    read = read_light_curves(table(frame), "mass", skip_invalid=True)
    kept = read.data.take(read.selection.kept)
    return [kept.z, kept.z_helio, kept.observed, kept.covariances, kept.host]


def distances(frame):
    read = read_distances(table(frame), find_layout(table(frame)), has_matrix=False, skip_invalid=True)
    return [array[read.selection.kept] for array in (read.data.z, read.data.moduli, read.data.variances)]


def answers(frame):
    groups = read_groups(table({"group": ["a", "b"], "members": [10, 20], "population": [1000, 1000]}))
    read, _ = read_answers(table(frame), groups)
    return [read.age, read.low, read.high]


MEASURED = simulated(y=(10, 14), y_err=(0.2, 0.5), x=(-2, 0), x_err=(0.05, 0.1), corr_x_y=(-0.5, 0.5))
NAMES = [f"object {row}" for row in range(30)]
ERROR = (0.01, 0.05)
INPUTS = simulated(150, F606W_in=(20, 26), F814W_in=(20, 26))
READERS = {
    "ages": (
        ages,
        simulated(
            **dict.fromkeys(["gaia_G", "gaia_BP"], (15, 18)),
            **dict.fromkeys(["gaia_G_err", "gaia_BP_err", "parallax_err", "feh_err", "av_err"], ERROR),
            **dict.fromkeys(["pmra", "pmdec"], (-5, 5)),
            parallax=(20, 25),
            feh=(-0.3, 0.3),
            av=(0, 0.1),
            p=(0.5, 1),
        ),
    ),
    "ages from gravities": (ages, simulated(teff=(20_000, 22_000), teff_err=(2, 5), logg=(7.9, 8.2), logg_err=ERROR)),
    "pool": (lambda frame: pool(frame, covariate="x"), MEASURED),
    "pool with two errors": (pool, simulated(y=(10, 14), y_err_lo=(0.2, 0.5), y_err_hi=(0.2, 0.5))),
    "pool with ends": (pool, simulated(y=(11, 12), y_lo=(10, 11), y_hi=(12, 13))),
    "pool of chains": (
        lambda frame: pool(frame.assign(name=["a", "b", "c"] * 50), prior="uniform:-1e5,1e5"),
        simulated(150, y=(10, 14)),
    ),
    "covariate table": (
        lambda frame: pool(
            MEASURED[["y", "y_err"]].assign(name=NAMES), covariate="x", covariate_table=frame.assign(name=NAMES)
        ),
        MEASURED[["x", "x_err"]],
    ),
    "injections": (
        lambda frame: pool(
            MEASURED[["y", "y_err"]], injections=frame, injection_prior="uniform:-1e5,1e5", injection_total=100
        ),
        simulated(y=(10, 14)),
    ),
    "cluster": (
        cluster,
        simulated(
            **dict.fromkeys(FILTERS, (15, 20)),
            **dict.fromkeys(["F606W_err", "F814W_err", "parallax_err"], ERROR),
            parallax=(5, 5.5),
            membership=(0.5, 1),
        ),
    ),
    "sfh": (lambda frame: read_magnitudes(table(frame), FILTERS)[:1], simulated(**dict.fromkeys(FILTERS, (20, 26)))),
    "artificial stars": (fakes, INPUTS.assign(F606W_out=INPUTS.F606W_in + 0.1, F814W_out=INPUTS.F814W_in - 0.1)),
    "light curves": (light_curves, as_table(made_up(30)).drop(columns="name").assign(mass=RNG.uniform(9, 11, 30))),
    "distances": (distances, made_up_distances(30)[0].drop(columns="CID")),
    "mixing": (answers, simulated(age=(18, 80), a=(0, 20), b=(0, 40)).round()),
}


def outcome(read, frame, rows, column, cell):
    changed = frame.copy()
    changed.loc[rows, column] = cell
    try:
        return read(changed)
    except InputError:
        return None


@pytest.mark.parametrize("name", READERS)
def test_a_code_is_never_a_measurement(name):
    read, frame = READERS[name]
    rng = np.random.default_rng(1)
    read(frame)  # The clean table passes.
    for column in frame:
        rows = rng.choice(len(frame), rng.integers(1, 4), replace=False)
        when_empty = outcome(read, frame, rows, column, np.nan)
        for code in CODES:
            found = outcome(read, frame, rows, column, code)
            if found is not None:
                np.testing.assert_equal(found, when_empty, err_msg=f"{code} in {column}")


def screened(values, **options):
    opened = ColumnChoices(TableOptions(**options)).apply(table({"x": np.array(values)}))
    return opened.measured(Quantity("x")).value


@pytest.mark.parametrize(
    "values",
    [
        [11.9, 12.4, 10.8, 12.1, 45.3],  # an ordinary outlier
        [-1312.5, 2204.1, -998.7, 15.2, -640.0],  # halo stars' motions
        [20, 45, 99, 150, 300],
        [-1, 0, 1, 2, 3],
        [-1, 1, 1, -1, 1],
        [9.5, 9.99, 10.4, 11.2],
    ],
)
def test_real_values_pass(values):
    np.testing.assert_array_equal(screened(values), values)


@pytest.mark.parametrize("code", [-9.99, -9, -1, 98])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_doubtful_code_is_refused_until_it_is_settled(code, kind):
    values = np.array([11.9, 12.4, code, 10.8, 12.1], kind)
    with pytest.raises(InputError, match=f"column x, row 3.*--missing={code}"):
        screened(values)
    assert np.isnan(screened(values, missing=code)).tolist() == [False, False, True, False, False]
    np.testing.assert_array_equal(screened(values, missing="none"), values)


def test_with_missing_none_even_a_known_code_is_a_value():
    assert np.isnan(screened([1.0, 2.0, -999])[2]) and screened([1.0, 2.0, -999], missing="none")[2] == -999
