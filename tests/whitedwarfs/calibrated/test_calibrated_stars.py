"""Single stars under the calibrated model."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest
from support import EXAMPLE
from white_dwarf_samples import default_fitter, simulated_table

import starpool
from starpool.io.stored.posteriors import load_posteriors
from starpool.io.stored.store import open_hdf5
from starpool.stellar.models import SPECTROSCOPIC_BANDS
from starpool.stellar.progenitors import IFMRS
from starpool.whitedwarfs.calibrated.prior import PRIOR_AGES
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.spectroscopy import FIXED_MODULUS, as_errors, as_magnitudes
from starpool.whitedwarfs.star import Star

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STARS = pd.read_csv(EXAMPLE, comment="#")


def gravity_table(teff, logg, **more):
    return pd.DataFrame({"teff": teff, "teff_err": 50.0, "logg": logg, "logg_err": 0.01, **more})


@functools.cache
def spectroscopic_fitter():
    return make_fitter(Settings(), bands=SPECTROSCOPIC_BANDS)


def ranks(result, log_ages):
    stored = result._posteriors
    rows = np.flatnonzero(stored.has_histogram)
    histograms = [stored.histogram(row) for row in rows]
    return np.array(
        [
            np.interp(log_ages[row], edges, np.r_[0, masses.cumsum()])
            for row, (edges, masses) in zip(rows, histograms, strict=True)
        ]
    )


def test_simulated_stars_are_covered_at_the_stated_rates():
    """The simulation uses none of the fit's lattices. The uncalibrated fit of the same stars is the control."""
    rng = np.random.default_rng(1)
    fitter = default_fitter()
    grid = np.linspace(*fitter.log_limits, 5000)
    births = np.interp(grid, PRIOR_AGES, fitter.age_prior.births(None))
    table = simulated_table(lambda size: rng.choice(grid, size, p=births / births.sum()), 8000, rng)
    result = starpool.fit_ages(table, jobs=1)
    found = ranks(result, table.true_log_age)
    assert len(found) > 0.99 * len(table) > 500
    assert kstest(found, "uniform").pvalue > 0.01
    assert np.mean(np.abs(found - 0.5) < 0.475) == pytest.approx(0.95, abs=0.025)
    is_merger = table.channel.isin(["delayed", "unlinked"])
    assert result.stars.p_merger.mean() == pytest.approx(is_merger.mean(), abs=0.04)
    is_binary = table.channel == "binary"
    assert result.stars.p_binary.mean() == pytest.approx(is_binary.mean(), abs=0.015)
    assert result.stars.p_binary[is_binary].mean() > 10 * result.stars.p_binary[~is_binary].mean()
    control = ranks(starpool.fit_ages(table[:150], calibration="none", jobs=1), table.true_log_age)
    assert kstest(control, "uniform").pvalue < 0.01


def test_a_bad_band_is_named_and_does_not_move_the_age():
    sound = starpool.fit_ages(STARS[1:2])
    spoiled = starpool.fit_ages(STARS[1:2].assign(r=STARS.r + 0.4))
    [star] = spoiled.stars.itertuples()
    assert "sdss_r" in star.note and not star.flags
    assert star.age_gyr_median == pytest.approx(sound.stars.age_gyr_median[0], rel=0.05)
    residuals = spoiled.residuals.set_index("band")
    assert list(residuals.used) == [True, True, False, True, True]
    assert residuals.residual["sdss_r"] == pytest.approx(0.4, abs=0.04)
    assert (sound.residuals.residual_in_sd**2).sum() == pytest.approx(sound.stars.chi2[0], abs=0.5)
    assert len(spoiled.plot_bands(star.name).axes) == 2


def test_a_star_that_no_model_fits_gets_no_age():
    hopeless = STARS[1:2].assign(u=STARS.u - 1.5, r=STARS.r + 0.8, z=STARS.z - 2.0)
    [star] = starpool.fit_ages(hopeless).stars.itertuples()
    assert star.flags == "bad_fit" and "no age" in star.note
    assert np.isnan([star.age_gyr, star.age_gyr_median, star.wd_mass]).all()


def test_a_light_star_gets_a_broad_age_beyond_its_cooling_age():
    [star] = starpool.fit_ages(gravity_table([12_000], [7.45], atmosphere="H")).stars.itertuples()
    assert star.flags == "low_mass" and star.p_binary > 0.5
    assert star.age_gyr_hi > 2 * star.age_gyr_lo > 2 * star.cooling_age_gyr


def test_a_featureless_warm_star_is_not_of_hydrogen():
    stars = starpool.fit_ages(gravity_table([8000, 8000, 4500], 8.0, spectype=["DC", "DC:", "DC"])).stars
    assert stars.p_hydrogen[0] < 0.1 and (stars.p_hydrogen[1:] > 0.5).all()


