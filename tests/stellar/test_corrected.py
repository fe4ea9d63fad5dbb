"""The layer of bolometric corrections, against magnitudes and isochrones that it was not built from."""

import numpy as np
import pytest
from support import need

from starpool.io.errors import InputError
from starpool.stellar.corrected import MIST_GROUP, corrected_grid, in_filters
from starpool.stellar.grid import BOLOMETRIC, FIRST_BAND, LOG_TEFF, MASS
from starpool.stellar.imf import MassFunction
from starpool.stellar.isochrones import girardi_acs, parsec
from starpool.stellar.parsec_survey import PARSEC_SURVEY

FILTERS = ("F606W", "F814W")


@pytest.fixture(autouse=True)
def downloads():
    need(PARSEC_SURVEY, MIST_GROUP, "girardi_acs", "parsec")


def test_girardis_own_magnitudes_in_hubbles_filters_are_recovered():
    theirs = girardi_acs().select(FILTERS)
    chosen = {
        mh: dict(zip(theirs.log_age[::8], family[::8], strict=True))
        for mh, family in zip(theirs.mh[1:6], theirs.rows[1:6], strict=True)
    }

    def physics(rows):
        return np.column_stack([rows[:, MASS], rows[:, LOG_TEFF], (4.77 - rows[:, BOLOMETRIC]) / 2.5])

    theory = {mh: {age: physics(rows) for age, rows in family.items()} for mh, family in chosen.items()}
    ours = np.concatenate([rows for family in in_filters("Girardi", theory, FILTERS).rows for rows in family])
    wanted = np.concatenate([rows for family in chosen.values() for rows in family.values()])
    misses = (ours - wanted)[wanted[:, LOG_TEFF] > 3.65, FIRST_BAND:]
    assert np.quantile(abs(misses), 0.95) < 0.06 and np.quantile(abs(misses @ [1, -1]), 0.95) < 0.04


def bright_share(isochrones, log_age, mh):
    """The share of all stars born that are brighter than a bolometric magnitude of 2."""
    rows = isochrones.at_tabulated_age(int(abs(isochrones.log_age - log_age).argmin()), mh)
    is_bright = rows[1:, BOLOMETRIC] + rows[:-1, BOLOMETRIC] < 4
    return np.diff(MassFunction().share_below(rows[:, MASS]))[is_bright].sum()


@pytest.mark.parametrize(("key", "factor"), [("parsec", 1.5), ("mist", 2.5)])
def test_each_isochrone_has_as_many_bright_stars_as_parsecs_own_finer_table(key, factor):
    """PARSEC's ages are interpolated, and a stray white dwarf in MIST's table would add a hundred times too many."""
    ours = corrected_grid(key, FILTERS)
    theirs = parsec()
    points = [(age, mh) for age in theirs.log_age for mh in (-2.0, -1.0, 0.0)]
    ratios = np.array([bright_share(ours, *point) / bright_share(theirs, *point) for point in points])
    assert np.median(abs(np.log(ratios))) < 0.1
    assert (abs(np.log(ratios)) < np.log(factor)).all()


def test_a_filter_that_cannot_be_derived_is_refused():
    with pytest.raises(InputError, match="lack the filter F275W"):
        corrected_grid("parsec", ("F275W", "F814W"))