def test_the_prior_does_not_make_a_fast_star_young():
    rng = np.random.default_rng(2)
    table = simulated_table(lambda size: np.full(size, np.log10(12e9)), 60, rng, feh=(-1.5, 0.3))
    slow, fast = (
        starpool.fit_ages(table.assign(pmra=motion, pmdec=0.0)).stars.age_gyr_median for motion in (100.0, 1600.0)
    )
    assert fast.median() == pytest.approx(12, abs=1) and slow.median() < fast.median() - 1


@pytest.mark.parametrize("calibration", ["empirical", "none"])
def test_a_temperature_and_gravity_give_the_age_of_the_photometry(calibration):
    hydrogen = STARS[STARS.atmosphere == "H"]
    plain = starpool.fit_ages(hydrogen, calibration="none").stars
    both = hydrogen.assign(teff=plain.teff.to_numpy(), teff_err=plain.teff_sd.to_numpy())
    both = both.assign(logg=plain.log_g.to_numpy(), logg_err=plain.log_g_sd.to_numpy())
    photometric = starpool.fit_ages(both, calibration=calibration).stars
    asked = starpool.fit_ages(both, calibration=calibration, spectroscopic=True).stars
    alone = starpool.fit_ages(
        both[["atmosphere", "teff", "teff_err", "logg", "logg_err"]], calibration=calibration
    ).stars
    assert (photometric.n_bands == 5).all() and asked.distance_modulus.isna().all()
    assert asked.log_age.equals(alone.log_age) and not asked["flags"].any()
    assert (np.abs(asked.log_age - photometric.log_age) < 0.4 * photometric.log_age_sd).all()


@pytest.mark.parametrize("calibration", ["empirical", "none"])
def test_a_named_ifmr_is_obeyed_and_a_table_equals_its_name(calibration, tmp_path):
    knots = IFMRS["cummings2018"]
    pd.DataFrame({"M_f": knots.wd_mass, "M_i": knots.zams_mass})[::-1].to_csv(path := tmp_path / "own.csv", index=False)
    table = gravity_table([15_000], [8.0], atmosphere="H")
    named, own, other, scattered = (
        starpool.fit_ages(table, calibration=calibration, **options).stars.iloc[0]
        for options in (
            {"ifmr": "cummings2018"},
            {"ifmr": path},
            {"ifmr": "williams2009"},
            {"ifmr": "williams2009", "ifmr_scatter": 0.1},
        )
    )
    assert own.age_gyr == pytest.approx(named.age_gyr) and named.age_gyr_median > 1.3 * other.age_gyr_median
    assert scattered.log_age_sd > 1.3 * other.log_age_sd
    path.write_text("initial_mass,final_mass\n1,0.6\n2,0.5\n")
    with pytest.raises(starpool.InputError, match="rises with"):
        starpool.fit_ages(table, ifmr=path)


def test_stored_posteriors_are_those_of_the_table_and_say_their_version(tmp_path):
    for calibration, version in (("empirical", 3), ("none", 1)):
        result = starpool.fit_ages(STARS, calibration=calibration)
        result._write_others(tmp_path)
        with open_hdf5(tmp_path / "posteriors.h5", "posteriors") as file:
            assert file.attrs["format_version"] == version
        edges, masses = load_posteriors(tmp_path / "posteriors.h5").histogram(2)
        quantiles = 10 ** np.interp([0.025, 0.5, 0.975], np.r_[0, masses.cumsum()], edges - 9)
        stated = result.stars.loc[2, ["age_gyr_lo95", "age_gyr_median", "age_gyr_hi95"]].to_numpy(float)
        assert quantiles == pytest.approx(stated, rel=0.01)


@given(
    teff=st.floats(3000, 120_000),
    logg=st.floats(6.5, 9.6),
    atmosphere=st.sampled_from(["H", "He"]),
    relative_error=st.floats(1e-3, 0.3),
)
def test_any_star_gets_an_ordered_interval_or_a_flag(teff, logg, atmosphere, relative_error):
    fitter = spectroscopic_fitter()
    errors = as_errors(np.array(relative_error), np.array(relative_error))
    star = Star(
        "", SPECTROSCOPIC_BANDS, as_magnitudes(np.log10(teff), np.array(logg)), errors, atmosphere, FIXED_MODULUS
    )
    fit = fitter.fit(star)
    if not fit.has_age:
        assert fit.flags and fit.note
        return
    ends = [fit.summary[f"age_gyr_{end}"] for end in ("lo95", "lo", "median", "hi", "hi95")]
    assert ends == sorted(ends) and ends[0] >= 0.04 and ends[-1] <= 15
    assert np.isfinite(fitter.calibrated.likelihoods(fitter.appearance(star), [star.feh])).all()
